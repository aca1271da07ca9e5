"""A battery's charge against time."""

import math
from collections.abc import Callable, Iterator

from app.charts.timeline import BatteryCurve, ChargePoint
from app.domain.dispatch.activity import Activity
from app.domain.dispatch.batteries import Battery
from app.domain.dispatch.charge_levels import Level, charge_levels, shown_kwh
from app.domain.dispatch.holders import Holder

_Point = tuple[int, float]


def charge_curve(
    battery: Battery, vehicle: Holder, driving: Callable[[Activity], list[tuple[int, int]]]
) -> BatteryCurve:
    """`driving` gives the times in which the vehicle is under way to a stop."""
    points: list[_Point] = [(vehicle.available_at, battery.start_kwh)]
    for level in charge_levels(battery, vehicle.steps):
        points += _on_the_way(driving(level.step), points[-1][1], level.arriving_kwh)
        points += _at_stop(level)
    corners = dict.fromkeys((at, shown_kwh(kwh)) for at, kwh in points)
    return BatteryCurve(
        capacity_kwh=battery.capacity_kwh,
        reserve_kwh=battery.reserve_kwh,
        points=[ChargePoint(at=at, kwh=kwh) for at, kwh in corners],
    )


def _on_the_way(stretches: list[tuple[int, int]], kwh: float, arriving_kwh: float) -> Iterator[_Point]:
    used_kwh = kwh - arriving_kwh
    whole_s = sum(end - start for start, end in stretches)
    for start, end in stretches if used_kwh and whole_s else ():
        yield start, kwh
        kwh -= used_kwh * (end - start) / whole_s
        yield end, kwh


def _at_stop(level: Level) -> list[_Point]:
    step = level.step
    start_at = step.start
    end_at = step.handed_at
    if not (gained_kwh := level.leaving_kwh - level.arriving_kwh):
        return []
    if (charger := step.charger) is not None and charger.power_kw is None:
        start_at = end_at = step.start + charger.least_s
    elif charger is not None and charger.power_kw is not None:
        start_at += charger.connect_s
        end_at = min(end_at, start_at + math.ceil(3600 * gained_kwh / charger.power_kw))
    return [(start_at, level.arriving_kwh), (end_at, level.leaving_kwh)]
