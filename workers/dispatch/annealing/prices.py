"""Works out a window's goal, and the temperatures that suit it, from the problem's objective.

No theory gives the constants. They were set by trial on the generated families, and `benchmarks/dispatch.py quality`
measures a change to them.
"""

from typing import NamedTuple

import numpy as np

from workers.dispatch.annealing.extras import Extras
from workers.dispatch.annealing.goal import MEMBER, TERM, Goal
from workers.dispatch.annealing.window import Window
from workers.dispatch.model.breaks import arrival_at
from workers.dispatch.model.objective import latest_of_terms, own_weights, price_of_finishes, twin_vessels
from workers.dispatch.model.tables import DROP, NEVER, NONE, TASK, Terminal, in_service


class _Guide(NamedTuple):
    """The guide's own prices: shares of what a second's delay to the whole terminal costs, spread over a kind."""

    quay_step: float
    yard_steps: tuple[float, ...]  # by action: a pickup, a drop, a task, a charge, a put and a lift
    buffer_stop: float  # a vehicle's stop at a buffer
    empty_travel: float
    softness: float  # how far below the latest finish others still count, in typical steps


_GUIDE = _Guide(1.36, (0.33, 0.33, 0.33, 0.0, 0.1, 0.1), 0.4, 0.15, 0.14)
# Trucks are seldom short where cranes gantry, and a price on their time only hides what holds up the quay.
# A road truck's wait has one even before it is due: that halves the wait, and costs the vessels nothing measurable.
_GUIDE_WITH_CHOICES = _Guide(4.0, (0.0, 0.1, 5.0, 0.0, 0.0, 0.1), 0.2, 0.05, 0.7)
# The same share for a quay crane's finish.
_QUAY_FINISH_SHARE = 0.1
# Work beyond the window is taken to last this many times its length. A yard crane's may not all be in the way.
_QUAY_STRETCH = 1.1
_YARD_STRETCH = 0.88
# The share of that work by which the guess may be off.
_DOUBT = 0.025
# More vehicles than this for each quay crane make a vehicle's time no cheaper.
_MOST_VEHICLES_PER_CRANE = 6
# The shares of their weights at which the rates set the temperature: any second, and a second of each late step.
_RATE_SHARE = 0.2
_LATE_STEP_SHARE = 0.5
# Where no finish counts, early finishes only break ties, at this share of the least price.
_TIE_BREAK_SHARE = 0.02
# As shares of a vehicle's second: one at a charger, one of connecting, and one of charging that is left for later.
_CHARGING_SHARE = 0.1
_CONNECTING_SHARE = 2.0
_LOW_SHARE = 0.5
# A shortfall costs as much as delaying the whole terminal by so many typical steps.
_SHORTFALL_STEPS = 10_000


class Term(NamedTuple):
    """`weight` times the latest of `floor` and each node's time plus its offset."""

    weight: float
    floor: int
    nodes: np.ndarray
    offsets: np.ndarray
    doubt: float = 0.0  # seconds by which the offsets may be off


class Prices(NamedTuple):
    """What a second is worth to the objective."""

    everywhere: float  # lost by the whole terminal
    one_crane: float  # lost by one quay crane
    dearest: float  # of a vehicle, of empty travel or of lateness
    cheapest: float


def prices_of(terminal: Terminal, times: np.ndarray) -> Prices:
    """`times` are those of some plan, and show how many steps a delay would make later still."""
    steps = terminal.steps[terminal.steps["pending"]]
    delayed = np.zeros(terminal.first_vehicle + len(terminal.vessels), bool)
    cranes = np.where(steps["stacks"], terminal.stacking, steps["crane"])
    delayed[cranes[cranes != NONE]] = delayed[terminal.first_vehicle + steps["vessel"][steps["vessel"] != NONE]] = True
    everywhere = price_of_finishes(terminal, delayed[:, None])[0]
    lateness = terminal.weights.lateness if (steps["due"] < NEVER).any() else 0
    worked = max(len(np.unique(cranes[steps["vessel"] != NONE])), 1)
    fleet = np.clip(np.count_nonzero(in_service(terminal)), 1, _MOST_VEHICLES_PER_CRANE * worked)
    prices = [everywhere / fleet, _RATE_SHARE * terminal.weights.empty_travel, _RATE_SHARE * lateness]
    prices = [price for price in prices if price > 0] or [1]
    everywhere = everywhere or _TIE_BREAK_SHARE * min(prices) * fleet
    dearest = max(*prices, _LATE_STEP_SHARE * lateness * np.count_nonzero(times > terminal.steps["due"]) / fleet)
    return Prices(float(everywhere), float(everywhere / worked), float(dearest), float(min(prices)))


