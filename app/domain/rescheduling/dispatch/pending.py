"""What is left of the old plan at `now`."""

from dataclasses import dataclass
from typing import Literal

from app.domain.rescheduling.journal import Site


@dataclass
class Pending:
    """A step of the old plan that has not begun. The giving crane's handover is planned from its fetch on."""

    id: str
    action: Literal["put", "pickup", "drop", "take", "task", "charge"]
    crane: str
    vehicle: str | None
    planned_at: int
    start_at: int
    bay: int | None = None
    stack: int = 0
    location: str | None = None
    slot: int | None = None
    charge_s: int = 0

    @property
    def site(self) -> Site:
        return Site(self.crane, self.bay, self.stack, self.location)


# By crane and vehicle.
Queues = dict[str, list[Pending]]
