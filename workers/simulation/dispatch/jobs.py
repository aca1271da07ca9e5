"""What each job on the simulated quay takes, where it is done, and by which crane."""

from collections import Counter

import numpy as np

from app.domain.dispatch.problem import DispatchProblem, ForContainer, Move, Place, YardTask
from app.domain.dispatch.queue_rules import quay_ranks
from app.domain.noise.uncertainty import DispatchUncertainty
from workers.risk.noise import Streams, amounts
from workers.simulation.dispatch.batteries import Charge
from workers.simulation.dispatch.equipment import Crane
from workers.simulation.dispatch.job import Job
from workers.simulation.machine import Timed, draw_work, work_at

# What a quay crane lifts at once: one container, or twins.
Lift = tuple[Move, ...]


class Jobs:
    def __init__(
        self, problem: DispatchProblem, cranes: dict[str, Crane], uncertainty: DispatchUncertainty, streams: Streams
    ) -> None:
        self.moves = {move.id: move for move in problem.moves}
        self.tasks = {task.id: task for task in problem.yard_tasks}
        self.charges: dict[Job, Charge] = {}
        self.lift_of = _lifts(problem, self.moves)
        # Each quay crane's lifts, in the order of its sequence.
        self.stowage = _stowage(problem, self.lift_of)
        # The stack that each move goes to, as things stand.
        self.stack_of: dict[str, int] = {}
        # By move, how many yard tasks must still end before work on it starts in the yard.
        self.tasks_ahead = Counter(task.before for task in problem.yard_tasks if task.before)
        # None for a job that the vehicle does alone.
        self.crane: dict[Job, Crane | None] = {}
        self.place: dict[Job, Place] = {}
        self.work: dict[Job, Timed] = {}
        # The real length of the drive to each stop, as a share of the nominal one.
        self.pace: dict[Job, float] = {}
        self._stacking: dict[str, list[Timed]] = {}
        self._draw(uncertainty, streams)
        for move in problem.moves:
            job = self.at_quay(move.id)
            self.crane[job] = cranes[move.quay_crane]
            self.place[job] = cranes[move.quay_crane].place
            if move.yard_location is not None:
                self.assign(move.id, None)
        for name, work in (self.moves | self.tasks).items():
            if work.yard_crane is not None:
                self.assign(name, cranes[work.yard_crane])

    def _draw(self, uncertainty: DispatchUncertainty, streams: Streams) -> None:
        """Chance belongs to the work and not to who does it, so every policy meets the same."""
        moves = self.moves.values()
        quay = draw_work(uncertainty.quay, [move.quay_s for move in moves], streams.work)
        luck = streams.work.random(len(moves))
        yard = work_at(uncertainty.yard, [move.yard_s for move in moves], luck)
        # A move is as lucky at one stack as at another.
        for move, level in zip(moves, luck, strict=True):
            if move.other_stacks:
                self._stacking[move.id] = list(work_at(uncertainty.yard, [s.yard_s or 0 for s in move.stacks], level))
        tasks = draw_work(uncertainty.yard, [task.duration_s for task in self.tasks.values()], streams.work)
        self.work |= {Job(name, "task"): timed for name, timed in zip(self.tasks, tasks, strict=True)}
        for move, at_quay, in_yard in zip(moves, quay, yard, strict=True):
            pickup, drop = (at_quay, in_yard) if move.type == "discharge" else (in_yard, at_quay)
            self.work |= {Job(move.id, "pickup"): pickup, Job(move.id, "drop"): drop}
        levels = streams.travel.random(len(self.work))
        self.pace |= zip(self.work, paces_at(uncertainty, levels), strict=True)
        for first, *twin in self.lift_of.values():
            if twin and twin[0].quay_s > first.quay_s:
                job = self.at_quay(first.id)
                self.work[job] = self.work[job._replace(id=twin[0].id)]

    def at_quay(self, name: str) -> Job:
        first = self.lift_of[name][0]
        return Job(first.id, "pickup" if first.type == "discharge" else "drop")

    def in_yard(self, name: str) -> Job:
        """Of a move or a yard task."""
        if name in self.tasks:
            return Job(name, "task")
        return Job(name, "pickup" if self.moves[name].type == "load" else "drop")

    def of(self, name: str, action: str) -> Job:
        job = self.in_yard(name)
        return job if job.action == action else self.at_quay(name)

    def is_at_quay(self, job: Job) -> bool:
        return self.moves[job.id].at_quay(job.action)

    def moved_by(self, job: Job) -> Lift:
        """The moves of a pickup or a drop."""
        return self.lift_of[job.id] if self.is_at_quay(job) else (self.moves[job.id],)

    def ready_at(self, job: Job) -> int:
        """It bounds a pickup, and the lifting of a container that starts in the slot of the crane that receives it."""
        moves = self.moved_by(job)
        return max((move.ready_at for move in moves if job.action == "pickup" or not move.drop_to_come), default=0)

    def cycle_s(self, job: Job) -> int:
        """The nominal time that a job takes its crane."""
        crane = self.crane[job]
        return self.work[job].nominal_s + (crane.handover_s if crane else 0)

    def stay_s(self, job: Job) -> int:
        """The nominal time that a pickup or a drop takes its vehicle."""
        if (crane := self.crane[job]) is None:
            return self.work[job].nominal_s
        return crane.slots.vehicle_s if crane.slots else crane.handover_s

    def awaits_task(self, job: Job) -> bool:
        return self.tasks_ahead[job.id] > 0 and job == self.in_yard(job.id)

    def assign(self, name: str, crane: Crane | None, stack: int = 0) -> None:
        """Give a move or a yard task to a yard crane, or to none, at one of its stacks."""
        job = self.in_yard(name)
        where: YardTask | ForContainer = self.tasks.get(name) or self.moves[name]
        if name in self._stacking:
            where = self.moves[name].stacks[stack]
            self.work[job] = self._stacking[name][stack]
            self.stack_of[name] = stack
        self.crane[job] = crane
        if crane is None:
            assert not isinstance(where, YardTask)
            assert where.yard_location is not None
            self.place[job] = where.yard_location
        else:
            self.place[job] = where.lane_bay or crane.place

    def add_task(self, task: YardTask, work: Timed) -> None:
        self.tasks[task.id] = task
        self.work[Job(task.id, "task")] = work

    def add_charge(self, charge: Charge, pace: float) -> Job:
        job = Job(str(len(self.charges)), "charge")
        self.charges[job] = charge
        self.crane[job] = None
        self.place[job] = charge.charger.place
        self.pace[job] = pace
        charge.charger.booked.append(charge)
        return job


def paces_at(uncertainty: DispatchUncertainty, levels: np.ndarray) -> list[float]:
    paces = 1 + amounts(uncertainty.travel, levels) if uncertainty.travel else np.ones_like(levels)
    return list(paces.tolist())


def _lifts(problem: DispatchProblem, moves: dict[str, Move]) -> dict[str, Lift]:
    lifts: dict[str, Lift] = {name: (move,) for name, move in moves.items()}
    for second, first in problem.twins_to_lift().items():
        lifts[first] = lifts[second] = (moves[first], moves[second])
    return lifts


def _stowage(problem: DispatchProblem, lift_of: dict[str, Lift]) -> dict[str, list[Lift]]:
    rank = quay_ranks(problem)
    lifts = [lift for name, lift in lift_of.items() if lift[0].id == name]
    stowage: dict[str, list[Lift]] = {crane.id: [] for crane in problem.quay_cranes}
    for lift in sorted(lifts, key=lambda lift: (rank[lift[0].id], rank[lift[-1].id])):
        stowage[lift[0].quay_crane].append(lift)
    return stowage
