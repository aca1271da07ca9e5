"""Works out a window's goal, and the temperatures that suit it, from the problem's objective."""

from typing import NamedTuple

import numpy as np

from workers.dispatch.annealing.goal import MEMBER, TERM, Goal
from workers.dispatch.annealing.window import Window
from workers.dispatch.terminal import NEVER, NONE, Terminal, in_service

# The guide's own prices, as shares of what a second's delay to the whole terminal costs, spread over all of a kind.
_QUAY_STEP_SHARE = 1.36
_YARD_STEP_SHARE = 0.33
_QUAY_FINISH_SHARE = 0.1
_EMPTY_TRAVEL_SHARE = 0.15
# How far below the latest finish others still count, in typical steps.
_SOFTNESS = 0.14
# Work beyond the window is taken to last this many times its length. A yard crane's may not all be in the way.
_QUAY_STRETCH = 1.1
_YARD_STRETCH = 0.88
_DOUBT = 0.025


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
    weights, steps = terminal.weights, terminal.steps[terminal.steps["pending"]]
    at_quay = steps[steps["vessel"] != NONE]
    quay_cranes = len(np.unique(at_quay["crane"]))
    yard_cranes = len(np.unique(steps["crane"])) - quay_cranes
    everywhere = terminal.vessels["weight"][np.unique(at_quay["vessel"])].sum() + weights.makespan + weights.completion
    everywhere += weights.quay_finish * quay_cranes + weights.yard_finish * yard_cranes
    lateness = weights.lateness if (steps["due"] < NEVER).any() else 0
    cranes = max(quay_cranes, 1)
    fleet = np.clip(np.count_nonzero(in_service(terminal)), cranes, 6 * cranes)
    prices = [price for price in (everywhere / fleet, 0.2 * weights.empty_travel, 0.2 * lateness) if price > 0] or [1]
    # Where no finish counts, early finishes only break ties.
    everywhere = everywhere or 0.02 * min(prices) * fleet
    dearest = max(*prices, 0.5 * lateness * np.count_nonzero(times > terminal.steps["due"]) / fleet)
    return Prices(float(everywhere), float(everywhere / cranes), float(dearest), float(min(prices)))


def goal_of(terminal: Terminal, prices: Prices, window: Window, terms: list[Term], with_finishes: bool = True) -> Goal:
    """The goal, with the nodes' own prices written into the window. `with_finishes` prices the cranes' ends."""
    nodes, weights, ends = window.nodes, terminal.weights, window.crane_ends
    quay_ends = ends[: terminal.quay_cranes]
    is_quay = np.arange(len(ends)) < terminal.quay_cranes
    finish_weights = np.where(is_quay, weights.quay_finish, weights.yard_finish) * with_finishes
    inside = nodes[1 : window.size + 1]
    inside["weight"] = np.where(inside["at_quay"], _QUAY_STEP_SHARE, _YARD_STEP_SHARE) * prices.everywhere / window.size
    nodes["weight"][ends] = finish_weights
    nodes["weight"][quay_ends] += _QUAY_FINISH_SHARE * prices.one_crane

    deadlines = nodes["due"].copy() if weights.lateness else np.full(len(nodes), NEVER)
    deadlines[quay_ends] = 0

    terms = [term for term in terms if term.weight > 0 and len(term.nodes)]
    last = np.cumsum([len(term.nodes) for term in terms], dtype=np.int64)
    softness = _SOFTNESS * terminal.pace
    rows = [(term.weight, softness + term.doubt, term.floor, end) for term, end in zip(terms, last, strict=True)]
    members = np.zeros(last[-1] if terms else 0, MEMBER)
    for term, end in zip(terms, last, strict=True):
        own = members[end - len(term.nodes) : end]
        own["node"], own["offset"] = term.nodes, term.offsets
    empty_guide = _EMPTY_TRAVEL_SHARE * prices.everywhere / max(len(terminal.vehicles), terminal.quay_cranes)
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
    weights, rows, ends = terminal.weights, terminal.steps[steps], window.crane_ends
    stretch = np.where(later["crane"] < terminal.quay_cranes, _QUAY_STRETCH, _YARD_STRETCH)
    work = stretch * (later["before"] + later["after"])

    def term(weight: float, floor: int, counted: np.ndarray, nodes: np.ndarray, offsets: np.ndarray) -> Term:
        """A crane's work on the `counted` later steps stands in for their finish."""
        left = np.bincount(later["crane"][counted], work[counted], len(ends)).astype(np.int64)
        doubt = _DOUBT * left.max(initial=0)
        return Term(weight, floor, np.append(nodes, ends[left > 0]), np.append(offsets, left[left > 0]), doubt)

    quay, everything = ends[: terminal.quay_cranes], np.ones(len(later), bool)
    terms = [
        term(weights.makespan, 0, everything, quay, np.zeros_like(quay)),
        term(weights.completion, 0, everything, ends, np.zeros_like(ends)),
    ]
    for number in np.flatnonzero(terminal.vessels["weight"]):
        vessel, last = terminal.vessels[number], _last_in_rank(rows, rows["vessel"] == number)
        counted = later["for_vessel"] == number
        terms.append(term(vessel["weight"], vessel["finished"], counted, last + 1, rows["after"][last]))
    return terms


def _last_in_rank(rows: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Those of the chosen steps that may be the last of them at their crane."""
    top = np.full(rows["crane"].max() + 1, -NEVER)
    np.maximum.at(top, rows["crane"][chosen], rows["rank"][chosen])
    return np.flatnonzero(chosen & (rows["rank"] == top[rows["crane"]]))
