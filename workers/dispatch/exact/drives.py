"""The variables for a vehicle's way between two stops: where it comes from, how long it drives, where it charges."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from workers.dispatch.bounds.chains import shortest_ways
from workers.dispatch.bounds.charging import chargers_in_service
from workers.dispatch.exact.variables import Variables
from workers.dispatch.exact.ways import Given, Step, Way, standing_at
from workers.dispatch.model.arcs import BY_VEHICLE
from workers.dispatch.model.tables import CHARGE, NO_ROAD_S, NONE, PICKUP

JOULES_PER_KWH = 3_600_000


class Origin(NamedTuple):
    """Where a leg starts: at a stop, at a vehicle's start, or at the charge that it must make first."""

    leg: cp_model.IntVar
    ways: list[Way]
    at: cp_model.IntVar | int  # the instant from which the ways' `handover` counts
    step: int = NONE  # the stop or the charge
    vehicle: int = NONE  # for a first leg


class Charge(NamedTuple):
    """A stay that a vehicle may make, at one of the chargers."""

    step: int  # a spare CHARGE step, whose time is the start
    end: cp_model.IntVar
    seconds: cp_model.IntVar
    made: cp_model.IntVar
    at: dict[int, Way]  # by charger


class Approach(NamedTuple):
    """The way to a stop. Without a charge it is one drive, and with one there is a second from the charger."""

    leaves_at: cp_model.IntVar
    drive_s: cp_model.IntVar
    onward_s: cp_model.IntVar
    direct: Given  # empty where there can be no charge
    charge: Charge | None
    # Only in a loose model: two or more charges in a row, as a literal by the fastest of their chargers.
    rounds: dict[int, cp_model.IntVar]


class Drives:
    def __init__(self, model: cp_model.CpModel, variables: Variables) -> None:
        self._model = model
        self._variables = variables
        terminal = variables.terminal
        self.chargers: list[int] = chargers_in_service(terminal).tolist() if terminal.has_batteries else []
        places = terminal.holders["place"][self.chargers]
        self._hops = shortest_ways(terminal.travel[np.ix_(places, places)]).astype(np.int64)
        np.fill_diagonal(self._hops, 0)
        self._at_chargers = [standing_at(variables.holders[charger]).step for charger in self.chargers]
        self._spare = iter(np.flatnonzero(terminal.steps["action"] == CHARGE).tolist())
        self.first_charges = {number: self._new_charge() for number, v in enumerate(variables.fleet) if v.must_charge}
        self.origins = self._origins()
        rests = (terminal.vehicles["first_break"] < terminal.vehicles["end_break"]).any()
        # Only batteries and breaks need more than the legs' own seconds.
        needed = variables.stops if terminal.has_batteries or rests else ()
        self.approaches = {number: self._new_approach(number) for number in needed}
        # The batteries' constraints fill these in.
        self.level: dict[int, cp_model.IntVar] = {}  # after each stop and first charge, in joules
        self.empty: dict[int, cp_model.LiteralT] = {}  # by stop, whether the vehicle has nothing aboard on the way

    @property
    def charges(self) -> list[Charge]:
        return [*self.first_charges.values(), *(each.charge for each in self.approaches.values() if each.charge)]

    def to_chargers_s(self, origin: Step) -> np.ndarray:
        return np.array([self._variables.lead(origin, charger, BY_VEHICLE) for charger in self._at_chargers], np.int64)

    def from_chargers_s(self, target: Step) -> np.ndarray:
        return np.array([self._variables.lead(charger, target, BY_VEHICLE) for charger in self._at_chargers], np.int64)

    def round_s(self, origin: Step, target: Step) -> list[int]:
        """By charger, the shortest way between two stops that passes it, and no stops but chargers."""
        there = (self.to_chargers_s(origin)[:, None] + self._hops).min(axis=0)
        back = (self._hops + self.from_chargers_s(target)).min(axis=1)
        return list(np.minimum(there + back, NO_ROAD_S).tolist())

    def _origins(self) -> dict[int, list[Origin]]:
        variables = self._variables
        starts = [[standing_at(vehicle)] for vehicle in variables.fleet]
        origins = defaultdict(list)
        for (vehicle, number), leg in variables.first_legs.items():
            if charge := self.first_charges.get(vehicle):
                origins[number].append(Origin(leg, list(charge.at.values()), charge.end, charge.step, vehicle))
            else:
                origins[number].append(Origin(leg, starts[vehicle], int(variables.fleet[vehicle].free), NONE, vehicle))
        for (first, second), leg in variables.legs.items():
            origins[second].append(Origin(leg, variables.ways[first], variables.time[first], first))
        return origins

    def _new_approach(self, number: int) -> Approach:
        model = self._model
        variables = self._variables
        leaves_at = variables.new_instant()
        # A tighter range than the horizon keeps the joules within 64 bits.
        drive_s, onward_s = (model.new_int_var(0, min(variables.horizon, NO_ROAD_S), "") for _ in range(2))
        if not (self.chargers and variables.stops[number].action == PICKUP):
            return Approach(leaves_at, drive_s, onward_s, (), None, {})
        direct = model.new_bool_var("")
        charge = self._new_charge()
        rounds = {charger: model.new_bool_var("") for charger in self.chargers if variables.loose}
        model.add_exactly_one(direct, charge.made, *rounds.values())
        return Approach(leaves_at, drive_s, onward_s, (direct,), charge, rounds)

    def _new_charge(self) -> Charge:
        model = self._model
        variables = self._variables
        step = next(self._spare)
        variables.time[step] = variables.new_instant()
        variables.turn[step] = variables.new_turn()
        at = {charger: standing_at(variables.holders[charger], (model.new_bool_var(""),)) for charger in self.chargers}
        charge = Charge(step, variables.new_instant(), self._new_stay(), model.new_bool_var(""), at)
        model.add(charge.end == variables.time[step] + charge.seconds)
        model.add_exactly_one(~charge.made, *(way.given[0] for way in at.values()))
        return charge

    def _new_stay(self) -> cp_model.IntVar:
        """No longer than it takes to fill a battery."""
        terminal = self._variables.terminal
        chargers = terminal.holders[self.chargers]
        longest_s = (chargers["connect_s"] + np.ceil(terminal.vehicles["capacity"].max() / chargers["power"])).max()
        return self._model.new_int_var(0, int(longest_s) + 1, "")
