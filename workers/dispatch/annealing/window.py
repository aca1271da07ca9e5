"""A stretch of a plan as a graph that the annealer can change.

Each step is a node in its holders' linked queues: its crane's or charger's, its vehicle's and its slot's. Every queue
runs from a start node, which holds the state that the earlier steps leave, to an end node, which stands for all that
comes later.
"""

import warnings
from typing import NamedTuple

import numpy as np
from numba.core.errors import NumbaExperimentalFeatureWarning

from workers.compiled import hot
from workers.dispatch.annealing.extras import (
    EXTRA,
    NOWHERE,
    Extras,
    has_extras,
    open_extras,
    spares_for,
    with_detours,
)
from workers.dispatch.annealing.yard import IN_YARD, Yard, open_yard
from workers.dispatch.model.choices import within_zones
from workers.dispatch.model.tables import (
    CHARGE,
    DROP,
    NEVER,
    NONE,
    PICKUP,
    STEP,
    TAKE,
    Equipment,
    Terminal,
    in_service,
    steps_per_stop,
)

START = TAKE + 1
END = TAKE + 2
# With no more vehicles than this, the order of each one's trips matters more than which is near.
SMALL_FLEET = 12
_FAR_WITH_SMALL_FLEET = 3
# These were set by trial; `benchmarks/dispatch.py quality` measures a change.
_TIGHT_STEPS = 0.22
# The reach in stops, for fleets of these sizes and between them.
_FLEETS = (0, 12, 50, 1_000)
_REACHES = (8, 20, 28, 400)

_NODE_COLUMNS = [
    # The first 64 bytes are what timing reads.
    ("time", "i8"),
    ("ready", "i8"),
    ("latest", "i8"),  # a later time would hold up the quay; refreshed only now and then
    ("crane_prev", "u4"),
    ("crane_next", "u4"),
    ("vehicle_prev", "u4"),
    ("vehicle_next", "u4"),
    ("position", "u4"),
    ("place", "u4"),
    ("before", "i4"),
    ("after", "i4"),
    ("handover", "i4"),
    ("action", "i4"),
    ("due", "i8"),
    ("weight", "f8"),  # what the guide charges for each second of `time`
    ("change_price", "f8"),
    ("partner", "u4"),  # the move's other handover, or the start or end node that stands for it
    ("vehicle", "i4"),
    ("load", "i4"),  # containers aboard after the step
    ("rank", "i4"),
    ("precedes", "u4"),
    # Short, so that a node fills just two cache lines.
    ("quay_crane", "i2"),
    ("teu", "i2"),
    ("pinned", "i2"),  # for an end node, the sort of vehicle that may go on from it
    ("usual", "i2"),
    ("locked", "?"),
    ("at_quay", "?"),
    ("visit", "i8"),
]
NODE = np.dtype(_NODE_COLUMNS, align=True)
NODE_WITH_CHOICES = np.dtype(_NODE_COLUMNS + IN_YARD, align=True)
NODE_WITH_EXTRAS = np.dtype(_NODE_COLUMNS + IN_YARD + EXTRA, align=True)
# Each begins as the one before, so numba may pass it to a helper compiled for plain nodes. It then prints both in full.
warnings.filterwarnings("ignore", ".*has been considered a subtype", NumbaExperimentalFeatureWarning)
CARRIER = np.dtype(
    [
        ("start", "u4"),
        ("sort", "i4"),
        ("max_containers", "i4"),
        ("max_teu", "i4"),
        ("empty", "i8"),
        ("changes", "f8"),  # the price of its changed moves, and of any shortfall
        ("guide", "f8"),  # what the guide charges for its battery
    ],
    align=True,
)
# A node takes over its step's other columns as they are.
_RENUMBERED = ("partner", "precedes", "first_task", "next_task", "mate", "twin")


