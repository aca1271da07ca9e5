"""A yard schedule as bays against time: zones as bands, each crane's path, and the trucks' waits."""

from collections.abc import Iterator
from itertools import cycle, pairwise

from app.charts.canvas import INK, LEFT, MUTED, RIGHT, TOP, Canvas, box, shortened
from app.charts.timeline import GantryLine, LaneTimeline

_COLOURS = ("#3572b8", "#14866d", "#8256b8")
_WAITING = "#c2410c"
_BAY_STEPS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000)


def draw_lane(timeline: LaneTimeline, window: tuple[int | None, int | None]) -> bytes:
    return _LaneChart(timeline, window).draw()


class _LaneChart:
    def __init__(self, timeline: LaneTimeline, window: tuple[int | None, int | None]) -> None:
        self._timeline = timeline
        self._height = min(2400, max(360, 80 * len(timeline.equipment)))
        moves = sum(len(line.moves) for line in timeline.equipment)
        self._canvas = Canvas(timeline, f"Yard schedule: {moves:,} moves", self._height, window)

    def draw(self) -> bytes:
        canvas, timeline = self._canvas, self._timeline
        canvas.legend("Handling", 7, fill=_COLOURS[0])
        canvas.legend("Crane's path", 1.5, fill=_COLOURS[0])
        canvas.legend("Truck waiting", 5, fill=(waiting := canvas.hatching("waiting", _WAITING)))
        if any(line.zones for line in timeline.equipment):
            canvas.legend("Zone", 14, fill=_COLOURS[0], opacity=0.12)
        if timeline.closures:
            canvas.legend("Closed", 14, fill=(closed := canvas.hatching("closed", MUTED)))
            canvas.shapes(
                (self._band(c.from_bay, c.to_bay, c.start_at, c.end_at) for c in timeline.closures), fill=closed
            )
        self._draw_bays()
        for line, colour in zip(timeline.equipment, cycle(_COLOURS)):
            self._draw_crane(line, colour)
        self._draw_waits(waiting)
        return canvas.finish()

    def _draw_waits(self, fill: str) -> None:
        """A wait sits above its bay, where the handling of the truck ahead cannot hide it."""
        canvas = self._canvas
        moves = (move for line in self._timeline.equipment for move in line.moves if move.start_at > move.ready_at)
        waits = [(move.ready_at, move.start_at, self._y(move.bay) - 8) for move in moves]
        canvas.shapes((self._bar(y, ready_at, start_at, 5) for ready_at, start_at, y in waits), fill=fill)
        arrivals = (f"M{canvas.x(at):.1f} {y - 3.5:.1f}v7" for at, _, y in waits if canvas.shows(at, at))
        canvas.shapes(arrivals, stroke=_WAITING)

    def _y(self, bay: float) -> float:
        return TOP + self._height * (1 - (bay - 0.5) / self._timeline.bays)

    def _draw_bays(self) -> None:
        bays = self._timeline.bays
        step = next(step for step in _BAY_STEPS if bays / step <= self._height / 32)
        self._canvas.text("Bay", RIGHT + 26, TOP - 22, "end", MUTED)
        for bay in range(step, bays + 1, step):
            self._canvas.text(str(bay), RIGHT + 4, self._y(bay) + 3.5, fill=MUTED, font_size=10)

    def _draw_crane(self, line: GantryLine, colour: str) -> None:
        canvas = self._canvas
        ends = ((zone, canvas.end_at if zone.end_at is None else zone.end_at) for zone in line.zones)
        canvas.shapes((self._band(z.from_bay, z.to_bay, z.start_at, end) for z, end in ends), fill=colour, opacity=0.12)
        legs = list(self._legs(line))
        dashes = "4 4" if line.out_of_service else "none"
        outlines = (f"M{x:.1f} {y:.1f}L{next_x:.1f} {next_y:.1f}" for x, y, next_x, next_y in legs)
        canvas.shapes(outlines, stroke=colour, stroke_width=1.3, stroke_dasharray=dashes)
        canvas.shapes((self._bar(self._y(move.bay), move.start_at, move.end_at, 7) for move in line.moves), fill=colour)
        if line.path:
            y = legs[0][1] if legs else self._y(line.path[-1].bay)
            canvas.text(shortened(line.id), LEFT - 8, y + 4, "end", INK, font_weight=600)

    def _legs(self, line: GantryLine) -> Iterator[tuple[float, float, float, float]]:
        """The path's straight pieces, cut to the time shown."""
        canvas = self._canvas
        for here, there in pairwise(line.path):
            if there.at > here.at and canvas.shows(here.at, there.at):
                speed = (there.bay - here.bay) / (there.at - here.at)
                start, end = max(here.at, canvas.start_at), min(there.at, canvas.end_at)
                first, last = (self._y(here.bay + speed * (at - here.at)) for at in (start, end))
                yield canvas.x(start), first, canvas.x(end), last

    def _band(self, from_bay: int, to_bay: int, start_at: int, end_at: int) -> str:
        top = self._y(to_bay + 0.5)
        return box(self._canvas.x(start_at), self._canvas.x(end_at), top, self._y(from_bay - 0.5) - top)

    def _bar(self, y: float, start_at: int, end_at: int, height: int) -> str:
        if not self._canvas.shows(start_at, end_at):
            return ""
        left, right = self._canvas.x(start_at), self._canvas.x(end_at)
        # A gap keeps a run of moves at one bay apart.
        return box(left, right - min(1, (right - left) / 8), y - height / 2, height)
