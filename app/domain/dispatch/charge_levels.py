"""What driving, lifting and charging do to a battery."""

from collections.abc import Iterator
from typing import NamedTuple

from app.domain.dispatch.activity import Activity
from app.domain.dispatch.batteries import Battery


class Level(NamedTuple):
    """A battery's charge at one of its vehicle's stops."""

    step: Activity
    arriving_kwh: float
    leaving_kwh: float

    @property
    def lowest_kwh(self) -> float:
        return min(self.arriving_kwh, self.leaving_kwh)


def charge_levels(battery: Battery, steps: list[Activity]) -> Iterator[Level]:
    """Along a vehicle's queue. They do not depend on its times."""
    kwh = battery.start_kwh
    for step in steps:
        arriving = kwh - battery.driving_kwh(step.leg_s, loaded=not step.leg_empty)
        if step.charger is not None:
            kwh = min(battery.capacity_kwh, arriving + step.charger.offered_kwh(step.hold_s))
        else:
            kwh = arriving - (sum(move.energy_kwh for move in step.moves) if step.action == "pickup" else 0)
        yield Level(step, arriving, kwh)


def shown_kwh(kwh: float) -> float:
    """As exactly as charges compare, and never a rounding error below 0."""
    return max(0, round(kwh, 6))
