"""Improves a plan on its scenarios, a stretch at a time, with a horizon that recedes along the plan."""

import math

import numpy as np

from workers.dispatch.model.choices import within_zones
from workers.dispatch.model.objective import add_finish_terms, latest_of_terms, own_weights
from workers.dispatch.model.planned import as_planned
from workers.dispatch.model.tables import NONE, Plan, Terminal, steps_per_stop
from workers.dispatch.model.takes import has_any
from workers.dispatch.model.timing import in_time_order, time_plan
from workers.risk.dispatch.charges import just_enough, with_margin
from workers.risk.dispatch.clocks import Clocks, Scenarios, starting_clocks
from workers.risk.dispatch.replay import replay_steps
from workers.risk.dispatch.trials import Stretch, try_changes
from workers.risk.study import Refining, weighed

# These constants were set by trial; `benchmarks/uncertainty.py` measures a change.
# In stops and tasks: a stretch, and how far ahead a change to it is replayed, at least and for each vehicle.
_STRETCH = 60
_HORIZON = 300
_HORIZON_PER_VEHICLE = 6
_TRIES = 400
# As shares of what it costs to hold up the whole quay for one typical step.
_HEAT = 0.003
_ALLOWANCE = 0.02
_GUIDE = 0.1


def price_of_changes(terminal: Terminal, plan: Plan) -> float:
    """Infinite for a plan that the batteries or the roads do not allow."""
    timing = time_plan(terminal, plan)
    return math.inf if timing.shortfall else timing.cost - timing.objective


class Refinement:
    def __init__(
        self, terminal: Terminal, expected: Terminal, plan: Plan, scenarios: Scenarios, refining: Refining
    ) -> None:
        self._given = plan
        self._plan = with_margin(terminal, plan)
        # Its own copy, whose steps follow `_plan`.
        self._terminal = as_planned(terminal, self._plan)
        # To go to a buffer or to leave one, a move would need another slot and other steps.
        choices = terminal.choices
        is_direct = (choices["worker"] == choices["step"]) & (self._terminal.steps["buffer"][choices["step"]] == NONE)
        self._open_choices = within_zones(self._terminal) & is_direct
        self._expected = expected
        self._scenarios = scenarios
        self._refining = refining
        self._size = len(plan.order)
        self._count = scenarios.overrun.shape[1]
        # About what it costs to hold up the whole quay for a second.
        at_quay = np.delete(own_weights(terminal), slice(terminal.quay_cranes, terminal.first_vehicle))
        finishes = at_quay.sum() + sum(term.weight for term in latest_of_terms(terminal))
        self._unit = float(finishes) or max(terminal.weights._replace(stability=0))
        per_stop = steps_per_stop(terminal)
        self._length = round(per_stop * _STRETCH)
        self._horizon = round(per_stop * max(_HORIZON, _HORIZON_PER_VEHICLE * len(terminal.vehicles)))
        self._spent = 0.0

    def run(self) -> Plan:
        best = self._given
        least = self._whole_cost(best)
        while self._spent < 1 and self._sweep():
            plan = just_enough(self._terminal, self._plan.copy())
            if (cost := self._whole_cost(plan)) < least:
                best = plan
                least = cost
        return best

    def _sweep(self) -> bool:
        """False if nothing in the plan may change."""
        self._plan = in_time_order(self._plan, time_plan(self._expected, self._plan).times)
        steps = self._terminal.steps[self._plan.order]
        free_from = int(np.flatnonzero((steps["rank"] < 0) | (steps["locked_stop"] != NONE)).max(initial=-1)) + 1
        clocks = starting_clocks(self._terminal, self._count)
        done = 0
        for first in range(free_from, self._size, self._length // 2):
            self._advance(clocks, done, first)
            done = first
            self._improve(clocks, first, min(first + self._length, self._size))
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
            self._terminal = as_planned(self._terminal, self._plan)
        self._spent = self._refining.spend(len(dice))

    def _stretch(self, clocks: Clocks, first: int, stop: int, end: int) -> Stretch:
        terminal = self._terminal
        ahead = clocks.copy()
        self._advance(ahead, first, end)
        at_end = ahead.finishes[: terminal.first_charger].copy()
        self._advance(ahead, end, self._size)
        later = terminal.steps[["crane", "vessel"]][self._plan.order[end:]]
        later = later[later["crane"] != NONE]
        last_vessel = np.full(len(terminal.cranes), NONE, np.int32)
        last_vessel[later["crane"]] = later["vessel"]
        scale = self._unit * terminal.typical_s
        return Stretch(
            first=first,
            stop=stop,
            end=end,
            clocks=clocks,
            rest=ahead.finishes[: terminal.first_charger] - at_end,
            last_vessel=last_vessel,
            open_choices=self._open_choices,
            may_fall_short=has_any(terminal, "batteries", "missing_roads"),
            worst_weight=self._refining.worst_weight,
            guide=_GUIDE * self._unit / max(terminal.quay_cranes, 1),
            heat=_HEAT * scale * (1 - self._spent),
            allowance=_ALLOWANCE * scale,
        )

    def _advance(self, clocks: Clocks, first: int, end: int) -> None:
        replay_steps(self._terminal, self._plan, self._scenarios, clocks, first, end, self._count)

    def _cost(self, clocks: Clocks, first: int) -> float:
        """Of the whole plan, given the clocks at one of its positions."""
        return self._cost_of(self._terminal, self._plan, clocks.copy(), first)

    def _whole_cost(self, plan: Plan) -> float:
        return self._cost_of(as_planned(self._terminal, plan), plan, starting_clocks(self._terminal, self._count), 0)

    def _cost_of(self, terminal: Terminal, plan: Plan, clocks: Clocks, first: int) -> float:
        replay_steps(terminal, plan, self._scenarios, clocks, first, len(plan.order), self._count)
        add_finish_terms(clocks.terms, clocks.finishes, clocks.running, self._count)
        return weighed(clocks.running + price_of_changes(terminal, plan), self._refining.worst_weight)
