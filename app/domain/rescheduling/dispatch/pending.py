"""What is left of the old plan at `now`."""

from dataclasses import dataclass
from typing import Literal

from app.domain.rescheduling.journal import Site


@dataclass
class Pending:
    """A handover or a yard task of the old plan that has not begun. A pickup is planned from its fetch on."""

    id: str
    action: Literal["pickup", "drop", "task"]
    crane: str
    vehicle: str | None
    planned_at: int
    start_at: int
    bay: int | None = None
    stack: int = 0

    @property
    def site(self) -> Site:
        return Site(self.crane, self.bay, self.stack)
