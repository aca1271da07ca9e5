"""The cutting loop at the root, and the inequalities that hold times (Meersmans 2002, sections 6.6 to 6.8 and 6.10)."""

from collections.abc import Iterator
from itertools import islice, permutations
from typing import Any

import numpy as np

from workers.backends.highs import Settings, run_highs
from workers.backends.program import total
from workers.dispatch.model.tables import routes_of
from workers.dispatch.published.circle_cuts import clique_cuts, cycle_cuts
from workers.dispatch.published.run import Run
from workers.dispatch.published.timed import Timed

_TIME_SHARE = 0.3
_CUTS_PER_ROUND = 50
_LEAST_VIOLATION_S = 0.1


def cut_at_root(timed: Timed, run: Run) -> None:
    """Solve the relaxation and add what it violates, until it violates nothing or its share of the time is up."""
    program = timed.switching.program
    budget = run.share.part(run.share.remaining_s * _TIME_SHARE)
    binaries = [variable for variable in program.model.variables() if variable.integer]
    for variable in binaries:
        variable.integer = False
    while (relaxed := run_highs(program.model, budget, Settings())).decided and relaxed.values is not None:
        run.prove(relaxed.bound)
        cuts = list(_completion_cuts(timed, relaxed.values))
        # The inequalities on completion times do most for the bound, so the others wait until those are all met.
        for separate in () if cuts else (_path_cuts, cycle_cuts, clique_cuts):
            cuts += () if budget.spent else islice(separate(timed, relaxed.values), _CUTS_PER_ROUND)
        if not cuts:
            break
        for cut in cuts:
            program.require(cut)
    for variable in binaries:
        variable.integer = True


def _completion_cuts(timed: Timed, values: np.ndarray) -> Iterator[Any]:
    """Queyranne's inequalities for each crane: forward from its start (6.54), and backward from each finish (6.58)."""
    rows = timed.switching.rows
    steps = np.array(timed.switching.steps)
    heads = timed.switching.heads.earliest - rows.before
    for crane in np.unique(rows.crane[steps]):
        own = steps[rows.crane[steps] == crane]
        work = rows.before[own].astype(float) + rows.after[own]
        instants = [timed.time[step] for step in own.tolist()]
        at = values[[instant.id for instant in instants]]
        if found := _most_violated(work, at + rows.after[own], heads[own]):
            shares, least = found
            yield total(share * (instants[i] + int(rows.after[own[i]])) for i, share in shares.items()) >= least
        for (_, finish), tails in zip(timed.terms, timed.tails, strict=True):
            lead = values[finish.id] - at + rows.before[own]
            if found := _most_violated(work, lead, tails[own] - rows.after[own]):
                shares, least = found
                begins = total(share * (instants[i] - int(rows.before[own[i]])) for i, share in shares.items())
                yield finish - begins >= least


def _most_violated(work: np.ndarray, ends: np.ndarray, heads: np.ndarray) -> tuple[dict[int, float], float] | None:
    """Algorithm 2: try the jobs that end first. Returns their shares of the work, and the least mean of their ends."""
    order = np.array([job for job in np.argsort(ends) if work[job] and heads[job] > -np.inf], int)
    done = work[order].cumsum()
    least = np.minimum.accumulate(heads[order]) + (work[order] * done).cumsum() / done
    violation = least - (work * ends)[order].cumsum() / done
    if violation.max(initial=0) < _LEAST_VIOLATION_S:
        return None
    last = int(np.argmax(violation * done * (violation >= _LEAST_VIOLATION_S)))
    return {int(job): float(work[job] / done[last]) for job in order[: last + 1]}, float(least[last])


def _path_cuts(timed: Timed, values: np.ndarray) -> Iterator[Any]:
    """Two moves of a quay crane lie further apart if a vehicle's leg joins the chain between them (6.71 and 6.72)."""
    switching = timed.switching
    time = timed.time
    longest = switching.longest
    legs = switching.legs
    if not legs:
        return
    firsts, seconds, lags = np.array([leg[:3] for leg in legs]).T
    taken = values[[leg.on.id for leg in legs]]
    at_quay = [step for step in switching.steps if switching.rows.vessel[step] >= 0]
    for one, other in permutations(at_quay, 2):
        if (apart := longest[one, other]) == -np.inf:
            continue
        gains = np.maximum(longest[one, firsts] + lags + longest[seconds, other] - apart, 0)
        slack = values[time[other].id] - values[time[one].id] - apart
        to_pickup = seconds == routes_of(switching.terminal, other)["pickup"]
        from_drop = firsts == routes_of(switching.terminal, one)["drop"]
        for group in (np.flatnonzero(gains * to_pickup), np.flatnonzero(gains * from_drop)):
            if gains[group] @ taken[group] > slack + _LEAST_VIOLATION_S:
                yield time[other] - time[one] - total(float(gains[i]) * legs[i].on for i in group) >= float(apart)
