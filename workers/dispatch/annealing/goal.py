"""What the annealer minimises in a window.

The objective alone is a plateau: most changes leave the last finish where it is. So each latest-of term is softened
to take in the finishes just below the latest, and every handover and empty drive has a small price of its own.
"""

from typing import NamedTuple

import numpy as np

from workers.compiled import hot_helper
from workers.dispatch.annealing.window import Window

TERM = np.dtype([("weight", "f8"), ("softness", "f8"), ("floor", "i8"), ("end", "i8")], align=True)
MEMBER = np.dtype([("node", "u4"), ("offset", "i8")], align=True)


class Goal(NamedTuple):
    """Each term is the latest of its floor and its members' times plus their offsets."""

    terms: np.ndarray
    members: np.ndarray  # term by term, each up to its `end`
    finish_weights: np.ndarray  # by crane, the objective's price of its finish
    deadlines: np.ndarray  # by node: later than both this and its present time, it costs at once
    lateness: float
    empty_travel: float
    stability: float  # above 0 where some node has a `change_price`
    empty_guide: float


@hot_helper
def softened_terms(window: Window, goal: Goal) -> float:
    total = 0.0
    first = 0
    for term in goal.terms:
        last = term.floor
        for index in range(first, term.end):
            last = max(last, window.nodes[goal.members[index].node].time + goal.members[index].offset)
        scale = 1 / (4 * term.softness)
        crowd = _nearness((last - term.floor) * scale)
        for index in range(first, term.end):
            member = goal.members[index]
            crowd += _nearness((last - window.nodes[member.node].time - member.offset) * scale)
        total += term.weight * (last + term.softness * np.log(crowd))
        first = term.end
    return total


@hot_helper
def _nearness(distance: float) -> float:
    """Close to exp(-4 * distance), at a fraction of the cost."""
    root = 1 / (1 + distance * (1 + distance * (0.5 + distance / 6)))
    return (root * root) * (root * root)


@hot_helper
def finish_terms(window: Window, goal: Goal) -> tuple[float, int]:
    """The objective's terms on finishes, unsoftened, and the sum of the cranes' finishes."""
    total = 0.0
    first = 0
    finishes = 0
    for term in goal.terms:
        last = term.floor
        for index in range(first, term.end):
            last = max(last, window.nodes[goal.members[index].node].time + goal.members[index].offset)
        total += term.weight * last
        first = term.end
    for crane in range(len(goal.finish_weights)):
        finish = window.nodes[window.size + 1 + crane].time
        total += goal.finish_weights[crane] * finish
        finishes += finish
    return total, finishes
