"""Compiles a problem to its tables."""

from collections.abc import Callable

import numpy as np

from app.domain.dispatch.choices import chosen_cranes
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from app.domain.solving.features import features_of
from app.domain.solving.options import Options
from workers.dispatch.model.choices import cheapest_choices, set_choices
from workers.dispatch.model.holders import all_cranes, holders_of, places_of, with_batteries
from workers.dispatch.model.numbering import number_steps, numbered, step_numbers
from workers.dispatch.model.stacks import lane_table, stacks_of
from workers.dispatch.model.steps import direct_steps, fill_usual, part_at_buffers
from workers.dispatch.model.tables import DROP, NO_ROAD_S, NONE, VESSEL, Terminal, Weights
from workers.dispatch.model.takes import feature_bits
from workers.dispatch.model.travel import travel_with_lanes

__all__ = ["all_cranes", "choices_in", "part_of", "step_numbers", "terminal_for", "terminal_of", "usual_vehicles"]


def usual_vehicles(initial: DispatchSolution) -> dict[str, str]:
    return {stop.move: queue.id for queue in initial.vehicles for stop in queue.handovers}


def terminal_for(problem: DispatchProblem, options: Options) -> Terminal:
    """With the prices that the options put on leaving the warm start."""
    initial = options.initial_schedule
    if not isinstance(initial, DispatchSolution):
        return terminal_of(problem)
    terminal = terminal_of(problem, options.change_price_of, usual_vehicles(initial))
    if terminal.has_choices:
        steps = terminal.steps
        choices = terminal.choices
        differs = _differences(problem, terminal, initial) > 0
        # Where the usual choice is no longer to be had, no other costs anything.
        kept = np.isin(choices["step"], choices["step"][~differs])
        pickups = terminal.routes["pickup"]
        prices = steps["change_price"][pickups]
        moves = steps["move"][choices["step"]]
        by_choice = np.append(prices, 0)[moves]
        choices["price"] = by_choice * (differs & kept)
    return terminal


def choices_in(problem: DispatchProblem, terminal: Terminal, solution: DispatchSolution) -> np.ndarray:
    """A plan's `choice`: as the schedule has it, or else at the same stack, or else as near home as can be."""
    if not terminal.has_choices:
        return np.zeros(0, np.int32)
    return cheapest_choices(
        terminal, _differences(problem, terminal, solution) + _strangeness(terminal.choices) + _roadless(terminal)
    )


def _differences(problem: DispatchProblem, terminal: Terminal, solution: DispatchSolution) -> np.ndarray:
    """By choice: 2 for another stack than the schedule's, plus 1 for another crane."""
    numbers = numbered([crane.id for crane in all_cranes(problem)])
    cranes = chosen_cranes(problem, solution)
    stacks = {move.id: move.stack or 0 for move in solution.moves}
    names = [move.id for move in problem.moves] + [task.id for task in problem.yard_tasks]
    choices = terminal.choices
    steps = terminal.steps[["move", "task"]][choices["step"]]
    work = np.where(steps["move"] == NONE, terminal.moves + steps["task"], steps["move"])
    crane = np.array([numbers.get(cranes.get(name), NONE) for name in names])[work]
    stack = np.array([stacks.get(name, 0) for name in names])[work]
    return np.asarray(2 * (choices["stack"] != stack) + (choices["crane"] != crane))


def _roadless(terminal: Terminal) -> np.ndarray:
    """By choice, a cost above any other where a discharge would have no road to it. Twins may have one by a detour."""
    steps = terminal.steps[["action", "quay_crane", "partner"]][terminal.choices["step"]]
    drive_s = terminal.travel[terminal.holders["place"][steps["quay_crane"]], terminal.choices["place"]]
    pickups = terminal.steps[["pending", "containers"]][steps["partner"]]
    alone = (steps["action"] == DROP) & pickups["pending"] & (pickups["containers"] == 1)
    return np.asarray(4 * (alone & (drive_s >= NO_ROAD_S)))


def _strangeness(choices: np.ndarray) -> np.ndarray:
    """From 0 to below 1: least for the own stack, and at one stack for the crane at home there."""
    return np.asarray(
        (choices["stack"] + choices["from_home"] / (1 + choices["from_home"])) / (2 + choices["stack"].max())
    )


