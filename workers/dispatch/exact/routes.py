"""The rules for vehicles' routes and loads, as constraints."""

from collections.abc import Iterator
from itertools import groupby, pairwise, product

from ortools.sat.python import cp_model

from workers.dispatch.exact.drives import Approach, Drives, Origin
from workers.dispatch.exact.variables import Variables
from workers.dispatch.exact.ways import Case
from workers.dispatch.model.tables import DROP, NO_ROAD_S, NONE, PICKUP, in_service, routes_of


def pickups_come_before_drops(variables: Variables) -> None:
    for move, (pickup, drop) in enumerate(variables.terminal.routes[["pickup", "drop"]].tolist()):
        if pickup in variables.stops:
            trip = 0 if variables.heads is None else int(variables.heads.trip[move])
            variables.precede(pickup, drop, variables.least_handover(pickup) + trip)


def vehicles_follow_routes(model: cp_model.CpModel, variables: Variables) -> None:
    """Every route leaves a depot, node 0, through its vehicle's own node."""
    if not variables.stops:
        return
    fleet = len(variables.fleet)
    node = {number: 1 + fleet + index for index, number in enumerate(variables.stops)}
    arcs: list[cp_model.ArcT] = [(0, 1 + vehicle, True) for vehicle in range(fleet)]
    arcs += [(1 + vehicle, 0, model.new_bool_var("")) for vehicle in range(fleet)]
    arcs += [(1 + vehicle, node[number], leg) for (vehicle, number), leg in variables.first_legs.items()]
    arcs += [(node[first], node[second], leg) for (first, second), leg in variables.legs.items()]
    arcs += [(node[number], 0, leg) for number, leg in variables.last_legs.items()]
    model.add_multiple_circuit(arcs)


def vehicles_take_time_to_drive(model: cp_model.CpModel, variables: Variables, drives: Drives) -> None:
    """Straight from stop to stop, where there is a road."""
    for number, origins in drives.origins.items():
        direct = drives.approaches[number].direct if number in drives.approaches else ()
        for origin in origins:
            for lag, given in _above_the_least(variables.between(origin.ways, variables.ways[number], variables.lag)):
                if lag >= NO_ROAD_S:
                    model.add_bool_or([]).only_enforce_if(origin.leg, *direct, *given)
                elif origin.vehicle == NONE:
                    variables.precede(origin.step, number, lag, origin.leg, *direct, *given)
                else:
                    model.add(variables.time[number] >= origin.at + lag).only_enforce_if(origin.leg, *direct, *given)


def approaches_follow_the_legs(model: cp_model.CpModel, variables: Variables, drives: Drives) -> None:
    for number, approach in drives.approaches.items():
        for origin in drives.origins[number]:
            for step, given in origin.ways:
                model.add(approach.leaves_at >= origin.at + step.handover).only_enforce_if(origin.leg, *given)
            for seconds, given in _first_drives(variables, drives, origin, number, approach):
                takes_that_long(model, approach.drive_s, (seconds, (origin.leg, *given)))
            if origin.step != NONE:
                model.add(variables.turn[number] > variables.turn[origin.step]).only_enforce_if(origin.leg)


def takes_that_long(model: cp_model.CpModel, drive_s: cp_model.LinearExprT, case: Case) -> None:
    seconds, given = case
    model.add(drive_s >= seconds if seconds < NO_ROAD_S else False).only_enforce_if(*given)


def moves_stay_on_a_vehicle_that_may_carry_them(model: cp_model.CpModel, variables: Variables, drives: Drives) -> None:
    """Twins stay on one too, as they share their stop at the quay."""
    lift = {number: int(routes_of(variables.terminal, number)["quay"]) for number in variables.stops}
    allowed: dict[int, set[int]] = {}
    for number, own in lift.items():
        allowed[own] = allowed.get(own, set(range(len(variables.fleet)))) & set(variables.carriers(number))
    working = {vehicle for vehicle, _ in variables.first_legs}
    all_may = all(working <= allowed[lift[n]] for n, step in variables.stops.items() if step.action == PICKUP)
    if all_may and not (variables.multi_load or drives.approaches):
        return
    carriers = {
        own: model.new_int_var_from_domain(cp_model.Domain.from_values(sorted(v)), "") for own, v in allowed.items()
    }
    variables.carrier = carrier = {number: carriers[own] for number, own in lift.items()}
    for (vehicle, number), leg in variables.first_legs.items():
        model.add(carrier[number] == vehicle).only_enforce_if(leg)
    for (first, second), leg in variables.legs.items():
        model.add(carrier[first] == carrier[second]).only_enforce_if(leg)