def goal_of(
    terminal: Terminal,
    prices: Prices,
    window: Window,
    terms: list[Term],
    with_finishes: bool = True,
    quay_share: float | None = None,
) -> Goal:
    """The goal, with the nodes' own prices written into the window. `with_finishes` prices the cranes' ends."""
    nodes = window.nodes
    weights = terminal.weights
    ends = window.crane_ends[: terminal.first_charger]
    quay_ends = ends[: terminal.quay_cranes]
    finish_weights = own_weights(terminal)[: len(ends)] * with_finishes
    inside = nodes[1 : window.size + 1]
    guide = _GUIDE_WITH_CHOICES if terminal.has_choices else _GUIDE
    shares = np.where(inside["at_quay"], quay_share or guide.quay_step, np.take(guide.yard_steps, inside["action"]))
    if window.extras is not None:
        shares[(inside["buffer"] != NONE) & (inside["crane"] == NONE)] = guide.buffer_stop
        _price_charging(terminal, prices, window.extras)
    inside["weight"] = shares * prices.everywhere / max(int(np.count_nonzero(inside["action"] <= TASK)), 1)
    nodes["weight"][ends] = finish_weights
    nodes["weight"][quay_ends] += _QUAY_FINISH_SHARE * prices.one_crane

    deadlines = nodes["due"].copy() if weights.lateness else np.full(len(nodes), NEVER)
    deadlines[quay_ends] = 0

    terms = [term for term in terms if term.weight > 0 and len(term.nodes)]
    last = np.cumsum([len(term.nodes) for term in terms], dtype=np.int64)
    softness = guide.softness * terminal.typical_s
    rows = [(term.weight, softness + term.doubt, term.floor, end) for term, end in zip(terms, last, strict=True)]
    members = np.zeros(last[-1] if terms else 0, MEMBER)
    for term, end in zip(terms, last, strict=True):
        own = members[end - len(term.nodes) : end]
        own["node"] = term.nodes
        own["offset"] = term.offsets
    empty_guide = guide.empty_travel * prices.everywhere / max(len(terminal.vehicles), terminal.quay_cranes)
    return Goal(
        np.array(rows, TERM),
        members,
        finish_weights,
        deadlines,
        weights.lateness,
        weights.empty_travel,
        weights.stability,
        empty_guide,
    )


def _price_charging(terminal: Terminal, prices: Prices, extras: Extras) -> None:
    second = prices.everywhere / max(int(in_service(terminal).sum()), 1)
    charging = extras.charging
    charging["second"] = _CHARGING_SHARE * second
    charging["swapped"] = _CONNECTING_SHARE * second
    charging["shortfall"] = _SHORTFALL_STEPS * terminal.typical_s * max(prices.everywhere, prices.dearest)
    charging["shortfall"] += _SHORTFALL_STEPS * terminal.weights.stability
    chargers = terminal.holders[terminal.holders["power"] > 0]
    if len(chargers):
        usable = max((terminal.vehicles["capacity"] - terminal.vehicles["reserve"]).max(), 1e-9)
        s_per_kwh = np.mean(1 / chargers["power"] + (chargers["connect_s"] + terminal.typical_s) / usable)
        charging["low"] = _LOW_SHARE * second * s_per_kwh


def finish_terms_of(terminal: Terminal, window: Window, steps: np.ndarray, later: np.ndarray) -> list[Term]:
    """The objective's latest-of terms for a window over `steps`, with the `later` steps still to be planned."""
    rows = terminal.steps.take(steps)
    ends = window.crane_ends
    later = later.compress(later["crane"] != NONE) if (later["crane"] == NONE).any() else later
    stretch = np.where(later["crane"] < terminal.quay_cranes, _QUAY_STRETCH, _YARD_STRETCH)
    work = stretch * (later["before"] + later["after"])

    def term(weight: float, floor: int, counted: np.ndarray, nodes: np.ndarray, offsets: np.ndarray) -> Term:
        """A crane's work on the `counted` later steps stands in for their finish."""
        left = np.bincount(later["crane"][counted], work[counted], len(ends)).astype(np.int64)
        doubt = _DOUBT * left.max(initial=0)
        if len(terminal.breaks) and len(later):
            left += _resting_s(terminal, window, left)
        return Term(weight, floor, np.append(nodes, ends[left > 0]), np.append(offsets, left[left > 0]), doubt)

    terms = []
    for latest in latest_of_terms(terminal):
        nodes = ends[latest.first : latest.end]
        stacked = np.flatnonzero(rows["stacks"] & (rows["action"] == DROP) & (latest.end > terminal.quay_cranes))
        offsets = np.append(np.zeros_like(nodes), rows["after"][stacked])
        terms.append(term(latest.weight, 0, np.ones(len(later), bool), np.append(nodes, stacked + 1), offsets))
    weights = own_weights(terminal)[len(ends) :]
    others = twin_vessels(terminal)[steps] if window.extras else rows["vessel"]
    for vessel in np.flatnonzero(weights):
        last = _last_in_rank(rows, (rows["vessel"] == vessel) | (others == vessel))
        floor = terminal.vessels["finished"][vessel]
        terms.append(term(weights[vessel], floor, later["for_vessel"] == vessel, last + 1, rows["after"][last]))
    return terms


def _resting_s(terminal: Terminal, window: Window, left: np.ndarray) -> np.ndarray:
    """By crane, the breaks that will fall in the work that it has `left`."""
    resting = np.zeros_like(left)
    cranes = terminal.cranes.view(np.recarray)
    for crane in np.flatnonzero((left > 0) & (cranes.first_break < cranes.end_break)):
        free = window.nodes["time"][window.crane_ends[crane]]
        resting[crane] = arrival_at(free, left[crane], cranes[crane], terminal.breaks) - free - left[crane]
    return resting


def _last_in_rank(rows: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Those of the chosen steps that may be the last of them at their crane."""
    top = np.full(rows["crane"].max(initial=0) + 1, -NEVER)
    np.maximum.at(top, rows["crane"][chosen], rows["rank"][chosen])
    return np.flatnonzero(chosen & (rows["rank"] == top[rows["crane"]]))
