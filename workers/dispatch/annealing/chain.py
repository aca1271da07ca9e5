"""One run of the annealer on a window."""

import numpy as np

from workers.dispatch.annealing.anneal import SCORE, Heat, anneal
from workers.dispatch.annealing.goal import Goal
from workers.dispatch.annealing.prices import TUNE, Prices
from workers.dispatch.annealing.trial import new_trial
from workers.dispatch.annealing.window import Arrangement, Window
from workers.dispatch.effort import STEPS_PER_S, Effort
from workers.dispatch.terminal import Terminal

# The temperature is set, and the clock read, about this many times in a run, and at least every 20,000 steps.
_LEVELS = 30
_MOST_STEPS = 20_000
_FEWEST_STEPS = 500


class Chain:
    """With `keep_best` its result is the best arrangement that it met, and otherwise the last."""

    def __init__(self, terminal: Terminal, prices: Prices, window: Window, goal: Goal, seed: int, keep_best: bool):
        self.window, self._goal, self._keep_best = window.copy(), goal, keep_best
        self._terminal, self._prices = terminal, prices
        self._trial, self._scores = new_trial(window, seed), np.zeros(1, SCORE)
        self._scores["best"] = np.inf
        self._mix = np.array(TUNE["tmix"] if window.multi_load else TUNE["mix"])
        self.result = Arrangement(window.order.copy(), window.nodes["vehicle"].copy())
        self._w = window.nodes["weight"].copy()
        self._anneal(0, 0)

    @property
    def guide(self) -> float:
        return float(self._scores["guide"][0])

    def fork(self, seed: int) -> "Chain":
        """A chain that goes its own way from where this one is."""
        self.window.nodes["weight"] = self._w
        return Chain(self._terminal, self._prices, self.window, self._goal, seed, self._keep_best)

    def cool(self, effort: Effort, start: float, end: float) -> None:
        """Anneal from one degree of cooling to another, where 0 is hottest and 1 is frozen."""
        steps = int(np.clip(effort.seconds * STEPS_PER_S / _LEVELS, _FEWEST_STEPS, _MOST_STEPS))
        while left := effort.left:
            self._anneal(steps, end - (end - start) * left / effort.seconds)
            effort.spend(steps)

    def _anneal(self, steps: int, cooling: float) -> None:
        prices, pace = self._prices, self._terminal.pace
        hottest, coldest = TUNE["t0"] * prices.dearest, TUNE["t1"] * prices.cheapest
        temperature = pace * hottest * (coldest / hottest) ** cooling
        allowance = (
            pace * TUNE["al0"] * max(1, prices.dearest / prices.one_crane) + TUNE["al"] * temperature / prices.one_crane
        )
        heat = Heat(temperature, min(allowance, 1e12), self._mix)
        g = TUNE.get("fade", 1) ** cooling
        self.window.nodes["weight"] = self._w * g
        terms = self._goal.terms.copy()
        terms["softness"] *= TUNE.get("sfade", 1) ** cooling
        goal = self._goal._replace(empty_guide=self._goal.empty_guide * g, terms=terms)
        anneal(self.window, goal, self._trial, self._scores, self.result, steps, heat, self._keep_best)
