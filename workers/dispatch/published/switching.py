"""The control variables of the switching max-plus model: which step directly follows which, on each machine.

They are those of Van Boetzelaer et al., section IV.B. Vos (2015, section 4-1-3) has them for the vehicles alone, and
Meersmans (2002, section 6.3) calls them x and y. Every rule that needs no clock is stated here.
"""

from collections import defaultdict
from graphlib import TopologicalSorter
from itertools import groupby, pairwise, permutations, product
from typing import NamedTuple

import numpy as np

from workers.backends.program import Expression, Program, Variable, chosen, total
from workers.dispatch.bounds.chains import heads_of, is_multi_load
from workers.dispatch.model.arcs import BY_CRANE, BY_VEHICLE, lag_s
from workers.dispatch.model.tables import DROP, NONE, PICKUP, TASK, Plan, Terminal, carriers_of


class Arc(NamedTuple):
    """Step `second` comes at least `lag` after step `first`: if the switch is on, or always if there is none."""

    first: int
    second: int
    lag: int
    switch: Variable | None = None


class Switch(NamedTuple):
    first: int
    second: int
    lag: int
    on: Variable


class Switching:
    def __init__(self, program: Program, terminal: Terminal) -> None:
        self.program = program
        self.terminal = terminal
        self.heads = heads_of(terminal)
        self.rows = terminal.steps.view(np.recarray)
        self.steps: list[int] = np.flatnonzero(terminal.steps["pending"]).tolist()
        self._move: list[int] = terminal.steps["move"].tolist()
        self.multi_load = is_multi_load(terminal)
        self._crane_lags = self._lags(BY_CRANE)
        ranks = self._ranks()
        self.fixed = self._fixed_arcs(ranks)
        self.longest = _longest_paths(len(terminal.steps), self.fixed)
        self.turns = [switch for rank in ranks for switch in self._order_at_crane(rank)]
        stops = [step for step in self.steps if self.rows.action[step] != TASK]
        self._carriers = {self._move[stop]: carriers_of(self.terminal, stop) for stop in stops}
        # In a start, `first` is a vehicle and `lag` is when it can be at its first stop.
        self.starts = self._starts(stops)
        self.legs = self._legs(stops)
        self._each_stop_has_one_forerunner(stops)
        self._locked_stops_come_first()
        self._aboard: dict[int, Variable] = {}
        if self.multi_load or len({tuple(vehicles) for vehicles in self._carriers.values()}) > 1:
            self._follow_the_vehicles(stops)

    def empty_travel(self) -> Expression:
        if not self.terminal.weights.empty_travel:
            return 0
        action = self.rows.action
        vehicles = self.terminal.vehicles
        empty = [s for s in self.starts if not vehicles["containers"][s.first]]
        drives = [int(start.lag - vehicles["free"][start.first]) * start.on for start in empty]
        for leg in self.legs:
            if (action[leg.first], action[leg.second]) == (DROP, PICKUP):
                driven = leg.on
                if self.multi_load:
                    self.program.require((driven := self.program.number(0, 1)) >= leg.on - self._aboard[leg.first])
                drives.append(int(leg.lag - self.rows.handover[leg.first]) * driven)
        return self.terminal.weights.empty_travel * total(drives)

    def arcs_into(self, values: np.ndarray) -> dict[int, list[Arc]]:
        """What each step waits for in a solution, fixed arcs first."""
        into: dict[int, list[Arc]] = {step: [] for step in self.steps}
        for arc in (*self.fixed, *(Arc(*s) for s in (*self.turns, *self.legs) if chosen(values, s.on))):
            into[arc.second].append(arc)
        return into

    def plan_of(self, values: np.ndarray) -> Plan:
        """Raises graphlib's `CycleError` for a deadlock."""
        order = list(in_order(self.arcs_into(values)))
        vehicle = np.full(len(self.rows), NONE, np.int32)
        previous = {leg.second: leg.first for leg in self.legs if chosen(values, leg.on)}
        first_stops = {start.second: start.first for start in self.starts if chosen(values, start.on)}
        for stop in order:
            if self.rows.action[stop] != TASK:
                vehicle[stop] = first_stops.get(stop, vehicle[previous.get(stop, self.rows.partner[stop])])
        return Plan(np.array(order, np.int32), vehicle)

    def _ranks(self) -> list[list[int]]:
        """Steps that share a crane and may go in any order."""
        key = dict(enumerate(zip(self.rows.crane.tolist(), self.rows.rank.tolist(), strict=True))).__getitem__
        return [list(steps) for _, steps in groupby(sorted(self.steps, key=key), key)]

    def _lags(self, cause: int) -> np.ndarray:
        """Between any two steps, should they follow each other."""
        return np.asarray(lag_s(self.rows[:, None], self.rows[None, :], cause, self.terminal.travel))

    def _crane_lag(self, first: int, second: int) -> int:
        return int(self._crane_lags[first, second])

    def _fixed_arcs(self, ranks: list[list[int]]) -> list[Arc]:
        rows = self.rows
        pairs = [pair for a, b in pairwise(ranks) if rows.crane[a[0]] == rows.crane[b[0]] for pair in product(a, b)]
        pairs += [(task, int(rows.precedes[task])) for task in self.steps if rows.precedes[task] != NONE]
        arcs = [Arc(first, second, self._crane_lag(first, second)) for first, second in pairs]
        pickups = [step for step in self.steps if rows.action[step] == PICKUP]
        trips = {step: int(rows.handover[step] + self.heads.trip[self._move[step]]) for step in pickups}
        return arcs + [Arc(step, int(rows.partner[step]), lag) for step, lag in trips.items()]

    def _may_follow(self, first: int, second: int) -> bool:
        return bool(self.longest[second, first] == -np.inf)

    def _order_at_crane(self, steps: list[int]) -> list[Switch]:
        pairs = [pair for pair in permutations(steps, 2) if self._may_follow(*pair)]
        turns = [Switch(*pair, self._crane_lag(*pair), self.program.binary()) for pair in pairs]
        for ends in (_by_first(turns), _by_second(turns)):
            for switches in ends.values():
                self.program.at_most_one(switches)
        self.program.require(total(turn.on for turn in turns) == len(steps) - 1)
        return turns

    def _starts(self, stops: list[int]) -> list[Switch]:
        fleet = self.terminal.vehicles
        starts = []
        has_room = fleet["containers"] < fleet["max_containers"]
        for stop in stops:
            arrivals = (fleet["free"] + self.terminal.travel[fleet["place"], self.rows.place[stop]]).tolist()
            for vehicle in self._carriers[self._move[stop]]:
                if (
                    has_room[vehicle]
                    if self.rows.action[stop] == PICKUP
                    else not self.rows.pending[self.rows.partner[stop]]
                ):
                    starts.append(Switch(vehicle, stop, arrivals[vehicle], self.program.binary()))
        return starts

    def _legs(self, stops: list[int]) -> list[Switch]:
        """With room for one container, a pickup is always followed by its drop, which needs no switch."""
        lags = self._lags(BY_VEHICLE)
        action = self.rows.action.tolist()
        return [
            Switch(first, second, int(lags[first, second]), self.program.binary())
            for first, second in permutations(stops, 2)
            if (self.multi_load or (action[first], action[second]) == (DROP, PICKUP))
            and self._may_follow(first, second)
        ]

    def _each_stop_has_one_forerunner(self, stops: list[int]) -> None:
        into = _by_second(self.starts + self.legs)
        for stop in stops:
            if self.multi_load or self.rows.action[stop] == PICKUP or not self.rows.pending[self.rows.partner[stop]]:
                self.program.exactly_one(into[stop])
        for onward in (*_by_first(self.starts).values(), *_by_first(self.legs).values()):
            self.program.at_most_one(onward)

    def _locked_stops_come_first(self) -> None:
        turn = self.rows.locked_stop
        pinned = self.rows.pinned
        for start in self.starts:
            if turn[start.second] == 0:
                start.on.lower_bound = 1
        for leg in self.legs if turn.max() > 0 else ():
            if 0 < turn[leg.second] == turn[leg.first] + 1 and pinned[leg.first] == pinned[leg.second]:
                leg.on.lower_bound = 1

    def _follow_the_vehicles(self, stops: list[int]) -> None:
        """Pass a vehicle's number and its load from stop to stop.

        Van Boetzelaer et al. pass on each container instead (16 to 19), which takes a cubic number of variables.
        """
        program = self.program
        fleet = self.terminal.vehicles
        on = {move: {vehicle: program.binary() for vehicle in able} for move, able in self._carriers.items()}
        label = {move: program.number(min(able), max(able)) for move, able in self._carriers.items()}
        for move, options in on.items():
            program.exactly_one(options.values())
            program.require(label[move] == total(vehicle * taken for vehicle, taken in options.items()))
        for start in self.starts:
            program.require(start.on <= on[self._move[start.second]][start.first])
        for leg in self.legs:
            if self._move[leg.first] != self._move[leg.second]:
                self._differ_by(label[self._move[leg.first]], label[self._move[leg.second]], 0, leg.on)
        for unit in ("teu", "containers") if self.multi_load else ():
            change = np.where(self.rows.action == PICKUP, 1, -1) * (self.rows.teu if unit == "teu" else 1)
            room = fleet[f"max_{unit}"].tolist()
            self._aboard = aboard = {stop: program.number(0, max(room)) for stop in stops}
            for stop in stops:
                program.require(aboard[stop] <= total(room[v] * taken for v, taken in on[self._move[stop]].items()))
            at_start = [program.number(load, load) for load in fleet[unit].tolist()]
            for before, switches in ((at_start, self.starts), (aboard, self.legs)):
                for first, second, _, switch in switches:
                    self._differ_by(before[first], aboard[second], int(change[second]), switch)

    def _differ_by(self, first: Variable, second: Variable, difference: int, given: Variable) -> None:
        self.program.follow(first, second, difference, given)
        self.program.follow(second, first, -difference, given)


def in_order(into: dict[int, list[Arc]]) -> tuple[int, ...]:
    return tuple(TopologicalSorter({step: [arc.first for arc in arcs] for step, arcs in into.items()}).static_order())


def _by_first(switches: list[Switch]) -> dict[int, list[Variable]]:
    groups = defaultdict(list)
    for switch in switches:
        groups[switch.first].append(switch.on)
    return groups


def _by_second(switches: list[Switch]) -> dict[int, list[Variable]]:
    return _by_first([switch._replace(first=switch.second) for switch in switches])


def _longest_paths(size: int, arcs: list[Arc]) -> np.ndarray:
    """The max-plus closure: the least time from one step to another, or minus infinity if it need not come later."""
    longest = np.where(np.eye(size, dtype=bool), 0, -np.inf)
    for first, second, lag, _ in arcs:
        longest[first, second] = max(longest[first, second], lag)
    for via in range(size):
        np.maximum(longest, longest[:, via, None] + longest[via], out=longest)
    return longest
