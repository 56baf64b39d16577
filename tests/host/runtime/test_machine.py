"""The cores and the memory that a job or a container leaves to the process."""

import os

import pytest

from pdgpu.host.runtime import machine


@pytest.fixture(autouse=True)
def large_node(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(48), raising=False)
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(machine, "_core_quota", machine._core_quota.__wrapped__)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.delenv("SLURM_CPUS_PER_TASK", raising=False)


@pytest.mark.parametrize("variable", ["OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"])
@pytest.mark.parametrize(
    ("value", "threads"),
    [("4", 4), ("4,2", 4), (" 6 ", 6), (" 3 , 9", 3), ("99", 48), ("0", 48), ("", 48), ("x", 48)],
)
def test_a_variable_lowers_the_threads(variable, value, threads, monkeypatch):
    monkeypatch.setenv(variable, value)
    assert machine.default_threads() == threads


@pytest.mark.parametrize("mount", ["cpu,cpuacct", "cpuacct,cpu", "cpu"])
def test_a_version_1_cgroup_in_any_order(mount, tmp_path):
    (job := tmp_path / mount / "job").mkdir(parents=True)
    (job / "cpu.cfs_quota_us").write_text("300000\n")
    (job / "cpu.cfs_period_us").write_text("100000\n")
    (tmp_path / "membership").write_text("5:pids:/other\n4:cpuacct,cpu:/job\n")
    assert machine.default_threads() == 3


def test_limits_of_a_container_are_respected(tmp_path):
    (job := tmp_path / "slurm" / "job").mkdir(parents=True)
    for path, text in {
        tmp_path / "membership": "0::/slurm/job\n",
        job / "cpu.max": "50000 100000\n",
        job / "memory.max": "max\n",
        job.parent / "memory.max": "9000\n",
        job.parent / "memory.current": "5000\n",
        job.parent / "memory.stat": "anon 4000\ninactive_file 500\nactive_file 200\n",
    }.items():
        path.write_text(text)
    assert (machine.default_threads(), machine.free_bytes()) == (1, 4700)
