"""The objective in whole numbers, as CP-SAT needs it."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from ortools.sat.python import cp_model

from app.domain import limits
from workers.dispatch.exact.variables import Variables
from workers.dispatch.model.objective import terms_of
from workers.dispatch.model.tables import PICKUP

_FINEST = 10**6
_LARGEST = 2**60

Term = tuple[float, cp_model.LinearExprT]


class Objective(NamedTuple):
    """`expression` / `scale` is never above the true objective, so its bounds hold. Mostly the two are equal."""

    expression: cp_model.LinearExprT
    scale: float


def objective_of(model: cp_model.CpModel, variables: Variables) -> Objective:
    terms = [*_on_times(model, variables), *_empty_travel(model, variables)]
    scale = float(min(_FINEST, math.lcm(*(Fraction(w).limit_denominator(_FINEST).denominator for w, _ in terms))))
    # No term is longer than this, even as the sum of every leg that might be driven.
    longest = (variables.horizon + 2 * limits.INSTANT_S) + len(variables.steps) * variables.horizon
    scale = min(scale, _LARGEST / (longest * max(sum(weight for weight, _ in terms), 1)))
    return Objective(sum(math.floor(weight * scale * (1 + 1e-12)) * value for weight, value in terms), scale)


def _on_times(model: cp_model.CpModel, variables: Variables) -> Iterator[Term]:
    for term in terms_of(variables.terminal):
        # The horizon covers the end of all work, so only a due time before 0 can take a term past it.
        overdue = -int(variables.terminal.steps["due"][term.steps].min(initial=0))
        value = model.new_int_var(term.floor, max(term.floor, variables.horizon + overdue), "")
        for step, offset in zip(term.steps.tolist(), term.offsets.tolist(), strict=True):
            model.add(value >= variables.time[step] + offset)
        yield term.weight, value


def _empty_travel(model: cp_model.CpModel, variables: Variables) -> Iterator[Term]:
    terminal, stops = variables.terminal, variables.stops
    if not terminal.weights.empty_travel:
        return
    drives: list[cp_model.LinearExprT] = [
        variables.drive(terminal.vehicles["place"][vehicle], stops[number].place) * leg
        for (vehicle, number), leg in variables.first_legs.items()
        if not terminal.vehicles["containers"][vehicle]
    ]
    for (first, second), leg in variables.legs.items():
        if stops[first].action != PICKUP and stops[second].action == PICKUP:
            empty = leg
            if variables.multi_load:
                empty = model.new_bool_var("")
                model.add(variables.load[first] >= 1).only_enforce_if(leg, ~empty)
            drives.append(variables.drive(stops[first].place, stops[second].place) * empty)
    yield terminal.weights.empty_travel, sum(drives)
