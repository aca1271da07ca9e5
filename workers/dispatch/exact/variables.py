"""The model's variables: a time for each step, and a literal for each choice and each leg that might be driven."""

from collections.abc import Callable, Iterator
from itertools import permutations, product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from workers.dispatch.bounds.chains import heads_of, is_multi_load
from workers.dispatch.exact.horizon import horizon_of
from workers.dispatch.exact.ways import Case, Given, Step, Way, ways_of
from workers.dispatch.model.arcs import BY_VEHICLE, hold_s, lane_lead_s
from workers.dispatch.model.tables import DROP, NONE, PICKUP, Terminal, carriers_of, routes_of

__all__ = ["Step", "Variables"]


class Variables:
    def __init__(self, model: cp_model.CpModel, terminal: Terminal, loose: bool = False) -> None:
        """A plan cannot say all that a schedule may do. A `loose` model allows all that, and so gives only a bound."""
        self._model = model
        self.terminal = terminal
        self.loose = loose
        self.restricted = False  # set by a constraint that would have been looser
        self.multi_load = is_multi_load(terminal)
        self.lanes = list(terminal.lanes.view(np.recarray))
        self.holders = list(terminal.holders.view(np.recarray))
        self.fleet = self.holders[terminal.first_vehicle :]
        self.ways = ways_of(model, terminal)
        # Of these, only the columns that no choice changes hold.
        self.steps = {number: ways[0].step for number, ways in self.ways.items()}
        self.stops = {number: step for number, step in self.steps.items() if step.action in (PICKUP, DROP)}
        # They take the steps as they stand, so they hold only where there is nothing to choose.
        self.heads = None if terminal.has_choices else heads_of(terminal)
        self.horizon = horizon_of(terminal, self.ways)
        self.time = {number: model.new_int_var(self._earliest(number), self.horizon, "") for number in self.steps}
        # Where steps take no time, the times alone would let a circle of waiting through.
        self.turn = {number: self.new_turn() for number in self.steps}
        self.early_fetch = {n: self.new_instant() for n in self.steps if loose and self.fetches_under_rolling_zones(n)}
        self.first_legs = {
            (vehicle, number): model.new_bool_var("")
            for vehicle in range(len(terminal.vehicles))
            for number in self.stops
            if self._may_open(vehicle, number)
        }
        self.legs = {pair: model.new_bool_var("") for pair in permutations(self.stops, 2) if self._may_follow(*pair)}
        self.last_legs = {number: model.new_bool_var("") for number, step in self.stops.items() if step.action == DROP}
        # The constraints fill these in, where a problem needs them.
        self.carrier: dict[int, cp_model.IntVar] = {}
        self.load: dict[int, cp_model.IntVar] = {}
        self.slot: dict[int, cp_model.LinearExprT] = {}
        self._in_order: dict[tuple[int, int], cp_model.IntVar] = {}
        self._carried: dict[tuple[int, ...], cp_model.IntVar] = {}

    def new_instant(self) -> cp_model.IntVar:
        return self._model.new_int_var(0, self.horizon, "")

    def new_turn(self) -> cp_model.IntVar:
        return self._model.new_int_var(0, len(self.terminal.steps), "")

    def drive(self, start: int, end: int) -> int:
        return int(self.terminal.travel[start, end])

    def lead(self, origin: Any, step: Step, cause: int) -> int:
        """How long a crane or a vehicle needs for a step, from where it starts or from an earlier step."""
        return int(lane_lead_s(origin, step, cause, self.terminal.travel, self.lanes))

    def lag(self, first: Step, second: Step, cause: int) -> int:
        """Of the arc between two steps, should they follow each other."""
        return int(hold_s(first, cause)) + self.lead(first, second, cause)

    def between(self, origins: list[Way], targets: list[Way], seconds: Callable[[Step, Step, int], int]) -> list[Case]:
        """A vehicle's `lead` or `lag` from one stop to another."""
        pairs = product(origins, targets)
        return [(seconds(one.step, other.step, BY_VEHICLE), one.given + other.given) for one, other in pairs]

    def least_handover(self, number: int) -> int:
        return min(way.step.handover for way in self.ways[number])

    def cycle_start(self, number: int, step: Step) -> cp_model.LinearExpr:
        return self.early_fetch.get(number, self.time[number] - step.before)

    def fetches_under_rolling_zones(self, number: int) -> bool:
        """A plan fetches just in time. A schedule may do so in an earlier period, to let a neighbour start sooner."""
        step = self.steps[number]
        return step.action == PICKUP and step.lane != NONE and self.lanes[step.lane].period > 0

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

    def precede_cycle(self, first: int, second: int, step: Step, gap_s: int, *given: cp_model.LiteralT) -> None:
        """The crane starts on the second, which is done as `step`, at least `gap_s` after the first's instant."""
        self.precede(first, second, gap_s + step.before, *given)
        if second in self.early_fetch:
            self._model.add(self.early_fetch[second] >= self.time[first] + gap_s).only_enforce_if(*given)

    def carriers(self, number: int) -> list[int]:
        """The vehicles that may make a stop."""
        return carriers_of(self.terminal, number)

    def carriers_by(self, number: int, *columns: str) -> Iterator[tuple[np.record, Given]]:
        """One of each kind of vehicle that may make a stop, as some columns tell them apart, and whether it does."""
        kinds: dict[tuple, list[int]] = {}
        for vehicle in self.carriers(number):
            kinds.setdefault(tuple(self.fleet[vehicle][column] for column in columns), []).append(vehicle)
        for vehicles in kinds.values():
            yield self.fleet[vehicles[0]], (self._is_among(self.carrier[number], vehicles),) if len(kinds) > 1 else ()

    def _is_among(self, carrier: cp_model.IntVar, vehicles: list[int]) -> cp_model.IntVar:
        key = carrier.index, *vehicles
        if key not in self._carried:
            self._carried[key] = literal = self._model.new_bool_var("")
            among = cp_model.Domain.from_values(vehicles)
            self._model.add_linear_expression_in_domain(carrier, among).only_enforce_if(literal)
            self._model.add_linear_expression_in_domain(carrier, among.complement()).only_enforce_if(~literal)
        return self._carried[key]

    def _earliest(self, number: int) -> int:
        if self.heads is None:
            return max(0, min(way.step.ready for way in self.ways[number]))
        # Only a missing road takes it further, and the legs rule that out.
        return min(int(self.heads.earliest[number]), self.horizon)

    def _may_open(self, vehicle: int, number: int) -> bool:
        if vehicle not in self.carriers(number):
            return False
        step = self.stops[number]
        if step.action == DROP:
            return step.partner not in self.stops and step.twin not in self.stops
        return bool(self.fleet[vehicle].containers + step.containers <= self.fleet[vehicle].max_containers)

    def _may_follow(self, first: int, second: int) -> bool:
        one = self.stops[first]
        other = self.stops[second]
        if second in (one.partner, one.twin):
            return one.action == PICKUP
        if self.multi_load:
            cranes = {way.step.crane for way in self.ways[first] + self.ways[second]}
            return one.rank <= other.rank or len(cranes) > 1 or NONE in cranes
        if (one.action, other.action) != (DROP, PICKUP):
            return False
        # The one move is over before the other begins, so it cannot come later at their quay crane.
        ranks = [self._quay_rank(number) for number in (first, second)]
        return one.quay_crane != other.quay_crane or ranks[0] is None or ranks[1] is None or ranks[0] <= ranks[1]

    def _quay_rank(self, number: int) -> int | None:
        """None if the vehicle does not meet the quay crane."""
        at_quay = self.stops.get(int(routes_of(self.terminal, number)["quay"]))
        return None if at_quay is None or at_quay.crane == NONE else at_quay.rank
