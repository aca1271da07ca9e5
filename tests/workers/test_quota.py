"""The files are laid out as the kernel does, since a test cannot count on being allowed a control group."""

import math

import pytest

from workers import budget
from workers.quota import cpu_quota

VERSION_1 = "5:cpuset:/\n4:cpu,cpuacct:/docker/3f2a\n0::/"
MACHINES = {
    "a container": ("0::/", {"cpu.max": "150000 100000"}, 1.5),
    "a container without a quota": ("0::/", {"cpu.max": "max 100000"}, math.inf),
    "a unit in a tighter slice": (
        "0::/tos.slice/quayplan.service",
        {"tos.slice/cpu.max": "200000 100000", "tos.slice/quayplan.service/cpu.max": "400000 100000"},
        2,
    ),
    "version 1": (VERSION_1, {"cpu/cpu.cfs_quota_us": "25000", "cpu/cpu.cfs_period_us": "50000"}, 0.5),
    "version 1 without a quota": (VERSION_1, {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "1000"}, math.inf),
    "nothing mounted": ("0::/", {}, math.inf),
}


@pytest.mark.parametrize(("memberships", "files", "cores"), MACHINES.values(), ids=MACHINES)
def test_the_quota_is_found(tmp_path, memberships, files, cores):
    laid_out = {"proc/self/cgroup": memberships} | {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in laid_out.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert cpu_quota(tmp_path) == cores


def test_a_system_without_control_groups_has_none(tmp_path):
    assert cpu_quota(tmp_path) == math.inf


def test_a_part_of_a_core_gives_a_job_one_thread(monkeypatch):
    monkeypatch.setattr(budget, "cpu_quota", lambda: 0.25)
    assert budget.Budget.of(1).cores == 1
