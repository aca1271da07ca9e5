"""Vehicles' batteries, and the chargers that fill them."""

import math
from typing import Annotated

from pydantic import Field

from app.domain import limits
from app.domain.fields import AsNumber, Duration, Id, Instant, Model, Trimmed, is_unset

# Charges that differ by less count as equal.
TOLERANCE_KWH = 1e-6

Energy = Annotated[float, Field(ge=0, le=limits.KWH), AsNumber, Trimmed]
Power = Annotated[float, Field(ge=0, le=limits.KW), AsNumber, Trimmed]


class Battery(Model):
    """A vehicle's battery. Waiting uses none of it."""

    capacity_kwh: Annotated[float, Field(gt=0, le=limits.KWH), AsNumber, Trimmed]
    """What it holds when full."""
    charge_kwh: Energy | None = Field(None, exclude_if=is_unset)
    """What it holds at the start. By default, it is full."""
    reserve_kwh: Energy = 0
    """The charge never falls below this."""
    empty_kw: Power = 0
    """The power for driving empty, at full speed."""
    loaded_kw: Power = 0
    """The power for driving with any container aboard, at full speed."""

    @property
    def start_kwh(self) -> float:
        return self.capacity_kwh if self.charge_kwh is None else self.charge_kwh

    @property
    def starts_low(self) -> bool:
        return self.start_kwh < self.reserve_kwh - TOLERANCE_KWH

    def driving_kwh(self, seconds: float, loaded: bool) -> float:
        return seconds * (self.loaded_kw if loaded else self.empty_kw) / 3600


class Charger(Model):
    """It serves one empty vehicle at a time. Give either `power_kw` or `swap_s`."""

    id: Id
    """Unique among all equipment."""
    location: Id | None = None
    """Where it is in `travel`. By default, its id."""
    power_kw: Annotated[float, Field(ge=limits.LEAST_CHARGER_KW, le=limits.KW), AsNumber, Trimmed] | None = Field(
        None, exclude_if=is_unset
    )
    """The power at which it charges."""
    swap_s: Duration | None = Field(None, exclude_if=is_unset)
    """How long it takes to swap in a full battery."""
    connect_s: Duration = 0
    """The time before charging or swapping begins."""
    available_at: Instant = 0
    """When it can begin."""
    out_of_service: bool = False
    """It serves no vehicle."""

    @property
    def place(self) -> str:
        return self.location or self.id

    @property
    def least_s(self) -> int:
        """The shortest stay."""
        return self.connect_s + (self.swap_s or 0)

    def offered_kwh(self, stay_s: int) -> float:
        """What a stay gives to a battery that has room for it."""
        if stay_s < self.least_s:
            return 0
        return math.inf if self.power_kw is None else self.power_kw * (stay_s - self.connect_s) / 3600
