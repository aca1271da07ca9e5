"""The model's variables: a time for each step, and a literal for each choice and each leg that might be driven."""

from collections.abc import Callable
from itertools import permutations, product
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from workers.dispatch.bounds.chains import heads_of, is_multi_load
from workers.dispatch.model.arcs import BY_VEHICLE, hold_s, lane_lead_s
from workers.dispatch.model.choices import CHOSEN
from workers.dispatch.model.lanes import gantry_s
from workers.dispatch.model.tables import DROP, NONE, PICKUP, TASK, Terminal, carriers_of, routes_of


class Step(NamedTuple):
    """A row of `Terminal.steps`, in plain integers."""

    ready: int
    due: int
    action: int
    crane: int
    place: int
    before: int
    after: int
    handover: int
    rank: int
    precedes: int
    vessel: int
    quay_crane: int
    teu: int
    pinned: int
    locked_stop: int
    move: int = NONE
    partner: int = NONE
    lane: int = NONE
    bay: int = 0
    into_s: int = 0
    out_s: int = 0
    offset: int = 0
    first_closure: int = 0
    end_closure: int = 0
    choice: int = NONE


class Way(NamedTuple):
    """A step at one of its choices."""

    step: Step
    given: tuple[cp_model.IntVar, ...]  # true if it is taken; empty where the step has no other


# Seconds that depend on the choices, with the literals under which they apply.
Case = tuple[int, tuple[cp_model.IntVar, ...]]


