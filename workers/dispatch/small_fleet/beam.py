"""Runs the beam again and again, each time with another estimate and another order of serving the vessels."""

import numpy as np

from workers.dispatch.best import Best
from workers.dispatch.effort import STEPS_PER_S, Effort
from workers.dispatch.small_fleet.layers import CARRIER, CHOICE, QUAY, Layer, Outlook, carry_out, list_choices
from workers.dispatch.stops.search import suits_any_beam
from workers.dispatch.terminal import NONE, Equipment, Plan, Terminal, at_start, steps_left
from workers.dispatch.timing import do_steps

_RUNS_PER_LANE = 10
# Entries in a run's largest table, which keeps it near 100 MB.
_MOST_ENTRIES = 3_000_000
# Listing one choice takes about this many steps of the annealer.
_STEPS_PER_CHOICE = 0.4


def suits_beam(terminal: Terminal, opening: Plan) -> bool:
    return suits_any_beam(terminal, opening)


def search_by_beam(best: Best, opening: Plan, effort: Effort, rng: np.random.Generator) -> float:
    """Offer `best` the plans found, and return the least of their costs."""
    terminal, size = best.terminal, len(best.plan.order)
    ways = len(terminal.vehicles) * terminal.quay_cranes
    affordable = effort.seconds * STEPS_PER_S / (_RUNS_PER_LANE * size * ways * _STEPS_PER_CHOICE)
    width = int(np.clip(affordable, 20, _MOST_ENTRIES // max(size, 4 * ways, len(terminal.cranes))))
    # Offered only afterwards, so that under a count no lane's work depends on when another meets the bound.
    found: list[list[Plan]] = [[] for _ in range(effort.lanes)]
    lanes = list(zip(found, rng.spawn(effort.lanes), strict=True))

    def run(lane: tuple[list[Plan], np.random.Generator], own: Effort) -> None:
        for _ in range(_RUNS_PER_LANE):
            if own.left and (plan := _beam_plan(terminal, opening, width, own, lane[1])):
                lane[0].append(plan)

    effort.share(lanes, run)
    return min((best.offer(plan).cost for plans in found for plan in plans), default=np.inf)


def _beam_plan(terminal: Terminal, opening: Plan, width: int, effort: Effort, rng: np.random.Generator) -> Plan | None:
    """None where the effort ran out, or every partial plan came to a dead end."""
    equipment = at_start(terminal)
    do_steps(terminal, opening.order, opening.vehicle, equipment, np.zeros(len(terminal.steps), np.int64))
    left = steps_left(terminal, opening.order)
    outlook = _outlook(terminal, left, rng)
    layer, following = (_first_layer(terminal, outlook, equipment, left, width) for _ in range(2))
    most = width * len(terminal.vehicles) * (outlook.reach * terminal.quay_cranes + 2)
    choices, scores, seen = np.zeros(most, CHOICE), np.zeros(most), np.zeros(16 * width + 1, np.int64)
    taken, count = np.zeros((np.count_nonzero(left), width), CHOICE), 1
    for level in taken:
        listed = list_choices(terminal, outlook, layer, count, choices, scores)
        effort.spend(listed * _STEPS_PER_CHOICE)
        if not (listed and effort.left):
            return None
        best = np.argpartition(scores[:listed], min(4 * width, listed - 1))[: 4 * width]
        count = carry_out(terminal, outlook, layer, choices, best[np.argsort(scores[best])], following, level, seen)
        layer, following = following, layer

    path, row = np.zeros(len(taken), CHOICE), 0
    for level in reversed(range(len(taken))):
        path[level] = taken[level, row]
        row = path[level]["parent"]
    plan = Plan(np.append(opening.order, path["step"]), opening.vehicle.copy())
    plan.vehicle[path["step"]] = path["vehicle"]
    return plan


def _outlook(terminal: Terminal, left: np.ndarray, rng: np.random.Generator) -> Outlook:
    steps, weights = terminal.steps, terminal.weights
    own = [np.flatnonzero(left & (steps["crane"] == quay)) for quay in range(terminal.quay_cranes)]
    queues = np.full((len(own), max(map(len, own)) + 1), NONE)
    chains, vessels = np.zeros(queues.shape), np.zeros(len(own), int)
    for quay, queue in enumerate(own):
        queue = queue[np.argsort(steps["rank"][queue], kind="stable")]
        queues[quay, : len(queue)] = queue
        chains[quay, : len(queue)] = np.cumsum((steps["before"] + steps["after"])[queue][::-1])[::-1]
        vessels[quay] = steps["vessel"][queue[-1]] if len(queue) else 0
    berthed = rng.permutation(np.unique(vessels))
    groups = np.array([berthed.tolist().index(vessel) for vessel in vessels])
    group_weights = terminal.vessels["weight"][berthed] + weights.quay_finish * np.bincount(groups)
    group_weights[-1] += weights.makespan + weights.completion

    trips = terminal.travel[steps["place"][0::2], steps["place"][1::2]]
    work = steps["handover"].astype(float)
    work[0::2] += rng.uniform(0.25, 0.55) * trips.mean()  # the empty drive to a pickup
    work[1::2] += 0.6 * trips + 0.4 * trips.mean()  # a long trip may be shared, or may end near the next pickup
    unit = (terminal.pace + trips.mean()) / 2
    return Outlook(
        queues=queues,
        chains=rng.uniform(1, 1.15) * chains,
        groups=groups,
        weights=group_weights,
        work=rng.uniform(1.03, 1.2) * work,
        crane_weight=rng.uniform(0.05, 0.25) * group_weights.sum() / len(own),
        lag=rng.uniform(1.5, 4) * unit,
        lead=rng.uniform(1.8, 4) * unit,
        overhang=rng.uniform(0.3, 1) * unit,
        softness=rng.uniform(3, 8) * unit,
        grain=int(rng.uniform(1, 8) * unit) + 1,
        reach=int(rng.integers(1, 3)),
    )


def _first_layer(terminal: Terminal, outlook: Outlook, equipment: Equipment, left: np.ndarray, width: int) -> Layer:
    carriers = np.zeros((width, len(terminal.vehicles)), CARRIER)
    carriers["free"], carriers["place"] = equipment.vehicles["free"], equipment.vehicles["place"]
    carriers["first"] = carriers["second"] = NONE
    work = np.bincount(outlook.groups[terminal.steps["quay_crane"][left]], outlook.work[left], len(outlook.weights))
    cranes, quays = np.tile(equipment.cranes["free"], (width, 1)), np.zeros((width, terminal.quay_cranes), QUAY)
    return Layer(cranes, quays, carriers, np.tile(work, (width, 1)), np.zeros(width, np.int64))
