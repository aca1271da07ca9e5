"""The objective in whole numbers, as CP-SAT needs it."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from app.domain import limits
from workers.dispatch.exact.variables import Case, Variables
from workers.dispatch.model.choices import CHOSEN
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
    terminal = variables.terminal
    ways = [(number, way) for number, own in variables.ways.items() for way in own]
    # With a row for each way of doing a step, the terms say what each would count for.
    rows = terminal.steps[np.array([number for number, _ in ways], int)]
    for column in CHOSEN:
        rows[column] = [getattr(way.step, column) for _, way in ways]
    for term in terms_of(terminal._replace(steps=rows)):
        # The horizon covers the end of all work, so only a due time before 0 can take a term past it.
        overdue = -int(rows["due"][term.steps].min(initial=0))
        value = model.new_int_var(term.floor, max(term.floor, variables.horizon + overdue), "")
        for row, offset in zip(term.steps.tolist(), term.offsets.tolist(), strict=True):
            number, way = ways[row]
            model.add(value >= variables.time[number] + offset).only_enforce_if(*way.given)
        yield term.weight, value


def _empty_travel(model: cp_model.CpModel, variables: Variables) -> Iterator[Term]:
    terminal, stops = variables.terminal, variables.stops
    if not terminal.weights.empty_travel:
        return
    drives = [
        _driven(model, leg, variables.first_drives(vehicle, number))
        for (vehicle, number), leg in variables.first_legs.items()
        if not terminal.vehicles["containers"][vehicle]
    ]
    for (first, second), leg in variables.legs.items():
        if stops[first].action != PICKUP and stops[second].action == PICKUP:
            empty = leg
            if variables.multi_load:
                empty = model.new_bool_var("")
                model.add(variables.load[first] >= 1).only_enforce_if(leg, ~empty)
            drives.append(_driven(model, empty, variables.between(first, second, variables.lead)))
    yield terminal.weights.empty_travel, sum(drives)


def _driven(model: cp_model.CpModel, leg: cp_model.IntVar, cases: list[Case]) -> cp_model.LinearExprT:
    """The seconds of a leg if it is driven, and else 0."""
    least = min(seconds for seconds, _ in cases)
    most = max(seconds for seconds, _ in cases)
    if least == most:
        return least * leg
    detour = model.new_int_var(0, most - least, "")
    for seconds, given in cases:
        model.add(detour >= seconds - least).only_enforce_if(leg, *given)
    return least * leg + detour
