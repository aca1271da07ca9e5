"""What the annealer has decided in a window, and how that goes back into the plan."""

from typing import NamedTuple

import numpy as np

from workers.dispatch.annealing.extras import (
    write_uses,
)
from workers.dispatch.annealing.window import Window
from workers.dispatch.model.planned import spare_charges
from workers.dispatch.model.tables import (
    CHARGE,
    NONE,
    USE,
    Plan,
    Terminal,
    no_uses,
)


class Arrangement(NamedTuple):
    """What the annealer decides: an order of the window's nodes, and each node's vehicle, choice and use."""

    order: np.ndarray
    vehicle: np.ndarray
    choice: np.ndarray = np.zeros(0, np.int32)
    uses: np.ndarray = np.zeros(0, USE)


def arrangement_of(window: Window) -> Arrangement:
    """Its `uses` are filled in when the annealer first saves to it."""
    choice = window.nodes["choice"].copy() if window.yard else np.zeros(0, np.int32)
    uses = no_uses(len(window.nodes) if window.extras else 0)
    return Arrangement(window.order.copy(), window.nodes["vehicle"].copy(), choice, uses)


def write_back(
    window: Window,
    arrangement: Arrangement,
    plan: Plan,
    first: int,
    relabel_rest: bool,
    terminal: Terminal | None = None,
) -> Plan:
    """Put an arrangement into the plan from which the window was opened at position `first`.

    With batteries that takes the `terminal`, and only the plan returned has the new order, which may be longer.
    """
    spares = window.extras.spares if window.extras else 0
    last = first + window.size - spares
    steps = plan.order[first:last].copy()
    rest = plan.order[last:] if relabel_rest else plan.order[:0]
    if spares:
        assert terminal is not None
        steps = np.append(steps, spare_charges(terminal, plan)[:spares])
    listed = arrangement.order[arrangement.order <= window.size]
    listed = listed[(window.nodes["action"][listed] != CHARGE) | (arrangement.vehicle[listed] != NONE)]
    if listed.max(initial=0) > len(steps):  # the rest of the plan has used up the spare charges
        return plan
    plan.vehicle[steps] = arrangement.vehicle[1 : len(steps) + 1]
    plan.vehicle[rest] = np.append(arrangement.vehicle[window.vehicle_ends], np.int32(NONE))[plan.vehicle[rest]]
    if window.yard:
        plan.choice[steps] = np.append(window.yard.rows, NONE)[arrangement.choice[1 : len(steps) + 1]]
    if len(plan.uses):
        write_uses(arrangement.uses, steps, plan, rest, window.crane_ends)
    if len(listed) != last - first:
        return plan._replace(order=np.concatenate([plan.order[:first], steps[listed - 1], plan.order[last:]]))
    plan.order[first:last] = steps[listed - 1]
    return plan
