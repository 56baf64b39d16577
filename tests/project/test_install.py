"""Installing as users do, away from the checkout."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from stored import ROOT

DOCKERFILE = (ROOT / "docker" / "Dockerfile").read_text()


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    """The tracked files, as they stand in the work tree."""
    for name in run("git", "ls-files", cwd=ROOT).splitlines():
        (copy := tmp_path / "source" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, copy)
    return tmp_path / "source"


def environment(folder):
    run(sys.executable, "-m", "venv", folder)
    return folder / "bin"


def check_main_job(programs, folder):
    (folder / "a.txt").write_text("0 4\n1 2\n0 inf\n")
    (folder / "b.txt").write_text("0 5\n1 inf\n")
    command = [programs / "pdgpu", "distance", "a.txt", "b.txt"]
    assert float(run(*command, cwd=folder)) == pytest.approx(2 + 0.5**0.5)
    found = json.loads(run(*command, "--s", "40", "--device", "0", "--json", cwd=folder))
    assert found["distance"] == pytest.approx(2 + 0.5**0.5, rel=found["error_bound"])
    assert "vector instructions" in run(programs / "pdgpu", "doctor", cwd=folder)
    script = "import pdgpu; print(pdgpu.__file__)"
    assert run(programs / "python", "-c", script, cwd=folder).startswith(str(programs.parent))


def files_to_ship(package):
    """The modules, and what they and type checkers read at run time."""
    suffixes = {".py", ".pyi", ".typed", ".cu", ".cuh"}
    return {path.relative_to(package) for path in package.rglob("*") if path.suffix in suffixes}


@pytest.mark.install
def test_from_a_git_url(source, tmp_path):
    run("git", "init", cwd=source)
    run("git", "add", ".", cwd=source)
    run(
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "commit",
        "-m",
        "x",
        cwd=source,
    )
    programs = environment(tmp_path / "venv")
    run(programs / "pip", "install", f"git+{source.as_uri()}")
    check_main_job(programs, tmp_path)
    (installed,) = programs.parent.glob("lib/*/site-packages/pdgpu")
    assert files_to_ship(installed) == files_to_ship(source / "pdgpu")


@pytest.mark.image
def test_the_dockerfiles_pip_steps(source, tmp_path):
    """They make an sdist, then a wheel, then an install, which must run the manual."""
    root, folder, path = tmp_path / "image", None, os.environ["PATH"]

    def inside(text):
        return re.sub(r"(?<![\w.])/(src|wheels|opt)\b", rf"{root}/\1", text)

    for line in DOCKERFILE.replace("\\\n", " ").splitlines():
        verb, _, rest = inside(line).partition(" ")
        if verb == "WORKDIR" and rest.startswith(str(root)):
            (folder := Path(rest)).mkdir(parents=True, exist_ok=True)
        elif verb == "ENV" and (programs := re.search(r"PATH=([^:]+):", rest)):
            path = f"{programs[1]}:{os.environ['PATH']}"
        elif verb == "COPY" and not rest.startswith("--from"):
            *names, target = shlex.split(rest)
            for name in names:
                copy = shutil.copytree if (source / name).is_dir() else shutil.copy
                copy(
                    source / name,
                    folder / target,
                    **{"dirs_exist_ok": True} if copy is shutil.copytree else {},
                )
        elif verb == "RUN" and "apt-get" not in rest:
            script = rest.replace("python3 ", f"{sys.executable} ")
            run("sh", "-c", script, cwd=folder, env={**os.environ, "PATH": path})

    programs = root / "opt" / "venv" / "bin"
    check_main_job(programs, tmp_path)
    assert "cupy" in run(programs / "pdgpu", "doctor")
    for tests in (
        ["tests/project/test_docs.py", "-m", "not large"],  # the image has no PyTorch
        ["tests/kernels/test_nvrtc.py", "-k", "not 80 and not 90"],
        ["bench/test_stages.py", "--size", "tiny"],
    ):
        printed = run(programs / "python", "-m", "pytest", *tests, cwd=root / "opt" / "pdgpu")
        assert "passed" in printed
    as_a_user = "env", "-u", "PDGPU_REQUIRE_PEERS", programs / "python", "-m", "pytest"
    printed = run(*as_a_user, "bench/test_regression.py", cwd=root / "opt" / "pdgpu")
    assert "the latest release is not built" in printed