class Window(NamedTuple):
    """Nodes 1 to `size` are the steps; then come the holders' ends, and then their starts."""

    nodes: np.ndarray
    order: np.ndarray  # the steps and the end nodes, each after its predecessors
    carriers: np.ndarray
    travel: np.ndarray
    pools: np.ndarray
    size: int
    multi_load: bool
    yard: Yard | None = None
    extras: Extras | None = None
    reach: int = 8  # how far apart in the order two stops are worth trying together
    far: int = 0  # out of 16, how often stops are tried that lie further apart, and whole runs of trips
    tight_s: int = 0  # a step with no more slack than this counts as holding up the quay

    def copy(self) -> "Window":
        own = {name: getattr(self, name) for name in ("nodes", "order", "carriers", "yard", "extras")}
        return self._replace(**{name: part.copy() for name, part in own.items() if part is not None})

    @property
    def crane_ends(self) -> np.ndarray:
        return np.arange(self.size + 1, len(self.order) + 1 - len(self.carriers))

    @property
    def vehicle_ends(self) -> np.ndarray:
        return np.arange(len(self.order) + 1 - len(self.carriers), len(self.order) + 1)


def open_window(
    terminal: Terminal, steps: np.ndarray, vehicle: np.ndarray, start: Equipment, allowed: np.ndarray | None = None
) -> Window:
    """The window over `steps`, a stretch of a plan's order. Any vehicle may end anywhere, until `close_window`.

    The terminal is as planned. Other choices are `allowed`, by default, within the plan's fixed zones.
    """
    spares = spares_for(terminal, steps)
    size = len(steps) + spares
    holders = len(start.holders)
    nodes = _blank_nodes(terminal, size, holders)
    inside, _, ends, starts = np.split(nodes[1:], [len(steps), size, size + holders])
    nodes["action"][len(steps) + 1 : size + 1] = CHARGE
    rows = terminal.steps.take(steps)
    _fill_steps(terminal, steps, rows, inside)
    inside["vehicle"] = vehicle[steps]
    _fill_holders(terminal, start, rows, starts, ends)

    fleet = len(start.vehicles)
    carriers = np.zeros(fleet, CARRIER)
    carriers["start"] = np.arange(len(nodes) - fleet, len(nodes))
    carriers["max_containers"] = start.vehicles["max_containers"]
    carriers["max_teu"] = start.vehicles["max_teu"]
    order = np.arange(1, size + holders + 1, dtype=np.uint32)
    window = Window(nodes, order, carriers, terminal.travel, terminal.pools, size, _shares_rides(terminal, rows))
    far = _FAR_WITH_SMALL_FLEET if np.count_nonzero(in_service(terminal)) <= SMALL_FLEET else 0
    reach = int(np.interp(fleet, _FLEETS, _REACHES) * steps_per_stop(terminal))
    window = window._replace(reach=reach, far=far, tight_s=int(_TIGHT_STEPS * terminal.typical_s))
    if terminal.has_choices:
        allowed = within_zones(terminal) if allowed is None else allowed
        window = window._replace(yard=open_yard(terminal, steps, start, allowed, nodes))
    if has_extras(terminal):
        extras = open_extras(terminal, spares, start, nodes)
        window = window._replace(extras=extras, travel=with_detours(terminal.travel, extras))
    cranes = np.concatenate([rows["crane"], np.full(spares, NONE), np.arange(terminal.first_slot)], dtype=np.int32)
    _link(nodes, size, fleet, cranes, np.arange(size + 1 + holders, len(nodes)))
    if window.extras is not None:
        _link_extras(nodes, size, fleet, terminal.first_slot, np.arange(size + 1 + holders, len(nodes)))
    return window


def _blank_nodes(terminal: Terminal, size: int, holders: int) -> np.ndarray:
    dtype = NODE_WITH_EXTRAS if has_extras(terminal) else NODE_WITH_CHOICES if terminal.has_choices else NODE
    nodes = np.zeros(1 + size + 2 * holders, dtype)
    for column in dtype.names or ():
        if column in ("pinned", "usual", "vehicle", "lane", "crane", "choice", "buffer", "slot"):
            nodes[column] = NONE
        elif column in ("due", "twin_due", "latest"):
            nodes[column] = NEVER
    nodes["time"][NOWHERE] = -NEVER
    nodes["position"][NOWHERE] = size + holders
    nodes["action"][NOWHERE] = START
    return nodes


