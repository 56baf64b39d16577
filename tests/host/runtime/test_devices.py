"""Choosing the device, and arrays that live on one."""

import concurrent.futures
import importlib
import re

import gpus
import numpy as np
import processes
import pytest
import shapes
from emulation.cupy_double import CUDARuntimeError, OutOfMemoryError

import pdgpu
from pdgpu.host.runtime import policy

A, B = np.array([[0, 4], [1, 2.5]]), [[0, 5]]


def failing(error):
    def fail(*arguments, **named):
        raise error

    return fail


def no_cupy(cupy, monkeypatch):
    error = ModuleNotFoundError(name="cupy")
    monkeypatch.setattr(importlib, "import_module", failing(error))


def no_cache_folder(cupy, monkeypatch):
    monkeypatch.setattr(importlib, "import_module", failing(PermissionError("/.cupy")))


def unwritable_cache_folder(cupy, monkeypatch):
    cupy.RawModule.get_function = failing(PermissionError(13, "Permission denied", "/cache/x"))


def no_nvrtc(cupy, monkeypatch):
    cupy.RawModule.get_function = failing(OSError("libnvrtc.so.12: cannot open"))


def no_room_to_import(cupy, monkeypatch):
    monkeypatch.setattr(importlib, "import_module", failing(MemoryError()))


def wrong_libraries(cupy, monkeypatch):
    monkeypatch.setattr(importlib, "import_module", failing(ImportError("libcudart.so.13")))


def no_driver(cupy, monkeypatch):
    cupy.cuda.runtime.getDeviceCount = failing(CUDARuntimeError(35))
    cupy.cuda.runtime.driverGetVersion = lambda: 0


def old_driver(cupy, monkeypatch):
    cupy.cuda.runtime.getDeviceCount = failing(CUDARuntimeError(35))


def hidden_gpus(cupy, monkeypatch):
    cupy.cuda.runtime.getDeviceCount = failing(CUDARuntimeError(100))


def forked(cupy, monkeypatch):
    cupy.cuda.runtime.getDeviceCount = failing(CUDARuntimeError(3))


def old_gpu(cupy, monkeypatch):
    cupy.RawModule = failing(RuntimeError("invalid value for --gpu-architecture"))


@pytest.mark.parametrize(
    ("fault", "cause_and_cure"),
    [
        (no_cupy, r"CuPy is not installed.*\[cuda12\]"),
        (no_cache_folder, "cannot start.*CUPY_CACHE_DIR"),
        (unwritable_cache_folder, "/cache/x.*CUPY_CACHE_DIR"),
        (no_nvrtc, "libnvrtc.*Uninstall"),
        (no_room_to_import, "cannot start.*MemoryError.*limits on memory"),
        (wrong_libraries, "libcudart.so.13.*Uninstall"),
        (no_driver, "no NVIDIA driver.*--gpus all"),
        (old_driver, "supports CUDA 12.9.*cupy-cuda12x"),
        (hidden_gpus, "sees no GPU.*CUDA_VISIBLE_DEVICES"),
        (forked, "fails to start.*spawn"),
        (old_gpu, "gpu-architecture.*V100 needs CUDA 12"),
    ],
)
def test_each_trouble_has_its_cause_and_cure(cupy, fault, cause_and_cure, monkeypatch):
    fault(cupy, monkeypatch)
    with pytest.warns(pdgpu.DeviceWarning, match=cause_and_cure) as caught:
        result = pdgpu.solve(A, B, s=40, device=0)
    assert caught[0].filename == __file__
    assert (result.stats.device, result.distance) == (
        "cpu",
        pdgpu.distance(A, B, s=40, device="cpu"),
    )
    monkeypatch.setenv("PDGPU_REQUIRE_GPU", "1")
    with pytest.raises(pdgpu.DeviceError, match=cause_and_cure):
        pdgpu.distance(A, B, device=0)
    monkeypatch.setattr(policy, "LEAST_PAIR_NODES", 0)
    assert pdgpu.solve(A, B).stats.device == "cpu"


def test_an_index_past_the_last_gpu_is_an_error(cupy):
    with pytest.raises(ValueError, match="device=2 is past the last GPU.*sees 2"):
        pdgpu.distance(A, B, device=2)
    with pytest.raises(ValueError, match="past the last GPU"):
        pdgpu.pairwise([A, B], device=[0, 2])


def test_none_takes_a_gpu_only_where_it_repays_and_has_room(cupy, rng, monkeypatch):
    a, b = shapes.for_the_pricer(rng)
    assert pdgpu.solve(a, b).stats.device == "cpu"
    monkeypatch.setattr(policy, "LEAST_PAIR_NODES", 1020)
    monkeypatch.setattr(policy, "AWAITING_FACTOR", 1)
    expected = pdgpu.solve(a, b, device="cpu").distance
    assert not cupy.log.launches
    assert pdgpu.solve(a, b).stats.device == "cuda:0"
    cupy.log.memory = 3000
    with pytest.warns(pdgpu.DeviceWarning, match="cuda:0 failed.*ran out of memory"):
        result = pdgpu.solve(a, b)
    assert (result.stats.device, result.distance) == ("cpu", expected)


