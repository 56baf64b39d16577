"""The kernels as the real CuPy compiles them, which needs NVRTC but no GPU."""

import hashlib
import inspect
import re
import shutil
import types

import peers
import pytest
from emulation import cupy_double

from pdgpu._cli import doctor_checks, doctor_process
from pdgpu.host.runtime import cuda, sources

pytestmark = pytest.mark.large
FILES = sorted({kernel.file for kernel in sources.kernels().values()})


@pytest.fixture(scope="module")
def real():
    peers.need("cupy.cuda.compiler")
    return peers.need("cupy")


@pytest.fixture(scope="module")
def compiler(real, pytestconfig):
    return Compiler(real.cuda.compiler, pytestconfig.cache)


@pytest.fixture(params=["oldest", 80, 90])
def arch(request, compiler):
    return compiler.oldest if request.param == "oldest" else request.param


def variants(file):
    metrics = [(order, p) for order in (1, 2, 3) for p in (1, 2, 3, float("inf"))]
    preambles = [cuda.only_cost(*metric) for metric in metrics]
    if file in ("auction.cu", "solve_medium.cu"):
        preambles = [cuda.only_cost(order, p) for order, p in metrics if order < 3 and p != 3]
    elif file == "solve_small.cu":  # it takes no metric that calls pow
        preambles = [cuda.only_cost(order, p) for order, p in metrics if p != 3]
    elif file == "price_tree.cu":
        preambles += [cuda.only_cost(*metric, located=True) for metric in ((1, 1), (2, 2), (3, 3))]
    else:
        preambles = [""]
    return [preamble + sources.source(file) for preamble in preambles]


class Compiler:
    """NVRTC, whose output is kept from run to run."""

    def __init__(self, module, cache):
        self._module, self._cache = module, cache
        self._version = module.nvrtc.getVersion()
        self.oldest = 70 if self._version < (13, 0) else 75  # a V100, or a T4

    def log(self, code, arch):
        return self._text(code, "cubin", f"-arch=sm_{arch}", "--ptxas-options=-v")

    def ptx(self, code):
        return self._text(code, "ptx", f"-arch=compute_{self.oldest}")

    def _text(self, code, method, *more):
        """With what CuPy adds to a RawModule's options before it calls NVRTC."""
        options = (*cuda.OPTIONS, "-ftz=true", "--device-as-default-execution-space", *more)
        key = "nvrtc/" + hashlib.sha256(repr([self._version, options, code]).encode()).hexdigest()
        if (text := self._cache.get(key, None)) is None:
            program = self._module._NVRTCProgram(code, "kernels.cu", method=method)
            output = program.compile(options)[0]
            is_ptx = method == "ptx"
            text = output.decode() if is_ptx else self._module.nvrtc.getProgramLog(program.ptr)
            self._cache.set(key, text)
        return text


def spills(compiler, code, arch):
    log = compiler.log(code, arch)
    assert set(re.findall(r"warning #(\d+)", log)) <= {"177"}  # a shared header's unused constant
    found = re.findall(r"for (\w+)\n.*?(\d+) bytes spill stores, (\d+) bytes spill loads", log)
    return {name: int(stores) + int(loads) for name, stores, loads in found}


@pytest.mark.parametrize("file", FILES)
def test_every_kernel_compiles_and_none_spills(compiler, file, arch):
    names = {name for name, kernel in sources.kernels().items() if kernel.file == file}
    for code in variants(file):
        found = spills(compiler, code, arch)
        assert names <= set(found)
        assert not any(found.values())


@pytest.mark.parametrize("file", ["auction.cu", "solve_small.cu", "solve_medium.cu"])
def test_the_solvers_have_no_stack_frame(compiler, file, arch):
    """A struct on the stack turns each load through its pointers into a generic one."""
    for code in variants(file):
        log = compiler.log(code, arch)
        assert set(re.findall(r"(\d+) bytes stack frame", log)) == {"0"}


@pytest.mark.parametrize(
    ("file", "most"),
    [("auction.cu", 128), ("solve_small.cu", 128), ("solve_medium.cu", 128), ("price_tree.cu", 80)],
)
def test_registers_leave_room_for_other_warps(compiler, file, most, arch):
    for code in variants(file):
        if "#define WITH_LOCATIONS" in code:
            continue  # it is built for one block to a multiprocessor
        log = compiler.log(code, arch)
        assert int(re.search(r"Used (\d+) registers", log)[1]) <= (
            128 if "_ANY" in code[:80] else most
        )


