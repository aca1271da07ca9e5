"""Works out a checked schedule's timeline."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from app.charts.blocked import mark_blocked
from app.charts.timeline import (
    CarriedMove,
    DispatchTimeline,
    Doing,
    EquipmentLine,
    EquipmentType,
    GantryLine,
    LaneLines,
    LaneTimeline,
    ServedTruck,
    Span,
    Timeline,
)
from app.domain.dispatch.critical_path import critical_stretches
from app.domain.dispatch.problem import Crane, DispatchProblem, Move, Vehicle
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.timing import Activity, Network
from app.domain.kinds import Problem, Solution
from app.domain.rescheduling.records import Unscheduled
from app.domain.unscheduled.summary import summarise
from app.domain.yard.lane import Lane, Stand
from app.domain.yard.paths import draw_paths
from app.domain.yard.problem import YardProblem
from app.domain.yard.solution import PathPoint, YardSolution, Zone

_Stretch = tuple[Doing, Activity, int, int]
# The spans that a piece of the critical path is drawn as. Waits are not marked.
_ON_THE_PATH: dict[str, tuple[Doing, ...]] = {
    "fetch": ("work",),
    "stow": ("work",),
    "pickup": ("handover",),
    "drop": ("handover",),
    "task": ("yard_task",),
    "gantry": ("gantrying",),
    "drive": ("loaded", "empty"),
}


def timeline_of(problem: Problem, solution: Solution, unscheduled: Sequence[Unscheduled] = ()) -> Timeline:
    timeline: Timeline
    if isinstance(problem, DispatchProblem):
        assert isinstance(solution, DispatchSolution)
        timeline = _DispatchTrace(problem, solution).timeline()
        mark_blocked(timeline, problem, unscheduled)
    else:
        assert isinstance(solution, YardSolution)
        timeline = _lane_timeline(problem, solution)
    timeline.unscheduled_summary = summarise(unscheduled)
    return timeline


class _DispatchTrace:
    def __init__(self, problem: DispatchProblem, solution: DispatchSolution) -> None:
        self._network = Network(problem, solution)
        self._problem = self._network.problem
        # The path is that of the queues at full speed, as in the analysis.
        self._critical = {
            (step, stretch.equipment, doing)
            for step, stretch in critical_stretches(self._network.time_earliest())
            for doing in _ON_THE_PATH.get(stretch.action, ())
        }
        self._network.time_as_planned()
        self._legs = {(leg.move, leg.action): (leg.depart_at, leg.arrive_at) for leg in solution.legs or ()}
        self._hoists = {(hoist.move, hoist.crane): (hoist.start_at, hoist.end_at) for hoist in solution.hoists or ()}

    def timeline(self) -> DispatchTimeline:
        problem, at_crane, on_vehicle = self._problem, self._network.at_crane, self._network.on_vehicle
        lines = [self._line(c, "quay_crane", self._crane_work(at_crane[c.id])) for c in problem.quay_cranes]
        lines += (self._line(v, "vehicle", self._driving(on_vehicle[v.id])) for v in problem.vehicles)
        lines += (self._line(c, "yard_crane", self._crane_work(at_crane[c.id])) for c in problem.yard_cranes)
        start_at = max(0, problem.now)
        end_at = max((line.spans[-1].end_at for line in lines if line.spans), default=start_at)
        return DispatchTimeline(
            kind="dispatch",
            origin=problem.origin,
            start_at=start_at,
            end_at=end_at,
            equipment=lines,
            moves=[self._carried(move) for move in problem.moves],
            lanes=list(self._lanes(end_at)),
        )

    def _lanes(self, end_at: int) -> Iterator[LaneLines]:
        steps = {step.id: step for step in self._network.activities.values() if step.in_lane}

        def truck_of(name: str) -> tuple[str | None, int]:
            if (step := steps[name]).move is None:
                return None, step.ready_at
            return step.move.container, self._leg(step)[1]

        for name, (lane, stands) in self._network.lanes.items():
            lines = _gantry_lines(lane, stands, self._network.solution.zones or [], end_at, truck_of)
            yield LaneLines(id=name, bays=lane.problem.bays, equipment=lines, closures=lane.problem.closures)

    def _line(self, equipment: Crane | Vehicle, role: EquipmentType, stretches: Iterable[_Stretch]) -> EquipmentLine:
        spans, free_at = [], self._problem.free_at(equipment)
        for doing, step, start_at, end_at in stretches:
            if start_at > free_at and role != "yard_crane":
                spans.append(_span("waiting", step.id, free_at, start_at, False))
            if doing in ("handover", "yard_task") or end_at > start_at:
                critical = (step, equipment.id, doing) in self._critical
                spans.append(_span(doing, step.id, start_at, end_at, critical))
            free_at = max(free_at, end_at)
        return EquipmentLine(id=equipment.id, type=role, out_of_service=equipment.out_of_service, spans=spans)

    def _crane_work(self, activities: list[Activity]) -> Iterator[_Stretch]:
        for step in activities:
            paced = self._hoists.get((step.id, step.crane.id))
            begins_at = step.begins_at
            if step.in_lane:
                yield "gantrying", step, begins_at - step.gantry_s, begins_at
            if step.action == "pickup":
                yield "work", step, *(paced or (begins_at, begins_at + step.before_s))
            yield "yard_task" if step.action == "task" else "handover", step, step.start, step.handed_at
            if step.action == "drop":
                yield "work", step, *(paced or (step.handed_at, step.end))

    def _driving(self, activities: list[Activity]) -> Iterator[_Stretch]:
        for step in activities:
            yield "empty" if step.leg_empty else "loaded", step, *self._leg(step)
            yield "handover", step, step.start, step.handed_at

    def _leg(self, step: Activity) -> tuple[int, int]:
        assert step.action != "task"
        arc = step.vehicle_arc
        return self._legs.get((step.id, step.action), (arc.free_at, arc.ready_at))

    def _carried(self, move: Move) -> CarriedMove:
        vehicle = self._network.activities[move.id, "drop"].vehicle
        assert vehicle is not None
        via = [move.crane_for("pickup"), vehicle.id, move.crane_for("drop")]
        return CarriedMove(id=move.id, container=move.container, type=move.type, via=via)


def _span(doing: Doing, move: str, start_at: int, end_at: int, critical: bool) -> Span:
    return Span(doing=doing, move=move, start_at=start_at, end_at=end_at, critical=critical)


def _lane_timeline(problem: YardProblem, solution: YardSolution) -> LaneTimeline:
    lane = Lane(problem)
    work = lane.work(solution)
    end_at = max((stand.end for stand in work), default=lane.opens_at)
    trucks = {move.id: (move.container, move.ready_at) for move in problem.moves}
    return LaneTimeline(
        kind="yard",
        origin=problem.origin,
        start_at=lane.opens_at,
        end_at=end_at,
        bays=problem.bays,
        equipment=_gantry_lines(lane, work, solution.zones, end_at, trucks.__getitem__),
        closures=problem.closures,
    )


def _gantry_lines(
    lane: Lane, work: list[Stand], zones: list[Zone], end_at: int, truck_of: Callable[[str], tuple[str | None, int]]
) -> list[GantryLine]:
    """`truck_of` gives a move's container, and when its truck is there."""
    # The checker passes over `paths`, so those of a schedule from elsewhere may be absent or wrong.
    paths = {path.crane: path.points for path in draw_paths(lane, work)}
    lines = {
        crane.id: GantryLine(
            id=crane.id,
            out_of_service=crane.out_of_service,
            path=_held(paths.get(crane.id, []), lane.opens_at, end_at),
            zones=[],
            moves=[],
            breaks=calendar.breaks,
        )
        for crane, calendar in zip(lane.problem.cranes, lane.calendars, strict=True)
    }
    for zone in zones:
        if zone.crane in lines:
            lines[zone.crane].zones.append(zone)
    for stand in sorted(work):
        move = lane.move(stand)
        container, ready_at = truck_of(move.id)
        times = {"ready_at": ready_at, "start_at": int(stand.start), "end_at": stand.end}
        lines[lane.crane_id(stand)].moves.append(ServedTruck(id=move.id, container=container, bay=move.bay, **times))
    return list(lines.values())


def _held(points: list[PathPoint], start_at: int, end_at: int) -> list[PathPoint]:
    """A crane stands still before its first point and after its last."""
    before = [PathPoint(at=start_at, bay=first.bay) for first in points[:1] if first.at > start_at]
    return before + points + [PathPoint(at=end_at, bay=last.bay) for last in points[-1:] if last.at < end_at]
