"""The time as the database has it. Every stored instant comes from here, so no two machines' clocks are compared."""

import time
from datetime import UTC, datetime

# The database's clock less this process's monotonic one. SQLite leaves it unset, since it runs on this machine.
_offset_s: float | None = None


def follow(unix_s: float) -> None:
    """Take in a reading that the database has just given. Each use of a connection begins with one."""
    global _offset_s
    _offset_s = unix_s - time.monotonic()


def utc_now() -> datetime:
    """Behind the database by the time that its last reading took to arrive, and so never ahead of it."""
    return datetime.now(UTC) if _offset_s is None else datetime.fromtimestamp(_offset_s + time.monotonic(), UTC)
