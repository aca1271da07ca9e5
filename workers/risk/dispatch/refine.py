"""Improves a plan on its scenarios, a stretch at a time, with a horizon that recedes along the plan."""

import numpy as np

from workers.dispatch.model.choices import with_choices, within_zones
from workers.dispatch.model.objective import add_finish_terms, latest_of_terms, own_weights
from workers.dispatch.model.tables import NONE, Plan, Terminal
from workers.dispatch.model.timing import in_time_order, time_plan
from workers.risk.dispatch.clocks import Clocks, Scenarios, starting_clocks
from workers.risk.dispatch.replay import replay_steps
from workers.risk.dispatch.trials import Stretch, try_changes
from workers.risk.study import Refining

# These constants were set by trial; `benchmarks/uncertainty.py` measures a change.
# In steps: a stretch, and how far ahead a change to it is replayed, at least and for each vehicle.
_STRETCH = 60
_HORIZON = 300
_HORIZON_PER_VEHICLE = 6
_TRIES = 400
# As shares of what it costs to hold up the whole quay for one typical step.
_HEAT = 0.003
_ALLOWANCE = 0.02
_GUIDE = 0.1


class Refinement:
    def __init__(
        self, terminal: Terminal, expected: Terminal, plan: Plan, scenarios: Scenarios, refining: Refining
    ) -> None:
        # Its own copy, whose steps follow the choices of `_plan`.
        self._terminal = with_choices(terminal, plan.choice)
        self._open_choices = within_zones(self._terminal)
        self._expected = expected
        self._scenarios = scenarios
        self._refining = refining
        self._plan = plan.copy()
        self._size = len(plan.order)
        self._count = scenarios.overrun.shape[1]
        # About what it costs to hold up the whole quay for a second.
        at_quay = np.delete(own_weights(terminal), slice(terminal.quay_cranes, terminal.first_vehicle))
        finishes = at_quay.sum() + sum(term.weight for term in latest_of_terms(terminal))
        self._unit = float(finishes) or max(terminal.weights._replace(stability=0))
        self._horizon = max(_HORIZON, _HORIZON_PER_VEHICLE * len(terminal.vehicles))
        self._spent = 0.0

    def run(self) -> Plan:
        best = self._plan.copy()
        least = self._cost(starting_clocks(self._terminal, self._count), 0)
        while self._spent < 1 and self._sweep():
            if (cost := self._cost(starting_clocks(self._terminal, self._count), 0)) < least:
                best = self._plan.copy()
                least = cost
        return best

    def _sweep(self) -> bool:
        """False if nothing in the plan may change."""
        self._plan = in_time_order(self._plan, time_plan(self._expected, self._plan).times)
        steps = self._terminal.steps[self._plan.order]
        free_from = int(np.flatnonzero((steps["rank"] < 0) | (steps["locked_stop"] != NONE)).max(initial=-1)) + 1
        clocks = starting_clocks(self._terminal, self._count)
        done = 0
        for first in range(free_from, self._size, _STRETCH // 2):
            self._advance(clocks, done, first)
            done = first
            self._improve(clocks, first, min(first + _STRETCH, self._size))
            if self._spent >= 1:
                break
        return free_from < self._size

    def _improve(self, clocks: Clocks, first: int, stop: int) -> None:
        end = min(first + self._horizon, self._size)
        before = (self._plan.copy(), self._cost(clocks, first)) if end < self._size else None
        stretch = self._stretch(clocks, first, stop, end)
        trial = clocks.copy()
        dice = self._refining.rng.random((_TRIES, 5))
        try_changes(self._terminal, self._plan, self._scenarios, stretch, trial, dice)
        # Past the horizon the effect of a change was only estimated.
        if before is not None and self._cost(clocks, first) > before[1] + stretch.heat:
            self._plan = before[0]
            self._terminal = with_choices(self._terminal, self._plan.choice)
        self._spent = self._refining.spend(len(dice))

    def _stretch(self, clocks: Clocks, first: int, stop: int, end: int) -> Stretch:
        terminal = self._terminal
        ahead = clocks.copy()
        self._advance(ahead, first, end)
        at_end = ahead.finishes[: terminal.first_vehicle].copy()
        self._advance(ahead, end, self._size)
        later = terminal.steps[self._plan.order[end:]]
        last_vessel = np.full(len(terminal.cranes), NONE, np.int32)
        last_vessel[later["crane"]] = later["vessel"]
        scale = self._unit * terminal.typical_s
        return Stretch(
            first=first,
            stop=stop,
            end=end,
            clocks=clocks,
            rest=ahead.finishes[: terminal.first_vehicle] - at_end,
            last_vessel=last_vessel,
            open_choices=self._open_choices,
            worst_weight=self._refining.worst_weight,
            guide=_GUIDE * self._unit / max(terminal.quay_cranes, 1),
            heat=_HEAT * scale * (1 - self._spent),
            allowance=_ALLOWANCE * scale,
        )

    def _advance(self, clocks: Clocks, first: int, end: int) -> None:
        replay_steps(self._terminal, self._plan, self._scenarios, clocks, first, end, self._count)

    def _cost(self, clocks: Clocks, first: int) -> float:
        """Of the whole plan, given the clocks at one of its positions."""
        clocks = clocks.copy()
        self._advance(clocks, first, self._size)
        add_finish_terms(clocks.terms, clocks.finishes, clocks.running, self._count)
        timing = time_plan(self._terminal, self._plan)
        objectives = clocks.running + timing.cost - timing.objective
        return float(objectives.mean() + self._refining.worst_weight * objectives.max())
