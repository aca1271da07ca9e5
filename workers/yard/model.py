"""A lane, or a part of its moves, as a CP-SAT model. A part is a relaxation: leaving moves out never costs more."""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np
from ortools.sat.python import cp_model

from workers.backends.cp_sat import starts_outside
from workers.budget import Budget
from workers.yard.arrays import NONE, Ints, LaneArrays, Plan, open_at
from workers.yard.timing import releases_on

# CP-SAT needs the objective's largest value to fit in its integers, and reports it as a float.
_LARGEST = 2**50
_MOST_BOOLEANS = 300_000
_SCALES = (1, 10, 100, 1_000, 10**4, 10**6, 10**9)


class TooLargeError(Exception):
    """The model cannot be built within the budget, or would not fit in memory."""


def _spells(lane: LaneArrays, move: int, crane: int, latest: int) -> Iterator[tuple[int, int, int]]:
    """A move's first and last start in each time between a crane's breaks, with the seconds of break before it."""
    first = int(lane.release[move])
    paused_s = 0
    for start, end in lane.breaks[slice(*lane.break_span[crane])].tolist():
        if first <= (last := min(latest, start - max(1, int(lane.handling[move])))):
            yield first, last, paused_s
        first = max(first, end)
        paused_s += end - start
    if first <= latest:
        yield first, latest, paused_s


