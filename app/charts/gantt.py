"""A dispatch schedule as a Gantt chart. Each activity has its own height or pattern as well as its own colour."""

from collections import defaultdict
from itertools import groupby, pairwise
from typing import NamedTuple

from app.charts.canvas import ALARM, HEADING, LEFT, MUTED, PAPER, RIGHT, TOP, Canvas, box, shortened, width_of
from app.charts.lane import draw_lanes, height_of_lanes
from app.charts.strips import CHARGE, Strips
from app.charts.timeline import Charge, ChargerLine, DispatchTimeline, Doing, EquipmentLine, Span

# With more critical bars, the lines between them would hide the chart.
_MOST_LINKED = 200
# The share of the time shown that is added after the last bar, where work is blocked.
_ROOM_FOR_NOTES = 0.25
_SECOND_LEGEND = 74
_CRITICAL = "#d1242f"
_BREAK = {"fill": MUTED, "fill_opacity": 0.14, "stroke": MUTED, "stroke_dasharray": "3 2"}
_GROUPS = {"quay_crane": "Quay cranes", "vehicle": "Vehicles", "yard_crane": "Yard cranes"}


class _Look(NamedTuple):
    name: str
    colour: str
    share_of_row: float


_LOOKS: dict[Doing, _Look] = {
    "waiting": _Look("Waiting", "#d08700", 0.42),
    "work": _Look("Crane work", "#3572b8", 0.66),
    "yard_task": _Look("Yard task", "#8256b8", 0.42),
    "gantrying": _Look("Gantrying", "#3572b8", 0.14),
    "loaded": _Look("Driving loaded", "#14866d", 0.66),
    "empty": _Look("Driving empty", "#14866d", 0.14),
    "handover": _Look("Handover", "#a3b1c0", 0.8),
    "stacking": _Look("Stacking", "#8256b8", 0.8),
    "charging": _Look("Charging", CHARGE, 0.66),
}


def draw_gantt(timeline: DispatchTimeline, window: tuple[int | None, int | None]) -> bytes:
    lines = timeline.equipment
    row = 20 if len(lines) <= 45 else 13
    strips = Strips(timeline)
    height = sum(row + strips.height_of(line) for line in lines) + HEADING * len({line.type for line in lines})
    chargers_top = TOP + height
    height += (HEADING + row * len(timeline.chargers) if timeline.chargers else 0) + height_of_lanes(timeline.lanes)
    if window[1] is None and any(line.blocked_moves and line.spans for line in lines):
        shown_s = timeline.end_at - (timeline.start_at if window[0] is None else window[0])
        window = window[0], timeline.end_at + round(_ROOM_FOR_NOTES * shown_s)
    canvas = Canvas(timeline, f"Dispatch schedule: {len(timeline.moves):,} moves", height, window)
    rows = _draw_rows(canvas, lines, row, strips)
    placed = [
        (span, middle) for line, middle in rows for span in line.spans if canvas.shows(span.start_at, span.end_at)
    ]
    _draw_spans(canvas, placed, row)
    _draw_critical_path(canvas, [(span, middle) for span, middle in placed if span.critical], row)
    for span, middle in placed:
        if span.doing in ("work", "loaded"):
            _label(canvas, f"{span.move}+{span.twin}" if span.twin else span.move, span, middle, row)
    canvas.start_legend(_SECOND_LEGEND)
    _draw_breaks(canvas, rows, row)
    strips.draw(canvas, [(line, middle + row / 2) for line, middle in rows])
    if timeline.chargers:
        _draw_chargers(canvas, timeline.chargers, chargers_top, row)
    if timeline.lanes:
        draw_lanes(canvas, timeline.lanes)
    return canvas.finish()


def _draw_rows(
    canvas: Canvas, lines: list[EquipmentLine], row: int, strips: Strips
) -> list[tuple[EquipmentLine, float]]:
    """Names each row, and gives its middle."""
    rows = []
    y = TOP
    for group, members in groupby(lines, lambda line: line.type):
        canvas.heading(_GROUPS[group], y)
        y += HEADING
        for line in members:
            canvas.text(shortened(line.id), LEFT - 8, y + row / 2 + 3.5, "end", MUTED, font_size=10)
            _draw_note(canvas, line, y + row / 2, row)
            rows.append((line, y + row / 2))
            y += row + strips.height_of(line)
    return rows


