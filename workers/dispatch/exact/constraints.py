"""The rules of dispatch, as constraints."""

from collections import defaultdict
from itertools import combinations, pairwise

import numpy as np
from ortools.sat.python import cp_model

from workers.dispatch.exact.lanes import conflicting_stands_take_turns, stands_avoid_closures
from workers.dispatch.exact.variables import Case, Variables, Way
from workers.dispatch.model.arcs import BY_CRANE
from workers.dispatch.model.tables import DROP, NONE, PICKUP, in_service


def add_constraints(model: cp_model.CpModel, variables: Variables) -> None:
    _cranes_do_one_thing_at_a_time(model, variables)
    _steps_wait_for_their_release_and_their_crane(model, variables)
    _tasks_precede_their_moves(variables)
    conflicting_stands_take_turns(model, variables)
    stands_avoid_closures(model, variables)
    _pickups_come_before_drops(variables)
    _vehicles_follow_routes(model, variables)
    _vehicles_take_time_to_drive(model, variables)
    _moves_stay_on_a_vehicle_that_may_carry_them(model, variables)
    _locked_stops_come_first(model, variables)
    if not variables.multi_load:
        _no_more_moves_at_once_than_vehicles(model, variables)


def _cranes_do_one_thing_at_a_time(model: cp_model.CpModel, variables: Variables) -> None:
    by_crane: dict[int, list[tuple[int, Way]]] = defaultdict(list)
    for number in sorted(variables.steps, key=lambda number: variables.steps[number].rank):
        for way in variables.ways[number]:
            by_crane[way.step.crane].append((number, way))
    for _, own in sorted(by_crane.items()):
        for (one, first), (other, second) in combinations(own, 2):
            if one != other:
                _take_turns(variables, one, first, other, second)
        # Implied by the pairs, but it lets the solver reason about the crane's whole workload.
        model.add_no_overlap(_cycle(model, variables.time[number], way) for number, way in own)


def _take_turns(variables: Variables, one: int, first: Way, other: int, second: Way) -> None:
    """Two steps at one crane, of which `one` has the lower rank or the same."""
    forward = variables.lag(first.step, second.step, BY_CRANE)
    backward = variables.lag(second.step, first.step, BY_CRANE)
    given = (*first.given, *second.given)
    if first.step.rank < second.step.rank or first.step.precedes == other:
        variables.precede(one, other, forward, *given)
    elif second.step.precedes == one:
        variables.precede(other, one, backward, *given)
    else:
        variables.precede(one, other, forward, variables.goes_first(one, other), *given)
        variables.precede(other, one, backward, variables.goes_first(other, one), *given)


def _cycle(model: cp_model.CpModel, time: cp_model.IntVar, way: Way) -> cp_model.IntervalVar:
    start = time - way.step.before
    seconds = way.step.before + way.step.after
    if way.given:
        return model.new_optional_fixed_size_interval_var(start, seconds, way.given[0], "")
    return model.new_fixed_size_interval_var(start, seconds, "")


def _steps_wait_for_their_release_and_their_crane(model: cp_model.CpModel, variables: Variables) -> None:
    """No stand is reached sooner by way of others, so the gantrying from a crane's start bounds them all."""
    for number, ways in variables.ways.items():
        for step, given in ways:
            crane = variables.holders[step.crane]
            earliest = max(step.ready, int(crane.free) + variables.lead(crane, step, BY_CRANE))
            model.add(variables.time[number] >= earliest).only_enforce_if(*given)


def _tasks_precede_their_moves(variables: Variables) -> None:
    """On whichever crane. A task takes as long on each."""
    for number, task in variables.steps.items():
        for step, given in variables.ways.get(task.precedes, ()):
            variables.precede(number, task.precedes, task.after + step.before, *given)


def _pickups_come_before_drops(variables: Variables) -> None:
    for number, step in variables.stops.items():
        if step.action == PICKUP:
            trip = 0 if variables.heads is None else int(variables.heads.trip[step.move])
            variables.precede(number, step.partner, _least_handover(variables, number) + trip)


def _least_handover(variables: Variables, number: int) -> int:
    return min(way.step.handover for way in variables.ways[number])


def _vehicles_follow_routes(model: cp_model.CpModel, variables: Variables) -> None:
    """Every route leaves a depot, node 0, through its vehicle's own node."""
    if not variables.stops:
        return
    fleet = len(variables.terminal.vehicles)
    node = {number: 1 + fleet + index for index, number in enumerate(variables.stops)}
    arcs: list[cp_model.ArcT] = [(0, 1 + vehicle, True) for vehicle in range(fleet)]
    arcs += [(1 + vehicle, 0, model.new_bool_var("")) for vehicle in range(fleet)]
    arcs += [(1 + vehicle, node[number], leg) for (vehicle, number), leg in variables.first_legs.items()]
    arcs += [(node[first], node[second], leg) for (first, second), leg in variables.legs.items()]
    arcs += [(node[n], 0, model.new_bool_var("")) for n, step in variables.stops.items() if step.action == DROP]
    model.add_multiple_circuit(arcs)


