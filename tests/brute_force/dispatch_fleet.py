"""The vehicles of a tiny dispatch problem: their drives, their batteries and every charge that they could make."""

import math

from app.domain.dispatch.travel import NO_ROAD_S
from tests.brute_force.dispatch_state import ABOARD, after_travel

_TOLERANCE_KWH = 1e-6


class Fleet:
    def __init__(self, problem, drive_s):
        self.problem = problem
        self.drive_s = drive_s
        self.vehicles = [vehicle for vehicle in problem.vehicles if not vehicle.out_of_service]
        self.chargers = [charger for charger in problem.chargers if not charger.out_of_service]

    def start(self, state):
        for machine in (*self.vehicles, *self.chargers):
            state.clocks[machine.id] = self.problem.free_at(machine)
        for vehicle in self.vehicles:
            battery = vehicle.battery
            state.facts["place", vehicle.id] = vehicle.location or (vehicle.lane, vehicle.bay)
            state.facts["moved", vehicle.id] = not battery
            state.clocks["used", vehicle.id] = battery.capacity_kwh - battery.start_kwh if battery else 0

    def aboard(self, state, vehicle):
        return [move for move in self.problem.moves if state.facts[move.id] == (ABOARD, vehicle.id)]

    def drive(self, state, vehicle, place, lifting_kwh=0, to_charge=False):
        """Takes the vehicle there, and returns when it arrives. None if it has no road, or not the charge."""
        seconds = self.drive_s(state.facts["place", vehicle.id], place)
        if seconds >= NO_ROAD_S:
            return None
        laden = bool(self.aboard(state, vehicle))
        if battery := vehicle.battery:
            least = 0 if to_charge and self._is_low(state, vehicle) else battery.reserve_kwh
            used = lifting_kwh + seconds * (battery.loaded_kw if laden else battery.empty_kw) / 3600
            state.clocks["used", vehicle.id] = round(state.clocks["used", vehicle.id] + used, 9)
            if self._left_kwh(state, vehicle) < least - _TOLERANCE_KWH:
                return None
        state.facts["place", vehicle.id] = place
        state.facts["moved", vehicle.id] = True
        state.clocks["cost"] += 0 if laden else self.problem.objective.empty_travel * seconds
        return after_travel(vehicle, state.clocks[vehicle.id], seconds)

    def charges(self, state):
        """The states after one more charge, of any length. Even one that adds nothing may be a short cut."""
        for vehicle in self.vehicles:
            for charger in self.chargers if vehicle.battery and not self.aboard(state, vehicle) else ():
                there = state.copy()
                if (arrival := self.drive(there, vehicle, charger.place, to_charge=True)) is not None:
                    yield from _stays(there, vehicle, charger, max(arrival, state.clocks[charger.id]))

    def may_end(self, state):
        for vehicle in (vehicle for vehicle in self.vehicles if vehicle.battery):
            drives = [self.drive_s(state.facts["place", vehicle.id], charger.place) for charger in self.chargers]
            nearest_s = min(drives, default=NO_ROAD_S)
            needed_kwh = nearest_s * vehicle.battery.empty_kw / 3600
            reaches = nearest_s < NO_ROAD_S and needed_kwh <= self._left_kwh(state, vehicle) + _TOLERANCE_KWH
            if self._is_low(state, vehicle) and reaches:
                return False
            if state.facts["moved", vehicle.id] and self.chargers and not reaches:
                return False
        return True

    def _left_kwh(self, state, vehicle):
        return vehicle.battery.capacity_kwh - state.clocks["used", vehicle.id]

    def _is_low(self, state, vehicle):
        """Whether it still stands where it started, below its reserve."""
        below = vehicle.battery.start_kwh < vehicle.battery.reserve_kwh - _TOLERANCE_KWH
        return below and not state.facts["moved", vehicle.id]


def _stays(state, vehicle, charger, start):
    used = state.clocks["used", vehicle.id]
    if charger.power_kw is None:
        outcomes = [(charger.swap_s, 0)]
    else:
        lengths = range(math.ceil(used * 3600 / charger.power_kw) + 1)
        outcomes = [(seconds, max(0, used - seconds * charger.power_kw / 3600)) for seconds in lengths]
    for seconds, still_used in outcomes:
        after = state.copy()
        end = start + charger.connect_s + seconds
        after.clocks.update({vehicle.id: end, charger.id: end, ("used", vehicle.id): round(still_used, 9)})
        after.log.append((vehicle.id, {"action": "charge", "charger": charger.id, "start_at": start, "end_at": end}))
        yield after