class Variables:
    def __init__(self, model: cp_model.CpModel, terminal: Terminal) -> None:
        self._model = model
        self.terminal = terminal
        self.multi_load = is_multi_load(terminal)
        self.lanes = list(terminal.lanes.view(np.recarray))
        self.holders = list(terminal.holders.view(np.recarray))
        rows = terminal.steps[list(Step._fields)].tolist()
        # Of these, only the columns that no choice changes hold. The others are in `ways`.
        self.steps = {int(number): Step(*rows[number]) for number in np.flatnonzero(terminal.steps["pending"])}
        self.stops = {number: step for number, step in self.steps.items() if step.action != TASK}
        self.ways = {number: self._ways_of(number) for number in self.steps}
        # They take the steps as they stand, so they hold only where there is nothing to choose.
        self.heads = None if terminal.has_choices else heads_of(terminal)
        self.horizon = self._horizon()
        self.time = {number: model.new_int_var(self._earliest(number), self.horizon, "") for number in self.steps}
        # Where steps take no time, the times alone would let a circle of waiting through.
        self.turn = {number: model.new_int_var(0, len(self.steps), "") for number in self.steps}
        self.first_legs = {
            (vehicle, number): model.new_bool_var("")
            for vehicle in range(len(terminal.vehicles))
            for number in self.stops
            if self._may_open(vehicle, number)
        }
        self.legs = {pair: model.new_bool_var("") for pair in permutations(self.stops, 2) if self._may_follow(*pair)}
        self.load: dict[int, cp_model.IntVar] = {}
        self._in_order: dict[tuple[int, int], cp_model.IntVar] = {}

    def drive(self, start: int, end: int) -> int:
        return int(self.terminal.travel[start, end])

    def lead(self, origin: Any, step: Step, cause: int) -> int:
        """How long a crane or a vehicle needs for a step, from where it starts or from an earlier step."""
        return int(lane_lead_s(origin, step, cause, self.terminal.travel, self.lanes))

    def lag(self, first: Step, second: Step, cause: int) -> int:
        """Of the arc between two steps, should they follow each other."""
        return int(hold_s(first, cause)) + self.lead(first, second, cause)

    def first_drives(self, vehicle: int, number: int) -> list[Case]:
        start = self.holders[self.terminal.first_vehicle + vehicle]
        return [(self.lead(start, way.step, BY_VEHICLE), way.given) for way in self.ways[number]]

    def between(self, first: int, second: int, seconds: Callable[[Step, Step, int], int]) -> list[Case]:
        """A vehicle's `lead` or `lag` from one stop to another."""
        pairs = product(self.ways[first], self.ways[second])
        return [(seconds(one.step, other.step, BY_VEHICLE), one.given + other.given) for one, other in pairs]

    def goes_first(self, one: int, other: int) -> cp_model.LiteralT:
        """True if `one` is ahead of `other`, should they need the same crane or the same room in a lane."""
        pair = min(one, other), max(one, other)
        if pair not in self._in_order:
            self._in_order[pair] = self._model.new_bool_var("")
        return self._in_order[pair] if one < other else ~self._in_order[pair]

    def precede(self, first: int, second: int, lag: int, *given: cp_model.LiteralT) -> None:
        self._model.add(self.time[second] >= self.time[first] + lag).only_enforce_if(*given)
        if lag == 0:
            self._model.add(self.turn[second] > self.turn[first]).only_enforce_if(*given)

    def carriers(self, number: int) -> list[int]:
        """The vehicles that may make a stop."""
        return carriers_of(self.terminal, number)

    def _ways_of(self, number: int) -> list[Way]:
        row = self.terminal.steps[number]
        choices = self.terminal.choices[CHOSEN][row["first_choice"] : row["end_choice"]].tolist()
        if len(choices) < 2:
            return [Way(self.steps[number], ())]
        steps = [self.steps[number]._replace(**dict(zip(CHOSEN, choice, strict=True))) for choice in choices]
        ways = [Way(step, (self._model.new_bool_var(""),)) for step in steps]
        self._model.add_exactly_one(way.given[0] for way in ways)
        return ways

    def _earliest(self, number: int) -> int:
        if self.heads is None:
            return min(way.step.ready for way in self.ways[number])
        return int(self.heads.earliest[number])

    def _horizon(self) -> int:
        """No step of any plan, timed at its earliest, comes later."""
        terminal = self.terminal
        steps = [way.step for ways in self.ways.values() for way in ways]
        instants = (terminal.holders["free"], terminal.holders["finished"], terminal.closures)
        start = max([*(int(each.max(initial=0)) for each in instants), *(step.ready for step in steps)])
        way_out_s = max([int(terminal.holders["out_s"].max(initial=0)), *(step.out_s for step in steps)])
        way_in_s = terminal.travel.max(axis=0).tolist()

        def longest_s(step: Step) -> int:
            seconds = way_out_s + way_in_s[step.place] + step.into_s + step.before + step.after
            if step.lane != NONE:
                lane = self.lanes[step.lane]
                seconds += gantry_s(lane, lane.last_offset) + int(lane.period)
            return int(seconds)

        return start + sum(max(longest_s(way.step) for way in ways) for ways in self.ways.values())

    def _may_open(self, vehicle: int, number: int) -> bool:
        if vehicle not in self.carriers(number):
            return False
        carrier = self.terminal.vehicles[vehicle]
        if self.stops[number].action == DROP:
            return self.stops[number].partner not in self.stops
        return bool(carrier["containers"] < carrier["max_containers"])

    def _may_follow(self, first: int, second: int) -> bool:
        one, other = self.stops[first], self.stops[second]
        if one.partner == second:
            return one.action == PICKUP
        if self.multi_load:
            return one.crane != other.crane or one.rank <= other.rank
        if (one.action, other.action) != (DROP, PICKUP):
            return False
        # The one move is over before the other begins, so it cannot come later at their quay crane.
        ranks = [self._quay_rank(number) for number in (first, second)]
        return one.quay_crane != other.quay_crane or ranks[0] is None or ranks[1] is None or ranks[0] <= ranks[1]

    def _quay_rank(self, number: int) -> int | None:
        at_quay = self.stops.get(int(routes_of(self.terminal, number)["quay"]))
        return None if at_quay is None else at_quay.rank
