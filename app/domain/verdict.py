"""What a checker says of a schedule."""

from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from pydantic import Field

from app.domain.fields import Output

SolutionT = TypeVar("SolutionT")


class Violation(Output):
    """One broken rule."""

    rule: str
    """The rule's name, such as `deadlock`."""
    detail: str
    """What happens, as a plain sentence."""
    moves: list[str] = Field(default_factory=list)
    """The moves involved."""
    equipment: list[str] = Field(default_factory=list)
    """The cranes and vehicles involved."""
    cycle: list[str] | None = Field(None, exclude_if=lambda cycle: cycle is None)
    """For a deadlock, the cycle of waiting: one sentence for each step that waits for the next."""


@dataclass
class Verdict(Generic[SolutionT]):
    violations: list[Violation] = field(default_factory=list)
    objective: float | None = None
    # The solution as judged: with its earliest times where it came without any.
    timed: SolutionT | None = None
    # For dispatch, the timed `Network` that was judged, so that the KPIs need not build it again.
    network: Any = field(default=None, repr=False, compare=False)

    @property
    def valid(self) -> bool:
        return not self.violations
