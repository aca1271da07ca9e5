"""The rules for batteries and chargers, as constraints.

A plan of this model charges at most once between two stops, and its joules are rounded against it. A loose model has
them rounded in its favour, and may also make a *round*, which is at least as good as any two or more charges in a row.
A round takes the shortest way past the fastest of their chargers, charges at that one's power, and waits for no other
vehicle.
"""

import math

import numpy as np
from ortools.sat.python import cp_model

from workers.dispatch.exact.drives import JOULES_PER_KWH, Approach, Charge, Drives
from workers.dispatch.exact.routes import takes_that_long
from workers.dispatch.exact.variables import Variables
from workers.dispatch.exact.ways import Given, standing_at
from workers.dispatch.model.breaks import arrival_at
from workers.dispatch.model.tables import DROP, NO_ROAD_S, NONE

_BATTERY = ("capacity", "reserve", "empty_rate", "loaded_rate")
# By how many whole joules the charge may fall short: in a plan, and by the contract.
_TOLERANCE = 1
_LOOSE_TOLERANCE = 3
# Less than this, in joules, comes from the way in which a float holds a decimal.
_NOISE = 1e-4


def low_vehicles_charge_first(model: cp_model.CpModel, variables: Variables, drives: Drives) -> None:
    variables.restricted = True
    for number, charge in drives.first_charges.items():
        vehicle = variables.fleet[number]
        model.add_bool_or(charge.made)
        level = drives.level[charge.step] = _new_level(model, variables)
        drives_s = drives.to_chargers_s(standing_at(vehicle).step).tolist()
        for (charger, way), drive_s in zip(charge.at.items(), drives_s, strict=True):
            left = _gain(variables, vehicle.charge) - drive_s * _loss(variables, vehicle.empty_rate)
            if drive_s >= NO_ROAD_S or left < _least(variables, 0):
                model.add_bool_or(~way.given[0])
                continue
            arrival = int(arrival_at(int(vehicle.free), drive_s, vehicle, variables.terminal.breaks))
            model.add(variables.time[charge.step] >= arrival).only_enforce_if(*way.given)
            _fill(model, variables, level, left, charge, charger)
        model.add(level <= _gain(variables, vehicle.capacity))
        if not variables.loose:
            # A plan takes it up to its reserve, even with no work to follow.
            model.add(level >= _least(variables, vehicle.reserve))
        idle = [~leg for (own, _), leg in variables.first_legs.items() if own == number]
        for step, given in charge.at.values():
            _can_reach_a_charger(model, variables, level, vehicle, drives.to_chargers_s(step), (*given, *idle))


def charges_fit_between_stops(model: cp_model.CpModel, variables: Variables, drives: Drives) -> None:
    """Only a vehicle that is empty and has a battery makes any."""
    for number, approach in drives.approaches.items():
        drives.empty[number] = empty = _arrives_empty(model, variables, number)
        if not (charge := approach.charge):
            continue
        model.add_bool_or(empty, *approach.direct)
        for vehicle, carried in variables.carriers_by(number, *_BATTERY):
            if not vehicle.capacity:
                model.add_bool_or(approach.direct).only_enforce_if(*carried)
        model.add(variables.time[charge.step] >= approach.leaves_at + approach.drive_s).only_enforce_if(charge.made)
        model.add(variables.time[number] >= charge.end + approach.onward_s).only_enforce_if(charge.made)
        for case in variables.between(list(charge.at.values()), variables.ways[number], variables.lead):
            takes_that_long(model, approach.onward_s, case)
        model.add(variables.turn[number] > variables.turn[charge.step])
        for origin in drives.origins[number]:
            if origin.step != NONE:
                model.add(variables.turn[charge.step] > variables.turn[origin.step]).only_enforce_if(origin.leg)


def chargers_serve_one_vehicle_at_a_time(model: cp_model.CpModel, variables: Variables, drives: Drives) -> None:
    for number in drives.chargers:
        charger = variables.holders[number]
        stays = []
        for charge in drives.charges:
            (there,) = charge.at[number].given
            start = variables.time[charge.step]
            model.add(start >= int(charger.free)).only_enforce_if(there)
            model.add(charge.seconds >= int(charger.connect_s)).only_enforce_if(there)
            if charger.power == np.inf:
                model.add(charge.seconds <= int(charger.connect_s)).only_enforce_if(there)
            stays.append(model.new_optional_interval_var(start, charge.seconds, charge.end, there, ""))
        model.add_no_overlap(stays)


def charge_stays_above_the_reserve(model: cp_model.CpModel, variables: Variables, drives: Drives) -> None:
    """Each level may be below the true one, which gains nothing."""
    drives.level |= {number: _new_level(model, variables) for number in variables.stops}
    for number, approach in drives.approaches.items():
        before = _new_level(model, variables)
        for origin in drives.origins[number]:
            known = origin.step == NONE
            level = _gain(variables, variables.fleet[origin.vehicle].charge) if known else drives.level[origin.step]
            model.add(before <= level).only_enforce_if(origin.leg)
        arriving = drives.level[number] + _loss(variables, variables.stops[number].energy)
        for vehicle, carried in variables.carriers_by(number, *_BATTERY):
            if not vehicle.capacity:
                continue
            model.add(drives.level[number] >= _least(variables, vehicle.reserve)).only_enforce_if(*carried)
            empty = drives.empty[number]
            for rate, state in ((vehicle.empty_rate, empty), (vehicle.loaded_rate, ~empty)):
                left = before - _loss(variables, rate) * approach.drive_s
                model.add(arriving <= left).only_enforce_if(state, *approach.direct, *carried)
            if approach.charge:
                _charge_on_the_way(model, variables, approach, vehicle, (before, arriving), carried)
            for charger in approach.rounds:
                _round_on_the_way(model, variables, drives, (number, charger), vehicle, (before, arriving), carried)


