"""The objective in whole numbers, as CP-SAT needs it."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from ortools.sat.python import cp_model

from app.domain import limits
from workers.dispatch.exact.variables import Variables
from workers.dispatch.terminal import NEVER, PICKUP

_FINEST = 10**6
_LARGEST = 2**60

Term = tuple[float, cp_model.LinearExprT]


class Objective(NamedTuple):
    """`expression` / `scale` is never above the true objective, so its bounds hold. Mostly the two are equal."""

    expression: cp_model.LinearExprT
    scale: float


def objective_of(model: cp_model.CpModel, variables: Variables) -> Objective:
    terms = [*_finishes(model, variables), *_lateness(model, variables), *_empty_travel(model, variables)]
    scale = float(min(_FINEST, math.lcm(*(Fraction(w).limit_denominator(_FINEST).denominator for w, _ in terms))))
    # No term is longer than this, even as the sum of every leg that might be driven.
    longest = (variables.horizon + 2 * limits.INSTANT_S) + len(variables.steps) * variables.horizon
    scale = min(scale, _LARGEST / (longest * max(sum(weight for weight, _ in terms), 1)))
    return Objective(sum(math.floor(weight * scale * (1 + 1e-12)) * value for weight, value in terms), scale)


def _finishes(model: cp_model.CpModel, variables: Variables) -> Iterator[Term]:
    terminal, steps = variables.terminal, variables.steps
    weights, done = terminal.weights, terminal.cranes["finished"]

    def latest_of(weight: float, floor: int, chosen: list[int]) -> Iterator[Term]:
        if weight > 0:
            finish = model.new_int_var(int(floor), max(int(floor), variables.horizon), "")
            for number in chosen:
                model.add(finish >= variables.time[number] + steps[number].after)
            yield weight, finish

    for number, vessel in enumerate(terminal.vessels):
        yield from latest_of(vessel["weight"], vessel["finished"], [n for n in steps if steps[n].vessel == number])
    for crane, floor in enumerate(done):
        weight = weights.quay_finish if crane < terminal.quay_cranes else weights.yard_finish
        yield from latest_of(weight, floor, [n for n in steps if steps[n].crane == crane])
    at_quay = [number for number in steps if steps[number].crane < terminal.quay_cranes]
    yield from latest_of(weights.makespan, done[: terminal.quay_cranes].max(initial=0), at_quay)
    yield from latest_of(weights.completion, done.max(initial=0), list(steps))


def _lateness(model: cp_model.CpModel, variables: Variables) -> Iterator[Term]:
    for number, step in variables.steps.items():
        if step.due < NEVER and variables.terminal.weights.lateness:
            late = model.new_int_var(0, max(0, variables.horizon - step.due), "")
            model.add(late >= variables.time[number] - step.due)
            yield variables.terminal.weights.lateness, late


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
