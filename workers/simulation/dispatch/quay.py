"""The quay as it really is: cranes and vehicles follow their queues, and wait for each other (Meersmans 3.3)."""

from collections import deque
from collections.abc import Callable
from functools import cache
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from app.domain.dispatch import problem as posted
from app.domain.dispatch.problem import Action, DispatchProblem, Move, YardTask
from app.domain.noise.uncertainty import DispatchUncertainty
from workers.risk.dispatch.expected import task_arrivals
from workers.risk.noise import amounts
from workers.simulation.conditions import Conditions, Run
from workers.simulation.dispatch.tally import Tally
from workers.simulation.gate import Gate
from workers.simulation.machine import Machine, Process, Timed, draw_wait_s, draw_work
from workers.simulation.site import LANDSIDE, Site

# A road truck's work where no move shows what a yard crane usually takes.
_LANDSIDE_S = 150
_OPEN_S = 3_600
_HANDOVERS: tuple[Action, ...] = ("pickup", "drop")


class Job(NamedTuple):
    id: str
    action: Any  # "pickup", "drop" or "task"


class Crane(Machine):
    def __init__(self, site: Site, posed: posted.Crane) -> None:
        super().__init__(site.env, posed.id, not posed.out_of_service)
        self.place, self.handover_s, self.holding = posed.place, posed.handover_s, posed.holding
        self.queue: deque[Job] = deque()
        self.wake = lambda: site.wake(self)


class Vehicle(Machine):
    def __init__(self, site: Site, posed: posted.Vehicle) -> None:
        super().__init__(site.env, posed.id, not posed.out_of_service)
        # Where it is, or is driving to; and whether it has set off for there since its last handover.
        self.place, self.set_off = posed.location, False
        self.due_at = self.arrived_at = 0
        self.queue: deque[Job] = deque()
        self.aboard = 0


