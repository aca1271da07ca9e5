"""The simulated quay's cranes and vehicles, each with its queue of jobs."""

from collections import deque

from app.domain.dispatch import problem as posted
from workers.simulation.dispatch.batteries import Battery
from workers.simulation.dispatch.job import Job
from workers.simulation.dispatch.lane import Rtg
from workers.simulation.dispatch.slots import Slots
from workers.simulation.machine import Machine
from workers.simulation.site import Site


class Crane(Machine):
    def __init__(self, site: Site, posed: posted.Crane) -> None:
        super().__init__(site.env, posed.id, not posed.out_of_service, posed.breaks)
        self.place = posed.place
        self.handover_s = posed.handover_s
        self.holding = posed.holding
        self.queue: deque[Job] = deque()
        self.wake = lambda: site.wake(self)
        self.rtg: Rtg | None = None
        self.slots = Slots(posed.buffer) if posed.buffer else None


class Vehicle(Machine):
    def __init__(self, site: Site, posed: posted.Vehicle) -> None:
        super().__init__(site.env, posed.id, not posed.out_of_service, posed.breaks)
        # Where it is, or is driving to; and whether it has set off for there since its last stop.
        self.place = posed.place
        self.set_off = False
        self.due_at = self.arrived_at = 0
        self.queue: deque[Job] = deque()
        self.wake = lambda: site.wake(self)
        self.aboard = 0
        self.battery = Battery(posed.battery) if posed.battery else None
        # Whether its last stop was a charge.
        self.just_charged = False
        # The nominal end of its last stop at a `yard_location`.
        self.stacking_due_at = 0

    def begin_stop(self) -> None:
        self.just_charged = False
        self.stacking_due_at = 0
        self.busy = True
        self.set_off = False
        self.queue.popleft()