def loads_stay_within_limits(model: cp_model.CpModel, variables: Variables) -> None:
    variables.load = _stay_within(model, variables, "containers")
    _stay_within(model, variables, "teu")


def locked_stops_come_first(model: cp_model.CpModel, variables: Variables) -> None:
    locked = sorted((s.pinned, s.locked_stop, n) for n, s in variables.stops.items() if s.locked_stop != NONE)
    for vehicle, own in groupby(locked, lambda entry: entry[0]):
        numbers = [number for _, _, number in own]
        model.add_bool_or(variables.first_legs.get((vehicle, numbers[0]), False))
        for pair in pairwise(numbers):
            model.add_bool_or(variables.legs.get(pair, False))


def no_more_moves_at_once_than_vehicles(model: cp_model.CpModel, variables: Variables, drives: Drives) -> None:
    """Implied by the routes. A move holds a vehicle from the start of the shortest drive to it."""
    terminal = variables.terminal
    fleet = terminal.vehicles[in_service(terminal)]
    if len(variables.stops) <= 2 * len(fleet):
        return
    rides = [model.new_fixed_size_interval_var(0, free, "") for free in fleet["free"].tolist()]
    for number, step in variables.stops.items():
        if step.action == PICKUP:
            start = variables.time[number] - _shortest_drive_to(variables, drives, number)
            end = variables.time[step.partner] + variables.least_handover(step.partner)
            rides.append(model.new_interval_var(start, model.new_int_var(0, 2 * variables.horizon, ""), end, ""))
    model.add_cumulative(rides, [1] * len(rides), len(fleet))


def _above_the_least(cases: list[Case]) -> list[Case]:
    """The least holds before anything is chosen, which lets the solver rule a leg out early."""
    least = min(seconds for seconds, _ in cases)
    return [(least, ()), *(case for case in cases if case[0] > least)]


def _first_drives(
    variables: Variables, drives: Drives, origin: Origin, number: int, approach: Approach
) -> Iterator[Case]:
    """To the stop, to a charger on the way, or all through a round of them."""
    for seconds, given in variables.between(origin.ways, variables.ways[number], variables.lead):
        yield seconds, (*approach.direct, *given)
    if approach.charge:
        yield from variables.between(origin.ways, list(approach.charge.at.values()), variables.lead)
    for one, other in product(origin.ways, variables.ways[number]) if approach.rounds else ():
        for seconds, taken in zip(drives.round_s(one.step, other.step), approach.rounds.values(), strict=True):
            yield seconds, (taken, *one.given, *other.given)


def _stay_within(model: cp_model.CpModel, variables: Variables, unit: str) -> dict[int, cp_model.IntVar]:
    """Follow what is aboard after each stop, in containers or in TEU."""
    vehicles = variables.terminal.vehicles
    limits = vehicles[f"max_{unit}"].tolist()
    aboard = {number: model.new_int_var(0, max(limits), "") for number in variables.stops}
    change = {n: getattr(step, unit) * (-1 if step.action == DROP else 1) for n, step in variables.stops.items()}
    for (vehicle, number), leg in variables.first_legs.items():
        model.add(aboard[number] == int(vehicles[unit][vehicle]) + change[number]).only_enforce_if(leg)
    for (first, second), leg in variables.legs.items():
        model.add(aboard[second] == aboard[first] + change[second]).only_enforce_if(leg)
    for number in variables.stops if min(limits) < max(limits) else ():
        limit = model.new_int_var(min(limits), max(limits), "")
        model.add_element(variables.carrier[number], limits, limit)
        model.add(aboard[number] <= limit)
    return aboard


def _shortest_drive_to(variables: Variables, drives: Drives, pickup: int) -> int:
    origins = [way for origin in drives.origins[pickup] for way in origin.ways]
    seconds = [seconds for seconds, _ in variables.between(origins, variables.ways[pickup], variables.lead)]
    seconds += [int(each) for way in variables.ways[pickup] for each in drives.from_chargers_s(way.step)]
    return min(seconds, default=0)
