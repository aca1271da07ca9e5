"""The strips under a Gantt chart's rows: a crane's slots, and a vehicle's charge."""

from collections.abc import Iterator
from itertools import pairwise

from app.charts.canvas import LEFT, MUTED, RIGHT, RULE, Canvas, box
from app.charts.timeline import BatteryCurve, BufferLines, DispatchTimeline, EquipmentLine

CHARGE = "#9a6700"
_CHARGE_OPACITY = 0.35
_IN_SLOT = "#5b6b7c"
_BATTERY_HEIGHT = 16
_SLOT_HEIGHT = 5
_MOST_FOR_SLOTS = 50
_GAP = 4


class Strips:
    def __init__(self, timeline: DispatchTimeline) -> None:
        self._buffers = {buffer.crane: buffer for buffer in timeline.buffers}

    def height_of(self, line: EquipmentLine) -> int:
        if line.battery is not None:
            return _BATTERY_HEIGHT + _GAP
        return _slots_height(self._buffers[line.id]) + _GAP if line.id in self._buffers else 0

    def draw(self, canvas: Canvas, tops: list[tuple[EquipmentLine, float]]) -> None:
        if buffers := [(self._buffers[line.id], top) for line, top in tops if line.id in self._buffers]:
            _draw_slots(canvas, buffers)
        if batteries := [(line.battery, top) for line, top in tops if line.battery]:
            _draw_batteries(canvas, batteries)


def _slots_height(buffer: BufferLines) -> int:
    return min(_MOST_FOR_SLOTS, _SLOT_HEIGHT * len(buffer.slots))


def _draw_slots(canvas: Canvas, buffers: list[tuple[BufferLines, float]]) -> None:
    free = []
    taken: list[str] = []
    for buffer, top in buffers:
        pitch = _slots_height(buffer) / len(buffer.slots)
        for number, stays in enumerate(buffer.slots):
            y = top + number * pitch
            free.append(box(LEFT, RIGHT, y, 0.7 * pitch))
            shown = (stay for stay in stays if canvas.shows(stay.start_at, stay.end_at))
            taken += (box(canvas.x(stay.start_at), canvas.x(stay.end_at), y, 0.7 * pitch) for stay in shown)
    canvas.shapes(free, fill=RULE, opacity=0.6)
    canvas.shapes(taken, fill=_IN_SLOT, id="all-slots")
    canvas.legend("Slot taken", 4, fill=_IN_SLOT)


def _draw_batteries(canvas: Canvas, batteries: list[tuple[BatteryCurve, float]]) -> None:
    canvas.shapes((box(LEFT, RIGHT, top, _BATTERY_HEIGHT) for _, top in batteries), fill=RULE, opacity=0.4)
    areas = (_area(canvas, battery, top) for battery, top in batteries)
    canvas.shapes(areas, fill=CHARGE, opacity=_CHARGE_OPACITY, id="all-batteries")
    canvas.legend("Charge, from empty to full", 12, fill=CHARGE, opacity=_CHARGE_OPACITY)
    if reserves := [_y(battery, top, battery.reserve_kwh) for battery, top in batteries if battery.reserve_kwh]:
        canvas.shapes((f"M{LEFT} {y:.1f}H{RIGHT}" for y in reserves), stroke=MUTED, stroke_width=0.7)
        canvas.legend("Reserve", 0.7, fill=MUTED)


def _y(battery: BatteryCurve, top: float, kwh: float) -> float:
    return top + _BATTERY_HEIGHT * (1 - kwh / battery.capacity_kwh)


def _area(canvas: Canvas, battery: BatteryCurve, top: float) -> str:
    corners = "".join(f"L{canvas.x(at):.1f} {_y(battery, top, kwh):.1f}" for at, kwh in _shown(canvas, battery))
    floor = top + _BATTERY_HEIGHT
    return f"M{LEFT} {floor:.1f}{corners}V{floor:.1f}z"


def _shown(canvas: Canvas, battery: BatteryCurve) -> Iterator[tuple[int, float]]:
    """The curve from one edge of the chart to the other."""
    points = [(point.at, point.kwh) for point in battery.points]
    before = (min(canvas.start_at, points[0][0]), points[0][1])
    after = (max(canvas.end_at, points[-1][0]), points[-1][1])
    for (start_at, start_kwh), (end_at, end_kwh) in pairwise([before, *points, after]):
        if start_at < end_at and canvas.shows(start_at, end_at):
            for at in (max(start_at, canvas.start_at), min(end_at, canvas.end_at)):
                yield at, start_kwh + (end_kwh - start_kwh) * (at - start_at) / (end_at - start_at)
