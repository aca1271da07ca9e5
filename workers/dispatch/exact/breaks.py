"""The rules for breaks, as constraints."""

import numpy as np
from ortools.sat.python import cp_model

from workers.backends.cp_sat import starts_outside
from workers.dispatch.exact.cranes import turns_of, work_by_crane
from workers.dispatch.exact.drives import Drives
from workers.dispatch.exact.variables import Variables
from workers.dispatch.exact.ways import Given, Step
from workers.dispatch.model.arcs import BY_CRANE
from workers.dispatch.model.tables import NONE

_CALENDAR = ("first_break", "end_break")
# A drive's start, its seconds, its end, and whether it is made.
_Leg = tuple[cp_model.IntVar, cp_model.IntVar, cp_model.IntVar, Given]


def cycles_avoid_them(model: cp_model.CpModel, variables: Variables) -> None:
    for number, ways in variables.ways.items():
        for step, given in ways:
            if step.crane != NONE and (breaks := _breaks_of(variables, variables.holders[step.crane])):
                starts = starts_outside(breaks, max(step.before + step.after, 1))
                model.add_linear_expression_in_domain(variables.time[number] - step.before, starts).only_enforce_if(
                    *given
                )
                early_fetch_avoids(model, variables, number, step, breaks, given)


def stops_avoid_them(model: cp_model.CpModel, variables: Variables) -> None:
    for number in variables.stops if variables.carrier else ():
        for vehicle, carried in variables.carriers_by(number, *_CALENDAR):
            for step, given in variables.ways[number] if (breaks := _breaks_of(variables, vehicle)) else ():
                starts = starts_outside(breaks, max(step.handover, 1))
                model.add_linear_expression_in_domain(variables.time[number], starts).only_enforce_if(*carried, *given)


def travel_pauses_for_them(model: cp_model.CpModel, variables: Variables, drives: Drives) -> None:
    """A drive or a gantry run takes its seconds on the machine's own clock, which stands still in its breaks."""
    clocks = _Clocks(model, variables)
    for crane, work in work_by_crane(variables).items():
        holder = variables.holders[crane]
        if holder.lane == NONE or holder.first_break == holder.end_break:
            continue
        for first, earlier, second, later, given in turns_of(variables, work):
            # No break falls inside a cycle, so the clock keeps pace there.
            lag = variables.lag(earlier, later, BY_CRANE)
            start = variables.early_fetch.get(second, variables.time[second])
            lag -= later.before * (second in variables.early_fetch)
            model.add(clocks.read(start, holder) >= clocks.read(variables.time[first], holder) + lag).only_enforce_if(
                *given
            )
    for number, approach in drives.approaches.items():
        there = variables.time[number]
        legs: list[_Leg] = [(approach.leaves_at, approach.drive_s, there, ())]
        if charge := approach.charge:
            legs.append((approach.leaves_at, approach.drive_s, variables.time[charge.step], (charge.made,)))
            legs.append((charge.end, approach.onward_s, there, (charge.made,)))
        for vehicle, carried in variables.carriers_by(number, *_CALENDAR):
            for start, seconds, end, made in legs if vehicle.first_break < vehicle.end_break else ():
                paused = model.add(clocks.read(end, vehicle) >= clocks.read(start, vehicle) + seconds)
                paused.only_enforce_if(*carried, *made)


def early_fetch_avoids(
    model: cp_model.CpModel, variables: Variables, number: int, step: Step, spans: list[list[int]], given: Given
) -> None:
    """A stand that begins early lies wholly before or after each span, given as its start and its end."""
    for start, end in spans if number in variables.early_fetch else ():
        ahead = model.new_bool_var("")
        model.add(variables.time[number] + step.after <= start).only_enforce_if(ahead, *given)
        model.add(variables.early_fetch[number] >= end).only_enforce_if(~ahead, *given)


class _Clocks:
    def __init__(self, model: cp_model.CpModel, variables: Variables) -> None:
        self._model = model
        self._variables = variables
        self._within: dict[tuple[int, int, int], cp_model.IntVar] = {}

    def read(self, instant: cp_model.IntVar, machine: np.record) -> cp_model.LinearExpr:
        """The instant, less the machine's breaks up to then."""
        breaks = _breaks_of(self._variables, machine)
        return instant - sum(self._clamped(instant, start, end) - start for start, end in breaks)

    def _clamped(self, instant: cp_model.IntVar, start: int, end: int) -> cp_model.IntVar:
        key = instant.index, start, end
        if key not in self._within:
            begun = self._model.new_int_var(start, max(start, self._variables.horizon), "")
            self._model.add_max_equality(begun, [instant, start])
            self._within[key] = self._model.new_int_var(start, end, "")
            self._model.add_min_equality(self._within[key], [begun, end])
        return self._within[key]


def _breaks_of(variables: Variables, machine: np.record) -> list[list[int]]:
    return list(variables.terminal.breaks[machine.first_break : machine.end_break].tolist())