def _vehicles_take_time_to_drive(model: cp_model.CpModel, variables: Variables) -> None:
    for (vehicle, number), leg in variables.first_legs.items():
        free = int(variables.terminal.vehicles["free"][vehicle])
        for seconds, given in _above_the_least(variables.first_drives(vehicle, number)):
            model.add(variables.time[number] >= free + seconds).only_enforce_if(leg, *given)
    for (first, second), leg in variables.legs.items():
        for lag, given in _above_the_least(variables.between(first, second, variables.lag)):
            variables.precede(first, second, lag, leg, *given)


def _above_the_least(cases: list[Case]) -> list[Case]:
    """The least holds before anything is chosen, which lets the solver rule a leg out early."""
    least = min(seconds for seconds, _ in cases)
    return [(least, ()), *(case for case in cases if case[0] > least)]


def _moves_stay_on_a_vehicle_that_may_carry_them(model: cp_model.CpModel, variables: Variables) -> None:
    stops = variables.stops
    allowed = {step.move: variables.carriers(number) for number, step in stops.items()}
    unstarted = [allowed[step.move] for step in stops.values() if step.action == PICKUP]
    working = {vehicle for vehicle, _ in variables.first_legs}
    if not variables.multi_load and all(working <= set(vehicles) for vehicles in unstarted):
        return
    carrier = {move: model.new_int_var_from_domain(cp_model.Domain.from_values(v), "") for move, v in allowed.items()}
    for (vehicle, number), leg in variables.first_legs.items():
        model.add(carrier[stops[number].move] == vehicle).only_enforce_if(leg)
    for (first, second), leg in variables.legs.items():
        model.add(carrier[stops[first].move] == carrier[stops[second].move]).only_enforce_if(leg)
    if variables.multi_load:
        containers, teu = dict.fromkeys(variables.stops, 1), {n: step.teu for n, step in variables.stops.items()}
        variables.load = _stay_within(model, variables, carrier, "containers", containers)
        _stay_within(model, variables, carrier, "teu", teu)


def _stay_within(
    model: cp_model.CpModel, variables: Variables, carrier: dict[int, cp_model.IntVar], unit: str, size: dict[int, int]
) -> dict[int, cp_model.IntVar]:
    """Follow what is aboard after each stop, in containers or in TEU."""
    vehicles = variables.terminal.vehicles
    limits = vehicles[f"max_{unit}"].tolist()
    aboard = {number: model.new_int_var(0, max(limits), "") for number in variables.stops}
    change = {n: size[n] if step.action == PICKUP else -size[n] for n, step in variables.stops.items()}
    for (vehicle, number), leg in variables.first_legs.items():
        model.add(aboard[number] == int(vehicles[unit][vehicle]) + change[number]).only_enforce_if(leg)
    for (first, second), leg in variables.legs.items():
        model.add(aboard[second] == aboard[first] + change[second]).only_enforce_if(leg)
    for number in variables.stops if min(limits) < max(limits) else ():
        limit = model.new_int_var(min(limits), max(limits), "")
        model.add_element(carrier[variables.stops[number].move], limits, limit)
        model.add(aboard[number] <= limit)
    return aboard


def _locked_stops_come_first(model: cp_model.CpModel, variables: Variables) -> None:
    locked = sorted((s.pinned, s.locked_stop, n) for n, s in variables.stops.items() if s.locked_stop != NONE)
    for (_, _, previous), (vehicle, position, number) in pairwise([(NONE, NONE, NONE), *locked]):
        model.add_bool_or(variables.legs[previous, number] if position else variables.first_legs[vehicle, number])


def _no_more_moves_at_once_than_vehicles(model: cp_model.CpModel, variables: Variables) -> None:
    """Implied by the routes. A move holds a vehicle from the start of the shortest drive to it."""
    stops, terminal = variables.stops, variables.terminal
    fleet = terminal.vehicles[in_service(terminal)]
    if len(stops) <= 2 * len(fleet):
        return
    rides = [model.new_fixed_size_interval_var(0, free, "") for free in fleet["free"].tolist()]
    for number, step in stops.items():
        if step.action == PICKUP:
            start = variables.time[number] - _shortest_drive_to(variables, number)
            end = variables.time[step.partner] + _least_handover(variables, step.partner)
            rides.append(model.new_interval_var(start, model.new_int_var(0, 2 * variables.horizon, ""), end, ""))
    model.add_cumulative(rides, [1] * len(rides), len(fleet))


def _shortest_drive_to(variables: Variables, pickup: int) -> int:
    working = np.flatnonzero(in_service(variables.terminal)).tolist()
    drives = [case for vehicle in working for case in variables.first_drives(vehicle, pickup)]
    for number, step in variables.stops.items():
        if step.action == DROP:
            drives += variables.between(number, pickup, variables.lead)
    return min(seconds for seconds, _ in drives)
