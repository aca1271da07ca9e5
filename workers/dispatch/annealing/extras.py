"""What a window holds beyond its queues for buffers, yard locations, twins, breaks, batteries and missing roads.

A window without any of those has `None` in its place, and pays nothing: see `yard`.
"""

from typing import Any, NamedTuple

import numpy as np

from workers.compiled import hot_helper
from workers.dispatch.model.tables import CHARGE, NO_ROAD_S, NONE, PUT, TAKE, Equipment, Plan, Terminal
from workers.dispatch.model.takes import has_any

# Node 0 is where a missing link points. It is never late and never holds anything up.
NOWHERE = 0
# Moving a use of a slot takes three, and no change moves more than two.
_MOST_SLOT_LINKS = 8

# The columns that a node has in addition.
EXTRA = [
    ("slot_prev", "u4"),  # a slot's queue runs from the step that fills it to the one that empties it, and so on
    ("slot_next", "u4"),
    ("first_break", "i4"),  # its vehicle's
    ("end_break", "i4"),
    ("mate", "u4"),
    ("twin", "u4"),
    ("containers", "i4"),
    ("buffer", "i4"),
    ("slot", "i4"),  # at the start; after that only the links tell
    ("least_s", "i4"),  # a charge lasts this long, or longer if the work needs that
    ("twin_due", "i8"),
    ("energy", "f8"),  # for the end node of a vehicle with more stops, the charge that it needs at the next
]
SLOT_LINK = np.dtype([("tail", "u4"), ("head", "u4"), ("old_next", "u4"), ("old_prev", "u4")])
CHARGING = np.dtype(
    [
        ("shortfall", "f8"),  # the price of any, and again of each kWh or road
        ("second", "f8"),  # the guide's price of a second at a charger
        ("swapped", "f8"),  # the same for a second of swapping, times what is put in: see `driving`
        ("low", "f8"),  # and of ending empty where the plan goes on, for each second that charging would take
        ("moves_each", "f8"),  # how many moves a vehicle can expect after the window
        ("goes_on", "?"),  # whether the rest of the plan is still to be built
    ],
    align=True,
)


class Extras(NamedTuple):
    holders: np.ndarray  # as the window starts
    first_charger: int
    first_slot: int
    first_vehicle: int
    breaks: np.ndarray
    to_charger: np.ndarray
    charges: np.ndarray  # their nodes; those without a vehicle are spare
    spares: int  # the window's last nodes, which are no steps of its plan
    no_road_s: int  # what the window's `travel` has for a missing road: see `with_detours`
    by_vehicle: bool  # whether a stop's time, or its being allowed, depends on all that its vehicle does
    charging: np.ndarray
    slot_links: np.ndarray
    kept: np.ndarray  # a charge's node as it was before the trial

    def copy(self) -> "Extras":
        return self._replace(slot_links=self.slot_links.copy(), kept=self.kept.copy())


def has_extras(terminal: Terminal) -> bool:
    return has_any(terminal, "buffers", "yard_locations", "twins", "breaks", "batteries", "missing_roads")


def spares_for(terminal: Terminal, steps: np.ndarray) -> int:
    """How many charges a window may add."""
    if not (terminal.has_batteries and terminal.holders["power"].any()):
        return 0
    actions = terminal.steps["action"]
    charges = int(np.count_nonzero(actions[steps] == CHARGE))
    return min(4 + charges // 2 + len(steps) // 50, int(np.count_nonzero(actions == CHARGE)) - charges)


def open_extras(terminal: Terminal, spares: int, start: Equipment, nodes: np.ndarray) -> Extras:
    """Also fills the columns of `EXTRA` that the window's `nodes` do not take over from their steps."""
    count = start.first_vehicle
    size = len(nodes) - 1 - 2 * len(start.holders)
    inside, ends, starts = np.split(nodes[1:], [size, size + len(start.holders)])
    ends["crane"][: terminal.first_slot] = np.arange(terminal.first_slot)
    starts["slot"][terminal.first_slot : count] = np.arange(terminal.first_slot, count)
    for column in ("first_break", "end_break"):
        starts[column][count:] = start.vehicles[column]
    charges = np.flatnonzero(inside["action"] == CHARGE)
    inside["least_s"][charges] = inside["handover"][charges]
    resting = (start.vehicles["first_break"] < start.vehicles["end_break"]).any()
    return Extras(
        start.holders.copy(),
        terminal.first_charger,
        terminal.first_slot,
        count,
        terminal.breaks,
        terminal.to_charger,
        charges + 1,
        spares,
        _longest_drive_s(terminal) + 1 if has_any(terminal, "missing_roads") else NO_ROAD_S,
        bool(resting or has_any(terminal, "batteries", "missing_roads")),
        np.zeros(1, CHARGING),
        np.zeros(_MOST_SLOT_LINKS, SLOT_LINK),
        nodes[:1].copy(),
    )


def with_detours(travel: np.ndarray, extras: Extras) -> np.ndarray:
    """A missing road takes just longer than any drive, so that its price is the shortfall's and not the delay's."""
    return np.minimum(travel, extras.no_road_s) if extras.no_road_s < NO_ROAD_S else travel


def _longest_drive_s(terminal: Terminal) -> int:
    in_lanes = (terminal.choices["into_s"], terminal.choices["out_s"], terminal.vehicles["out_s"])
    return int(terminal.travel[terminal.travel < NO_ROAD_S].max()) + sum(int(each.max(initial=0)) for each in in_lanes)


def write_uses(uses: np.ndarray, steps: np.ndarray, plan: Plan, rest: np.ndarray, holder_ends: np.ndarray) -> None:
    """`uses` is by node, and `steps` holds the step of each node from 1. The slots of the `rest` are renamed."""
    plan.uses[steps] = uses[1 : len(steps) + 1]
    slots = plan.uses["slot"]
    renamed = np.append(uses["slot"][holder_ends], np.int32(NONE))
    old = slots[rest]
    slots[rest] = renamed[old]


@hot_helper
def stop_of(nodes: np.ndarray, extras: Extras | None, number: int) -> int:
    """For a crane's own step at a buffer, the vehicle's stop there, if that is in the window."""
    if extras is None:
        return number
    node = nodes[number]
    return node.mate if (node.action == PUT or node.action == TAKE) and node.mate != NOWHERE else number


@hot_helper
def worker_of(nodes: np.ndarray, extras: Extras | None, number: int) -> int:
    """The other way round."""
    if extras is None:
        return number
    node = nodes[number]
    return node.mate if node.crane == NONE and node.mate != NOWHERE else number


@hot_helper
def containers_at(extras: Extras | None, node: Any) -> int:
    return 1 if extras is None else node.containers


@hot_helper
def late_s(extras: Extras | None, node: Any, time: int) -> int:
    if extras is None:
        return max(time - node.due, 0)
    return max(time - node.due, 0) + max(time - node.twin_due, 0)
