"""Work queues as one network of steps, holders and arcs. A longest-path pass times it, and a cycle is a deadlock."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from operator import attrgetter
from typing import Literal

from app.domain.dispatch.choices import as_chosen
from app.domain.dispatch.holders import (
    Arc,
    Holder,
    blocking_arcs,
    closure_arcs,
    crane_arc,
    gantry_s_to,
    release_arc,
    task_arc,
    vehicle_arc,
)
from app.domain.dispatch.lanes import empty_lanes, planned_work, worked_lanes
from app.domain.dispatch.places import Places
from app.domain.dispatch.problem import Crane, DispatchProblem, LaneBay, Move, Place, Vehicle, YardTask
from app.domain.dispatch.solution import DispatchSolution, PlannedMove, PlannedTask
from app.domain.dispatch.stands import InLane, link_stands
from app.domain.yard.lane import Lane, Stand
from app.domain.yard.obstacles import ClosedBays

Key = tuple[str, str]
_READY_AT = attrgetter("ready_at")


@dataclass(slots=True, eq=False, repr=False)
class Activity:
    """A step: a handover, or a yard task. The crane works `before_s`, then `hold_s` from `start`, then `after_s`."""

    id: str
    action: Literal["pickup", "drop", "task"]
    crane: Crane
    at_quay: bool
    move: Move | None
    before_s: int
    hold_s: int
    after_s: int
    ready_at: int
    due_at: int | None
    crane_from: int  # when the crane is free, if nothing comes before
    vehicle: Vehicle | None = None
    vehicle_from: int = 0
    leg_from: Place = ""
    leg_s: int = 0
    leg_teu: int = 0
    crane_before: "Activity | None" = None
    crane_after: "Activity | None" = None
    vehicle_before: "Activity | None" = None
    vehicle_after: "Activity | None" = None
    start: int = 0
    in_lane: InLane | None = None
    tasks_before: tuple["Activity", ...] = ()  # those on other cranes

    @property
    def key(self) -> Key:
        return self.id, self.action

    @property
    def name(self) -> str:
        what = f"yard task {self.id}" if self.action == "task" else f"the {self.action} of {self.id}"
        return f"{what} at {self.crane.id}"

    @property
    def leg_empty(self) -> bool:
        return self.leg_teu == 0

    @property
    def fetch_at(self) -> int | None:
        """The latest start of the fetch for a pickup; `None` if there is none."""
        return self.start - self.before_s if self.action == "pickup" and self.crane.holding != self.id else None

    @property
    def begins_at(self) -> int:
        """When the crane starts on it. In a lane, a fetch that is planned early stays early, as zones may need that."""
        just_in_time = self.start - self.before_s
        if self.in_lane is None or self.in_lane.planned_at is None:
            return just_in_time
        return min(just_in_time, self.in_lane.planned_at)

    @property
    def gantry_s(self) -> int:
        return gantry_s_to(self, self.crane_before)

    @property
    def place(self) -> Place:
        """Where the vehicle stops for it."""
        if self.in_lane is None or self.crane.lane is None:
            return self.crane.place
        return LaneBay(self.crane.lane, self.in_lane.bay)

    @property
    def handed_at(self) -> int:
        return self.start + self.hold_s

    @property
    def end(self) -> int:
        """When the crane is done with it."""
        return self.start + self.hold_s + self.after_s

    @property
    def crane_arc(self) -> Arc:
        return crane_arc(self, self.crane_before, self.crane_from)

    @property
    def vehicle_arc(self) -> Arc:
        return vehicle_arc(self.vehicle.id if self.vehicle else "", self.vehicle_before, self.vehicle_from, self.leg_s)

    @property
    def arcs(self) -> list[Arc]:
        """All that it waits for. They are made on demand, as storing them doubles the time to build a network."""
        arcs = [crane_arc(self, self.crane_before, self.crane_from)]
        if self.vehicle is not None:
            arcs.append(vehicle_arc(self.vehicle.id, self.vehicle_before, self.vehicle_from, self.leg_s))
        if self.ready_at > 0:
            arcs.append(release_arc(self))
        if self.tasks_before:
            arcs += (task_arc(self, task) for task in self.tasks_before)
        if self.in_lane is not None:
            arcs += blocking_arcs(self)
            if self.in_lane.lane.problem.closures:
                arcs += list(closure_arcs(self, arcs))
        return arcs

    @property
    def earliest(self) -> int:
        return max(map(_READY_AT, self.arcs))


class Network:
    """The activities of work queues that list all work exactly once. `order` leaves out what a deadlock stops.

    Its `problem` is the one posed, at the stacks and with the cranes that the solution chooses. A caller that has
    that already may give it as `chosen`.
    """

    def __init__(
        self, problem: DispatchProblem, solution: DispatchSolution, chosen: DispatchProblem | None = None
    ) -> None:
        self.problem = chosen or as_chosen(problem, solution)
        self.has_choices = self.problem is not problem
        self.solution = solution
        self.activities: dict[Key, Activity] = {}
        self.at_crane: dict[str, list[Activity]] = {}
        self.on_vehicle: dict[str, list[Activity]] = {}
        self.holders: dict[str, Holder] = {}
        self.lanes: dict[str, tuple[Lane, list[Stand]]] = {}
        # For each step, those in other cranes' queues that wait for it.
        self._held_up: dict[Activity, list[Activity]] = defaultdict(list)
        self._link_cranes()
        if self.has_choices:
            self._place_in_lanes()
            self._link_tasks()
        self._link_vehicles()
        self.order = self._sort()
        if problem.lanes:
            self._link_lanes()
            self.order = self._sort()

    @property
    def deadlocked(self) -> bool:
        return len(self.order) < len(self.activities)

    def time_earliest(self) -> "Network":
        for activity in self.order:
            activity.start = activity.earliest
        return self

    def time_as_planned(self) -> "Network":
        """Take the solution's times, and the earliest where it gives none."""
        given = planned_starts(self.problem, self.solution)
        for activity in self.order:
            start = given.get((activity.id, activity.action))
            activity.start = activity.earliest if start is None else start
        return self

    def timed_solution(self) -> DispatchSolution:
        """The same queues with the activities' times."""
        moves = [self._planned_move(move) for move in self.problem.moves]
        tasks = [PlannedTask(id=t.id, start_at=self.activities[t.id, "task"].start) for t in self.problem.yard_tasks]
        if self.has_choices:
            self._name_choices(moves, tasks)
        return DispatchSolution.model_construct(
            moves=moves, yard_tasks=tasks, cranes=self.solution.cranes, vehicles=self.solution.vehicles
        )

    def _name_choices(self, moves: list[PlannedMove], tasks: list[PlannedTask]) -> None:
        stacks = {move.id: move.stack for move in self.solution.moves}
        for planned, move in zip(moves, self.problem.moves, strict=True):
            planned.yard_crane = move.yard_crane
            planned.stack = stacks.get(move.id) or 0
            if planned.fetch_at is not None:
                planned.fetch_at = self.activities[move.id, "pickup"].begins_at
        for planned_task, task in zip(tasks, self.problem.yard_tasks, strict=True):
            planned_task.yard_crane = task.yard_crane

    def _planned_move(self, move: Move) -> PlannedMove:
        pickup = self.activities.get((move.id, "pickup"))
        drop = self.activities[move.id, "drop"]
        assert drop.vehicle is not None
        picked_at = None if pickup is None else pickup.start
        fetch_at = None if pickup is None else pickup.fetch_at
        quay_at, yard_at = (drop.start, picked_at) if drop.at_quay else (picked_at, drop.start)
        return PlannedMove(id=move.id, vehicle=drop.vehicle.id, fetch_at=fetch_at, quay_at=quay_at, yard_at=yard_at)

    def _link_cranes(self) -> None:
        problem = self.problem
        work: dict[str, Move | YardTask] = {each.id: each for each in problem.moves}
        work.update((task.id, task) for task in problem.yard_tasks)
        queues = {queue.id: queue.order for queue in self.solution.cranes}
        for at_quay, cranes in ((True, problem.quay_cranes), (False, problem.yard_cranes)):
            for crane in cranes:
                free = problem.free_at(crane)
                steps = [_step(work[name], crane, at_quay, free) for name in queues.get(crane.id, ())]
                self.at_crane[crane.id] = steps
                self.holders[crane.id] = Holder(crane.id, True, free, steps)
                self.activities.update({(step.id, step.action): step for step in steps})
                for before, step in pairwise(steps):
                    step.crane_before = before
                    before.crane_after = step

    def _place_in_lanes(self) -> None:
        lanes = {name: (lane, ClosedBays(lane.problem.closures)) for name, lane in empty_lanes(self.problem).items()}
        task_bays = {task.id: task.bay for task in self.problem.yard_tasks}
        for crane in self.problem.yard_cranes:
            if crane.lane is not None:
                lane, closed = lanes[crane.lane]
                for step in self.at_crane[crane.id]:
                    bay = task_bays[step.id] if step.move is None else step.move.bay
                    assert bay is not None
                    step.in_lane = InLane(lane, closed, bay)

    def _link_tasks(self) -> None:
        in_yard = self._yard_steps()
        for task in self.problem.yard_tasks:
            if task.before is not None and (step := in_yard[task.before]).crane.id != task.yard_crane:
                step.tasks_before += (in_yard[task.id],)
                self._held_up[in_yard[task.id]].append(step)

    def _link_lanes(self) -> None:
        """Stands that take no time and tie go in the order of the queues, so that a tie makes no deadlock."""
        in_yard = self._yard_steps()
        turn = {step.id: i for i, step in enumerate(self.order) if step.in_lane}
        work = sorted(planned_work(self.problem, self.solution), key=lambda each: turn.get(each.id, 0))
        self.lanes = worked_lanes(self.problem, work)
        for lane, stands in self.lanes.values():
            link_stands(lane, stands, in_yard)
        for step in in_yard.values():
            for other, _ in step.in_lane.blockers if step.in_lane else ():
                self._held_up[other].append(step)

    def _yard_steps(self) -> dict[str, Activity]:
        return {step.id: step for step in self.activities.values() if not step.at_quay}

    def _link_vehicles(self) -> None:
        problem = self.problem
        teu_aboard = Counter(move.on_vehicle for move in problem.moves if move.on_vehicle for _ in range(move.teu))
        queues = {queue.id: queue.handovers for queue in self.solution.vehicles}
        drive_s = cache(Places(problem).seconds_between)
        for vehicle in problem.vehicles:
            free = problem.free_at(vehicle)
            steps = [self.activities[stop.move, stop.action] for stop in queues.get(vehicle.id, ())]
            self.on_vehicle[vehicle.id] = steps
            self.holders[vehicle.id] = Holder(vehicle.id, False, free, steps)
            place = vehicle.place
            teu = teu_aboard[vehicle.id]
            for step in steps:
                assert step.move is not None
                step.vehicle = vehicle
                step.vehicle_from = free
                step.leg_from = place
                place = step.place
                step.leg_s = drive_s(step.leg_from, place)
                step.leg_teu = teu
                teu += step.move.teu if step.action == "pickup" else -step.move.teu
            for before, step in pairwise(steps):
                step.vehicle_before = before
                before.vehicle_after = step

    def _sort(self) -> list[Activity]:
        waits = {a: (a.crane_before is not None) + (a.vehicle_before is not None) for a in self.activities.values()}
        held_up = self._held_up
        for steps in held_up.values():
            for step in steps:
                waits[step] += 1
        order = [activity for activity, count in waits.items() if count == 0]
        for activity in order:
            afters = (activity.crane_after, activity.vehicle_after)
            for after in (*afters, *held_up.get(activity, ())) if held_up else afters:
                if after is not None:
                    waits[after] -= 1
                    if waits[after] == 0:
                        order.append(after)
        return order


def planned_starts(problem: DispatchProblem, solution: DispatchSolution) -> dict[Key, int | None]:
    """The start that a solution gives each handover and yard task."""
    discharges = {move.id for move in problem.moves if move.type == "discharge"}
    starts: dict[Key, int | None] = {(task.id, "task"): task.start_at for task in solution.yard_tasks}
    for move in solution.moves:
        at_quay, in_yard = ("pickup", "drop") if move.id in discharges else ("drop", "pickup")
        starts[move.id, at_quay], starts[move.id, in_yard] = move.quay_at, move.yard_at
    return starts


def _step(work: Move | YardTask, crane: Crane, at_quay: bool, free: int) -> Activity:
    if isinstance(work, YardTask):
        return Activity(work.id, "task", crane, False, None, 0, work.duration_s, 0, work.ready_at, work.due_at, free)
    work_s = work.quay_s if at_quay else work.yard_s
    if at_quay != (work.type == "discharge"):
        return Activity(work.id, "drop", crane, at_quay, work, 0, crane.handover_s, work_s, 0, work.due_at, free)
    fetch_s = 0 if crane.holding == work.id else work_s
    return Activity(work.id, "pickup", crane, at_quay, work, fetch_s, crane.handover_s, 0, work.ready_at, None, free)