def _fill_steps(terminal: Terminal, steps: np.ndarray, rows: np.ndarray, inside: np.ndarray) -> None:
    node_of = np.zeros(len(terminal.steps) + 1, np.uint32)
    node_of[steps] = np.arange(1, len(steps) + 1)
    for field in set(inside.dtype.names or ()).intersection(STEP.names or ()):
        column = rows[field]
        inside[field] = node_of.take(column) if field in _RENUMBERED else column
    inside["locked"] = rows["locked_stop"] != NONE


def _fill_holders(terminal: Terminal, start: Equipment, rows: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> None:
    ends["action"] = END
    ends["place"] = len(terminal.travel) - 1
    starts["action"] = START
    starts["time"] = start.holders["free"]
    starts["place"] = start.holders["place"]
    starts["teu"] = start.holders["teu"]
    starts["load"] = start.holders["containers"]
    starts["vehicle"][start.first_vehicle :] = ends["vehicle"][start.first_vehicle :] = np.arange(len(start.vehicles))
    # A crane's end node gives its finish, which its free instant is not while it has done nothing.
    finished = start.holders["finished"][: terminal.first_charger]
    idle = ~np.isin(np.arange(len(finished)), rows["crane"])
    ends["ready"][: len(finished)] = finished
    starts["time"][: len(finished)][idle] = finished[idle]


def _shares_rides(terminal: Terminal, rows: np.ndarray) -> bool:
    """Whether a vehicle can take several containers that are not twins."""
    several = terminal.vehicles[terminal.vehicles["max_containers"] > 1]
    if not (len(several) and has_extras(terminal)):
        return len(several) > 0
    return bool(several["max_teu"].max() > 2 or (rows["at_quay"] & (rows["teu"] == 1)).any())


@hot
def _link(nodes: np.ndarray, size: int, fleet: int, crane_of: np.ndarray, last: np.ndarray) -> None:
    """`last` holds each holder's start node, and then its last node so far."""
    first_vehicle = len(last) - fleet
    for number in range(1, size + len(last) + 1):
        node = nodes[number]
        node.position = number - 1
        crane = crane_of[number - 1] if number <= len(crane_of) else NONE
        if crane != NONE:
            node.crane_prev = last[crane]
            nodes[last[crane]].crane_next = number
            last[crane] = number
        if node.vehicle != NONE:
            holder = first_vehicle + node.vehicle
            node.vehicle_prev = last[holder]
            nodes[last[holder]].vehicle_next = number
            last[holder] = number
            if node.partner == NOWHERE and node.action == PICKUP:
                node.partner = size + 1 + holder
            elif node.partner == NOWHERE and node.action == DROP:
                node.partner = size + 1 + len(last) + holder


@hot
def _link_extras(nodes: np.ndarray, size: int, fleet: int, first_slot: int, last: np.ndarray) -> None:
    first_vehicle = len(last) - fleet
    for number in range(1, size + first_vehicle + 1):
        node = nodes[number]
        slot = node.slot if node.buffer != NONE else number - size - 1
        if slot >= first_slot:
            node.slot_prev = last[slot]
            nodes[last[slot]].slot_next = number
            last[slot] = number
        if node.containers > 1 and node.twin == NOWHERE and node.action == DROP:
            node.twin = size + 1 + len(last) + first_vehicle + node.vehicle
        elif node.containers > 1 and node.twin == NOWHERE and node.action == PICKUP:
            # Only the partner ties a vehicle to its end. A drop in the window sees to its own pickup.
            node.twin = node.partner
            node.partner = size + 1 + first_vehicle + node.vehicle