class Quay(Site):
    def __init__(self, problem: DispatchProblem, conditions: Conditions, seed: tuple[int, ...]) -> None:
        super().__init__(conditions, seed, max(problem.now, 0))
        assert isinstance(conditions.uncertainty, DispatchUncertainty)
        self.problem, self.uncertainty = problem, conditions.uncertainty
        self.moves, self.tasks = {move.id: move for move in problem.moves}, {t.id: t for t in problem.yard_tasks}
        self.cranes = {crane.id: Crane(self, crane) for crane in (*problem.quay_cranes, *problem.yard_cranes)}
        self.vehicles = {vehicle.id: Vehicle(self, vehicle) for vehicle in problem.vehicles}
        self._crane_for = {
            Job(move.id, action): self.cranes[move.crane_for(action)] for move in problem.moves for action in _HANDOVERS
        }
        self.travel_s = cache(problem.travel.seconds_between)
        self.carrier = {move.id: self.vehicles[move.on_vehicle] for move in problem.moves if move.on_vehicle}
        for vehicle in self.carrier.values():
            vehicle.aboard += 1
        # A crane fetches a container no earlier than this.
        self.fetch_from: dict[str, int] = {}
        # A policy's say: after a change to a machine, and before a crane with empty hands looks at its queue.
        self.react: Callable[[Machine], None] = lambda machine: None
        self.choose: Callable[[Crane], None] = lambda crane: None
        self.landside: list[YardTask] = []
        self.tally = Tally(problem)
        self._moves_left, self._tasks_left = len(self.moves), len(self.tasks)
        self._draw()
        for crane in (*problem.quay_cranes, *problem.yard_cranes):
            self.enrol(self.cranes[crane.id], crane.available_at)
        for posed in problem.vehicles:
            self.enrol(self.vehicles[posed.id], posed.available_at)
        for number, crane in enumerate(problem.yard_cranes):
            if conditions.landside and not crane.out_of_service:
                self.env.process(self._admit_trucks(self.cranes[crane.id], self.chance(LANDSIDE, number)))

    def _draw(self) -> None:
        """Chance belongs to the work and not to who does it, so every policy meets the same."""
        uncertainty, streams, moves = self.uncertainty, self.streams, self.moves.values()
        quay = draw_work(uncertainty.quay, [move.quay_s for move in moves], streams.work)
        yard = draw_work(uncertainty.yard, [move.yard_s for move in moves], streams.work)
        tasks = draw_work(uncertainty.yard, [task.duration_s for task in self.tasks.values()], streams.work)
        self._work = {Job(name, "task"): timed for name, timed in zip(self.tasks, tasks, strict=True)}
        for move, at_quay, in_yard in zip(moves, quay, yard, strict=True):
            pickup, drop = (at_quay, in_yard) if move.type == "discharge" else (in_yard, at_quay)
            self._work |= {Job(move.id, "pickup"): pickup, Job(move.id, "drop"): drop}
        levels = streams.travel.random(len(self._work))
        paces = 1 + amounts(uncertainty.travel, levels) if uncertainty.travel else np.ones_like(levels)
        self._pace = dict(zip(self._work, paces.tolist(), strict=True))
        self.gate = Gate(
            list(self.tasks), task_arrivals(self.problem, uncertainty), uncertainty.gate_s, streams.lateness
        )

    def _admit_trucks(self, crane: Crane, rng: np.random.Generator) -> Process:
        """Road trucks pass the gate at random for as long as there are moves. Each takes what some move takes."""
        work_s = [move.yard_s for move in self.moves.values()] or [_LANDSIDE_S]
        names = (
            name
            for n in count(1)
            if (name := f"{crane.id[:150]} truck {n}") not in self.moves and name not in self.tasks
        )
        # Trucks that swamp a crane could put its moves off for good, so the gate closes long after those were due.
        closes_at = max([self.now, *(move.ready_at for move in self.moves.values())]) + _OPEN_S + sum(work_s)
        while True:
            yield self.env.timeout(draw_wait_s(rng, 3_600 / self.conditions.landside))
            if not self._moves_left or self.now > closes_at:
                return
            ready_at, duration_s = self.now + self.uncertainty.gate_s, work_s[rng.integers(len(work_s))]
            task = YardTask(
                id=next(names),
                yard_crane=crane.id,
                duration_s=duration_s,
                ready_at=ready_at,
                due_at=ready_at,
                past_gate=True,
            )
            self.tasks[task.id], self.gate.arrives_at[task.id] = task, ready_at
            self._work[Job(task.id, "task")] = next(draw_work(self.uncertainty.yard, [duration_s], rng))
            self._tasks_left += 1
            self.landside.append(task)
            self.alarm(ready_at, crane.wake)

    @property
    def done(self) -> bool:
        return not (self._moves_left or self._tasks_left)

    def result(self) -> Run:
        return self.tally.result(self.breakdowns)

    def crane_for(self, job: Job) -> Crane:
        return self._crane_for[job]

    def wake_all(self) -> None:
        for machine in self.machines.values():
            self.wake(machine)

    def wake(self, machine: Machine) -> None:
        if self.held:
            return
        self.react(machine)
        if isinstance(machine, Vehicle) and machine.free and machine.queue:
            crane = self.crane_for(machine.queue[0])
            if not (machine.set_off and machine.place == crane.place):
                machine.busy = True
                self.env.process(self._drive(machine, self._leg(machine, crane)))
            self._advance(crane)
        elif isinstance(machine, Crane):
            self._advance(machine)

    def _advance(self, crane: Crane) -> None:
        if crane.free and crane.holding is None:
            self.choose(crane)
        if not (crane.free and crane.queue):
            return
        job, process = crane.queue[0], None
        if job.action == "task":
            if self._has_come(self.gate.arrives_at[job.id], crane):
                process = self._do_task(crane, self._begin(crane, "start_at"))
        elif job.action == "pickup" and crane.holding is None:
            if self._has_come(self.fetch_from.get(job.id, 0), crane):
                crane.holding, crane.busy = job.id, True
                self.began.setdefault(job.id, {})["fetch_at"] = self.now
                process = self._fetch(crane, job)
        elif self.waits_for(vehicle := self.carrier[job.id], job):
            move = self.moves[job.id]
            if job.action == "drop" or self._has_come(move.ready_at, crane):
                vehicle.busy, vehicle.set_off, crane.holding = True, False, None
                vehicle.queue.popleft()
                self._begin(crane, "quay_at" if move.at_quay(job.action) else "yard_at")
                process = self._hand_over(crane, vehicle, move, job)
        if process is not None:
            self.env.process(process)

    def waits_for(self, vehicle: Vehicle, job: Job) -> bool:
        there = vehicle.set_off and vehicle.place == self.crane_for(job).place
        return vehicle.free and there and vehicle.queue[0] == job

    def _has_come(self, instant: int, crane: Crane) -> bool:
        if instant > self.now:
            self.alarm(instant, crane.wake)
        return instant <= self.now

    def _begin(self, crane: Crane, field: str) -> Job:
        crane.busy, job = True, crane.queue.popleft()
        self.began.setdefault(job.id, {})[field] = self.now
        if job.action == "task":
            self.tally.start(self.now, self.tasks[job.id].due_at, self.gate.arrives_at[job.id])
        elif job.action == "drop":
            self.tally.start(self.now, self.moves[job.id].due_at)
        return job

    def _leg(self, vehicle: Vehicle, crane: Crane) -> Timed:
        nominal_s = self.travel_s(vehicle.place, crane.place)
        leg = Timed(round(nominal_s * self._pace[vehicle.queue[0]]), nominal_s, self.uncertainty.travel)
        vehicle.place, vehicle.set_off, vehicle.due_at = crane.place, True, self.now + nominal_s
        self.tally.empty_s += 0 if vehicle.aboard else leg.seconds
        return leg

    def _drive(self, vehicle: Vehicle, leg: Timed) -> Process:
        yield from vehicle.work(leg)
        vehicle.arrived_at = self.now
        self._release(vehicle)

    def _fetch(self, crane: Crane, job: Job) -> Process:
        yield from crane.work(self._work[job])
        self._release(crane)

    def _do_task(self, crane: Crane, job: Job) -> Process:
        yield from crane.work(self._work[job])
        self._tasks_left -= 1
        self.tally.end(self.now, crane.id)
        self._release(crane)

    def _hand_over(self, crane: Crane, vehicle: Vehicle, move: Move, job: Job) -> Process:
        """A handover under way is completed, whatever breaks down."""
        yield self.env.timeout(crane.handover_s)
        vehicle.aboard += 1 if job.action == "pickup" else -1
        self._release(vehicle)
        if job.action == "drop":
            yield from crane.work(self._work[job])
            self._moves_left -= 1
        self.tally.end(self.now, crane.id, move if move.at_quay(job.action) else None)
        self._release(crane)

    def _release(self, machine: Machine) -> None:
        machine.busy = False
        self.finish_if_done()
        self.wake(machine)
