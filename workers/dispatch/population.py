"""Anneals a whole plan in several chains, of which the weakest drop out as they cool."""

import math
from functools import partial

import numpy as np

from workers.dispatch.annealing.arrangement import write_back
from workers.dispatch.annealing.chain import Chain
from workers.dispatch.annealing.prices import Prices, finish_terms_of, goal_of
from workers.dispatch.annealing.window import open_window
from workers.dispatch.best import Best
from workers.dispatch.effort import STEPS_PER_S, Effort
from workers.dispatch.model.planned import as_planned
from workers.dispatch.model.tables import Plan, at_start, steps_per_stop

_STAGES = 16
# After these, one chain for each lane is left.
_CULLING_STAGES = 10
_MOST_CHAINS = 32


def anneal_whole(
    best: Best,
    prices: Prices,
    starts: list[Plan],
    effort: Effort,
    rng: np.random.Generator,
    cooling: float = 0,
    apart: bool = False,
) -> None:
    """Anneal from each of `starts` in turn, beginning at the given degree of `cooling`.

    The leading chain is copied over the last after each stage, unless the chains are to stay `apart`.
    """
    terminal = best.terminal
    size = len(starts[0].order) / steps_per_stop(terminal)
    # A longer plan needs more steps for each of its own to settle, so it gets fewer chains.
    per_lane = effort.seconds * STEPS_PER_S / (50 * size**2)
    count = effort.lanes * int(np.clip(per_lane, 1, max(1, _MOST_CHAINS // effort.lanes)))
    chains = {}
    for index in range(count):
        plan = starts[index % len(starts)]
        window = open_window(as_planned(terminal, plan), plan.order, plan.vehicle, at_start(terminal))
        goal = goal_of(terminal, prices, window, finish_terms_of(terminal, window, plan.order, terminal.steps[:0]))
        chains[Chain(terminal, prices, window, goal, int(rng.integers(2**62)), keep_best=True)] = plan

    levels = np.linspace(cooling, 1, _STAGES + 1)
    for stage in range(_STAGES):
        cool = partial(Chain.cool, start=levels[stage], end=levels[stage + 1])
        effort.take(effort.left / (_STAGES - stage)).share(list(chains), cool)
        for chain, start in chains.items():
            best.offer(write_back(chain.window, chain.result, start.copy(), 0, relabel_rest=False, terminal=terminal))
        if not effort.left:
            return
        ranked = sorted(chains, key=lambda chain: chain.guide)
        share = max(0.0, 1 - (stage + 1) / (_CULLING_STAGES))
        survivors = effort.lanes * math.ceil((count / effort.lanes) ** share)
        chains = {chain: chains[chain] for chain in ranked[:survivors]}
        if len(chains) > 1 and not apart:
            leader = ranked[0]
            last = ranked[len(chains) - 1]
            del chains[last]
            chains[leader.fork(int(rng.integers(2**62)))] = chains[leader]
