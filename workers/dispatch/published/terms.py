"""The objective's finishes and lateness in one form: a weight times the latest of some steps."""

from typing import NamedTuple

import numpy as np

from workers.dispatch.terminal import NEVER, Terminal


class Term(NamedTuple):
    """Worth `weight` times the greatest of `floor` and each step's instant plus its offset."""

    weight: float
    floor: int
    steps: np.ndarray
    offsets: np.ndarray

    def at(self, times: np.ndarray) -> int:
        return int((times[self.steps] + self.offsets).max(initial=self.floor))


def terms_of(terminal: Terminal) -> list[Term]:
    """All of the objective but `empty_travel`."""
    steps, weights, done = terminal.steps, terminal.weights, terminal.cranes["finished"]
    quay_cranes = terminal.quay_cranes
    finishes = [(v["weight"], v["finished"], steps["vessel"] == number) for number, v in enumerate(terminal.vessels)]
    finishes.append((weights.makespan, done[:quay_cranes].max(initial=0), steps["crane"] < quay_cranes))
    finishes.append((weights.completion, done.max(initial=0), steps["pending"]))
    for crane, floor in enumerate(done):
        if weight := weights.quay_finish if crane < quay_cranes else weights.yard_finish:
            finishes.append((weight, floor, steps["crane"] == crane))

    terms = []
    for weight, floor, counted in finishes:
        if weight:
            own = np.flatnonzero(counted & steps["pending"])
            terms.append(Term(float(weight), int(floor), own, steps["after"][own].astype(np.int64)))
    due = np.flatnonzero(steps["due"] < NEVER)[:, None]
    return terms + [Term(weights.lateness, 0, own, -steps["due"][own]) for own in due if weights.lateness]
