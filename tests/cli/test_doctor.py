"""`pdgpu doctor`, against the strict double."""

import contextlib
import json
import multiprocessing

import pytest

from pdgpu._cli import doctor, doctor_checks, doctor_process, main
from pdgpu.host.runtime import devices, sources


@pytest.fixture(autouse=True)
def short_checks(monkeypatch):
    monkeypatch.setattr(doctor_checks, "FULL", doctor_checks.SHORT)


def test_it_checks_every_kernel_on_every_gpu(cupy_everywhere, capsys):
    cupy_everywhere()
    assert main(["doctor", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["cpu"]["pairs_per_second"] > 0
    assert [gpu["device"] for gpu in report["gpus"]] == ["cuda:0", "cuda:1"]
    for gpu in report["gpus"]:
        checks = gpu["checks"].values()
        assert [check["verdict"] for check in checks] == ["same"] * 16
        assert {kernel for check in checks for kernel in check["kernels"]} == set(sources.kernels())
        assert gpu["pairs_per_second"] > 0
    assert multiprocessing.active_children() == []


def test_a_check_runs_on_the_gpu_that_it_is_given(cupy):
    doctor_process.compare(doctor_checks.checks(doctor_checks.SHORT)["scan"], 1)
    assert {device for _, device, _ in cupy.log.launches} == {1}


def test_a_fault_spoils_no_other_check(cupy_everywhere, capsys):
    faults = {"match_slices": "illegal address", "nearest_sketches": "crash"}
    cupy_everywhere(gpus=1, faults=faults | {"inner_products": "wrong bit"})
    assert main(["doctor"]) == 1
    report = capsys.readouterr().out
    assert "sliced               FAILED    CUDARuntimeError: CUDA error 700" in report
    assert "sketches             CRASHED   its process ended with status -9" in report
    assert "Gaussians            DIFFERENT" in report
    assert report.count(" same ") == 13
    assert report.count("pairs a second") == 2
    assert report.endswith("not run: nearest_sketches\nFAILED\n")


def test_nor_does_a_hang(cupy_everywhere):
    cupy_everywhere(faults={"match_slices": "hang"})
    with contextlib.closing(doctor_process.CheckProcess(0, doctor_checks.SHORT)) as process:
        assert process.run("scan")["verdict"] == "same"
        assert process.run("sliced", seconds=1)["verdict"] == "HUNG"
        assert process.run("scan")["verdict"] == "same"


@pytest.mark.usefixtures("cupy")
def test_each_line_is_printed_before_the_next_check_begins(monkeypatch):
    lines, printed_before = [], []

    def run(process, name):
        printed_before.append(len(lines))
        return {"verdict": "FAILED", "error": "planted", "kernels": []}

    monkeypatch.setattr(doctor_process.CheckProcess, "run", run)
    doctor.examine(lines.append)
    assert printed_before[:15] == list(range(5, 20))


def test_without_a_gpu(use_cupy, monkeypatch, capsys):
    use_cupy(None)
    assert main(["doctor"]) == 0
    report = capsys.readouterr().out
    assert "vector instructions" in report
    assert devices.find_cuda().trouble in report
    monkeypatch.setenv("PDGPU_REQUIRE_GPU", "1")
    assert main(["doctor"]) == 1
