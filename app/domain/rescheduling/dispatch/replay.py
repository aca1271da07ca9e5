"""Works out when each step of the old plan really started: as reported, or else as planned unless it was held up."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.timing import Activity, Network
from app.domain.rescheduling.reports import NOT_YET, Report


@dataclass(slots=True)
class Replayed:
    """An activity, or the fetch before a pickup. `field` is its name in `progress`."""

    activity: Activity
    field: str
    vehicle: str | None
    planned_at: int
    start: float
    # The event that reports its start.
    event: int | None = None
    pickup: "Replayed | None" = None
    fetch: "Replayed | None" = None

    @property
    def is_fetch(self) -> bool:
        return self.field == "fetch_at"


def replay(
    problem: DispatchProblem, solution: DispatchSolution, reports: dict[str, Report], now: int
) -> list[Replayed]:
    """The steps in order of their real start. Those that have not begun come last, in their planned order."""
    steps = _planned_steps(problem, solution)
    for step in steps:
        if report := reports.get(step.activity.id):
            step.vehicle = step.vehicle and (report.equipment or step.vehicle)
            if step.field in report.times:
                step.start, step.event = report.times[step.field], report.events[step.field]
    drive = cache(problem.travel.seconds_between)
    # A step reported ahead of its turn holds up those that it has overtaken, which takes a second pass.
    for _ in range(2 if reports else 1):
        clock = _Clock(problem, drive, now)
        for step in steps:
            clock.run(step)
        steps.sort(key=lambda step: step.start)
    return steps


def _planned_steps(problem: DispatchProblem, solution: DispatchSolution) -> list[Replayed]:
    fetches = {move.id: move.fetch_at for move in solution.moves}
    steps = []
    for activity in sorted(Network(problem, solution).time_as_planned().order, key=lambda activity: activity.start):
        field = "start_at" if activity.move is None else "quay_at" if activity.at_quay else "yard_at"
        vehicle = activity.vehicle.id if activity.vehicle else None
        step = Replayed(activity, field, vehicle, activity.start, activity.start)
        if activity.action == "pickup" and activity.crane.holding != activity.id:
            fetch_at = fetches.get(activity.id)
            fetch_at = activity.start - activity.before_s if fetch_at is None else fetch_at
            step.fetch = Replayed(activity, "fetch_at", None, fetch_at, fetch_at, pickup=step)
            steps.append(step.fetch)
        steps.append(step)
    return steps


class _Clock:
    """Goes through the steps in order, and holds up each unreported one until its crane and vehicle can be there."""

    def __init__(self, problem: DispatchProblem, drive: Callable[[str, str], int], now: int) -> None:
        cranes = (*problem.quay_cranes, *problem.yard_cranes)
        self._drive, self._now = drive, now
        self._free: dict[str, float] = {crane.id: problem.free_at(crane) for crane in cranes}
        self._free |= {vehicle.id: problem.free_at(vehicle) for vehicle in problem.vehicles}
        self._place = {vehicle.id: vehicle.location for vehicle in problem.vehicles}
        self._holding = {crane.id: crane.holding for crane in cranes}

    def run(self, step: Replayed) -> None:
        activity, crane = step.activity, step.activity.crane.id
        if step.event is None:
            step.start = self._unreported_start(step)
        work_s = activity.before_s if step.is_fetch else activity.hold_s + activity.after_s
        self._free[crane] = max(self._free[crane], step.start + work_s)
        if step.is_fetch:
            self._holding[crane] = activity.id
        elif self._holding[crane] == activity.id:
            self._holding[crane] = None
        if step.vehicle is not None:
            self._free[step.vehicle] = max(self._free[step.vehicle], step.start + activity.hold_s)
            self._place[step.vehicle] = activity.crane.place

    def _unreported_start(self, step: Replayed) -> float:
        activity, crane = step.activity, step.activity.crane.id
        free = self._free[crane] if self._holding[crane] in (None, activity.id) else NOT_YET
        start = max(step.start, free)
        if step.pickup is not None and step.pickup.event is not None and step.pickup.start < NOT_YET:
            # A pickup that was seen has had its fetch, however short.
            just_in_time = max(step.pickup.start - activity.before_s, free if free <= step.pickup.start else 0)
            return min(start, just_in_time)
        if step.vehicle is not None:
            start = max(start, self._free[step.vehicle] + self._drive(self._place[step.vehicle], activity.crane.place))
        return start if start < self._now else NOT_YET
