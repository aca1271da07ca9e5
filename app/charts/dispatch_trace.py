"""Works out a checked dispatch schedule's timeline."""

from collections.abc import Iterable, Iterator

from app.charts.charge_curve import charge_curve
from app.charts.lane_trace import gantry_lines
from app.charts.timeline import (
    BufferLines,
    CarriedMove,
    Charge,
    ChargerLine,
    DispatchTimeline,
    Doing,
    EquipmentLine,
    EquipmentType,
    LaneLines,
    SlotStay,
    Span,
)
from app.domain.calendar import Calendar
from app.domain.dispatch.activity import Activity
from app.domain.dispatch.batteries import Charger
from app.domain.dispatch.critical_path import critical_stretches
from app.domain.dispatch.pace_rules import hoists_by_step, legs_by_step
from app.domain.dispatch.problem import Crane, DispatchProblem, Move, Vehicle
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.timing import Network
from app.domain.dispatch.turn_kpis import stays_in

_Stretch = tuple[Doing, Activity, int, int]
# The spans that a piece of the critical path is drawn as. Waits are not marked.
_ON_THE_PATH: dict[str, tuple[Doing, ...]] = {
    "fetch": ("work",),
    "stow": ("work",),
    "pickup": ("handover", "stacking"),
    "drop": ("handover", "stacking"),
    "put": ("handover",),
    "take": ("handover",),
    "task": ("yard_task",),
    "charge": ("charging",),
    "gantry": ("gantrying",),
    "drive": ("loaded", "empty"),
}
# These are listed even where they take no time.
_STEPS = ("handover", "yard_task", "stacking", "charging")


