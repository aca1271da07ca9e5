"""Moves handovers later, so that the slack lies where it saves most energy."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from app.domain.dispatch.energy import hoisting_energy, travel_energy
from workers.budget import Budget
from workers.dispatch.model.arcs import BY_CLOSURE, BY_CRANE, BY_RELEASE, BY_VEHICLE, BY_ZONE
from workers.dispatch.model.lanes import next_period
from workers.dispatch.model.tables import CHARGE, NEVER, ORIGIN
from workers.dispatch.model.timing import in_time_order
from workers.dispatch.pace.deadlines import harmless_deadlines
from workers.dispatch.pace.min_cost_timing import ZERO, MinCostTiming
from workers.dispatch.pace.timed_plan import TimedPlan

# The flow solver cannot be stopped, so long plans go in windows that each take a few hundredths of a second.
_WINDOW = 450
# Where the energy curve is sampled, as shares of the most that a step can be slowed. It bends most near full speed.
_SAMPLES = (0, 0.1, 0.25, 0.5, 0.75, 1)
_PRICE_SCALE = 1_000

Hinges = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Pace:
    least_speed_share: float
    slack_reserve: float

    def taken_s(self, full_s: int, slack_s: int) -> int:
        """How long a step takes, given the time that it would otherwise wait."""
        longest = math.floor(full_s / self.least_speed_share + 1e-9)
        return min(longest, full_s + math.floor(slack_s * (1 - self.slack_reserve) + 1e-9))


@dataclass(slots=True, eq=False)
class _Gap:
    """An arc, with the price of slack that it does not get. Two that look alike are still two."""

    tail: int
    head: int
    lag: int
    hinges: Hinges


def spread_slack(timed: TimedPlan, pace: Pace, budget: Budget) -> None:
    """Change a plan's earliest times in place. They are valid after every window."""
    if budget.spent:
        return
    gaps_at = _gaps_by_step(timed, pace)
    order = in_time_order(timed.plan, timed.times).order.tolist()
    times = np.append(timed.times, 0)  # ORIGIN comes last
    # From the end backwards, so that each window has the room that the later ones have made. They overlap by a third.
    for end in range(len(order), 0, -2 * _WINDOW // 3):
        steps = order[max(0, end - _WINDOW) : end]
        _settle(steps, dict.fromkeys(gap for step in steps for gap in gaps_at[step]), times)
        if end <= _WINDOW or budget.spent:
            break
    timed.times[:] = times[:-1]


def _gaps_by_step(timed: TimedPlan, pace: Pace) -> list[list[_Gap]]:
    """Those that begin or end at each step. A deadline is an arc back to the origin."""
    stow_s = timed.slowable_stow_s.tolist()
    gaps = [_Gap(step, ORIGIN, -at, ()) for step, at in enumerate(harmless_deadlines(timed).tolist()) if at < NEVER]
    fetch_s = timed.terminal.steps["before"].tolist()
    times = timed.times.tolist()
    is_charge = (timed.terminal.steps["action"] == CHARGE).tolist()
    arcs = timed.arcs.copy()
    arcs["lag"] += timed.paused_s(arcs)
    columns = ["tail", "head", "lag", "cause", "lead", "teu", "period"]
    for tail, head, lag, cause, lead, teu, period in arcs[columns].tolist():
        if cause == BY_RELEASE:  # so that no step goes back past a break
            gaps.append(_Gap(ORIGIN, head, times[head], ()))
        elif cause == BY_CRANE:
            gaps.append(_Gap(tail, head, lag, _hinges(pace, stow_s[tail] + fetch_s[head], None)))
        elif cause == BY_VEHICLE and not is_charge[head]:
            gaps.append(_Gap(tail, head, lag, _hinges(pace, lead, teu)))
        elif cause == BY_ZONE:  # the zones change between the two stands when they did at full pace
            change_at = next_period(times[tail] - lead, period)
            gaps += [_Gap(tail, ORIGIN, 1 - change_at - lead, ()), _Gap(ORIGIN, head, change_at + lag, ())]
        elif cause == BY_CLOSURE and times[head] < lag:  # a stand stays on its side of a closure
            gaps.append(_Gap(head, ORIGIN, lead - lag, ()))
        else:
            gaps.append(_Gap(tail, head, lag, ()))
    gaps_at: list[list[_Gap]] = [[] for _ in stow_s]
    for gap in gaps:
        gaps_at[gap.tail].append(gap)
        gaps_at[gap.head].append(gap)
    return gaps_at


def _settle(steps: list[int], gaps: Iterable[_Gap], times: np.ndarray) -> None:
    """Give the steps of a window their cheapest times. All others keep theirs, and so hang from its zero."""
    node = {step: number for number, step in enumerate(steps, 1)}
    zero = int(times[steps].min())
    timing = MinCostTiming(len(steps))
    for gap in gaps:
        first = node.get(gap.tail, ZERO)
        second = node.get(gap.head, ZERO)
        lag = gap.lag
        if first == ZERO:
            lag += int(times[gap.tail]) - zero
        if second == ZERO:
            lag -= int(times[gap.head]) - zero
        timing.require(first, second, lag)
        for slack_s, price in gap.hinges:
            timing.prefer(first, second, lag + slack_s, price)
    if cheapest := timing.solve():
        times[steps] = np.array(cheapest[1:]) + zero


@lru_cache(maxsize=10_000)
def _hinges(pace: Pace, full_s: int, teu: int | None) -> Hinges:
    """The energy of a leg, or with no `teu` of hoisting, as hinges of (slack wanted, price of a second less)."""
    used = 1 - pace.slack_reserve
    most_slack_s = (full_s / pace.least_speed_share - full_s) / used

    def energy(slack_s: int) -> float:
        taken_s = full_s + used * min(slack_s, most_slack_s)
        return hoisting_energy(full_s, taken_s) if teu is None else travel_energy(full_s, taken_s, teu)

    slacks = sorted({math.ceil(share * most_slack_s) for share in _SAMPLES})
    slopes = [round(_PRICE_SCALE * (energy(a) - energy(b)) / (b - a)) for a, b in pairwise(slacks)]
    prices = [steeper - flatter for steeper, flatter in pairwise([*slopes, 0])]
    return tuple((slack_s, price) for slack_s, price in zip(slacks[1:], prices, strict=True) if price > 0)