def terminal_of(
    problem: DispatchProblem, stability: float | Callable[[str], float] = 0, usual: dict[str, str] | None = None
) -> Terminal:
    """`usual` gives, by move, the vehicle that it costs `stability` to leave: one price, or a price by move id."""
    places = places_of(problem)
    berthed = {crane.id: crane.vessel for crane in problem.quay_cranes}
    vessel_names = [move.vessel or berthed[move.quay_crane] for move in problem.moves]
    vessels = numbered([vessel.id for vessel in problem.vessels] + vessel_names)
    numbering = number_steps(problem)
    holders = holders_of(problem, places)

    steps = direct_steps(problem, numbering, [vessels[name] for name in vessel_names], holders.rows, places)
    stacks = stacks_of(problem, steps, numbering.routes, numbering.tasks, holders.rows, places)
    part_at_buffers(problem, steps, numbering.routes, holders.rows)
    if usual:
        fill_usual(problem, steps, numbering.routes, usual, stability if callable(stability) else lambda _: stability)
    steps["most_arcs"] += 2 * (len(holders.breaks) > 0)

    travel = travel_with_lanes(problem.travel, list(places), problem.lanes)
    weights = {name: float(getattr(problem.objective, name)) for name in Weights._fields if name != "stability"}
    terminal = Terminal(
        steps=steps,
        routes=numbering.routes,
        holders=holders.rows,
        quay_cranes=len(problem.quay_cranes),
        first_vehicle=len(holders.rows) - len(problem.vehicles),
        vessels=_vessels(problem, len(vessels)),
        travel=travel,
        pools=_pools(problem),
        weights=Weights(**weights, stability=float(steps["change_price"].max(initial=0))),
        typical_s=0.0,
        features=feature_bits(features_of(problem)),
        choices=stacks.choices,
        lanes=lane_table(problem),
        closures=stacks.closures,
        breaks=holders.breaks,
        stacking=holders.stacking,
        first_charger=holders.first_charger,
        first_slot=holders.first_slot,
        to_charger=np.zeros(0, np.int32),
    )
    if terminal.has_choices:
        _fill_choices(terminal)
    if any(vehicle.battery for vehicle in problem.vehicles):
        terminal = with_batteries(problem, terminal)
    work_s = (steps["before"] + steps["after"]).sum() / max(2 * len(problem.moves) + len(problem.yard_tasks), 1)
    return terminal._replace(typical_s=float(max(work_s, 0.5 * np.median(travel[travel < NO_ROAD_S]), 1)))


def part_of(terminal: Terminal, moves: np.ndarray) -> tuple[Terminal, np.ndarray]:
    """The terminal of some moves alone, and the number that each of its steps has in the whole."""
    routes = terminal.routes[moves]
    chosen = np.column_stack([routes["pickup"], routes["drop"]]).ravel()
    renumbered = np.zeros(len(terminal.steps), np.int32)
    renumbered[chosen] = np.arange(len(chosen))
    steps = terminal.steps[chosen]
    steps["partner"] = renumbered[steps["partner"]]
    for column in ("pickup", "drop", "quay", "yard"):
        routes[column] = renumbered[routes[column]]
        steps["move"][routes[column]] = np.arange(len(moves))
    return terminal._replace(steps=steps, routes=routes), chosen


def _fill_choices(terminal: Terminal) -> None:
    """Each step in the yard starts out at its own stack, with the crane that is at home there."""
    steps = terminal.steps
    choices = terminal.choices
    in_yard, firsts, counts = np.unique(choices["step"], return_index=True, return_counts=True)
    steps["choice"][in_yard] = steps["first_choice"][in_yard] = firsts
    steps["end_choice"][in_yard] = firsts + counts
    set_choices(terminal, cheapest_choices(terminal, _strangeness(choices) + _roadless(terminal))[in_yard])

    neighbours = np.bincount(terminal.cranes["lane"] + 1)[choices["lane"] + 1] - 1
    in_lane = np.where(choices["lane"] == NONE, 0, 2 * neighbours + choices["end_closure"] - choices["first_closure"])
    steps["most_arcs"][in_yard] += np.maximum.reduceat(in_lane, firsts)
    for task in np.flatnonzero(steps["precedes"] != NONE):
        later = steps[steps["precedes"][task]]
        steps["next_task"][task] = later["first_task"]
        later["first_task"] = task
        later["most_arcs"] += 1


def _vessels(problem: DispatchProblem, count: int) -> np.ndarray:
    rows = [(vessel.weight, max(vessel.finished_at, 0)) for vessel in problem.vessels]
    vessels = np.array(rows + [(1, 0)] * (count - len(rows)), VESSEL)
    vessels["weight"] *= problem.objective.vessel_finish
    return vessels


def _pools(problem: DispatchProblem) -> np.ndarray:
    crane = numbered([crane.id for crane in problem.quay_cranes])
    pools = np.zeros((len(problem.vehicles), len(crane)), bool)
    for row, vehicle in zip(pools, problem.vehicles, strict=True):
        pool = slice(None) if vehicle.quay_cranes is None else [crane[name] for name in vehicle.quay_cranes]
        row[pool] = not vehicle.out_of_service
    return pools
