"""Moves handovers later, so that the slack lies where it saves most energy."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from app.domain.dispatch.energy import hoisting_energy, travel_energy
from app.domain.dispatch.timing import Activity, Network
from workers.budget import Budget
from workers.dispatch.pace.deadlines import ends_vessel, latest_starts
from workers.dispatch.pace.tension import ORIGIN, Tension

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


def slowable_stow_s(step: Activity | None) -> int:
    """A crane's work after a drop may be slowed, unless a finish is counted from it."""
    if step is None or step.crane_after is None or (step.at_quay and ends_vessel(step)):
        return 0
    return step.after_s


def retime(network: Network, pace: Pace, budget: Budget) -> None:
    """Change the starts of a network at its earliest times. They are valid after every window."""
    latest = latest_starts(network)
    steps = sorted(network.order, key=lambda step: step.start)
    # From the end backwards, so that each window has the room that the later ones have made. They overlap by a third.
    for end in range(len(steps), 0, -2 * _WINDOW // 3):
        if budget.spent:
            return
        _Window(steps[max(0, end - _WINDOW) : end], pace, latest).settle()
        if end <= _WINDOW:
            return


class _Window:
    """The steps whose starts are free. All others keep theirs."""

    def __init__(self, steps: list[Activity], pace: Pace, latest: dict[Activity, int]) -> None:
        self._pace, self._node = pace, {step: i + 1 for i, step in enumerate(steps)}
        self._zero = min(step.start for step in steps)
        self._tension = Tension(len(steps))
        for step in steps:
            self._tension.require(ORIGIN, self._node[step], step.ready_at - self._zero)
            if step in latest:
                self._tension.require(self._node[step], ORIGIN, self._zero - latest[step])
            self._add_crane_gap(step)
            self._add_leg(step)
            if step.crane_after is not None and step.crane_after not in self._node:
                self._add_crane_gap(step.crane_after)
            if step.vehicle_after is not None and step.vehicle_after not in self._node:
                self._add_leg(step.vehicle_after)

    def settle(self) -> None:
        if times := self._tension.solve():
            for step, node in self._node.items():
                step.start = times[node] + self._zero

    def _add_crane_gap(self, step: Activity) -> None:
        before = step.crane_before
        hinges = _hinges(self._pace, slowable_stow_s(before) + step.before_s, None)
        self._add_gap(before, step, step.crane_free + step.before_s, hinges)

    def _add_leg(self, step: Activity) -> None:
        if step.vehicle is not None:
            hinges = _hinges(self._pace, step.leg_s, step.leg_teu)
            self._add_gap(step.vehicle_before, step, step.vehicle_free + step.leg_s, hinges)

    def _add_gap(self, before: Activity | None, step: Activity, ready: int, hinges: Hinges) -> None:
        """`step` can start at `ready`, as `before` is timed now. A step outside the window hangs from the origin."""
        first, second = self._node.get(before, ORIGIN) if before else ORIGIN, self._node.get(step, ORIGIN)
        gap = ready - (before.start if before and first != ORIGIN else self._zero)
        gap -= step.start - self._zero if second == ORIGIN else 0
        self._tension.require(first, second, gap)
        for slack_s, price in hinges:
            self._tension.prefer(first, second, gap + slack_s, price)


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
