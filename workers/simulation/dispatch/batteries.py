"""Batteries and chargers in the simulation. A drive uses the energy of its nominal seconds, however long it takes."""

import math
from dataclasses import dataclass

from app.domain.dispatch import batteries as posted

_HOUR_S = 3_600
# The turn of a charge that no plan has put in order, until its vehicle has come.
ON_ARRIVAL = (math.inf,)


class Battery:
    def __init__(self, posed: posted.Battery) -> None:
        self.posed = posed
        # What it holds once the drive or the stop under way is over.
        self.kwh = self.lowest_kwh = posed.start_kwh
        # What the last drive takes in all.
        self.leg_kwh = 0.0

    def drive_kwh(self, seconds: int, laden: bool) -> float:
        return seconds * (self.posed.loaded_kw if laden else self.posed.empty_kw) / _HOUR_S

    def drive(self, seconds: int, laden: bool) -> None:
        self.leg_kwh = self.drive_kwh(seconds, laden)
        self.use(self.leg_kwh)

    def use(self, kwh: float) -> None:
        self.kwh -= kwh
        self.lowest_kwh = min(self.lowest_kwh, self.kwh)

    def add(self, kwh: float) -> None:
        self.kwh = min(self.kwh + kwh, self.posed.capacity_kwh)


class Charger:
    def __init__(self, posed: posted.Charger, free_at: int) -> None:
        self.posed = posed
        self.place = posed.place
        # The end of the charge under way, or of the last.
        self.free_at = free_at
        self.booked: list[Charge] = []

    def seconds_for(self, kwh: float) -> int:
        if self.posed.power_kw is None:
            return self.posed.connect_s + (self.posed.swap_s or 0)
        return self.posed.connect_s + math.ceil(max(kwh, 0) * _HOUR_S / self.posed.power_kw)

    def kwh_in(self, seconds: int) -> float:
        """What a stay of that length gives to a battery with room for it."""
        charging_s = seconds - self.posed.connect_s
        if self.posed.power_kw is None:
            return math.inf if charging_s >= (self.posed.swap_s or 0) else 0
        return max(charging_s, 0) * self.posed.power_kw / _HOUR_S

    def start_of(self, charge: "Charge") -> float:
        """Never, as things stand, while another's turn comes first."""
        return math.inf if any(other.turn < charge.turn for other in self.booked) else self.free_at


@dataclass(eq=False)
class Charge:
    """A vehicle's stay at a charger. It keeps its length, however late it starts."""

    vehicle: str
    charger: Charger
    seconds: int
    turn: tuple[float, ...] = ON_ARRIVAL
    not_before: int = 0