class LaneModel:
    """Holds every plan for `moves` that costs no more than `ceiling`. `plan`, which must be one, is the hint.

    With `pairs`, each by bay, only those are kept apart. The model is then a relaxation, whose bound still holds.
    """

    def __init__(
        self,
        lane: LaneArrays,
        fixed: bool,
        plan: Plan,
        moves: Ints,
        ceiling: float,
        budget: Budget,
        pairs: Iterable[tuple[int, int]] | None = None,
    ) -> None:
        self.lane = lane
        self.fixed = fixed
        self.plan = plan
        self.moves = moves.tolist()
        self.model = cp_model.CpModel()
        self._budget = budget
        self.start: dict[int, cp_model.IntVar] = {}
        self.crane: dict[int, cp_model.IntVar] = {}
        self.on: dict[int, dict[int, cp_model.IntVar]] = {}
        self.period: dict[int, cp_model.IntVar] = {}
        # Where cranes have breaks: each move's start, on a clock that stands still in those of its crane.
        self.worked: dict[int, cp_model.IntVar] = {}
        self.latest: dict[int, int] = {}
        self.terms: list[tuple[float, cp_model.LinearExprT, int]] = []  # price, amount, and the most that it can be
        self.base = math.fsum((lane.weight * (lane.release - lane.ready))[moves].tolist())
        self._soonest_finish = int((lane.release + lane.handling)[moves].max())
        self.base += lane.makespan_weight * self._soonest_finish
        self._booleans = 0
        self._place = {move: place for place, move in enumerate(plan.order[np.isin(plan.order, moves)].tolist())}

        self._add_moves(moves, ceiling - self.base)
        self._avoid_breaks()
        every_pair = combinations(sorted(self.moves, key=lambda move: lane.bay[move]), 2)
        for move, other in every_pair if pairs is None else pairs:
            self._keep_apart(move, other)
        self._follow()
        self._locked_first()
        self._avoid_closures()
        self._price_travel()
        self._price_finish()
        self._price_changes()
        self.scale = self._minimise()

    def cost_of(self, scaled: float) -> float:
        """The cost that a value of the model's objective stands for, or a little less where prices were cut."""
        return self.base + scaled / self.scale

    def _bool(self, hint: object) -> cp_model.IntVar:
        self._booleans += 1
        if self._budget.spent or self._booleans > _MOST_BOOLEANS:
            raise TooLargeError
        variable = self.model.new_bool_var("")
        self.model.add_hint(variable, bool(hint))
        return variable

    def _int(self, low: int, high: int, hint: int) -> cp_model.IntVar:
        variable = self.model.new_int_var(int(low), int(high), "")
        self.model.add_hint(variable, int(hint))
        return variable

    def _end(self, move: int) -> cp_model.LinearExprT:
        return self.start[move] + int(self.lane.handling[move])

    def _add_moves(self, moves: Ints, slack: float) -> None:
        lane = self.lane
        plan = self.plan
        releases = np.empty((len(lane.available), len(moves)), dtype=np.int64)
        for crane, row in enumerate(releases):
            releases_on(lane, moves, crane, row)
        ranks = np.arange(len(releases))[:, None]
        allowed = (lane.first_crane[moves] <= ranks) & (ranks <= lane.last_crane[moves])
        # One move after another, each after the longest wait that another can cause, always fits.
        horizon = max(releases[allowed].max(), open_at(lane))
        horizon += (lane.handling[moves] + lane.gantry[-1] + lane.period).sum()
        if lane.makespan_weight:
            horizon = min(horizon, self._soonest_finish + slack / lane.makespan_weight + 1)
        for turn, move in enumerate(self.moves):
            release = int(lane.release[move])
            weight = float(lane.weight[move])
            latest = min(horizon, release + slack / weight + 1) if weight else horizon
            latest = self.latest[move] = int(max(latest, plan.start[move]))
            start = self.start[move] = self._int(release, latest, plan.start[move])
            cranes = np.flatnonzero(allowed[:, turn] & (releases[:, turn] <= latest)).tolist()
            self.crane[move] = self._int(cranes[0], cranes[-1], plan.crane[move])
            on = self.on[move] = {crane: self._bool(crane == plan.crane[move]) for crane in cranes}
            self.model.add_exactly_one(on.values())
            self.model.add(self.crane[move] == sum(crane * chosen for crane, chosen in on.items()))
            self.model.add(start >= sum(int(releases[crane, turn]) * chosen for crane, chosen in on.items()))
            if lane.period:
                period = self._int(release // lane.period, latest // lane.period, plan.start[move] // lane.period)
                self.model.add_linear_constraint(start - lane.period * period, 0, lane.period - 1)
                self.period[move] = period
            self.terms.append((weight, start - release, latest - release))

    def _keep_apart(self, low: int, high: int) -> None:
        """Two moves, `low` at the lower bay, are on cranes that stay clear, or one ends in time for the other."""
        lane = self.lane
        model = self.model
        plan = self.plan
        bays = int(lane.bay[high] - lane.bay[low])
        ranks = self.crane[high] - self.crane[low]
        hinted = int(plan.crane[high] - plan.crane[low])
        options = range(min(self.on[high]) - max(self.on[low]), max(self.on[high]) - min(self.on[low]) + 1)
        room = bays // lane.pitch
        if self.fixed:
            model.add_linear_constraint(ranks, 0, room)
        if options.start >= 1 and options[-1] <= room:
            return
        clear = self._bool(1 <= hinted <= room)
        model.add_linear_constraint(ranks, 1, room).only_enforce_if(clear)
        # Where they compete, the gantrying between them depends on how many ranks apart their cranes are.
        competing = (option for option in options if option == 0 or not (self.fixed or 1 <= option <= room))
        apart = {option: self._bool(hinted == option) for option in competing}
        for option, chosen in apart.items():
            model.add(ranks == option).only_enforce_if(chosen)
            model.add(ranks != option).only_enforce_if(~chosen)
        model.add_exactly_one(clear, *apart.values())
        turns = [
            self._goes_first(first, second, apart, not 1 <= hinted <= room and self._place[first] < self._place[second])
            for first, second in ((low, high), (high, low))
        ]
        model.add_exactly_one(clear, *turns)

    def _goes_first(self, first: int, second: int, apart: dict[int, cp_model.IntVar], hint: bool) -> cp_model.IntVar:
        lane = self.lane
        model = self.model
        turn = self._bool(hint)
        bays = abs(int(lane.bay[first] - lane.bay[second]))
        lags = {ranks: int(lane.gantry[min(abs(bays - ranks * lane.pitch), len(lane.gantry) - 1)]) for ranks in apart}
        model.add(self.start[second] >= self._end(first) + min(lags.values(), default=0)).only_enforce_if(turn)
        for ranks, lag in lags.items():
            model.add(self.start[second] >= self._end(first) + lag).only_enforce_if(turn, apart[ranks])
        if self.worked and 0 in apart:
            needed = int(lane.handling[first]) + lags[0]
            model.add(self.worked[second] >= self.worked[first] + needed).only_enforce_if(turn, apart[0])
        if lane.period:
            other_crane = [~apart[0]] if 0 in apart else []
            model.add(self.period[second] > self.period[first]).only_enforce_if(turn, *other_crane)
        return turn

    def _follow(self) -> None:
        for move in self.moves:
            for before in self.lane.after[self.lane.after_from[move] : self.lane.after_from[move + 1]].tolist():
                if before in self.start:
                    self.model.add(self.start[move] >= self._end(before))

    def _locked_first(self) -> None:
        for move in self.moves:
            for crane, chosen in self.on[move].items():
                if self.lane.locked_turn[move] == NONE and (last := int(self.lane.last_locked[crane])) in self.start:
                    self.model.add(self.start[move] >= self._end(last)).only_enforce_if(chosen)

    def _avoid_closures(self) -> None:
        for move in self.moves:
            if closed := self.lane.closed[slice(*self.lane.closed_span[move])].tolist():
                starts = starts_outside(closed, int(self.lane.handling[move]))
                self.model.add_linear_expression_in_domain(self.start[move], starts)

    def _avoid_breaks(self) -> None:
        """Each move lies in one of the spells between its crane's breaks."""
        lane = self.lane
        plan = self.plan
        for move in self.moves if len(lane.breaks) else ():
            start = self.start[move]
            paused: list[cp_model.LinearExpr] = []
            hint = int(plan.start[move])
            for crane, chosen in self.on[move].items():
                spells = []
                for first, last, paused_s in _spells(lane, move, crane, self.latest[move]):
                    hinted = crane == plan.crane[move] and first <= plan.start[move] <= last
                    spells.append(spell := self._bool(hinted))
                    self.model.add_linear_constraint(start, first, last).only_enforce_if(spell)
                    paused.append(paused_s * spell)
                    hint -= paused_s * hinted
                self.model.add_exactly_one(~chosen, *spells)
            self.worked[move] = self._int(min(0, lane.breaks.min()), self.latest[move], hint)
            self.model.add(self.worked[move] == start - sum(paused))

    def _price_finish(self) -> None:
        lane = self.lane
        if not lane.makespan_weight:
            return
        latest = max(self.latest[move] + int(lane.handling[move]) for move in self.moves)
        finish = self._int(self._soonest_finish, latest, (self.plan.start + lane.handling)[self.moves].max())
        for move in self.moves:
            self.model.add(finish >= self._end(move))
        # This follows from the rest, and shows early that a crane has been given too much.
        for crane in range(len(lane.available)):
            work = sum(int(lane.handling[move]) * self.on[move].get(crane, 0) for move in self.moves)
            self.model.add(finish >= int(lane.release[self.moves].min()) + work)
        self.terms.append((lane.makespan_weight, finish - self._soonest_finish, latest - self._soonest_finish))

    def _price_travel(self) -> None:
        """Each crane's moves form one round from its start, whose legs are priced."""
        lane = self.lane
        plan = self.plan
        for crane in range(len(lane.available) if lane.gantry_weight else 0):
            moves = [move for move in self.moves if crane in self.on[move]]
            hinted = [NONE, *sorted((m for m in moves if plan.crane[m] == crane), key=self._place.__getitem__)]
            following = dict(zip(hinted, [*hinted[1:], NONE], strict=True))
            node = {move: number for number, move in enumerate([NONE, *moves])}
            arcs = [(node[move], node[move], ~self.on[move][crane]) for move in moves]
            for first in node:
                for second in node:
                    if first != second or first == NONE:
                        arcs.append((node[first], node[second], leg := self._bool(following.get(first) == second)))
                        self._price_leg(crane, first, second, leg)
            for move in moves:
                self.model.add_implication(self.on[move][crane], ~arcs[len(moves)][2])
            self.model.add_circuit(arcs)

    def _price_leg(self, crane: int, first: int, second: int, leg: cp_model.IntVar) -> None:
        lane = self.lane
        if second == NONE or (first == NONE and lane.start_offset[crane] == NONE):
            return
        origin = lane.start_offset[crane] + crane * lane.pitch if first == NONE else lane.bay[first]
        seconds = int(lane.gantry[abs(lane.bay[second] - origin)])
        if first != NONE:
            self.model.add(self.start[second] >= self._end(first) + seconds).only_enforce_if(leg)
        self.terms.append((lane.gantry_weight, seconds * leg, seconds))

    def _price_changes(self) -> None:
        for move in self.moves:
            if self.lane.change_price and (usual := int(self.lane.usual_crane[move])) != NONE:
                price = self.lane.change_price * float(self.lane.change_share[move])
                self.terms.append((price, 1 - self.on[move].get(usual, 0), 1))

    def _minimise(self) -> float:
        """Prices become whole numbers: exactly where a power of ten does it, else rounded down so that bounds hold."""
        prices = np.array([price for price, _, _ in self.terms])
        most = _LARGEST / max(1.0, sum(price * max(1, amount) for price, _, amount in self.terms))
        exact = (
            scale for scale in _SCALES if np.allclose(prices * scale, np.round(prices * scale), rtol=1e-13, atol=0)
        )
        scale = min(next(exact, most), most)
        self.model.minimize(sum(math.floor(price * scale * (1 + 1e-13)) * amount for price, amount, _ in self.terms))
        return scale
