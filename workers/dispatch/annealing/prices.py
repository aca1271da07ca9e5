"""Works out a window's goal, and the temperatures that suit it, from the problem's objective."""

from typing import NamedTuple

import numpy as np

from workers.dispatch.annealing.goal import MEMBER, TERM, Goal
from workers.dispatch.annealing.window import Window
from workers.dispatch.terminal import NEVER, NONE, Terminal

TUNE = dict(
    soft=0.18,
    a=0.1,
    b=0.8,
    e=0.15,
    t0=1.8,
    t1=0.04,
    al0=0.15,
    al=2.0,
    mix=(30, 75, 97, 100, 100),
    tmix=(10, 30, 60, 75, 95),
    far=0.05,
    stretch=1.1,
    w=8,
    keep=0.4,
    pop=1.0,
    ht0=1.0,
    by=0.3,
    sfade=0.25,
    fade=1,
    pt0=0.25,
    hs=0.9,
    whole=1000,
    ys=0.8,
    fw=450,
    st=4,
    ht1=0.85,
    cull=0.6,
    ye=0.0,
)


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
    dearest: float  # of a quay crane, of empty travel or of lateness
    cheapest: float


def prices_of(terminal: Terminal) -> Prices:
    weights, steps = terminal.weights, terminal.steps[terminal.steps["pending"]]
    at_quay = steps[steps["vessel"] != NONE]
    quay_cranes = len(np.unique(at_quay["crane"]))
    yard_cranes = len(np.unique(steps["crane"])) - quay_cranes
    everywhere = terminal.vessels["weight"][np.unique(at_quay["vessel"])].sum() + weights.makespan + weights.completion
    everywhere += weights.quay_finish * quay_cranes + weights.yard_finish * yard_cranes
    lateness = weights.lateness if (steps["due"] < NEVER).any() else 0
    cranes = max(quay_cranes, 1)
    fleet = np.clip(np.count_nonzero(terminal.pools.any(axis=1)), cranes, 6 * cranes)
    prices = [price for price in (everywhere / fleet, 0.2 * weights.empty_travel, 0.2 * lateness) if price > 0] or [1]
    # Where no finish counts, early finishes only break ties.
    everywhere = everywhere or 0.02 * min(prices) * fleet
    return Prices(float(everywhere), float(everywhere / cranes), float(max(prices)), float(min(prices)))


def goal_of(terminal: Terminal, prices: Prices, window: Window, terms: list[Term], with_finishes: bool = True) -> Goal:
    """The goal, with the nodes' own prices written into the window. `with_finishes` prices the cranes' ends."""
    nodes, weights, ends = window.nodes, terminal.weights, window.crane_ends
    quay_ends = ends[: terminal.quay_cranes]
    is_quay = np.arange(len(ends)) < terminal.quay_cranes
    finish_weights = np.where(is_quay, weights.quay_finish, weights.yard_finish) * with_finishes
    nodes["weight"][1 : window.size + 1] = (
        TUNE["b"]
        * prices.everywhere
        / window.size
        * np.where(nodes["at_quay"][1 : window.size + 1], 2 - TUNE.get("by", 1), TUNE.get("by", 1))
    )
    nodes["weight"][ends] = finish_weights
    nodes["weight"][quay_ends] += TUNE["a"] * prices.one_crane
    nodes["weight"][ends[terminal.quay_cranes :]] += TUNE["ye"] * prices.everywhere / len(ends)

    deadlines = nodes["due"].copy() if weights.lateness else np.full(len(nodes), NEVER)
    deadlines[quay_ends] = 0

    terms = [term for term in terms if term.weight > 0 and len(term.nodes)]
    last = np.cumsum([len(term.nodes) for term in terms], dtype=np.int64)
    softness = TUNE["soft"] * terminal.pace
    rows = [(term.weight, softness + term.doubt, term.floor, end) for term, end in zip(terms, last, strict=True)]
    members = np.zeros(last[-1] if terms else 0, MEMBER)
    for term, end in zip(terms, last, strict=True):
        own = members[end - len(term.nodes) : end]
        own["node"], own["offset"] = term.nodes, term.offsets
    empty_guide = TUNE["e"] * prices.everywhere / max(len(terminal.vehicles), terminal.quay_cranes)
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
    work = (later["before"] + later["after"]) * TUNE["stretch"]

    def term(weight: float, floor: int, counted: np.ndarray, nodes: np.ndarray, offsets: np.ndarray) -> Term:
        """A crane's work on the `counted` later steps stands in for their finish."""
        left = np.bincount(later["crane"][counted], work[counted], len(ends)).astype(np.int64)
        left[terminal.quay_cranes :] = left[terminal.quay_cranes :] * TUNE["ys"]
        doubt = TUNE["far"] * left.max(initial=0)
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
