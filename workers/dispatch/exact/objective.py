"""The objective in whole numbers, as CP-SAT needs it."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from app.domain import limits
from workers.dispatch.exact.drives import Drives
from workers.dispatch.exact.variables import Variables
from workers.dispatch.exact.ways import Case, Step, standing_at
from workers.dispatch.model.objective import terms_of
from workers.dispatch.model.tables import NEVER, NO_ROAD_S, NONE, PICKUP, STEP

_FINEST = 10**6
_LARGEST = 2**60

Term = tuple[float, cp_model.LinearExprT]


class Objective(NamedTuple):
    """`expression` / `scale` is never above the true objective, so its bounds hold. Mostly the two are equal."""

    expression: cp_model.LinearExprT
    scale: float


def objective_of(model: cp_model.CpModel, variables: Variables, drives: Drives | None = None) -> Objective:
    """`drives` are from `add_constraints`. Only a problem with batteries must have them."""
    drives = drives or Drives(model, variables)
    terms = [*_on_times(model, variables), *_empty_travel(model, variables, drives)]
    scale = float(min(_FINEST, math.lcm(*(Fraction(w).limit_denominator(_FINEST).denominator for w, _ in terms))))
    # No term is longer than this, even as the sum of every leg that might be driven.
    longest = (variables.horizon + 2 * limits.INSTANT_S) + len(variables.steps) * variables.horizon
    scale = min(scale, _LARGEST / (longest * max(sum(weight for weight, _ in terms), 1)))
    return Objective(sum(math.floor(weight * scale * (1 + 1e-12)) * value for weight, value in terms), scale)


def _on_times(model: cp_model.CpModel, variables: Variables) -> Iterator[Term]:
    terminal = variables.terminal
    ways = [(number, way) for number, own in variables.ways.items() for way in own]
    # With a row for each way of doing a step, the terms say what each would count for.
    rows = terminal.steps[np.array([number for number, _ in ways], int)]
    rows["pending"] = True
    for column in Step._fields:
        rows[column] = [getattr(way.step, column) for _, way in ways]
    # Those rows name steps by number, so the table stays ahead of them, counting for nothing.
    named = terminal.steps.copy()
    named["pending"] = False
    named["due"] = named["twin_due"] = NEVER
    rows = np.concatenate([named, rows], dtype=STEP)
    for term in terms_of(terminal._replace(steps=rows)):
        # The horizon covers the end of all work, so only a due time before 0 can take a term past it.
        overdue = -int(rows["due"][term.steps].min(initial=0))
        value = model.new_int_var(term.floor, max(term.floor, variables.horizon + overdue), "")
        for row, offset in zip(term.steps.tolist(), term.offsets.tolist(), strict=True):
            number, way = ways[row - len(named)]
            model.add(value >= variables.time[number] + offset).only_enforce_if(*way.given)
        yield term.weight, value


def _empty_travel(model: cp_model.CpModel, variables: Variables, drives: Drives) -> Iterator[Term]:
    terminal = variables.terminal
    if terminal.weights.empty_travel:
        seconds = _with_charges if terminal.has_batteries else _between_stops
        yield terminal.weights.empty_travel, sum(seconds(model, variables, drives))


def _between_stops(model: cp_model.CpModel, variables: Variables, drives: Drives) -> Iterator[cp_model.LinearExprT]:
    for number, origins in drives.origins.items():
        for origin in origins if variables.stops[number].action == PICKUP else ():
            empty = origin.leg
            if origin.step == NONE:
                if variables.fleet[origin.vehicle].containers:
                    continue
            elif variables.stops[origin.step].action == PICKUP:
                continue
            elif variables.multi_load:
                empty = model.new_bool_var("")
                model.add(variables.load[origin.step] >= 1).only_enforce_if(origin.leg, ~empty)
            yield _driven(model, empty, variables.between(origin.ways, variables.ways[number], variables.lead))


def _with_charges(model: cp_model.CpModel, variables: Variables, drives: Drives) -> Iterator[cp_model.LinearExprT]:
    for vehicle, charge in drives.first_charges.items():
        start = [standing_at(variables.fleet[vehicle])]
        yield _driven(model, charge.made, variables.between(start, list(charge.at.values()), variables.lead))
    for number, approach in drives.approaches.items():
        seconds = variables.new_instant()
        model.add(seconds >= approach.drive_s + approach.onward_s).only_enforce_if(drives.empty[number])
        yield seconds


def _driven(model: cp_model.CpModel, leg: cp_model.IntVar, cases: list[Case]) -> cp_model.LinearExprT:
    """The seconds of a leg if it is driven, and else 0."""
    cases = [case for case in cases if case[0] < NO_ROAD_S] or [(0, ())]
    least = min(seconds for seconds, _ in cases)
    most = max(seconds for seconds, _ in cases)
    if least == most:
        return least * leg
    detour = model.new_int_var(0, most - least, "")
    for seconds, given in cases:
        model.add(detour >= seconds - least).only_enforce_if(leg, *given)
    return least * leg + detour
