"""A receding horizon for long plans: anneal a window, keep its first part, and go on (Vos, chapter 6)."""

from functools import partial

import numpy as np

from workers.dispatch.annealing.chain import Chain
from workers.dispatch.annealing.prices import TUNE, Prices, finish_terms_of, goal_of
from workers.dispatch.annealing.window import open_window, write_back
from workers.dispatch.construct import Builder, Rule
from workers.dispatch.effort import Effort
from workers.dispatch.terminal import Equipment, Plan, Terminal, at_start
from workers.dispatch.timing import do_steps

_FEWEST_STEPS = 400


def window_size(terminal: Terminal) -> int:
    """Enough steps for every vehicle to make a few trips."""
    return max(int(TUNE.get("fw", 400)), int(TUNE["w"] * max(len(terminal.vehicles), 2 * terminal.quay_cranes)))


def plan_by_horizon(
    terminal: Terminal, prices: Prices, opening: Plan, rule: Rule, effort: Effort, rng: np.random.Generator
) -> Plan:
    builder = Builder(terminal, opening, rule)
    plan, size = builder.plan, window_size(terminal)
    stride = int(TUNE["keep"] * size)
    kept, equipment, times = 0, at_start(terminal), np.zeros(len(terminal.steps), np.int64)
    while True:
        ahead = equipment.copy()
        do_steps(terminal, plan.order[kept : builder.size], plan.vehicle, ahead, times)
        # Once the time is up, the rule alone finishes the plan.
        builder.extend(ahead, kept + size if effort.left else len(plan.order))
        if effort.left:
            windows_left = 1 + (len(plan.order) - builder.size) / stride
            _anneal_window(builder, kept, equipment, prices, effort.take(effort.left / windows_left), rng)
        if builder.complete:
            return plan
        first, kept = kept, max(kept, builder.size - size + stride)
        do_steps(terminal, plan.order[first:kept], plan.vehicle, equipment, times)


def _anneal_window(
    builder: Builder, first: int, equipment: Equipment, prices: Prices, effort: Effort, rng: np.random.Generator
) -> None:
    terminal, plan = builder.terminal, builder.plan
    steps = plan.order[first : builder.size]
    window = open_window(terminal, steps, plan.vehicle, equipment)
    later = terminal.steps["pending"].copy()
    later[plan.order[: builder.size]] = False
    goal = goal_of(terminal, prices, window, finish_terms_of(terminal, window, steps, terminal.steps[later]))
    chains = [Chain(terminal, prices, window, goal, int(rng.integers(2**62)), False) for _ in range(effort.lanes)]
    stages = int(TUNE.get("st", 1))
    levels = np.linspace(1 - TUNE["ht0"], TUNE.get("ht1", 1), stages + 1)
    for stage in range(stages):
        effort.take(effort.left / (stages - stage)).share(
            chains, partial(Chain.cool, start=levels[stage], end=levels[stage + 1])
        )
        leader = min(chains, key=lambda chain: chain.guide)
        chains = [leader, *(leader.fork(int(rng.integers(2**62))) for _ in chains[1:])]
    write_back(window, leader.result, plan, first, relabel_rest=False)
