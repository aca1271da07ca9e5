"""One run of the annealer on a window."""

import numpy as np

from workers.dispatch.annealing.anneal import SCORE, Heat, anneal
from workers.dispatch.annealing.goal import Goal
from workers.dispatch.annealing.prices import Prices
from workers.dispatch.annealing.trial import new_trial
from workers.dispatch.annealing.window import Window, arrangement_of
from workers.dispatch.effort import STEPS_PER_S, Effort
from workers.dispatch.model.tables import Terminal

# The temperature is set, and the clock read, about this many times in a run, and at least every 20,000 steps.
_LEVELS = 30
_MOST_STEPS = 20_000
_FEWEST_STEPS = 500
# The rest were set by trial on the generated families; `benchmarks/dispatch.py quality` measures a change.
# Temperatures, as the price of this many typical steps of delay.
_HOTTEST = 1.8
_COLDEST = 0.05
# With choices, a change costs a long gantry or a zone period. The run stays hotter until this degree, and then freezes.
_HOTTEST_WITH_CHOICES = 5.0
_SET_WITH_CHOICES = 0.3
_SETTING_DEGREE = 0.9
# A change is given up where it holds up the quay by more than so many typical steps and so many temperatures.
_ALLOWED_STEPS = 0.08
_ALLOWED_TEMPERATURES = 1.1
# The latest-of terms sharpen to this share of their softness, so that a run ends on nearly the true objective.
_FINAL_SOFTNESS = 0.15
# Running shares of: reorder a crane, swap tails, swap trips, reinsert a move, exchange moves. The rest shift a stop.
_SINGLE_LOAD_MIX = (30, 75, 97, 100, 100)
_SINGLE_LOAD_MIX_WITH_CHOICES = (50, 75, 97, 100, 100)
_MULTI_LOAD_MIX = (10, 30, 60, 75, 95)
# With choices, those that come first: hand steps to the next crane, change a stack, go first, swap two runs.
_YARD_SHARES = (8, 10, 3, 2)


def _mix_for(window: Window) -> np.ndarray:
    if window.yard is None:
        return np.array(_MULTI_LOAD_MIX if window.multi_load else _SINGLE_LOAD_MIX)
    mix = _MULTI_LOAD_MIX if window.multi_load else _SINGLE_LOAD_MIX_WITH_CHOICES
    in_lanes = len(window.yard.lanes) > 0
    possible = [in_lanes, bool(window.yard.choices["stack"].any()), in_lanes, in_lanes]
    return np.append(mix, np.cumsum(np.multiply(_YARD_SHARES, possible)))


class Chain:
    """With `keep_best` its result is the best arrangement that it met, and otherwise the last."""

    def __init__(
        self, terminal: Terminal, prices: Prices, window: Window, goal: Goal, seed: int, keep_best: bool
    ) -> None:
        self.window, self._goal, self._keep_best = window.copy(), goal, keep_best
        self._terminal, self._prices = terminal, prices
        self._trial, self._scores = new_trial(window, seed), np.zeros(1, SCORE)
        self._scores["best"] = np.inf
        self._mix = _mix_for(window)
        self.result = arrangement_of(window)
        self._anneal(0, 0)

    @property
    def guide(self) -> float:
        return float(self._scores["guide"][0])

    def fork(self, seed: int) -> "Chain":
        """A chain that goes its own way from where this one is."""
        return Chain(self._terminal, self._prices, self.window, self._goal, seed, self._keep_best)

    def cool(self, effort: Effort, start: float, end: float) -> None:
        """Anneal from one degree of cooling to another, where 0 is hottest and 1 is frozen."""
        steps = int(np.clip(effort.seconds * STEPS_PER_S / _LEVELS, _FEWEST_STEPS, _MOST_STEPS))
        while left := effort.left:
            self._anneal(steps, end - (end - start) * left / effort.seconds)
            effort.spend(steps)

    def _temperature(self, cooling: float) -> float:
        prices = self._prices
        coldest = _COLDEST * prices.cheapest
        if self.window.yard is None:
            hottest = _HOTTEST * prices.dearest
            return self._terminal.typical_s * hottest * (coldest / hottest) ** cooling
        levels = np.log([_HOTTEST_WITH_CHOICES * prices.dearest, _SET_WITH_CHOICES * prices.dearest, coldest])
        return self._terminal.typical_s * float(np.exp(np.interp(cooling, (0, _SETTING_DEGREE, 1), levels)))

    def _anneal(self, steps: int, cooling: float) -> None:
        prices = self._prices
        typical_s = self._terminal.typical_s
        temperature = self._temperature(cooling)
        allowed = _ALLOWED_STEPS * typical_s * max(prices.one_crane, prices.dearest)
        allowance = (allowed + _ALLOWED_TEMPERATURES * temperature) / prices.one_crane
        heat = Heat(temperature, min(allowance, 1e12), self._mix)
        goal = self._goal._replace(terms=self._goal.terms.copy())
        goal.terms["softness"] *= _FINAL_SOFTNESS**cooling
        anneal(self.window, goal, self._trial, self._scores, self.result, steps, heat, self._keep_best)
