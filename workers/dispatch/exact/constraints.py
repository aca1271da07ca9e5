"""The rules of dispatch, as constraints."""

from ortools.sat.python import cp_model

from workers.dispatch.exact import batteries, breaks, cranes, lanes, routes, slots
from workers.dispatch.exact.drives import Drives
from workers.dispatch.exact.variables import Variables


def add_constraints(model: cp_model.CpModel, variables: Variables) -> Drives:
    """Returns the variables for what happens between a vehicle's stops."""
    cranes.do_one_thing_at_a_time(model, variables)
    cranes.wait_for_their_work(model, variables)
    cranes.do_tasks_before_their_moves(variables)
    lanes.conflicting_stands_take_turns(model, variables)
    lanes.stands_avoid_closures(model, variables)
    slots.are_filled_before_they_are_emptied(variables)
    slots.hold_one_lift_at_a_time(model, variables)

    drives = Drives(model, variables)
    routes.pickups_come_before_drops(variables)
    routes.vehicles_follow_routes(model, variables)
    routes.vehicles_take_time_to_drive(model, variables, drives)
    routes.moves_stay_on_a_vehicle_that_may_carry_them(model, variables, drives)
    routes.locked_stops_come_first(model, variables)
    if variables.multi_load:
        routes.loads_stay_within_limits(model, variables)
    else:
        routes.no_more_moves_at_once_than_vehicles(model, variables, drives)

    routes.approaches_follow_the_legs(model, variables, drives)
    breaks.cycles_avoid_them(model, variables)
    breaks.stops_avoid_them(model, variables)
    breaks.travel_pauses_for_them(model, variables, drives)
    if variables.terminal.has_batteries:
        batteries.low_vehicles_charge_first(model, variables, drives)
        batteries.charges_fit_between_stops(model, variables, drives)
        batteries.chargers_serve_one_vehicle_at_a_time(model, variables, drives)
        batteries.charge_stays_above_the_reserve(model, variables, drives)
        batteries.vehicles_end_within_reach_of_a_charger(model, variables, drives)
    return drives
