"""Looks for a first plan that the batteries and the roads allow, where building one has not given any."""

from functools import partial
from itertools import count

import numpy as np

from workers.dispatch.annealing.arrangement import write_back
from workers.dispatch.annealing.chain import Chain
from workers.dispatch.annealing.prices import finish_terms_of, goal_of, prices_of
from workers.dispatch.annealing.window import open_window
from workers.dispatch.best import Best
from workers.dispatch.effort import STEPS_PER_S, Effort
from workers.dispatch.model.planned import as_planned
from workers.dispatch.model.tables import at_start

# As shares of the price of a shortfall. The first keeps what is good in the plan, and the others get out of dead ends.
_TEMPERATURES = (0.0, 0.05, 0.15, 0.4)
_TRIES_PER_STEP = 100


def mend(best: Best, effort: Effort, rng: np.random.Generator) -> None:
    """Until the best plan has no shortfall, or the effort is spent."""
    terminal = best.terminal
    for turn in count():
        if not (best.timing.shortfall and effort.left):
            return
        plan = best.plan
        prices = prices_of(terminal, best.timing.times)
        planned = as_planned(terminal, plan)
        window = open_window(planned, plan.order, plan.vehicle, at_start(terminal))
        goal = goal_of(terminal, prices, window, finish_terms_of(planned, window, plan.order, terminal.steps[:0]))
        seeds = rng.integers(2**62, size=effort.lanes).tolist()
        chains = [Chain(terminal, prices, window, goal, seed, keep_best=True) for seed in seeds]
        rounds, level = divmod(turn, len(_TEMPERATURES))
        seconds = _TRIES_PER_STEP * (1 + rounds) * (len(plan.order) + 1) / STEPS_PER_S
        effort.take(seconds).share(chains, partial(Chain.mend, share=_TEMPERATURES[level]))
        for chain in chains:
            best.offer(write_back(chain.window, chain.result, plan.copy(), 0, relabel_rest=False, terminal=terminal))
