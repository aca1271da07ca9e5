"""Schedules a container terminal's equipment, in this process or through a service.

    schedule = quayplan.solve("terminal.json", time_limit_s=5)
    schedule = quayplan.Client("http://127.0.0.1:8000").solve("terminal.json", time_limit_s=5)

The names in `__all__` are the public ones. Importing the package loads no solver.
"""

from typing import TYPE_CHECKING

from quayplan.errors import (
    AccessError,
    ConflictError,
    Fault,
    HiddenPackageError,
    InvalidInputError,
    NotFoundError,
    QuayplanError,
    ServiceError,
    SolveError,
)
from quayplan.local import check, evaluate, generate, read, reschedule, simulate, solve
from quayplan.options import Options, Progress
from quayplan.records import Record
from quayplan.schedule import Schedule
from quayplan.version import __version__

__all__ = [
    "AccessError",
    "Client",
    "ConflictError",
    "Fault",
    "HiddenPackageError",
    "InvalidInputError",
    "NotFoundError",
    "Options",
    "Progress",
    "QuayplanError",
    "Record",
    "Schedule",
    "ServiceError",
    "SolveError",
    "__version__",
    "check",
    "evaluate",
    "generate",
    "read",
    "reschedule",
    "simulate",
    "solve",
]

if TYPE_CHECKING:
    from quayplan.client import Client
else:

    def __getattr__(name: str) -> object:
        """httpx is slow to load, and only `Client` needs it."""
        if name != "Client":
            raise AttributeError(f"module 'quayplan' has no attribute {name!r}")
        from quayplan.client import Client

        return Client

    def __dir__() -> list[str]:
        return __all__
