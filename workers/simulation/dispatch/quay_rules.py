"""Today's practice at one quay crane: how soon it needs a vehicle, and who gets its slots."""

import math
from collections import defaultdict, deque
from itertools import takewhile

from app.domain.dispatch.problem import Move
from workers.simulation.dispatch.equipment import Crane
from workers.simulation.dispatch.job import Job
from workers.simulation.dispatch.jobs import Lift
from workers.simulation.dispatch.quay import Quay
from workers.simulation.dispatch.settings import QuayRules


class QuayCraneRules:
    def __init__(self, quay: Quay, rules: QuayRules, crane: Crane, lifts: list[Lift], turns: dict[str, int]) -> None:
        self._quay = quay
        self._rules = rules
        self._turns = turns
        self.crane = crane
        # Those that have no vehicle yet.
        self.upcoming = deque(lifts)
        jobs = [self._job_of(lift) for lift in lifts]
        self._backlog_s = sum(map(quay.jobs.cycle_s, jobs))
        self._without_slot = deque(jobs if crane.slots else ())
        # With slots, a crane works ahead of the vehicles.
        crane.queue += self._without_slot

    def _job_of(self, lift: Lift) -> Job:
        return self._quay.jobs.at_quay(lift[0].id)

    def take_next(self) -> None:
        """Its next lift has got a vehicle."""
        job = self._job_of(self.upcoming.popleft())
        self._backlog_s -= self._quay.jobs.cycle_s(job)
        if self.crane.slots is None:
            self.crane.queue.append(job)

    def allot(self) -> None:
        """In stowage order, so that no load takes the slot of one that must go before it."""
        slots = self.crane.slots
        assert slots is not None
        for slot in slots.unbooked()[: len(self._without_slot)]:
            slots.book(self._without_slot.popleft(), slot)

    def urgency(self, stops: list[Job]) -> tuple[float, float]:
        """The score of its next lift, and the empty drive below which a vehicle would wait too long for it."""
        quay = self._quay
        rules = self._rules
        lift = self.upcoming[0]
        job = self._job_of(lift)
        lead_s = self._lead_s(job)
        first = lead_s <= 0 if self.crane.slots else not self.crane.queue
        slack_s = len(self.crane.slots.turns) * quay.jobs.cycle_s(job) if self.crane.slots else 0
        if job.action == "pickup":
            # The vehicle can start when the container is there, and has to when the crane wants the slot again.
            useful_s = lead_s + quay.jobs.work[job].nominal_s
            due_s = useful_s + slack_s
        else:
            drive_s = quay.travel_s(quay.jobs.place[stops[0]], self.crane.place)
            due_s = lead_s - sum(quay.jobs.work[each].nominal_s for each in stops[:-1]) - drive_s
            useful_s = due_s - slack_s
        score = due_s + rules.vessel_priority_s * self._turns[lift[0].id] - rules.backlog_weight * self._backlog_s
        return score, -math.inf if first else useful_s - rules.lookahead_s

    def _lead_s(self, job: Job) -> int:
        """How long until the crane begins on a job if it never waits. For one that it has put down, how long ago."""
        quay = self._quay
        if "quay_at" in quay.began.get(job.id, ()):
            down = takewhile(lambda lift: "quay_at" in quay.began.get(lift[0].id, ()), self.upcoming)
            return -sum(quay.jobs.cycle_s(self._job_of(lift)) for lift in down)
        ahead_s = sum(map(quay.jobs.cycle_s, takewhile(lambda each: each != job, self.crane.queue)))
        return self.crane.calendar.arrival(quay.now, ahead_s) - quay.now


def vessel_turns(quay: Quay) -> dict[str, int]:
    """By move, the rank of its vessel: those with the least work for their weight come first."""
    berthed = {crane.id: crane.vessel for crane in quay.problem.quay_cranes}
    weights: dict[str | None, float] = {vessel.id: vessel.weight for vessel in quay.problem.vessels}

    def vessel_of(move: Move) -> str | None:
        return move.vessel or berthed[move.quay_crane]

    work_s: dict[str | None, float] = defaultdict(float)
    for name, move in quay.moves.items():
        work_s[vessel_of(move)] += quay.jobs.cycle_s(quay.jobs.at_quay(name)) / len(quay.jobs.lift_of[name])
    ranked = sorted(work_s, key=lambda vessel: -weights.get(vessel, 1) / (work_s[vessel] or 1))
    turns = {vessel: turn for turn, vessel in enumerate(ranked)}
    return {name: turns[vessel_of(move)] for name, move in quay.moves.items()}
