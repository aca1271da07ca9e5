"""The model's variables: a time for each step, and a literal for each leg that a vehicle might drive."""

from itertools import permutations
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from workers.dispatch.bounds.chains import heads_of, is_multi_load
from workers.dispatch.model.arcs import lag_s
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


class Variables:
    def __init__(self, model: cp_model.CpModel, terminal: Terminal) -> None:
        self.terminal, self.heads, self.multi_load = terminal, heads_of(terminal), is_multi_load(terminal)
        rows = terminal.steps[list(Step._fields)].tolist()
        self.steps = {int(number): Step(*rows[number]) for number in np.flatnonzero(terminal.steps["pending"])}
        self.stops = {number: step for number, step in self.steps.items() if step.action != TASK}
        self.horizon = _horizon(terminal)
        self.time = {n: model.new_int_var(int(self.heads.earliest[n]), self.horizon, "") for n in self.steps}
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

    def drive(self, start: int, end: int) -> int:
        return int(self.terminal.travel[start, end])

    def lag(self, first: int, second: int, cause: int) -> int:
        """Of the arc between two steps, should they follow each other."""
        return int(lag_s(self.steps[first], self.steps[second], cause, self.terminal.travel))

    def carriers(self, number: int) -> list[int]:
        """The vehicles that may make a stop."""
        return carriers_of(self.terminal, number)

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


def _horizon(terminal: Terminal) -> int:
    """No step of any plan, timed at its earliest, comes later."""
    steps = terminal.steps
    start = max(
        times.max(initial=0) for times in (steps["ready"], terminal.holders["free"], terminal.holders["finished"])
    )
    longest_way_in = terminal.travel.max(axis=0)[steps["place"]].astype(np.int64)
    return int(start + (longest_way_in + steps["before"] + steps["after"]).sum())
