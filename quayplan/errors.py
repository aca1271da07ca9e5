"""What a call can raise. In process and through a service, the same cause gives the same error."""

import sys
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

_FAULTS_SHOWN = 10


class Fault(NamedTuple):
    """One thing wrong with the input."""

    pointer: str
    """The JSON pointer to the field, as in the body of a request: `/problem/moves/1/quay_s`."""
    detail: str

    def __str__(self) -> str:
        return f"{self.detail} (at {self.pointer})" if self.pointer else self.detail


class QuayplanError(Exception):
    """`code` is a name for programs, and `facts` has what else the service said, such as `request_id`."""

    def __init__(
        self, code: str, detail: str, faults: Iterable[Fault] = (), facts: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail
        self.faults = list(faults)
        self.facts = dict(facts or {})

    def __str__(self) -> str:
        lines = [self.detail, *map(str, self.faults[:_FAULTS_SHOWN])]
        if len(self.faults) > _FAULTS_SHOWN:
            lines.append(f"`faults` has {len(self.faults) - _FAULTS_SHOWN:,} more.")
        return "\n  ".join(lines)


class InvalidInputError(QuayplanError, ValueError):
    """The input is refused, and nothing was changed. `faults` lists all that is wrong with it."""


class SolveError(QuayplanError):
    """Valid input gave no result, as with the code `infeasible`. From a service, `facts` is the job."""


class NotFoundError(QuayplanError):
    """The service has nothing by this id."""


class ConflictError(QuayplanError):
    """The plan has moved on, or is being replanned. `facts` has its `current_schedule_id`."""


class AccessError(QuayplanError):
    """The key is missing, is not valid, or may only read."""


class ServiceError(QuayplanError):
    """The service cannot be reached, or is still busy or failing after the last try."""


class HiddenPackageError(QuayplanError, ImportError):
    """The program's own `app` or `workers` hides Quayplan's, so nothing can be solved in this process."""


def refusal(*faults: Fault) -> InvalidInputError:
    return InvalidInputError("invalid_input", "The input is refused.", faults)


def warn_of(doubts: Iterable[Fault]) -> None:
    """Each warning names the caller's own line."""
    level = 1
    while sys._getframe(level - 1).f_globals.get("__package__") == __package__:
        level += 1
    for doubt in doubts:
        warnings.warn(str(doubt), stacklevel=level)
