"""What a solver process tells the worker that guards it. All but `Started`, `Posed` and `Draft` are its last word."""

from collections.abc import Callable
from dataclasses import dataclass

from app.domain.resources.job import JobError
from app.store.attempts import Found


@dataclass
class Started:
    """Its clock runs."""


@dataclass
class Posed:
    """The inputs of a replan or a variation, as packed documents."""

    size: int
    origin: str | None
    problem: bytes
    options: bytes
    cause: bytes
    carried: bytes | None


@dataclass
class Draft:
    found: Found


@dataclass
class Finished:
    found: Found


@dataclass
class Reported:
    """The result of a job that makes no schedule, as a packed document."""

    report: bytes


@dataclass
class Previewed:
    """All that a preview stores, which it does at once."""

    inputs: Posed
    found: Found
    preview: bytes


@dataclass
class Failed:
    error: JobError


@dataclass
class Stopped:
    """It was asked to stop, and has sent its best as a draft."""


@dataclass
class Died:
    """It ended without a last word."""

    cause: str


Message = Started | Posed | Draft | Finished | Reported | Previewed | Failed | Stopped | Died
Send = Callable[[Message], None]
