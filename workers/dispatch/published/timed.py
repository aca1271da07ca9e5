"""The max-plus recursion as linear constraints (Vos 2015, section 5-1; Van Boetzelaer et al., IV.A and IV.C)."""

import numpy as np

from workers.backends.program import Variable, total
from workers.dispatch.model.objective import Term, terms_of
from workers.dispatch.published.switching import Switching


def add_objective(switching: Switching) -> list[tuple[Term, Variable]]:
    """A variable for each term, which the caller must hold up."""
    program = switching.program
    terms = [(term, program.number(term.at(switching.heads.earliest))) for term in terms_of(switching.terminal)]
    program.model.minimize(total(term.weight * value for term, value in terms) + switching.empty_travel())
    return terms


class Timed:
    """An instant for each step. A `ceiling`, some plan's objective, shrinks the big Ms (Meersmans 6.6.1)."""

    def __init__(self, switching: Switching, ceiling: float = np.inf) -> None:
        self.switching = switching
        program = switching.program
        earliest = switching.heads.earliest
        self.terms = add_objective(switching)
        # By term and step, the least time from the step to the term's value.
        self.tails = [(switching.longest[:, t.steps] + t.offsets).max(axis=1, initial=-np.inf) for t, _ in self.terms]
        latest = np.maximum(self._latest(ceiling), earliest)
        self.time = time = {step: program.number(earliest[step], latest[step]) for step in switching.steps}

        for first, second, lag, _ in switching.fixed:
            program.take_turns(time[first], time[second], lag, 1, len(time))
        for first, second, lag, switch in (*switching.turns, *switching.legs):
            program.take_turns(time[first], time[second], lag, switch, len(time))
        for _, stop, arrival, switch in switching.starts:
            if (delay := arrival - int(earliest[stop])) > 0:
                program.require(time[stop] - delay * switch >= int(earliest[stop]))
        for term, value in self.terms:
            for step, offset in zip(term.steps.tolist(), term.offsets.tolist(), strict=True):
                program.require(value >= time[step] + offset)

    def _latest(self, ceiling: float) -> np.ndarray:
        switching = self.switching
        # No chain of waits enters a step twice.
        longest_wait = np.zeros(len(switching.rows))
        for _, second, lag, _ in (*switching.fixed, *switching.turns, *switching.legs):
            longest_wait[second] = max(longest_wait[second], lag)
        opens_at = max([switching.heads.earliest.max(), *(start.lag for start in switching.starts)])
        latest = np.full(len(switching.rows), opens_at + longest_wait.sum())
        slack = ceiling - sum(term.weight * value.lower_bound for term, value in self.terms)
        for (term, value), tails in zip(self.terms, self.tails, strict=True):
            latest = np.minimum(latest, np.ceil(value.lower_bound + slack / term.weight) - tails)
        return latest
