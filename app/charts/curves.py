"""Lines of a duration against a count, such as vessel time against the number of vehicles."""

from collections.abc import Iterable, Sequence

from app.charts.canvas import LEFT, MUTED, RIGHT, RULE, Sheet
from app.domain.clock import ticks

COLOURS = ("#3572b8", "#c2410c", "#14866d", "#7c4dae", "#8a6d00", "#b0306a")

_MARGIN = 30
_MOST_TICKS = 8
_MOST_LABELS = 25


class Axes:
    """Draws its grid on a sheet, between `top` and `top + height`."""

    def __init__(
        self, sheet: Sheet, top: float, height: float, title: str, counts: Iterable[int], range_s: tuple[int, int]
    ) -> None:
        self.bottom = top + height
        self._sheet = sheet
        self._height = height
        self._counts = sorted(set(counts))
        self._low_s, self._high_s = range_s
        sheet.text("h:mm", LEFT - 8, top - 14, "end", MUTED)
        sheet.text(title, LEFT - 8, self.bottom + 18, "end", MUTED)
        for seconds, label in ticks(*range_s, None, _MOST_TICKS):
            sheet.add("path", d=f"M{LEFT} {self.y(seconds):.1f}H{RIGHT}", stroke=RULE)
            sheet.text(label, LEFT - 8, self.y(seconds) + 4, "end", MUTED)
        for count in self._counts[:: 1 + len(self._counts) // _MOST_LABELS]:
            sheet.text(str(count), self.x(count), self.bottom + 18, "middle", MUTED)

    def x(self, count: int) -> float:
        first = self._counts[0]
        return LEFT + _MARGIN + (RIGHT - LEFT - 2 * _MARGIN) * (count - first) / (self._counts[-1] - first or 1)

    def y(self, seconds: float) -> float:
        return self.bottom - self._height * (seconds - self._low_s) / (self._high_s - self._low_s)

    def line(self, points: Sequence[tuple[int, float]], colour: str) -> None:
        places = [(f"{self.x(count):.1f}", f"{self.y(seconds):.1f}") for count, seconds in points]
        course = (f"{'L' if turn else 'M'}{x} {y}" for turn, (x, y) in enumerate(places))
        self._sheet.shapes(course, stroke=colour, stroke_width=2, fill="none")
        for x, y in places:
            self._sheet.add("circle", cx=x, cy=y, r=3.5, fill=colour)
