"""The least finishes of the vessels and the cranes, alone and where they compete for one fleet."""

from collections.abc import Callable
from functools import cached_property
from itertools import combinations, permutations

import numpy as np

from workers.dispatch.bounds.chains import Heads, is_multi_load, tails_of
from workers.dispatch.bounds.cranes import crane_bound
from workers.dispatch.bounds.fleet import fleet_bound
from workers.dispatch.bounds.lanes import lane_bound, lane_finishes
from workers.dispatch.bounds.rides import rides_for
from workers.dispatch.bounds.tours import Prices, prices_for
from workers.dispatch.model.tables import NONE, Terminal
from workers.dispatch.model.takes import takes

# Up to this many vessels, every order in which they could finish is tried.
_MOST_ORDERED = 5
# The time between two finishes is tried in so many stretches.
_STRETCHES = 1_000


class Finishes:
    def __init__(self, terminal: Terminal, heads: Heads, hurry: Callable[[], bool], spare_s: float) -> None:
        self._terminal = terminal
        self._heads = heads
        self._hurry = hurry
        self._spare_s = spare_s
        self.at_quay = np.flatnonzero(terminal.steps["pending"] & (terminal.steps["vessel"] != NONE))

    @cached_property
    def of_whole_quay(self) -> int:
        """Every latest-of term takes in all the quay cranes."""
        return self.of(self.at_quay)

    def of(self, counted: np.ndarray, known: int | None = None, with_fleet: bool = True) -> int:
        """The least finish of some quay steps. `known` stands in for the bound from their cranes."""
        if not len(counted):
            return 0
        terminal = self._terminal
        heads = self._heads
        tails = tails_of(terminal, counted)
        if known is None:
            by_chain = int((heads.earliest[counted] + tails).max())
            known = crane_bound(terminal, heads, counted, tails) if self._may_use("crane_bound") else by_chain
            if len(terminal.lanes) and self._may_use("lane_bound"):
                known = max(known, lane_bound(terminal, heads, counted, tails))
        if with_fleet and self._may_use("fleet_bound"):
            known = fleet_bound(terminal, heads, counted, tails, known)
        return known if self._prices is None else max(known, int(self._prices.finish(counted, tails)))

    def of_yard(self, least: np.ndarray) -> tuple[int, int]:
        """The least last finish in the yard, and the least sum of its cranes' finishes, given the `least` of each."""
        terminal = self._terminal
        # Some crane has to do the work that has been given one of its own.
        finishes = self._heads.crane_finish.copy()
        stacked = 0
        if terminal.stacking != NONE:
            stacked = int(finishes[terminal.stacking])
            finishes[terminal.stacking] = 0
        last = int(finishes[terminal.quay_cranes :].max(initial=0))
        total = int(least.sum())
        lanes = terminal.holders["lane"][terminal.quay_cranes :][: len(least)]
        for lane in range(len(terminal.lanes)):
            if (terminal.weights.completion or terminal.weights.yard_finish) and self._may_use("lane_bound"):
                latest, together = lane_finishes(terminal, self._heads, lane)
                last = max(last, latest)
                total += max(together - int(least[lanes == lane].sum()), 0)
        return max(last, stacked), max(total, last)

    def weighted_sum(self, field: str, weights: np.ndarray, floors: np.ndarray) -> float:
        """Bound the weighted finishes of the vessels, or of the quay cranes, which compete for one fleet."""
        owner = self._terminal.steps[field][self.at_quay]
        own = {group: self.at_quay[owner == group] for group in np.unique(owner).tolist() if weights[group] > 0}
        few = len(own) <= _MOST_ORDERED
        alone = {group: self.of(counted, with_fleet=few) for group, counted in own.items()}
        least = floors.copy()
        least[list(own)] = np.maximum(floors[list(own)], np.array(list(alone.values()), np.int64))

        def rise_if(group: int, finish: np.ndarray | int) -> np.ndarray:
            return np.asarray(weights[group] * np.maximum(finish - least[group], 0))

        def together(some: tuple[int, ...]) -> int:
            return self.of(np.concatenate([own[group] for group in some]), known=max(alone[group] for group in some))

        def rise_of_pair(first: int, second: int, finish: int) -> float:
            apart_s, early = self._first_of_two(own[first], own[second])
            early = np.maximum(early, alone[first])
            return float((rise_if(first, early) + rise_if(second, np.maximum(early + apart_s, finish))).min())

        if not few:
            finish = together(tuple(own))
            return float(weights @ least + min(float(rise_if(group, finish)) for group in own))
        # Whichever of a set finishes last does so no sooner than the fleet can do the whole set.
        rise: dict[frozenset[int], float] = {frozenset([group]): 0.0 for group in own} | {frozenset(): 0.0}
        for size in range(2, len(own) + 1):
            for some in combinations(own, size):
                finish = together(some)
                whole = frozenset(some)
                rise[whole] = min(rise[whole - {last}] + float(rise_if(last, finish)) for last in some)
                if size == 2 and self._prices is not None:
                    rise[whole] = min(rise_of_pair(first, second, finish) for first, second in permutations(some))
        return float(weights @ least + rise[frozenset(own)])

    def _first_of_two(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each stretch of times by which the `second` steps may finish later: its start, and the first's finish.

        By then, the fleet has also done those of the second that leave their cranes too much work for that time.
        """
        assert self._prices is not None
        later = tails_of(self._terminal, second)
        apart_s = np.unique(np.linspace(0, later.max() + 1, _STRETCHES).astype(np.int64))
        longest_s = np.append(apart_s[1:] - 1, apart_s[-1])
        tails = np.hstack([np.tile(tails_of(self._terminal, first), (len(apart_s), 1)), later - longest_s[:, None]])
        finishes = self._prices.finish(np.append(first, second), tails)
        return apart_s, np.maximum.accumulate(finishes[::-1])[::-1]

    @cached_property
    def _prices(self) -> Prices | None:
        terminal = self._terminal
        if not (is_multi_load(terminal) and self._may_use("tour_bound")):
            return None
        rides = rides_for(terminal, self._heads, self.at_quay, tails_of(terminal, self.at_quay))
        return prices_for(terminal, self._heads, rides, self._spare_s)

    def _may_use(self, bound: str) -> bool:
        return takes(bound, self._terminal) and not self._hurry()
