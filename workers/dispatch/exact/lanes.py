"""The rules of a lane, as constraints. What conflicts, and by how much, is as the search has it in `model/lanes.py`."""

from itertools import combinations, product

from ortools.sat.python import cp_model

from workers.backends.cp_sat import starts_outside
from workers.dispatch.exact.breaks import early_fetch_avoids
from workers.dispatch.exact.variables import Variables
from workers.dispatch.exact.ways import Way
from workers.dispatch.model.lanes import gantry_s, overlap_bays
from workers.dispatch.model.tables import NONE


def stands_avoid_closures(model: cp_model.CpModel, variables: Variables) -> None:
    for number, ways in variables.ways.items():
        for step, given in ways:
            if closed := variables.terminal.closures[step.first_closure : step.end_closure].tolist():
                starts = starts_outside(closed, step.before + step.after)
                start = variables.time[number] - step.before
                model.add_linear_expression_in_domain(start, starts).only_enforce_if(*given)
                early_fetch_avoids(model, variables, number, step, closed, given)


def conflicting_stands_take_turns(model: cp_model.CpModel, variables: Variables) -> None:
    """Under rolling zones they also start in different periods, and under fixed zones there are none."""
    periods = _periods(model, variables)
    in_lanes = [number for number, ways in variables.ways.items() if any(way.step.lane != NONE for way in ways)]
    for one, other in combinations(in_lanes, 2):
        for first, second in product(variables.ways[one], variables.ways[other]):
            if not _conflict(first, second):
                continue
            lane = variables.lanes[first.step.lane]
            given = (*first.given, *second.given)
            if lane.fixed:
                model.add_bool_or([~chosen for chosen in given])
                continue
            clear_s = gantry_s(lane, overlap_bays(first.step, second.step))
            for earlier, leaving, later, coming in ((one, first, other, second), (other, second, one, first)):
                in_order = variables.goes_first(earlier, later)
                variables.precede_cycle(earlier, later, coming.step, leaving.step.after + clear_s, in_order, *given)
                if lane.period:
                    variables.restricted |= variables.fetches_under_rolling_zones(earlier)
                    model.add(periods[later] > periods[earlier]).only_enforce_if(in_order, *given)


def _conflict(one: Way, other: Way) -> bool:
    neighbours = one.step.lane == other.step.lane != NONE and one.step.crane != other.step.crane
    return neighbours and overlap_bays(one.step, other.step) > 0


def _periods(model: cp_model.CpModel, variables: Variables) -> dict[int, cp_model.IntVar]:
    """By step, the period of rolling zones in which its stand starts."""
    periods = {}
    for number, ways in variables.ways.items():
        for step, given in ways:
            if step.lane != NONE and (length := int(variables.lanes[step.lane].period)):
                if number not in periods:
                    periods[number] = model.new_int_var(0, variables.horizon, "")
                into_period = variables.cycle_start(number, step) - length * periods[number]
                model.add_linear_constraint(into_period, 0, length - 1).only_enforce_if(*given)
    return periods
