"""Puts the bounds on the objective's terms together."""

from collections.abc import Callable
from functools import cached_property
from itertools import combinations

import numpy as np

from workers.dispatch.bounds.chains import Heads, heads_of, tails_of
from workers.dispatch.bounds.cranes import crane_bound
from workers.dispatch.bounds.fleet import empty_travel_bound, fleet_bound
from workers.dispatch.bounds.lanes import lane_bound, lane_finishes
from workers.dispatch.bounds.relaxing import relaxed
from workers.dispatch.model.objective import finishes_at_start, latest_of_terms, own_weights, price_of_finishes
from workers.dispatch.model.tables import NONE, Terminal
from workers.dispatch.model.takes import takes

# Up to this many vessels, every order in which they could finish is tried.
_MOST_ORDERED = 5


def lower_bound(terminal: Terminal, hurry: Callable[[], bool] = lambda: False) -> float:
    """A bound on the objective of any schedule. Once `hurry` says so, the slower parts are left out."""
    least = finishes_at_start(terminal)
    if not takes("chain_bound", terminal):
        return float(price_of_finishes(terminal, least[:, None])[0])
    loose, ways = relaxed(terminal) if terminal.has_choices else (terminal, None)
    heads = heads_of(loose, ways)
    weights = terminal.weights
    finishes = _Finishes(loose, heads, hurry)
    least[: terminal.first_vehicle] = heads.crane_finish[: terminal.first_vehicle]
    last_in_yard, yard_sum = finishes.in_yard(least[terminal.quay_cranes : terminal.first_vehicle])
    bound = weights.lateness * float(np.maximum(heads.earliest - terminal.steps["due"], 0).sum())
    for term in latest_of_terms(terminal):
        in_yard = last_in_yard if term.end > terminal.quay_cranes else 0
        bound += term.weight * max(least[term.first : term.end].max(), finishes.of_whole_quay, in_yard)

    own = own_weights(terminal)
    quay, _, vessels = np.split(np.arange(len(own)), [terminal.quay_cranes, terminal.first_vehicle])
    bound += weights.yard_finish * yard_sum
    bound += finishes.weighted_sum("crane", own[quay], least[quay])
    bound += finishes.weighted_sum("vessel", own[vessels], least[vessels])
    if weights.empty_travel and not hurry():
        bound += weights.empty_travel * empty_travel_bound(loose)
    return float(bound)


class _Finishes:
    def __init__(self, terminal: Terminal, heads: Heads, hurry: Callable[[], bool]) -> None:
        self._terminal = terminal
        self._heads = heads
        self._hurry = hurry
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
            return fleet_bound(terminal, heads, counted, tails, known)
        return known

    def in_yard(self, least: np.ndarray) -> tuple[int, int]:
        """The least last finish of the yard cranes, and the least sum of their finishes, given the `least` of each."""
        terminal = self._terminal
        # Some crane has to do the work that has been given one of its own.
        last = int(self._heads.crane_finish[terminal.quay_cranes :].max(initial=0))
        total = int(least.sum())
        lanes = terminal.holders["lane"][terminal.quay_cranes :][: len(least)]
        for lane in range(len(terminal.lanes)):
            if (terminal.weights.completion or terminal.weights.yard_finish) and self._may_use("lane_bound"):
                latest, together = lane_finishes(terminal, self._heads, lane)
                last = max(last, latest)
                total += max(together - int(least[lanes == lane].sum()), 0)
        return last, max(total, last)

    def _may_use(self, bound: str) -> bool:
        return takes(bound, self._terminal) and not self._hurry()

    def weighted_sum(self, field: str, weights: np.ndarray, floors: np.ndarray) -> float:
        """Bound the weighted finishes of the vessels, or of the quay cranes, which compete for one fleet."""
        owner = self._terminal.steps[field][self.at_quay]
        groups = [int(group) for group in np.unique(owner) if weights[group] > 0]
        few = len(groups) <= _MOST_ORDERED
        alone = {group: self.of(self.at_quay[owner == group], with_fleet=few) for group in groups}
        least = floors.copy()
        least[groups] = np.maximum(floors[groups], np.array(list(alone.values()), np.int64))

        def rise_if_last(last: int, finish: int) -> float:
            return weights[last] * max(0, finish - least[last])

        def together(some: tuple[int, ...]) -> int:
            return self.of(self.at_quay[np.isin(owner, some)], known=max(alone[group] for group in some))

        if not few:
            finish = together(tuple(groups))
            return float(weights @ least + min(rise_if_last(group, finish) for group in groups))
        # Whichever of a set finishes last does so no sooner than the fleet can do the whole set.
        rise: dict[frozenset[int], float] = {frozenset([group]): 0.0 for group in groups} | {frozenset(): 0.0}
        for size in range(2, len(groups) + 1):
            for some in combinations(groups, size):
                finish = together(some)
                whole = frozenset(some)
                rise[whole] = min(rise[whole - {last}] + rise_if_last(last, finish) for last in some)
        return float(weights @ least + rise[frozenset(groups)])
