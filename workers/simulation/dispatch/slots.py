"""A crane's buffer in the simulation. Each slot takes the jobs that are booked for it in turn."""

import math
from collections import deque

from app.domain.dispatch.buffers import Buffer
from workers.simulation.dispatch.job import Job


class Slots:
    def __init__(self, posed: Buffer) -> None:
        self.vehicle_s = posed.vehicle_s
        self.turns: dict[int, deque[Job]] = {slot: deque() for slot in range(1, posed.slots + 1)}
        # Kept after a job has left its slot, for the reports.
        self.slot_of: dict[Job, int] = {}
        self._busy_until = {busy.slot: busy.until for busy in posed.busy}
        # The jobs that have their slot, from the start of filling to the end of emptying; and those that lie ready.
        self.taken: set[Job] = set()
        self.lying: set[Job] = set()

    def book(self, job: Job, slot: int) -> None:
        if job not in self.taken:
            self.slot_of[job] = slot
            self.turns[slot].append(job)

    def cancel_bookings(self) -> None:
        for turns in self.turns.values():
            while turns and turns[-1] not in self.taken:
                del self.slot_of[turns.pop()]

    def unbooked(self) -> list[int]:
        """Those that are free soonest come first."""
        return sorted((s for s, turns in self.turns.items() if not turns), key=lambda s: self._busy_until.get(s, 0))

    def in_turn(self) -> list[Job]:
        return [turns[0] for turns in self.turns.values() if turns]

    def fillable_at(self, job: Job) -> float:
        """Never, as things stand, while the job has no slot or another's turn comes first."""
        slot = self.slot_of.get(job)
        if slot is None or self.turns[slot][0] != job:
            return math.inf
        return self._busy_until.get(slot, 0)

    def begin(self, job: Job, filling: bool) -> None:
        if filling:
            self.taken.add(job)
        else:
            self.lying.remove(job)

    def end(self, job: Job, filling: bool) -> None:
        if filling:
            self.lying.add(job)
        else:
            self.taken.remove(job)
            self.turns[self.slot_of[job]].popleft()

    def start_with(self, job: Job, slot: int) -> None:
        self.book(job, slot)
        self.taken.add(job)
        self.lying.add(job)
