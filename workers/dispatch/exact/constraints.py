"""The rules of dispatch, as constraints."""

from itertools import combinations, pairwise

from ortools.sat.python import cp_model

from workers.dispatch.exact.variables import Variables
from workers.dispatch.model.arcs import BY_CRANE, BY_VEHICLE, lead_s
from workers.dispatch.model.tables import DROP, NONE, PICKUP, in_service


def add_constraints(model: cp_model.CpModel, variables: Variables) -> None:
    _cranes_do_one_thing_at_a_time(model, variables)
    _pickups_come_before_drops(model, variables)
    _vehicles_follow_routes(model, variables)
    _vehicles_take_time_to_drive(model, variables)
    _moves_stay_on_a_vehicle_that_may_carry_them(model, variables)
    _locked_stops_come_first(model, variables)
    if not variables.multi_load:
        _no_more_moves_at_once_than_vehicles(model, variables)


def _precede(
    model: cp_model.CpModel, variables: Variables, first: int, second: int, lag: int, *given: cp_model.LiteralT
) -> None:
    model.add(variables.time[second] >= variables.time[first] + lag).only_enforce_if(*given)
    if lag == 0:
        model.add(variables.turn[second] > variables.turn[first]).only_enforce_if(*given)


def _cranes_do_one_thing_at_a_time(model: cp_model.CpModel, variables: Variables) -> None:
    steps = variables.steps
    for crane in range(len(variables.terminal.cranes)):
        own = sorted((number for number in steps if steps[number].crane == crane), key=lambda n: steps[n].rank)
        for one, other in combinations(own, 2):
            forward = variables.lag(one, other, BY_CRANE)
            backward = variables.lag(other, one, BY_CRANE)
            if steps[one].rank < steps[other].rank or steps[one].precedes == other:
                _precede(model, variables, one, other, forward)
            elif steps[other].precedes == one:
                _precede(model, variables, other, one, backward)
            else:
                in_order = model.new_bool_var("")
                _precede(model, variables, one, other, forward, in_order)
                _precede(model, variables, other, one, backward, ~in_order)
        # Implied by the pairs, but it lets the solver reason about the crane's whole workload.
        model.add_no_overlap(
            model.new_fixed_size_interval_var(variables.time[n] - steps[n].before, steps[n].before + steps[n].after, "")
            for n in own
        )


def _pickups_come_before_drops(model: cp_model.CpModel, variables: Variables) -> None:
    for number, step in variables.stops.items():
        if step.action == PICKUP:
            _precede(model, variables, number, step.partner, step.handover + int(variables.heads.trip[step.move]))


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
    stops = variables.stops
    for (vehicle, number), leg in variables.first_legs.items():
        carrier = variables.terminal.vehicles[vehicle]
        arrival = int(carrier["free"] + lead_s(carrier["place"], stops[number], BY_VEHICLE, variables.terminal.travel))
        model.add(variables.time[number] >= arrival).only_enforce_if(leg)
    for (first, second), leg in variables.legs.items():
        _precede(model, variables, first, second, variables.lag(first, second, BY_VEHICLE), leg)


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
    origins = {step.place for step in stops.values() if step.action == DROP} | set(fleet["place"].tolist())
    rides = [model.new_fixed_size_interval_var(0, free, "") for free in fleet["free"].tolist()]
    for number, step in stops.items():
        if step.action == PICKUP:
            start = variables.time[number] - min(variables.drive(origin, step.place) for origin in origins)
            end = variables.time[step.partner] + stops[step.partner].handover
            rides.append(model.new_interval_var(start, model.new_int_var(0, 2 * variables.horizon, ""), end, ""))
    model.add_cumulative(rides, [1] * len(rides), len(fleet))
