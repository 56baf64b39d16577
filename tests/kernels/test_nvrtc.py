"""The kernels as the real CuPy compiles them, which needs NVRTC but no GPU."""

import functools
import importlib
import inspect
import re
import shutil
import types

import pytest
from emulation import cupy_double

from pdgpu._cli import doctor
from pdgpu.host.runtime import cuda, sources

pytestmark = pytest.mark.large
FILES = sorted({kernel.file for kernel in sources.kernels().values()})


@pytest.fixture(scope="module")
def real():
    module = importlib.import_module("cupy")
    importlib.import_module("cupy.cuda.compiler")
    return module


def variants(file):
    metrics = [(order, p) for order in (1, 2, 3) for p in (1, 2, 3, float("inf"))]
    preambles = [cuda.only_cost(*metric) for metric in metrics]
    if file == "auction.cu":
        preambles = [cuda.only_cost(order, p) for order, p in metrics if order < 3 and p != 3]
    elif file == "solve_small.cu":  # it takes no metric that calls pow
        preambles = [cuda.only_cost(order, p) for order, p in metrics if p != 3]
    elif file != "price_tree.cu":
        preambles = [""]
    return [preamble + sources.source(file) for preamble in preambles]


@functools.cache
def compiled(compiler, code, method, arch, *more):
    """With what CuPy adds to a RawModule's options before it calls NVRTC."""
    target = f"-arch={'sm' if method == 'cubin' else 'compute'}_{arch}"
    options = (*cuda.OPTIONS, "-ftz=true", target, "--device-as-default-execution-space", *more)
    program = compiler._NVRTCProgram(code, "kernels.cu", method=method)
    output = program.compile(options)[0]
    return output, compiler.nvrtc.getProgramLog(program.ptr)


def spills(compiler, code, arch, *options):
    _, log = compiled(compiler, code, "cubin", arch, "--ptxas-options=-v", *options)
    assert set(re.findall(r"warning #(\d+)", log)) <= {"177"}  # a shared header's unused constant
    found = re.findall(r"for (\w+)\n.*?(\d+) bytes spill stores, (\d+) bytes spill loads", log)
    return {name: int(stores) + int(loads) for name, stores, loads in found}


@pytest.mark.parametrize("file", FILES)
@pytest.mark.parametrize("arch", [70, 80, 90])
def test_every_kernel_compiles_and_none_spills(real, file, arch):
    names = {name for name, kernel in sources.kernels().items() if kernel.file == file}
    for code in variants(file):
        found = spills(real.cuda.compiler, code, arch)
        assert names <= set(found)
        assert not any(found.values())


@pytest.mark.parametrize("file", ["auction.cu", "solve_small.cu"])
@pytest.mark.parametrize("arch", [70, 80, 90])
def test_the_solvers_have_no_stack_frame(real, file, arch):
    """A struct on the stack turns each load through its pointers into a generic one."""
    for code in variants(file):
        _, log = compiled(real.cuda.compiler, code, "cubin", arch, "--ptxas-options=-v")
        assert set(re.findall(r"(\d+) bytes stack frame", log)) == {"0"}


@pytest.mark.parametrize(
    ("file", "most"), [("auction.cu", 128), ("solve_small.cu", 128), ("price_tree.cu", 80)]
)
@pytest.mark.parametrize("arch", [70, 80, 90])
def test_registers_leave_room_for_other_warps(real, file, most, arch):
    for code in variants(file):
        _, log = compiled(real.cuda.compiler, code, "cubin", arch, "--ptxas-options=-v")
        assert int(re.search(r"Used (\d+) registers", log)[1]) <= (
            128 if "_ANY" in code[:80] else most
        )


def test_a_spill_and_a_host_header_are_caught(real):
    starved = sources.source("sort.cu").replace("(BLOCK, 1)", "(BLOCK, 8)").replace("= 8;", "= 12;")
    assert any(spills(real.cuda.compiler, starved, 70).values())
    with pytest.raises(real.cuda.compiler.CompileException):
        spills(real.cuda.compiler, "#include <vector>\n" + sources.source("scan.cu"), 70)


def mismatches(compiler, launches):
    declared = {}
    for file in FILES:
        ptx = compiled(compiler, variants(file)[0], "ptx", 70)[0]
        for name, text in re.findall(r"\.entry (\w+)\((.*?)\)", ptx.decode(), re.DOTALL):
            declared[name] = re.findall(r"\.param \.(\w+)", text)
    assert {name for name, *_ in launches} == set(declared)
    return {name for name, _, kinds in launches if kinds != declared[name]}


@pytest.mark.usefixtures("short_checks")
def test_every_launch_matches_its_ptx_signature(real, cupy):
    assert doctor.examine()["sound"]
    assert not mismatches(real.cuda.compiler, cupy.log.launches)
    name, device, kinds = cupy.log.launches[0]
    narrowed = (name, device, ["u32", *kinds[1:]])
    assert mismatches(real.cuda.compiler, [*cupy.log.launches, narrowed]) == {name}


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
        compiler, "_get_arch_for_options_for_nvrtc", lambda _: ("-arch=sm_70", "cubin")
    )
    for edit in ("", "", "// edited\n"):
        with (sources.FOLDER / "common.cuh").open("a") as header:
            header.write(edit)
        module = cuda._module.__wrapped__(real, "scan.cu", "")
        with pytest.raises(LookupError):
            compiler._compile_with_cache_cuda(module.code, module.options, "70")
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
