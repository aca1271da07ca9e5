"""The quay as it really is: cranes and vehicles follow their queues, and wait for each other (Meersmans 3.3)."""

import math
from collections import Counter
from collections.abc import Callable
from functools import cache

import numpy as np

from app.domain.dispatch import problem as posted
from app.domain.dispatch.lanes import empty_lanes
from app.domain.dispatch.places import Places
from app.domain.dispatch.problem import AtStack, DispatchProblem, LaneBay, Move, Place, YardTask
from app.domain.noise.uncertainty import DispatchUncertainty
from app.domain.yard.lane import Lane
from workers.risk.dispatch.expected import task_arrivals
from workers.risk.noise import amounts
from workers.simulation.conditions import Conditions, Run
from workers.simulation.dispatch.equipment import Crane, Job, Vehicle
from workers.simulation.dispatch.landside import road_trucks
from workers.simulation.dispatch.lane import QuayLane, Rtg
from workers.simulation.dispatch.tally import Tally
from workers.simulation.gate import Gate
from workers.simulation.machine import Machine, Process, Timed, draw_work, work_at
from workers.simulation.site import LANDSIDE, Site
from workers.simulation.track import Claim


class Quay(Site):
    def __init__(self, problem: DispatchProblem, conditions: Conditions, seed: tuple[int, ...]) -> None:
        # A crane in a lane may gantry as soon as it is available, though no work starts before `now`.
        gantrying_from = {crane.id: crane.available_at for crane in problem.yard_cranes if crane.lane}
        super().__init__(conditions, seed, min([max(problem.now, 0), *gantrying_from.values()]))
        assert isinstance(conditions.uncertainty, DispatchUncertainty)
        self.problem, self.uncertainty = problem, conditions.uncertainty
        self.moves, self.tasks = {move.id: move for move in problem.moves}, {t.id: t for t in problem.yard_tasks}
        self.cranes = {crane.id: Crane(self, crane) for crane in (*problem.quay_cranes, *problem.yard_cranes)}
        self.vehicles = {vehicle.id: Vehicle(self, vehicle) for vehicle in problem.vehicles}
        self.lanes = {name: self._lay_out(geometry) for name, geometry in empty_lanes(problem).items()}
        self.travel_s = cache(Places(problem).seconds_between)
        self._crane_for: dict[Job, Crane] = {}
        self._place_for: dict[Job, Place] = {}
        # The stack that each move goes to, as things stand.
        self.stack_of: dict[str, int] = {}
        # By move, how many yard tasks must still end before its yard crane starts on it.
        self._tasks_ahead = Counter(task.before for task in problem.yard_tasks if task.before)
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
        self._assign_fixed_cranes()
        for crane in (*problem.quay_cranes, *problem.yard_cranes):
            self.enrol(self.cranes[crane.id], gantrying_from.get(crane.id, problem.free_at(crane)))
        for posed in problem.vehicles:
            self.enrol(self.vehicles[posed.id], problem.free_at(posed))
        for number, crane in enumerate(problem.yard_cranes):
            if conditions.landside and not crane.out_of_service:
                self.env.process(self._admit_trucks(crane, self.chance(LANDSIDE, number)))

    def _lay_out(self, geometry: Lane) -> QuayLane:
        cranes = [self.cranes[name] for name in geometry.rank]
        lane = QuayLane(geometry, cranes, self.now)
        for crane, rtg in zip(cranes, lane.rtgs, strict=True):
            crane.rtg = rtg
        return lane

    def _assign_fixed_cranes(self) -> None:
        for move in self.moves.values():
            job = Job(move.id, "pickup" if move.type == "discharge" else "drop")
            self._crane_for[job] = self.cranes[move.quay_crane]
            self._place_for[job] = self.cranes[move.quay_crane].place
        for name, work in (self.moves | self.tasks).items():
            if work.yard_crane is not None:
                self.assign(name, self.cranes[work.yard_crane])

    def _draw(self) -> None:
        """Chance belongs to the work and not to who does it, so every policy meets the same."""
        uncertainty, streams, moves = self.uncertainty, self.streams, self.moves.values()
        quay = draw_work(uncertainty.quay, [move.quay_s for move in moves], streams.work)
        luck = streams.work.random(len(moves))
        yard = work_at(uncertainty.yard, [move.yard_s for move in moves], luck)
        # A move is as lucky at one stack as at another.
        self._stacking = {
            move.id: list(work_at(uncertainty.yard, [stack.yard_s or 0 for stack in move.stacks], level))
            for move, level in zip(moves, luck, strict=True)
            if move.other_stacks
        }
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

    def _admit_trucks(self, crane: posted.Crane, rng: np.random.Generator) -> Process:
        """Road trucks pass the gate for as long as there are moves."""
        for passes_at, task, work in road_trucks(self.problem, self.conditions, crane, rng):
            yield self.env.timeout(passes_at - self.now)
            if not self._moves_left:
                return
            self.tasks[task.id] = task
            self.gate.arrives_at[task.id] = task.ready_at
            self._work[Job(task.id, "task")] = work
            self._tasks_left += 1
            self.landside.append(task)
            self.alarm(task.ready_at, self.cranes[crane.id].wake)

    @property
    def done(self) -> bool:
        return not (self._moves_left or self._tasks_left)

    def result(self) -> Run:
        return self.tally.result(self.breakdowns)

    def yard_job(self, name: str) -> Job:
        """What a yard crane does of a move or a yard task."""
        if name in self.tasks:
            return Job(name, "task")
        return Job(name, "pickup" if self.moves[name].type == "load" else "drop")

    def assign(self, name: str, crane: Crane, stack: int = 0) -> None:
        """Give a move or a yard task to a yard crane, at one of its stacks."""
        job = self.yard_job(name)
        where: AtStack = self.tasks.get(name) or self.moves[name]
        if name in self._stacking:
            where = self.moves[name].stacks[stack]
            self._work[job] = self._stacking[name][stack]
            self.stack_of[name] = stack
        self._crane_for[job] = crane
        self._place_for[job] = where.lane_bay or crane.place

    def enqueue(self, job: Job) -> None:
        """Put a job last in its crane's queue, and in its lane's."""
        crane = self.crane_for(job)
        crane.queue.append(job)
        if crane.rtg:
            crane.rtg.lane.queue.append(self.claim_for(job))

    def crane_for(self, job: Job) -> Crane:
        return self._crane_for[job]

    def place_for(self, job: Job) -> Place:
        return self._place_for[job]

    def nominal_s(self, job: Job) -> int:
        return self._work[job].nominal_s

    def rtg_for(self, job: Job) -> Rtg:
        rtg = self.crane_for(job).rtg
        assert rtg is not None
        return rtg

    def claim_for(self, job: Job) -> Claim:
        place = self.place_for(job)
        assert isinstance(place, LaneBay)
        return self.rtg_for(job).claim(job.id, place.bay)

    def wake_all(self) -> None:
        for machine in self.machines.values():
            self.wake(machine)

    def wake(self, machine: Machine) -> None:
        if self.held:
            # Cranes go on gantrying, and must still keep clear of one that stops.
            if isinstance(machine, Crane) and machine.rtg:
                machine.rtg.lane.aim(self.now)
            return
        self.react(machine)
        if isinstance(machine, Vehicle) and machine.free and machine.queue:
            job = machine.queue[0]
            if not (machine.set_off and machine.place == self.place_for(job)):
                machine.busy = True
                self.env.process(self._drive(machine, self._leg(machine, self.place_for(job))))
            self._advance(self.crane_for(job))
        elif isinstance(machine, Crane):
            self._advance(machine)

    def _advance(self, crane: Crane) -> None:
        if crane.rtg:
            self._advance_lane(crane.rtg.lane)
        else:
            self._let_choose(crane)
            self._try_next_job(crane)

    def _advance_lane(self, lane: QuayLane) -> None:
        """A change to one crane may make way for any other."""
        lane.track.catch_up(self.now)
        for name in lane.geometry.rank:
            self._let_choose(self.cranes[name])
        while any(self._try_next_job(self.cranes[rtg.machine.id]) for rtg in lane.aim(self.now)):
            pass

    def _let_choose(self, crane: Crane) -> None:
        if crane.free and crane.holding is None:
            self.choose(crane)

    def _try_next_job(self, crane: Crane) -> bool:
        """Whether the crane begins on something."""
        if not (crane.free and crane.queue):
            return False
        job = crane.queue[0]
        if self._tasks_ahead[job.id] and job == self.yard_job(job.id):
            return False
        if job.action == "task":
            process = self._try_task(crane, job)
        elif job.action == "pickup" and crane.holding is None:
            process = self._try_fetch(crane, job)
        else:
            process = self._try_handover(crane, job)
        if process is not None:
            self.env.process(process)
        return process is not None

    def _try_task(self, crane: Crane, job: Job) -> Process | None:
        if not self._may_begin(crane, self.gate.arrives_at[job.id], self._work[job].seconds):
            return None
        return self._do_task(crane, self._begin(crane, "start_at"))

    def _try_fetch(self, crane: Crane, job: Job) -> Process | None:
        if not self._may_begin(crane, self.fetch_from.get(job.id, 0), self._work[job].seconds + crane.handover_s):
            return None
        crane.holding = job.id
        crane.busy = True
        self.began.setdefault(job.id, {})["fetch_at"] = self.now
        if crane.rtg:
            crane.rtg.lane.begin_fetch(crane.rtg, self.now)
        return self._fetch(crane, job)

    def _try_handover(self, crane: Crane, job: Job) -> Process | None:
        vehicle = self.carrier[job.id]
        move = self.moves[job.id]
        ready_at = move.ready_at if job.action == "pickup" else 0
        seconds = crane.handover_s + (self._work[job].seconds if job.action == "drop" else 0)
        if not (self.waits_for(vehicle, job) and self._may_begin(crane, ready_at, seconds)):
            return None
        vehicle.busy = True
        vehicle.set_off = False
        vehicle.queue.popleft()
        crane.holding = None
        self._begin(crane, "quay_at" if move.at_quay(job.action) else "yard_at")
        return self._hand_over(crane, vehicle, move, job)

    def waits_for(self, vehicle: Vehicle, job: Job) -> bool:
        there = vehicle.set_off and vehicle.place == self.place_for(job)
        return vehicle.free and there and vehicle.queue[0] == job

    def _may_begin(self, crane: Crane, not_before: int, seconds: int) -> bool:
        """Whether the crane can begin so many seconds of its next job now. If not, it looks again when it can."""
        at = crane.rtg.lane.earliest(crane.rtg, not_before, seconds, self.now) if crane.rtg else not_before
        if self.now < at < math.inf:
            self.alarm(int(at), crane.wake)
        return at <= self.now

    def _begin(self, crane: Crane, field: str) -> Job:
        crane.busy, job = True, crane.queue.popleft()
        self.began.setdefault(job.id, {})[field] = self.now
        if crane.rtg:
            crane.rtg.lane.begin_job(crane.rtg, self.now)
        if job.action == "task":
            self.tally.start(self.now, self.tasks[job.id].due_at, self.gate.arrives_at[job.id])
        elif job.action == "drop":
            self.tally.start(self.now, self.moves[job.id].due_at)
        return job

    def _leg(self, vehicle: Vehicle, place: Place) -> Timed:
        nominal_s = self.travel_s(vehicle.place, place)
        leg = Timed(round(nominal_s * self._pace[vehicle.queue[0]]), nominal_s, self.uncertainty.travel)
        vehicle.place = place
        vehicle.set_off = True
        vehicle.due_at = self.now + nominal_s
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
        if (move := self.tasks[job.id].before) is not None:
            self._tasks_ahead[move] -= 1
            self.alarm(self.now, self.crane_for(self.yard_job(move)).wake)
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
