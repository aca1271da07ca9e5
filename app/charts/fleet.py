"""Vessel time against the number of vehicles, with a line for each policy."""

from itertools import cycle
from typing import NamedTuple

from app.charts.canvas import LEFT, MUTED, RIGHT, RULE, TOP, Sheet
from app.domain.clock import ticks

_HEIGHT = 420
_MARGIN = 30
_MOST_TICKS = 8
_MOST_LABELS = 25
_COLOURS = ("#3572b8", "#c2410c", "#14866d")


class FleetPoint(NamedTuple):
    """Mean seconds, and the ends of their confidence interval."""

    policy: str
    vehicles: int
    mean_s: float
    low_s: float
    high_s: float


def draw_fleet(points: list[FleetPoint]) -> bytes:
    sheet, sizes = Sheet("Vessel time by number of vehicles", _HEIGHT), sorted({point.vehicles for point in points})
    sheet.text("Mean sum of the vessels' finishes, with 95% intervals", RIGHT, 30, "end", MUTED)
    sheet.text("h:mm", LEFT - 8, TOP - 14, "end", MUTED)
    sheet.text("Vehicles", LEFT - 8, sheet.bottom + 18, "end", MUTED)
    top_s = int(1.05 * max(point.high_s for point in points)) + 1

    def x(vehicles: int) -> float:
        return LEFT + _MARGIN + (RIGHT - LEFT - 2 * _MARGIN) * (vehicles - sizes[0]) / (sizes[-1] - sizes[0] or 1)

    def y(seconds: float) -> float:
        return TOP + _HEIGHT * (1 - seconds / top_s)

    for seconds, label in ticks(0, top_s, None, _MOST_TICKS):
        sheet.add("path", d=f"M{LEFT} {y(seconds):.1f}H{RIGHT}", stroke=RULE)
        sheet.text(label, LEFT - 8, y(seconds) + 4, "end", MUTED)
    for size in sizes[:: 1 + len(sizes) // _MOST_LABELS]:
        sheet.text(str(size), x(size), sheet.bottom + 18, "middle", MUTED)
    for policy, colour in zip(dict.fromkeys(point.policy for point in points), cycle(_COLOURS)):
        line = [point for point in points if point.policy == policy]
        sheet.legend(policy, 3, fill=colour)
        course = "M" + "L".join(f"{x(point.vehicles):.1f} {y(point.mean_s):.1f}" for point in line)
        sheet.shapes([course], stroke=colour, stroke_width=2, fill="none")
        sheet.shapes((f"M{x(p.vehicles):.1f} {y(p.low_s):.1f}V{y(p.high_s):.1f}" for p in line), stroke=colour)
        for point in line:
            sheet.add("circle", cx=f"{x(point.vehicles):.1f}", cy=f"{y(point.mean_s):.1f}", r=3.5, fill=colour)
    return sheet.finish()
