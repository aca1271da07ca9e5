"""The CPU quota that a container or a systemd unit sets. It throttles threads, but does not hide cores from them."""

import math
from contextlib import suppress
from pathlib import Path, PurePosixPath


def cpu_quota(root: Path = Path("/")) -> float:
    """In cores: the least of this process's control group and those above it. Without one, infinity."""
    try:
        memberships = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return math.inf
    quota = math.inf
    for membership in memberships:
        _, controllers, path = membership.split(":", 2)
        # Version 2 names no controllers.
        if controllers and "cpu" not in controllers.split(","):
            continue
        mount = root / "sys/fs/cgroup" / ("cpu" if controllers else "")
        group = PurePosixPath(path.lstrip("/"))
        # A container may be told its path on the host, while its own group is what is mounted at the top.
        for level in (group, *group.parents):
            quota = min(quota, _quota_in(mount / level))
    return quota


def _quota_in(group: Path) -> float:
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError):
            allowed, period = " ".join((group / name).read_text() for name in files).split()
            return math.inf if allowed in ("max", "-1") else int(allowed) / int(period)
    return math.inf
