"""Vessel time against the number of vehicles, with a line for each policy."""

from itertools import cycle
from typing import NamedTuple

from app.charts.canvas import MUTED, RIGHT, TOP, Sheet
from app.charts.curves import COLOURS, Axes

_HEIGHT = 420


class FleetPoint(NamedTuple):
    """Mean seconds, and the ends of their confidence interval."""

    policy: str
    vehicles: int
    mean_s: float
    low_s: float
    high_s: float


def draw_fleet(points: list[FleetPoint]) -> bytes:
    sheet = Sheet("Vessel time by number of vehicles", _HEIGHT)
    sheet.text("Mean sum of the vessels' finishes, with 95% intervals", RIGHT, 30, "end", MUTED)
    top_s = int(1.05 * max(point.high_s for point in points)) + 1
    axes = Axes(sheet, TOP, _HEIGHT, "Vehicles", (point.vehicles for point in points), (0, top_s))
    for policy, colour in zip(dict.fromkeys(point.policy for point in points), cycle(COLOURS)):
        line = [point for point in points if point.policy == policy]
        sheet.legend(policy, 3, fill=colour)
        intervals = (f"M{axes.x(p.vehicles):.1f} {axes.y(p.low_s):.1f}V{axes.y(p.high_s):.1f}" for p in line)
        sheet.shapes(intervals, stroke=colour)
        axes.line([(point.vehicles, point.mean_s) for point in line], colour)
    return sheet.finish()
