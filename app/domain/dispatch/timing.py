"""Work queues as a graph of handovers, and its earliest times: one longest-path pass.

Each handover waits for the one before it at its crane and the one before it on its vehicle. A cycle is a deadlock.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Literal

from app.domain.dispatch.problem import Crane, DispatchProblem, Move, Vehicle, YardTask
from app.domain.dispatch.solution import DispatchSolution, PlannedMove, PlannedTask, VehicleQueue

Key = tuple[str, str]


@dataclass(slots=True, eq=False, repr=False)
class Activity:
    """A handover, or a yard task. The crane works `before_s`, then `hold_s` from `start`, then `after_s`."""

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
    leg_from: str = ""
    leg_s: int = 0
    leg_teu: int = 0
    crane_before: "Activity | None" = None
    crane_after: "Activity | None" = None
    vehicle_before: "Activity | None" = None
    vehicle_after: "Activity | None" = None
    start: int = 0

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
    def end(self) -> int:
        """When the crane is done with it."""
        return self.start + self.hold_s + self.after_s

    @property
    def crane_free(self) -> int:
        before = self.crane_before
        return self.crane_from if before is None else before.start + before.hold_s + before.after_s

    @property
    def vehicle_free(self) -> int:
        before = self.vehicle_before
        return self.vehicle_from if before is None else before.start + before.hold_s

    @property
    def earliest(self) -> int:
        return max(self.ready_at, self.crane_free + self.before_s, self.vehicle_free + self.leg_s)


class Network:
    """The activities of work queues that list all work exactly once. `order` leaves out what a deadlock stops."""

    def __init__(self, problem: DispatchProblem, solution: DispatchSolution) -> None:
        self.problem, self.solution = problem, solution
        self.activities: dict[Key, Activity] = {}
        self.at_crane: dict[str, list[Activity]] = {}
        self.on_vehicle: dict[str, list[Activity]] = {}
        self._link_cranes()
        self._link_vehicles()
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
        return DispatchSolution.model_construct(
            moves=moves, yard_tasks=tasks, cranes=self.solution.cranes, vehicles=self.solution.vehicles
        )

    def _planned_move(self, move: Move) -> PlannedMove:
        pickup, drop = self.activities.get((move.id, "pickup")), self.activities[move.id, "drop"]
        assert drop.vehicle is not None
        picked_at = None if pickup is None else pickup.start
        fetch_at = None if pickup is None or pickup.crane.holding == move.id else pickup.start - pickup.before_s
        quay_at, yard_at = (drop.start, picked_at) if drop.at_quay else (picked_at, drop.start)
        return PlannedMove(id=move.id, vehicle=drop.vehicle.id, fetch_at=fetch_at, quay_at=quay_at, yard_at=yard_at)

    def _link_cranes(self) -> None:
        problem = self.problem
        work: dict[str, Move | YardTask] = {each.id: each for each in problem.moves}
        work.update((task.id, task) for task in problem.yard_tasks)
        queues = {queue.id: queue.order for queue in self.solution.cranes}
        for at_quay, cranes in ((True, problem.quay_cranes), (False, problem.yard_cranes)):
            for crane in cranes:
                free, before = problem.free_at(crane), None
                line = self.at_crane[crane.id] = []
                for name in queues.get(crane.id, ()):
                    activity = _activity(work[name], crane, at_quay, free)
                    if before is not None:
                        activity.crane_before, before.crane_after = before, activity
                    self.activities[name, activity.action] = before = activity
                    line.append(activity)

    def _link_vehicles(self) -> None:
        aboard = dict.fromkeys((vehicle.id for vehicle in self.problem.vehicles), 0)
        for move in self.problem.moves:
            if move.on_vehicle is not None:
                aboard[move.on_vehicle] += move.teu
        queues = {queue.id: queue for queue in self.solution.vehicles}
        drive = cache(self.problem.travel.seconds_between)
        for vehicle in self.problem.vehicles:
            self.on_vehicle[vehicle.id] = []
            if vehicle.id in queues:
                self._link_stops(vehicle, queues[vehicle.id], aboard[vehicle.id], drive)

    def _link_stops(self, vehicle: Vehicle, queue: VehicleQueue, load: int, drive: Callable[[str, str], int]) -> None:
        place, free, before = vehicle.location, self.problem.free_at(vehicle), None
        line = self.on_vehicle[vehicle.id]
        for stop in queue.stops:
            activity = self.activities[stop.move, stop.action]
            activity.vehicle, activity.vehicle_from, activity.leg_from = vehicle, free, place
            place = activity.crane.place
            activity.leg_s, activity.leg_teu = drive(activity.leg_from, place), load
            assert activity.move is not None
            load += activity.move.teu if stop.action == "pickup" else -activity.move.teu
            if before is not None:
                activity.vehicle_before, before.vehicle_after = before, activity
            before = activity
            line.append(activity)

    def _sort(self) -> list[Activity]:
        waits = {a: (a.crane_before is not None) + (a.vehicle_before is not None) for a in self.activities.values()}
        order = [activity for activity, count in waits.items() if count == 0]
        for activity in order:
            for after in (activity.crane_after, activity.vehicle_after):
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


def _activity(work: Move | YardTask, crane: Crane, at_quay: bool, free: int) -> Activity:
    if isinstance(work, YardTask):
        return Activity(work.id, "task", crane, False, None, 0, work.duration_s, 0, work.ready_at, work.due_at, free)
    work_s = work.quay_s if at_quay else work.yard_s
    if at_quay != (work.type == "discharge"):
        return Activity(work.id, "drop", crane, at_quay, work, 0, crane.handover_s, work_s, 0, work.due_at, free)
    fetch_s = 0 if crane.holding == work.id else work_s
    return Activity(work.id, "pickup", crane, at_quay, work, fetch_s, crane.handover_s, 0, work.ready_at, None, free)