class DispatchTrace:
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
        self._legs = {step: (leg.depart_at, leg.arrive_at) for step, leg in legs_by_step(self._network).items()}
        self._hoists = {step: (each.start_at, each.end_at) for step, each in hoists_by_step(self._network).items()}

    def timeline(self) -> DispatchTimeline:
        problem = self._problem
        lines = [self._line(crane, "quay_crane", self._crane_work(crane)) for crane in problem.quay_cranes]
        lines += map(self._vehicle_line, problem.vehicles)
        lines += (self._line(crane, "yard_crane", self._crane_work(crane)) for crane in problem.yard_cranes)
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
            buffers=list(self._buffers()),
            chargers=list(map(self._charger_line, problem.chargers)),
        )

    def _lanes(self, end_at: int) -> Iterator[LaneLines]:
        steps = {step.id: step for step in self._network.steps if step.in_lane}

        def truck_of(name: str) -> tuple[str | None, int]:
            if (step := steps[name]).move is None:
                return None, step.ready_at
            return step.move.container, self._leg(step)[1]

        for name, (lane, stands) in self._network.lanes.items():
            lines = gantry_lines(lane, stands, self._network.solution.zones or [], end_at, truck_of)
            yield LaneLines(id=name, bays=lane.problem.bays, equipment=lines, closures=lane.problem.closures)

    def _buffers(self) -> Iterator[BufferLines]:
        for crane in (*self._problem.quay_cranes, *self._problem.yard_cranes):
            if crane.buffer is not None:
                slots = [list(self._stays(crane, number + 1)) for number in range(crane.buffer.slots)]
                yield BufferLines(crane=crane.id, slots=slots)

    def _stays(self, crane: Crane, number: int) -> Iterator[SlotStay]:
        slot = self._network.slots.get((crane.id, number))
        for start_at, end_at, step in stays_in(slot) if slot else ():
            yield SlotStay(move=step.id, twin=step.twin and step.twin.id, start_at=start_at, end_at=end_at)

    def _charger_line(self, charger: Charger) -> ChargerLine:
        steps = self._network.holders[charger.id].steps
        charges = [Charge(vehicle=step.equipment, start_at=step.start, end_at=step.end) for step in steps]
        return ChargerLine(id=charger.id, out_of_service=charger.out_of_service, charges=charges)

    def _vehicle_line(self, vehicle: Vehicle) -> EquipmentLine:
        line = self._line(vehicle, "vehicle", self._vehicle_work(vehicle))
        if vehicle.battery is not None:
            line.battery = charge_curve(vehicle.battery, self._network.holders[vehicle.id], self._driving)
        return line

    def _line(self, equipment: Crane | Vehicle, role: EquipmentType, stretches: Iterable[_Stretch]) -> EquipmentLine:
        spans = []
        free_at = self._problem.free_at(equipment)
        for doing, step, start_at, end_at in stretches:
            if start_at > free_at and role != "yard_crane":
                spans.append(_span("waiting", step, free_at, start_at, False))
            if doing in _STEPS or end_at > start_at:
                critical = (step, equipment.id, doing) in self._critical
                spans.append(_span(doing, step, start_at, end_at, critical))
            free_at = max(free_at, end_at)
        breaks = Calendar(equipment.breaks).breaks
        return EquipmentLine(
            id=equipment.id, type=role, out_of_service=equipment.out_of_service, spans=spans, breaks=breaks
        )

    def _crane_work(self, crane: Crane) -> Iterator[_Stretch]:
        for step in self._network.at_crane[crane.id]:
            paced = self._hoists.get(step)
            begins_at = step.begins_at
            if step.in_lane:
                yield from (("gantrying", step, *stretch) for stretch in _gantrying(step))
            if step.gives:
                yield "work", step, *(paced or (begins_at, begins_at + step.before_s))
            yield "yard_task" if step.action == "task" else "handover", step, step.start, step.handed_at
            if step.action in ("drop", "take"):
                yield "work", step, *(paced or (step.handed_at, step.end))

    def _vehicle_work(self, vehicle: Vehicle) -> Iterator[_Stretch]:
        for step in self._network.on_vehicle[vehicle.id]:
            for start_at, end_at in self._driving(step):
                yield "empty" if step.leg_empty else "loaded", step, start_at, end_at
            doing: Doing = "charging" if step.charger else "stacking" if step.stacks else "handover"
            yield doing, step, step.start, step.handed_at

    def _leg(self, step: Activity) -> tuple[int, int]:
        arc = step.vehicle_arc
        return self._legs.get(step, (arc.free_at, arc.ready_at))

    def _driving(self, step: Activity) -> list[tuple[int, int]]:
        return _between_breaks(step.vehicle_calendar, *self._leg(step))

    def _carried(self, move: Move) -> CarriedMove:
        drop = self._network.activities.get((move.id, "drop"))
        via = [
            move.quay_crane,
            *([drop.vehicle.id] if drop and drop.vehicle else ()),
            move.yard_location or move.chosen_crane,
        ]
        return CarriedMove(
            id=move.id, container=move.container, type=move.type, via=via[::-1] if move.type == "load" else via
        )


def _between_breaks(calendar: Calendar | None, start_at: int, end_at: int) -> list[tuple[int, int]]:
    if calendar is None:
        return [(start_at, end_at)]
    return [(start, end) for start, end, rests in calendar.stretches(start_at, end_at) if not rests]


def _gantrying(step: Activity) -> list[tuple[int, int]]:
    """As late as the crane's breaks allow."""
    stretches = []
    left_s = step.gantry_s
    for start_at, end_at in reversed(_between_breaks(step.crane_calendar, step.crane_from, step.begins_at)):
        if (run_s := min(left_s, end_at - start_at)) > 0:
            stretches.append((end_at - run_s, end_at))
            left_s -= run_s
    return stretches[::-1]


def _span(doing: Doing, step: Activity, start_at: int, end_at: int, critical: bool) -> Span:
    return Span(
        doing=doing,
        move=step.id,
        twin=step.twin and step.twin.id,
        slot=step.slot if doing == "handover" else None,
        charger=step.charger and step.charger.id,
        start_at=start_at,
        end_at=end_at,
        critical=critical,
    )
