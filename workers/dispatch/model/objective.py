"""The objective as data.

Most terms are on finishes. Each holder before the vehicles has one, and then each vessel. The others are plain rates:
`lateness` on a step's time, `empty_travel` on an arc, and a pickup's `change_price`.
"""

from typing import NamedTuple

import numpy as np

from workers.compiled import hot
from workers.dispatch.model.tables import NEVER, NONE, Terminal

FINISH_TERM = np.dtype([("weight", "f8"), ("first", "i8"), ("end", "i8"), ("each", "?")], align=True)


class FinishTerm(NamedTuple):
    """`weight` times the latest of the finishes from `first` up to `end`, or times `each` of them."""

    weight: float
    first: int
    end: int
    each: bool


class Term(NamedTuple):
    """Worth `weight` times the greatest of `floor` and each step's instant plus its offset."""

    weight: float
    floor: int
    steps: np.ndarray
    offsets: np.ndarray

    def at(self, times: np.ndarray) -> int:
        return int((times[self.steps] + self.offsets).max(initial=self.floor))


def terms_on_finishes(terminal: Terminal) -> list[FinishTerm]:
    """Those that count for something."""
    weights = terminal.weights
    quay = terminal.quay_cranes
    cranes = terminal.first_charger if terminal.stacking == NONE else terminal.stacking
    terms = [
        FinishTerm(weights.makespan, 0, quay, each=False),
        FinishTerm(weights.completion, 0, terminal.first_charger, each=False),
        FinishTerm(weights.quay_finish, 0, quay, each=True),
        FinishTerm(weights.yard_finish, quay, cranes, each=True),
    ]
    for finish, weight in enumerate(terminal.vessels["weight"].tolist(), terminal.first_vehicle):
        terms.append(FinishTerm(weight, finish, finish + 1, each=True))
    return [term for term in terms if term.weight and term.first < term.end]


def own_weights(terminal: Terminal) -> np.ndarray:
    """By finish, what a second of it costs whether or not it is the latest."""
    weights = np.zeros(terminal.first_vehicle + len(terminal.vessels))
    for term in terms_on_finishes(terminal):
        weights[term.first : term.end] += term.weight * term.each
    return weights


def latest_of_terms(terminal: Terminal) -> list[FinishTerm]:
    """The terms that `own_weights` leaves out."""
    return [term for term in terms_on_finishes(terminal) if not term.each]


def finishes_at_start(terminal: Terminal) -> np.ndarray:
    return np.append(terminal.cranes["finished"], terminal.vessels["finished"])


def twin_vessels(terminal: Terminal) -> np.ndarray:
    """By quay crane's step, the vessel of its second container, or else its own. Twins need not share one."""
    steps = terminal.steps
    vessels = steps["vessel"].copy()
    shared = np.flatnonzero((steps["containers"] > 1) & (vessels != NONE))
    stops = np.where(steps["buffer"][shared] == NONE, shared, steps["mate"][shared])
    vessels[shared] = steps["for_vessel"][steps["twin"][stops]]
    return vessels


def finish_by_step(terminal: Terminal, term: FinishTerm) -> np.ndarray:
    """The finish through which each step counts in a term, or NONE. It counts with the end of its crane's work."""
    steps = terminal.steps
    if term.first < terminal.first_vehicle:
        finish = np.where(steps["stacks"], terminal.stacking, steps["crane"])
    else:
        finish = terminal.first_vehicle + steps["vessel"]
        finish[terminal.first_vehicle + twin_vessels(terminal) == term.first] = term.first
    return np.where(steps["pending"] & (term.first <= finish) & (finish < term.end), finish, NONE)


def deadlines_for(terminal: Terminal, term: FinishTerm, finishes: np.ndarray) -> np.ndarray:
    """By step, the last instant at which it makes a term no worse than these finishes do."""
    finish = finish_by_step(terminal, term)
    limit = finishes[finish] if term.each else finishes[term.first : term.end].max(initial=0)
    return np.where(finish != NONE, limit - terminal.steps["after"], NEVER)


def terms_of(terminal: Terminal) -> list[Term]:
    """All of the objective but `empty_travel`, on the steps' instants, as a mathematical program needs it."""
    steps = terminal.steps
    floors = finishes_at_start(terminal)
    terms = []
    for term in terms_on_finishes(terminal):
        finish = finish_by_step(terminal, term)
        for group in np.arange(term.first, term.end).reshape((-1, 1) if term.each else (1, -1)):
            own = np.flatnonzero(np.isin(finish, group))
            terms.append(Term(term.weight, int(floors[group].max()), own, steps["after"][own].astype(np.int64)))
    if weight := terminal.weights.lateness:
        for due in (steps["due"], steps["twin_due"]):
            terms += [Term(weight, 0, own, -due[own]) for own in np.flatnonzero(due < NEVER)[:, None]]
    return terms


def price_of_finishes(terminal: Terminal, finishes: np.ndarray) -> np.ndarray:
    """What the terms on finishes come to, for each column of a table by finish."""
    finishes = np.ascontiguousarray(finishes, float)
    totals = np.zeros(finishes.shape[1])
    add_finish_terms(np.array(terms_on_finishes(terminal), FINISH_TERM), finishes, totals, len(totals))
    return totals


@hot
def add_finish_terms(terms: np.ndarray, finishes: np.ndarray, totals: np.ndarray, count: int) -> None:
    """`price_of_finishes` for kernels, on the first `count` columns."""
    for term in terms:
        if term.each:
            for row in range(term.first, term.end):
                for column in range(count):
                    totals[column] += term.weight * finishes[row, column]
        else:
            for column in range(count):
                latest = 0.0
                for row in range(term.first, term.end):
                    latest = max(latest, finishes[row, column])
                totals[column] += term.weight * latest