def vehicles_end_within_reach_of_a_charger(model: cp_model.CpModel, variables: Variables, drives: Drives) -> None:
    for number, last in variables.last_legs.items() if drives.chargers else ():
        for vehicle, carried in variables.carriers_by(number, *_BATTERY):
            for step, given in variables.ways[number] if vehicle.capacity else ():
                drives_s = drives.to_chargers_s(step)
                _can_reach_a_charger(
                    model, variables, drives.level[number], vehicle, drives_s, (last, *carried, *given)
                )


# The level at the last stop, and that on arriving at this one.
_Levels = tuple[cp_model.LinearExpr, cp_model.LinearExpr]


def _charge_on_the_way(
    model: cp_model.CpModel,
    variables: Variables,
    approach: Approach,
    vehicle: np.record,
    levels: _Levels,
    carried: Given,
) -> None:
    charge = approach.charge
    assert charge is not None
    before, arriving = levels
    rate = _loss(variables, vehicle.empty_rate)
    left = before - rate * approach.drive_s
    charged = arriving + rate * approach.onward_s
    model.add(left >= _least(variables, vehicle.reserve)).only_enforce_if(charge.made, *carried)
    model.add(charged <= _gain(variables, vehicle.capacity)).only_enforce_if(charge.made, *carried)
    for charger in charge.at:
        _fill(model, variables, charged, left, charge, charger, *carried)


def _round_on_the_way(
    model: cp_model.CpModel,
    variables: Variables,
    drives: Drives,
    where: tuple[int, int],
    vehicle: np.record,
    levels: _Levels,
    carried: Given,
) -> None:
    """`where` is the stop and the round's fastest charger."""
    number, fastest = where
    before, arriving = levels
    approach = drives.approaches[number]
    charger = variables.holders[fastest]
    given = (approach.rounds[fastest], *carried)
    rate = _loss(variables, vehicle.empty_rate)
    for origin in drives.origins[number]:
        for step, there in origin.ways:
            first_leg = rate * int(drives.to_chargers_s(step).min())
            model.add(before - first_leg >= _least(variables, vehicle.reserve)).only_enforce_if(
                origin.leg, *there, *given
            )
    last_leg_s = min(int(drives.from_chargers_s(way.step).min()) for way in variables.ways[number])
    model.add(arriving + rate * last_leg_s <= _gain(variables, vehicle.capacity)).only_enforce_if(*given)

    most_kwh = vehicle.capacity + vehicle.empty_rate * min(variables.horizon, NO_ROAD_S)
    charging_s = model.new_int_var(0, math.ceil(most_kwh / charger.power) + 1, "")
    if charger.power < np.inf:
        gained = _gain(variables, charger.power) * charging_s
        model.add(arriving <= before - rate * approach.drive_s + gained).only_enforce_if(*given)
    connect_s = int(charger.connect_s) + int(variables.terminal.holders["connect_s"][drives.chargers].min())
    arrival = variables.time[number]
    model.add(arrival >= approach.leaves_at + approach.drive_s + connect_s + charging_s).only_enforce_if(*given)
    model.add(arrival >= int(charger.free) + int(charger.connect_s) + last_leg_s).only_enforce_if(*given)
    first_free = int(variables.terminal.holders["free"][drives.chargers].min())
    model.add(arrival >= first_free + connect_s + charging_s + last_leg_s).only_enforce_if(*given)


def _fill(
    model: cp_model.CpModel,
    variables: Variables,
    charged: cp_model.LinearExprT,
    left: cp_model.LinearExpr | int,
    charge: Charge,
    number: int,
    *given: cp_model.LiteralT,
) -> None:
    """What a stay at a charger adds, should it be made there. Only the capacity limits a swap."""
    charger = variables.holders[number]
    if charger.power < np.inf:
        gained = _gain(variables, charger.power) * (charge.seconds - int(charger.connect_s))
        model.add(charged <= left + gained).only_enforce_if(*charge.at[number].given, *given)


def _can_reach_a_charger(
    model: cp_model.CpModel,
    variables: Variables,
    level: cp_model.IntVar,
    vehicle: np.record,
    drives_s: np.ndarray,
    given: Given,
) -> None:
    nearest_s = int(drives_s.min())
    needed = _least(variables, 0) + nearest_s * _loss(variables, vehicle.empty_rate)
    model.add(level >= needed if nearest_s < NO_ROAD_S else False).only_enforce_if(*given)


def _arrives_empty(model: cp_model.CpModel, variables: Variables, number: int) -> cp_model.IntVar:
    step = variables.stops[number]
    empty = model.new_bool_var("")
    if step.action == DROP or not variables.multi_load:
        model.add(empty == (step.action != DROP))
    else:
        model.add(variables.load[number] == step.containers).only_enforce_if(empty)
        model.add(variables.load[number] > step.containers).only_enforce_if(~empty)
    return empty


def _new_level(model: cp_model.CpModel, variables: Variables) -> cp_model.IntVar:
    return model.new_int_var(_least(variables, 0), _gain(variables, variables.terminal.vehicles["capacity"].max()), "")


def _gain(variables: Variables, kwh: float) -> int:
    """In whole joules, for a figure of which more is better."""
    joules = kwh * JOULES_PER_KWH
    return math.ceil(joules - _NOISE) if variables.loose else math.floor(joules + _NOISE)


def _loss(variables: Variables, kwh: float) -> int:
    return -_gain(variables, -kwh)


def _least(variables: Variables, kwh: float) -> int:
    """The lowest level that counts as that charge."""
    return _loss(variables, kwh) - (_LOOSE_TOLERANCE if variables.loose else _TOLERANCE)
