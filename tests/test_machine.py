"""The limits of containers and queues, as Linux shows them in files."""

import os

import psutil
import pytest

from mucells.support import machine

GIGABYTE = 10**9
VERSION_1 = "5:memory:/slurm/job\n4:cpu,cpuacct:/slurm/job\n0::/\n"
VERSION_2 = "0::/slurm/job\n"


@pytest.fixture
def confine(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIPS", tmp_path / "memberships")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    plenty = psutil.virtual_memory()._replace(available=500 * GIGABYTE)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: plenty)

    def write(memberships, files):
        for name, content in {"memberships": memberships, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}")

    return write


@pytest.mark.parametrize(
    ("memberships", "files", "cores"),
    [
        (VERSION_2, {"slurm/job/cpu.max": "400000 100000\n"}, 4),
        (VERSION_2, {"slurm/job/cpu.max": "max 100000", "slurm/cpu.max": "250000 100000"}, 2),
        (VERSION_2, {"cpu.max": "50000 100000"}, 1),
        (VERSION_2, {"cpu.max": "max 100000"}, 64),
        (VERSION_1, {"cpu/cpu.cfs_quota_us": 300000, "cpu/cpu.cfs_period_us": 100000}, 3),
        (VERSION_1, {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 64),
        ("unheard of", {}, 64),
    ],
)
def test_a_processor_quota_limits_the_cores(confine, memberships, files, cores):
    confine(memberships, files)
    assert machine.usable_cores() == cores


@pytest.mark.parametrize(
    ("memberships", "limit", "statistics"),
    [
        (VERSION_2, "slurm/memory.max", "anon 3000000000\nfile 900000000\n"),
        (VERSION_1, "memory/slurm/memory.limit_in_bytes", "rss 5\ntotal_rss 3000000000\n"),
    ],
)
def test_what_other_processes_of_the_group_hold_is_not_free(
    confine, memberships, limit, statistics
):
    confine(
        memberships, {limit: 4 * GIGABYTE, f"{limit.rpartition('/')[0]}/memory.stat": statistics}
    )
    assert machine.free_memory() == GIGABYTE


def test_without_control_groups_the_whole_machine_counts(confine):
    assert (machine.usable_cores(), machine.free_memory()) == (64, 500 * GIGABYTE)
