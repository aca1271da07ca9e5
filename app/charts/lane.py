"""A lane as bays against time: zones as bands, each crane's path, and the trucks' waits."""

from collections.abc import Iterator, Sequence
from itertools import cycle, pairwise
from typing import NamedTuple

from app.charts.canvas import HEADING, INK, LEFT, MUTED, RIGHT, TOP, Canvas, box, shortened
from app.charts.timeline import GantryLine, LaneLines, LaneTimeline

_COLOURS = ("#3572b8", "#14866d", "#8256b8")
_WAITING = "#c2410c"
_BAY_STEPS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 20_000, 50_000)
_LEGEND = 40
_BREAK_WIDTH = 9
_BREAK_OPACITY = 0.4

_Leg = tuple[float, float, float, float]  # from one x and y to another


def draw_lane(timeline: LaneTimeline, window: tuple[int | None, int | None]) -> bytes:
    height = min(2400, max(360, 80 * len(timeline.equipment)))
    moves = sum(len(line.moves) for line in timeline.equipment)
    canvas = Canvas(timeline, f"Yard schedule: {moves:,} moves", height, window)
    fills = _draw_legend(canvas, [timeline])
    canvas.text("Bay", RIGHT + 26, TOP - 22, "end", MUTED)
    _LaneChart(canvas, timeline, TOP, height).draw(fills)
    return canvas.finish()


def height_of_lanes(lanes: Sequence[LaneLines]) -> int:
    return _LEGEND + sum(HEADING + _depth(lane) for lane in lanes) if lanes else 0


def draw_lanes(canvas: Canvas, lanes: Sequence[LaneLines]) -> None:
    """One below the other, at the foot of a chart that has left `height_of_lanes` for them."""
    top = canvas.bottom - height_of_lanes(lanes) + _LEGEND
    canvas.start_legend(top - _LEGEND / 3)
    fills = _draw_legend(canvas, lanes)
    for lane in lanes:
        canvas.heading(f"Lane {shortened(lane.id, 40)}, by bay", top)
        _LaneChart(canvas, lane, top + HEADING, _depth(lane)).draw(fills)
        top += HEADING + _depth(lane)


def _depth(lane: LaneLines) -> int:
    return max(140, 50 * len(lane.equipment))


class _Fills(NamedTuple):
    waiting: str
    closed: str


def _draw_legend(canvas: Canvas, lanes: Sequence[LaneTimeline | LaneLines]) -> _Fills:
    canvas.legend("Handling", 7, fill=_COLOURS[0])
    canvas.legend("Crane's path", 1.5, fill=_COLOURS[0])
    canvas.legend("Truck waiting", 5, fill=(waiting := canvas.hatching("truck", _WAITING)))
    if any(line.zones for lane in lanes for line in lane.equipment):
        canvas.legend("Zone", 14, fill=_COLOURS[0], opacity=0.12)
    closed = "none"
    if any(lane.closures for lane in lanes):
        canvas.legend("Closed", 14, fill=(closed := canvas.hatching("closed", MUTED)))
    if any(line.breaks for lane in lanes for line in lane.equipment):
        canvas.legend("Break", _BREAK_WIDTH, fill=MUTED, opacity=_BREAK_OPACITY)
    return _Fills(waiting, closed)


def _outline(leg: _Leg) -> str:
    return "M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*leg)


class _LaneChart:
    def __init__(self, canvas: Canvas, lane: LaneTimeline | LaneLines, top: int, height: int) -> None:
        self._canvas = canvas
        self._lane = lane
        self._top = top
        self._height = height

    def draw(self, fills: _Fills) -> None:
        closures = (self._band(c.from_bay, c.to_bay, c.start_at, c.end_at) for c in self._lane.closures)
        self._canvas.shapes(closures, fill=fills.closed)
        self._draw_bays()
        for line, colour in zip(self._lane.equipment, cycle(_COLOURS)):
            self._draw_breaks(line)
            self._draw_crane(line, colour)
        self._draw_waits(fills.waiting)

    def _draw_breaks(self, line: GantryLine) -> None:
        """A break follows the crane's path, since it may have to make way meanwhile."""
        legs = (leg for each in line.breaks for leg in self._legs(line, each.start_at, each.end_at))
        self._canvas.shapes(map(_outline, legs), stroke=MUTED, stroke_width=_BREAK_WIDTH, opacity=_BREAK_OPACITY)

    def _draw_waits(self, fill: str) -> None:
        """A wait sits above its bay, where the handling of the truck ahead cannot hide it."""
        canvas = self._canvas
        moves = (move for line in self._lane.equipment for move in line.moves if move.start_at > move.ready_at)
        waits = [(move.ready_at, move.start_at, self._y(move.bay) - 8) for move in moves]
        canvas.shapes((self._bar(y, ready_at, start_at, 5) for ready_at, start_at, y in waits), fill=fill)
        arrivals = (f"M{canvas.x(at):.1f} {y - 3.5:.1f}v7" for at, _, y in waits if canvas.shows(at, at))
        canvas.shapes(arrivals, stroke=_WAITING)

    def _y(self, bay: float) -> float:
        return self._top + self._height * (1 - (bay - 0.5) / self._lane.bays)

    def _draw_bays(self) -> None:
        bays = self._lane.bays
        step = next(step for step in _BAY_STEPS if bays / step <= self._height / 32)
        for bay in range(step, bays + 1, step):
            self._canvas.text(str(bay), RIGHT + 4, self._y(bay) + 3.5, fill=MUTED, font_size=10)

    def _draw_crane(self, line: GantryLine, colour: str) -> None:
        canvas = self._canvas
        ends = ((zone, canvas.end_at if zone.end_at is None else zone.end_at) for zone in line.zones)
        canvas.shapes((self._band(z.from_bay, z.to_bay, z.start_at, end) for z, end in ends), fill=colour, opacity=0.12)
        legs = list(self._legs(line, canvas.start_at, canvas.end_at))
        dashes = "4 4" if line.out_of_service else "none"
        canvas.shapes(map(_outline, legs), stroke=colour, stroke_width=1.3, stroke_dasharray=dashes)
        canvas.shapes((self._bar(self._y(move.bay), move.start_at, move.end_at, 7) for move in line.moves), fill=colour)
        if line.path:
            y = legs[0][1] if legs else self._y(line.path[-1].bay)
            canvas.text(shortened(line.id), LEFT - 8, y + 4, "end", INK, font_weight=600)

    def _legs(self, line: GantryLine, start_at: int, end_at: int) -> Iterator[_Leg]:
        """The path's straight pieces, cut to some time and to the time shown."""
        canvas = self._canvas
        for here, there in pairwise(line.path):
            start = max(here.at, start_at, canvas.start_at)
            end = min(there.at, end_at, canvas.end_at)
            if start < end:
                speed = (there.bay - here.bay) / (there.at - here.at)
                first, last = (self._y(here.bay + speed * (at - here.at)) for at in (start, end))
                yield canvas.x(start), first, canvas.x(end), last

    def _band(self, from_bay: int, to_bay: int, start_at: int, end_at: int) -> str:
        top = self._y(to_bay + 0.5)
        return box(self._canvas.x(start_at), self._canvas.x(end_at), top, self._y(from_bay - 0.5) - top)

    def _bar(self, y: float, start_at: int, end_at: int, height: int) -> str:
        if not self._canvas.shows(start_at, end_at):
            return ""
        left = self._canvas.x(start_at)
        right = self._canvas.x(end_at)
        # A gap keeps a run of moves at one bay apart.
        return box(left, right - min(1, (right - left) / 8), y - height / 2, height)
