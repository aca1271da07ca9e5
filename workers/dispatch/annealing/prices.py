"""Works out a window's goal, and the temperatures that suit it, from the problem's objective.

No theory gives the constants. They were set by trial on the generated families, and `benchmarks/dispatch.py quality`
measures a change to them.
"""

from typing import NamedTuple

import numpy as np

from workers.dispatch.annealing.goal import MEMBER, TERM, Goal
from workers.dispatch.annealing.window import Window
from workers.dispatch.model.objective import latest_of_terms, own_weights, price_of_finishes
from workers.dispatch.model.tables import NEVER, NONE, Terminal, in_service


class _Guide(NamedTuple):
    """The guide's own prices: shares of what a second's delay to the whole terminal costs, spread over a kind."""

    quay_step: float
    yard_steps: tuple[float, float, float]  # by action: a pickup, a drop and a task
    empty_travel: float
    softness: float  # how far below the latest finish others still count, in typical steps


_GUIDE = _Guide(1.36, (0.33, 0.33, 0.33), 0.15, 0.14)
# A load that is fetched early only parks its vehicle, and a task that is done early only costs gantrying.
_GUIDE_WITH_CHOICES = _Guide(2.5, (-0.4, 1.0, 0.0), 0.3, 0.7)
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
    delayed[steps["crane"]] = delayed[terminal.first_vehicle + steps["vessel"][steps["vessel"] != NONE]] = True
    everywhere = price_of_finishes(terminal, delayed[:, None])[0]
    lateness = terminal.weights.lateness if (steps["due"] < NEVER).any() else 0
    cranes = max(len(np.unique(steps["crane"][steps["vessel"] != NONE])), 1)
    fleet = np.clip(np.count_nonzero(in_service(terminal)), cranes, _MOST_VEHICLES_PER_CRANE * cranes)
    prices = [everywhere / fleet, _RATE_SHARE * terminal.weights.empty_travel, _RATE_SHARE * lateness]
    prices = [price for price in prices if price > 0] or [1]
    everywhere = everywhere or _TIE_BREAK_SHARE * min(prices) * fleet
    dearest = max(*prices, _LATE_STEP_SHARE * lateness * np.count_nonzero(times > terminal.steps["due"]) / fleet)
    return Prices(float(everywhere), float(everywhere / cranes), float(dearest), float(min(prices)))


def goal_of(terminal: Terminal, prices: Prices, window: Window, terms: list[Term], with_finishes: bool = True) -> Goal:
    """The goal, with the nodes' own prices written into the window. `with_finishes` prices the cranes' ends."""
    nodes = window.nodes
    weights = terminal.weights
    ends = window.crane_ends
    quay_ends = ends[: terminal.quay_cranes]
    finish_weights = own_weights(terminal)[: len(ends)] * with_finishes
    inside = nodes[1 : window.size + 1]
    guide = _GUIDE_WITH_CHOICES if terminal.has_choices else _GUIDE
    shares = np.where(inside["at_quay"], guide.quay_step, np.take(guide.yard_steps, inside["action"]))
    inside["weight"] = shares * prices.everywhere / window.size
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


def finish_terms_of(terminal: Terminal, window: Window, steps: np.ndarray, later: np.ndarray) -> list[Term]:
    """The objective's latest-of terms for a window over `steps`, with the `later` steps still to be planned."""
    rows = terminal.steps[steps]
    ends = window.crane_ends
    stretch = np.where(later["crane"] < terminal.quay_cranes, _QUAY_STRETCH, _YARD_STRETCH)
    work = stretch * (later["before"] + later["after"])

    def term(weight: float, floor: int, counted: np.ndarray, nodes: np.ndarray, offsets: np.ndarray) -> Term:
        """A crane's work on the `counted` later steps stands in for their finish."""
        left = np.bincount(later["crane"][counted], work[counted], len(ends)).astype(np.int64)
        doubt = _DOUBT * left.max(initial=0)
        return Term(weight, floor, np.append(nodes, ends[left > 0]), np.append(offsets, left[left > 0]), doubt)

    terms = []
    for latest in latest_of_terms(terminal):
        nodes = ends[latest.first : latest.end]
        terms.append(term(latest.weight, 0, np.ones(len(later), bool), nodes, np.zeros_like(nodes)))
    weights = own_weights(terminal)[len(ends) :]
    for vessel in np.flatnonzero(weights):
        last = _last_in_rank(rows, rows["vessel"] == vessel)
        floor = terminal.vessels["finished"][vessel]
        terms.append(term(weights[vessel], floor, later["for_vessel"] == vessel, last + 1, rows["after"][last]))
    return terms


def _last_in_rank(rows: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Those of the chosen steps that may be the last of them at their crane."""
    top = np.full(rows["crane"].max() + 1, -NEVER)
    np.maximum.at(top, rows["crane"][chosen], rows["rank"][chosen])
    return np.flatnonzero(chosen & (rows["rank"] == top[rows["crane"]]))