def _draw_breaks(canvas: Canvas, rows: list[tuple[EquipmentLine, float]], row: int) -> None:
    bands = [
        box(canvas.x(each.start_at), canvas.x(each.end_at), middle - row / 2, row)
        for line, middle in rows
        for each in line.breaks
        if canvas.shows(each.start_at, each.end_at)
    ]
    if bands:
        canvas.shapes(bands, **_BREAK, id="all-breaks")
        canvas.legend("Break", 14, **_BREAK)


def _draw_chargers(canvas: Canvas, chargers: list[ChargerLine], top: int, row: int) -> None:
    canvas.heading("Chargers", top)
    height = _LOOKS["charging"].share_of_row * row
    for place, charger in enumerate(chargers):
        middle = top + HEADING + (place + 0.5) * row
        canvas.text(shortened(charger.id), LEFT - 8, middle + 3.5, "end", MUTED, font_size=10)
        if charger.out_of_service:
            canvas.text("out of service", LEFT + 4, middle + 3.5, fill=MUTED, font_size=10)
        shown = [charge for charge in charger.charges if canvas.shows(charge.start_at, charge.end_at)]
        canvas.shapes((_outline(canvas, charge, middle, height) for charge in shown), fill=CHARGE)
        for charge in shown:
            _label(canvas, charge.vehicle, charge, middle, row)


def _label(canvas: Canvas, words: str, bar: Span | Charge, middle: float, row: int) -> None:
    """Inside a bar, if it fits."""
    left = canvas.x(bar.start_at)
    right = canvas.x(bar.end_at)
    if row > 16 and right - left > width_of(words) + 4:
        canvas.text(words, (left + right) / 2, middle + 3.4, "middle", PAPER, font_size=9.5)


def _draw_note(canvas: Canvas, line: EquipmentLine, middle: float, row: int) -> None:
    """Blocked work runs on to the chart's edge, so that the last bar is not taken for a finish."""
    left = canvas.x(line.spans[-1].end_at) if line.spans else LEFT
    if line.note is None or left >= RIGHT:
        return
    if line.blocked_moves:
        canvas.shapes([box(left, RIGHT, middle - 0.4 * row, 0.8 * row)], fill=ALARM, opacity=0.12)
    canvas.text(line.note, left + 4, middle + 3.5, fill=ALARM if line.blocked_moves else MUTED, font_size=10)


def _draw_spans(canvas: Canvas, placed: list[tuple[Span, float]], row: int) -> None:
    outlines: dict[Doing, list[str]] = defaultdict(list)
    for span, middle in placed:
        outlines[span.doing].append(_outline(canvas, span, middle, _LOOKS[span.doing].share_of_row * row))
    for doing, look in _LOOKS.items():
        if outlines[doing]:
            fill = canvas.hatching("waiting", look.colour) if doing == "waiting" else look.colour
            canvas.legend(look.name, 18 * look.share_of_row, fill=fill)
            canvas.shapes(outlines[doing], fill=fill, id=f"all-{doing}")


def _draw_critical_path(canvas: Canvas, path: list[tuple[Span, float]], row: int) -> None:
    paint = {"fill": "none", "stroke": _CRITICAL, "stroke_width": 1.5}
    canvas.legend("Critical path", 12, **paint)
    canvas.shapes((_outline(canvas, span, middle, 0.84 * row) for span, middle in path), **paint)
    steps = pairwise(sorted(path, key=lambda step: step[0].start_at))
    links = (f"M{canvas.x(a.end_at):.1f} {y}L{canvas.x(b.start_at):.1f} {to}" for (a, y), (b, to) in steps if y != to)
    if len(path) <= _MOST_LINKED:
        canvas.shapes(links, **paint, stroke_dasharray="2 3")


def _outline(canvas: Canvas, span: Span | Charge, middle: float, height: float) -> str:
    left = canvas.x(span.start_at)
    # A handover that takes no time still parts one move from the next.
    right = canvas.x(span.end_at) if span.end_at > span.start_at else min(left + 1, canvas.x(span.end_at + 10))
    return box(left, right - 1 if right - left > 20 else right, middle - height / 2, height)
