"""The simulated quay's cranes and vehicles, each with its queue of jobs."""

from collections import deque
from typing import Any, NamedTuple

from app.domain.dispatch import problem as posted
from workers.simulation.dispatch.lane import Rtg
from workers.simulation.machine import Machine
from workers.simulation.site import Site


class Job(NamedTuple):
    id: str
    action: Any  # "pickup", "drop" or "task"


class Crane(Machine):
    def __init__(self, site: Site, posed: posted.Crane) -> None:
        super().__init__(site.env, posed.id, not posed.out_of_service)
        self.place, self.handover_s, self.holding = posed.place, posed.handover_s, posed.holding
        self.queue: deque[Job] = deque()
        self.wake = lambda: site.wake(self)
        self.rtg: Rtg | None = None


class Vehicle(Machine):
    def __init__(self, site: Site, posed: posted.Vehicle) -> None:
        super().__init__(site.env, posed.id, not posed.out_of_service)
        # Where it is, or is driving to; and whether it has set off for there since its last handover.
        self.place = posed.place
        self.set_off = False
        self.due_at = self.arrived_at = 0
        self.queue: deque[Job] = deque()
        self.aboard = 0