def test_a_spill_and_a_host_header_are_caught(real, compiler):
    starved = sources.source("sort.cu").replace("(BLOCK, 1)", "(BLOCK, 8)").replace("= 8;", "= 12;")
    assert any(spills(compiler, starved, 80).values())
    with pytest.raises(real.cuda.compiler.CompileException):
        spills(compiler, "#include <vector>\n" + sources.source("scan.cu"), 80)


def mismatches(compiler, launches):
    declared = {}
    for file in FILES:
        ptx = compiler.ptx(variants(file)[0])
        for name, text in re.findall(r"\.entry (\w+)\((.*?)\)", ptx, re.DOTALL):
            declared[name] = re.findall(r"\.param \.(\w+)", text)
    assert {name for name, *_ in launches} == set(declared)
    return {name for name, _, kinds in launches if kinds != declared[name]}


def test_every_launch_matches_its_ptx_signature(compiler, cupy):
    for check in doctor_checks.checks(doctor_checks.SHORT).values():
        assert doctor_process.compare(check, 0)["verdict"] == "same"
    assert not mismatches(compiler, cupy.log.launches)
    name, device, kinds = cupy.log.launches[0]
    narrowed = (name, device, ["u32", *kinds[1:]])
    assert mismatches(compiler, [*cupy.log.launches, narrowed]) == {name}


def test_an_edited_header_changes_the_cache_key(real, tmp_path, monkeypatch):
    compiler, cache = real.cuda.compiler, tmp_path / "cache"
    monkeypatch.setenv("CUPY_CACHE_DIR", str(cache))
    monkeypatch.setattr(sources, "FOLDER", shutil.copytree(sources.FOLDER, tmp_path / "kernels"))
    keys = []

    def note_key(name):
        keys.append(name)
        raise LookupError  # the rest needs a driver

    monkeypatch.setattr(compiler._kernel_cache_backend, "load", note_key)
    monkeypatch.setattr(
        compiler, "_get_arch_for_options_for_nvrtc", lambda _: ("-arch=sm_80", "cubin")
    )
    for edit in ("", "", "// edited\n"):
        with (sources.FOLDER / "common.cuh").open("a") as header:
            header.write(edit)
        module = cuda._module.__wrapped__(real, "scan.cu", "")
        with pytest.raises(LookupError):
            compiler._compile_with_cache_cuda(module.code, module.options, "80")
    assert keys[0] == keys[1] != keys[2]


def parameters(function):
    try:
        return [name for name in inspect.signature(function).parameters if name != "self"]
    except ValueError:  # Cython puts the signature in the docstring
        declared = re.match(r"[\w.]+\((.*)\)", function.__doc__.strip())[1]
        names = re.findall(r"(\w+)(?:=(?:\(\)|[^,]*))?(?:,|$)", declared)
        return [name for name in names if name != "self"]


def unlike(double, real, path="cupy"):
    """The members of `double` that `real` lacks, or whose parameters it does not take."""
    for name, member in vars(double).items():
        if name == "log" or (name.startswith("_") and name != "__call__"):
            continue
        if not hasattr(real, name):
            yield f"{path}.{name}"
            continue
        if isinstance(member, type | types.SimpleNamespace):
            yield from unlike(member, getattr(real, name), f"{path}.{name}")
        if inspect.isfunction(member) or name in ("RawModule", "Device"):
            ours, theirs = inspect.signature(member).parameters, parameters(getattr(real, name))
            by_place = [k for k, v in ours.items() if k != "self" and v.kind != v.KEYWORD_ONLY]
            if by_place != theirs[: len(by_place)] or not set(ours) - {"self"} <= set(theirs):
                yield f"{path}.{name}{tuple(theirs)}"


def test_the_double_offers_only_what_cupy_has(real, tmp_path):
    double = cupy_double.make(tmp_path)
    assert list(unlike(double, real)) == []
    double.cuda.runtime.getDeviceTotal = lambda: 1
    double.full = lambda shape, value: None
    assert len(list(unlike(double, real))) == 2
