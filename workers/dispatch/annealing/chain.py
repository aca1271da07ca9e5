"""One run of the annealer on a window."""

import numpy as np

from workers.dispatch.annealing.anneal import SCORE, Heat, anneal
from workers.dispatch.annealing.arrangement import arrangement_of
from workers.dispatch.annealing.goal import Goal
from workers.dispatch.annealing.prices import Prices
from workers.dispatch.annealing.proposals import mix_for
from workers.dispatch.annealing.trial import new_trial
from workers.dispatch.annealing.window import Window
from workers.dispatch.effort import STEPS_PER_S, Effort
from workers.dispatch.model.tables import Terminal

# The temperature is set, and the clock read, about this many times in a run, and at least every 20,000 steps.
_LEVELS = 30
_MOST_STEPS = 20_000
_FEWEST_STEPS = 2_000
_FEWEST_LEVELS = 4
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


class Chain:
    """With `keep_best` its result is the best arrangement that it met, and otherwise the last."""

    def __init__(
        self, terminal: Terminal, prices: Prices, window: Window, goal: Goal, seed: int, keep_best: bool
    ) -> None:
        self.window = window.copy()
        self._goal = goal
        self._keep_best = keep_best
        self._terminal = terminal
        self._prices = prices
        self._trial = new_trial(window, seed)
        self._scores = np.zeros(1, SCORE)
        self._scores["best"] = np.inf
        self._mix = mix_for(terminal, window)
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
        steps = max(min(steps, int(effort.seconds * STEPS_PER_S / _FEWEST_LEVELS)), _FEWEST_STEPS // 4)
        while left := effort.left:
            self._anneal(steps, end - (end - start) * left / effort.seconds)
            effort.spend(steps)

    def mend(self, effort: Effort, share: float) -> None:
        """Anneal at a share of the price of a shortfall, and whatever the delay, until one is met that has none."""
        assert self.window.extras is not None
        price = float(self.window.extras.charging["shortfall"][0])
        heat = Heat(max(share * price, self._temperature(0)), 1e12, self._mix)
        while effort.left:
            anneal(self.window, self._goal, self._trial, self._scores, self.result, _FEWEST_STEPS, heat, True)
            effort.spend(_FEWEST_STEPS)
            if self._scores["changes"][0] < price / 2:
                return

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
