"""Puts the bounds on the objective's terms together."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from workers.dispatch.bounds.chains import Heads, heads_of, tails_of
from workers.dispatch.bounds.cranes import crane_bound
from workers.dispatch.bounds.fleet import empty_travel_bound, fleet_bound
from workers.dispatch.terminal import NONE, Terminal

# Up to this many vessels, every order in which they could finish is tried.
_MOST_ORDERED = 5


def lower_bound(terminal: Terminal, hurry: Callable[[], bool] = lambda: False) -> float:
    """A bound on the objective of any schedule. Once `hurry` says so, the slower parts are left out."""
    heads, steps, weights = heads_of(terminal), terminal.steps, terminal.weights
    finishes = _Finishes(terminal, heads, hurry)
    quay, yard = heads.crane_finish[: terminal.quay_cranes], heads.crane_finish[terminal.quay_cranes :]
    bound = weights.lateness * float(np.maximum(heads.earliest - steps["due"], 0).sum())
    bound += weights.yard_finish * float(yard.sum())
    if weights.makespan or weights.completion:
        makespan = max(quay.max(initial=0), finishes.of(finishes.at_quay))
        bound += weights.makespan * makespan + weights.completion * max(makespan, yard.max(initial=0))
    if weights.quay_finish:
        bound += finishes.weighted_sum("crane", np.full(len(quay), weights.quay_finish), quay)
    bound += finishes.weighted_sum("vessel", terminal.vessels["weight"], terminal.vessels["finished"])
    if weights.empty_travel and not hurry():
        bound += weights.empty_travel * empty_travel_bound(terminal)
    return float(bound)


class _Finishes:
    def __init__(self, terminal: Terminal, heads: Heads, hurry: Callable[[], bool]) -> None:
        self._terminal, self._heads, self._hurry = terminal, heads, hurry
        self.at_quay = np.flatnonzero(terminal.steps["pending"] & (terminal.steps["vessel"] != NONE))

    def of(self, counted: np.ndarray, known: int | None = None, with_fleet: bool = True) -> int:
        """The least finish of some quay steps. `known` stands in for the bound from their cranes."""
        if not len(counted):
            return 0
        terminal, heads = self._terminal, self._heads
        tails = tails_of(terminal, counted)
        if known is None:
            by_chain = int((heads.earliest[counted] + tails).max())
            known = by_chain if self._hurry() else crane_bound(terminal, heads, counted, tails)
        return fleet_bound(terminal, heads, counted, tails, known) if with_fleet and not self._hurry() else known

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
                finish, whole = together(some), frozenset(some)
                rise[whole] = min(rise[whole - {last}] + rise_if_last(last, finish) for last in some)
        return float(weights @ least + rise[frozenset(groups)])
