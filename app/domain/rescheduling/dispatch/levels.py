"""The charge of each battery, from what its vehicle has driven, lifted and charged, and from what was measured."""

from collections.abc import Collection, Mapping

from app.domain.dispatch.batteries import Battery, Charger
from app.domain.dispatch.problem import Vehicle
from app.domain.rescheduling.ledger import Ledger
from app.domain.rescheduling.machine import Level, Machine
from app.domain.rescheduling.replay import HASTE

# Far finer than the tolerance by which charges compare.
_DIGITS = 9


class Levels:
    """Each method passes over a vehicle without a battery."""

    def __init__(
        self,
        ledger: Ledger,
        vehicles: Mapping[str, Vehicle],
        chargers: Mapping[str, Charger],
        aboard: Mapping[str | None, Collection[str]],
    ) -> None:
        self._ledger = ledger
        self._machines = ledger.machines
        self._vehicles = vehicles
        self._chargers = chargers
        self._aboard = aboard

    def enrol(self, vehicle: Vehicle) -> None:
        if vehicle.battery is not None:
            self._machines[vehicle.id].level = Level(kwh=vehicle.battery.start_kwh)

    def once_free(self, name: str) -> float:
        """At the end of the drive or the charge that it is on."""
        return round(self._filled(name, self._machines[name].busy_until), _DIGITS)

    def drive(self, name: str, start: int, seconds: int) -> None:
        """`seconds` are those at full speed. A leg is paid for as it begins."""
        if (level := self._machines[name].level) is not None:
            self.leave_charger(name, start)
            level.leg_kwh = self._driving_kwh(name, seconds)
            level.kwh = max(0, level.kwh - level.leg_kwh)

    def stop(self, name: str, start: int, lifting_kwh: float) -> None:
        if (level := self._machines[name].level) is not None:
            self.leave_charger(name, start)
            level.leg_kwh = 0
            level.kwh = max(0, level.kwh - lifting_kwh)

    def plug_in(self, name: str, charger: str, start: int) -> None:
        if (level := self._machines[name].level) is not None:
            level.fills_from = start + self._chargers[charger].least_s

    def leave_charger(self, name: str, at: int) -> None:
        """The vehicle has gone on by then, so a charge ends then at the latest."""
        machine = self._machines[name]
        if machine.level is None or machine.level.fills_from is None:
            return
        for party in self._parties_to_charge(name):
            party.cut_short(at)
        machine.level.kwh = self._filled(name, machine.busy_until)
        machine.level.fills_from = None

    def measure(self, name: str, kwh: float) -> None:
        machine = self._machines[name]
        level = machine.level
        assert level is not None
        now = self._ledger.now
        if machine.busy_until <= now:
            level.fills_from = None
        elif level.fills_from is not None:
            level.fills_from = max(level.fills_from, now)
        level.kwh = max(0, kwh - min(level.leg_kwh, self._driving_kwh(name, machine.seconds_left(now))))

    def hold_up(self, equipment: str, seconds: int) -> None:
        """A charge that is delayed gives no more for it."""
        if (name := self._charging_with(equipment)) is not None:
            level = self._take_stock(name)
            level.fills_from = max(level.fills_from or 0, self._ledger.now) + seconds

    def break_off(self, equipment: str) -> None:
        """A breakdown of either party ends a charge, with what it has given so far."""
        if (name := self._charging_with(equipment)) is not None:
            self._take_stock(name).fills_from = None
            for party in self._parties_to_charge(name):
                party.cut_short(self._ledger.now)

    def _charging_with(self, equipment: str) -> str | None:
        """The vehicle of the charge that a vehicle or a charger is in the middle of."""
        name = (self._machines[equipment].partner or equipment) if equipment in self._chargers else equipment
        machine = self._machines[name]
        if machine.level is None or machine.last is None or machine.last.action != "charge":
            return None
        return name if machine.busy_until > self._ledger.now and equipment in (name, machine.partner) else None

    def _take_stock(self, name: str) -> Level:
        level = self._machines[name].level
        assert level is not None
        if level.fills_from is not None and level.fills_from <= self._ledger.now:
            level.kwh = self._filled(name, self._ledger.now)
        return level

    def _parties_to_charge(self, name: str) -> list[Machine]:
        machine = self._machines[name]
        charger = self._machines[machine.partner or name]
        return [machine, charger] if charger.partner == name else [machine]

    def _filled(self, name: str, until: int) -> float:
        machine = self._machines[name]
        level = machine.level
        assert level is not None
        if level.fills_from is None or machine.last is None:
            return level.kwh
        capacity_kwh = self._battery(name).capacity_kwh
        if (power_kw := self._chargers[machine.last.move].power_kw) is not None:
            return min(capacity_kwh, level.kwh + power_kw * max(0, until - level.fills_from) / 3600)
        start = machine.last.start_at
        return capacity_kwh if HASTE * (until - start) >= level.fills_from - start else level.kwh

    def _driving_kwh(self, name: str, seconds: int) -> float:
        return self._battery(name).driving_kwh(seconds, loaded=bool(self._aboard[name]))

    def _battery(self, name: str) -> Battery:
        battery = self._vehicles[name].battery
        assert battery is not None
        return battery