@pytest.mark.parametrize("error", [CUDARuntimeError(46), CUDARuntimeError(2), OutOfMemoryError()])
def test_a_busy_gpu_is_called_busy_and_is_tried_again(cupy, error, monkeypatch):
    with monkeypatch.context() as busy:
        busy.setattr(cupy, "asarray", failing(error))
        with pytest.warns(pdgpu.DeviceWarning, match="busy, or its memory is full"):
            assert pdgpu.solve(A, B, s=40, device=0).stats.device == "cpu"
    assert pdgpu.solve(A, B, s=40, device=0).stats.device == "cuda:0"


@pytest.mark.usefixtures("cupy")
def test_a_forked_child_does_not_trust_its_parents_gpu(kernel_cache):
    script = """
        import multiprocessing, pathlib, warnings, pdgpu
        from emulation import cupy_double
        sys.modules["cupy"] = cupy_double.make(pathlib.Path(sys.argv[1]))

        def solve():
            with warnings.catch_warnings(record=True) as caught:
                device = pdgpu.solve([[0, 4]], [[0, 5]], s=40, device=0).stats.device
            print(device, *(warning.message for warning in caught), flush=True)

        solve()
        (child := multiprocessing.get_context("fork").Process(target=solve)).start()
        child.join()
    """
    parent, child = processes.output(script, kernel_cache).splitlines()
    assert parent == "cuda:0"
    assert re.match("cpu .*forked.*spawn", child)


def test_only_the_named_gpu_gets_a_context(cupy):
    pdgpu.solve(Foreign(A, None), Packed(A, (2, 1)), s=40, device=1)
    pdgpu.pairwise([A, B], device=1)
    assert cupy.log.contexts == {1}
    cupy.cuda.runtime.setDevice(0)
    pdgpu.solve(A, B, s=40, device=1)
    assert cupy.cuda.runtime.getDevice() == 0


@pytest.mark.parametrize("device", [0, 1])
def test_cupy_still_works_in_a_thread_where_pdgpu_was_first(cupy, device):
    def pdgpu_and_then_cupy():
        pdgpu.solve(A, B, s=40, device=device)
        return cupy.empty(3).device.id

    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        assert pool.submit(pdgpu_and_then_cupy).result() == 0


class Foreign:
    """An array of another library on GPU 1, as PyCUDA's is when it names no stream."""

    gpu = 1

    def __init__(self, memory, stream):
        self.memory = memory
        self.__cuda_array_interface__ = {**memory.__array_interface__, "stream": stream}


class Packed:
    def __init__(self, memory, device):
        self.memory, self.__dlpack__ = memory, memory.__dlpack__
        self.__dlpack_device__ = lambda: device


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
def test_device_arrays_in_any_float_type_and_with_strides(cupy, dtype):
    strided = np.repeat(A.astype(dtype), 2, axis=1)[:, ::2]
    own = cupy.asarray(np.repeat(A.astype(dtype), 2, axis=0), blocking=True)[::2]
    for array in (own, Foreign(strided, 7), Packed(strided, (2, 1)), Packed(strided, (1, 0))):
        assert pdgpu.distance(array, B) == pdgpu.distance(A, B)
    assert cupy.log.syncs == []
    assert pdgpu.pairwise([Foreign(strided, None)], [B]) == pdgpu.distance(A, B)
    assert cupy.log.syncs == [1]
    assert cupy.cuda.runtime.getDevice() == 0


def test_a_device_array_in_a_thread_with_no_context(cupy):
    cupy.log.pointers_need_a_context = True
    assert pdgpu.distance(Foreign(A, 7), B) == pdgpu.distance(A, B)


def test_a_device_array_without_cupy(use_cupy):
    use_cupy(None)
    with pytest.raises(TypeError, match="diagram A is on a GPU.*CuPy is not installed"):
        pdgpu.distance(Foreign(A, None), B)


@pytest.mark.parametrize("index", gpus.real())
@pytest.mark.parametrize("library", ["cupy", "pycuda", "torch"])
def test_real_device_arrays(index, library):
    import cupy

    module = pytest.importorskip(library)
    with cupy.cuda.Device(index), cupy.cuda.Stream(non_blocking=True) as stream:
        if library == "pycuda":
            importlib.import_module("pycuda.autoprimaryctx")
            array = importlib.import_module("pycuda.gpuarray").to_gpu(A.astype(np.float32))
        elif library == "torch":
            if not module.cuda.is_available():
                pytest.skip("this PyTorch has no CUDA")
            array = module.tensor(A.T.copy(), device=index).T
        else:
            array = cupy.asarray(A.T.copy()).T
        assert pdgpu.distance(array, B, device=index) == pytest.approx(pdgpu.distance(A, B))
        assert cupy.cuda.get_current_stream() == stream
