"""A stretch of a plan as a graph that the annealer can change.

Each step is a node in two linked queues, its crane's and its vehicle's. Every queue runs from a start node, which
holds the state that the earlier steps leave, to an end node, which stands for all that comes later.
"""

import warnings
from typing import NamedTuple

import numpy as np
from numba.core.errors import NumbaExperimentalFeatureWarning

from workers.compiled import hot
from workers.dispatch.annealing.yard import IN_YARD, Yard, open_yard
from workers.dispatch.model.choices import within_zones
from workers.dispatch.model.tables import DROP, NEVER, NONE, PICKUP, STEP, TASK, Equipment, Plan, Terminal

START, END = 3, 4
# Node 0 is where a missing link points. It is never late and never holds anything up.
NOWHERE = 0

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
# The one begins as the other, so numba may pass it to a helper compiled for plain nodes. It then prints both in full.
warnings.filterwarnings("ignore", ".*has been considered a subtype", NumbaExperimentalFeatureWarning)
CARRIER = np.dtype(
    [("start", "u4"), ("sort", "i4"), ("max_containers", "i4"), ("max_teu", "i4"), ("empty", "i8"), ("changes", "f8")],
    align=True,
)
# A node takes over its step's other columns as they are.
_RENUMBERED = ("partner", "precedes", "first_task", "next_task")


class Window(NamedTuple):
    """Nodes 1 to `size` are the steps; then come the cranes' and vehicles' ends, and then their starts."""

    nodes: np.ndarray
    order: np.ndarray  # the steps and the end nodes, each after its predecessors
    carriers: np.ndarray
    travel: np.ndarray
    pools: np.ndarray
    size: int
    multi_load: bool
    yard: Yard | None = None

    def copy(self) -> "Window":
        yard = self.yard and self.yard.copy()
        return self._replace(nodes=self.nodes.copy(), order=self.order.copy(), carriers=self.carriers.copy(), yard=yard)

    @property
    def crane_ends(self) -> np.ndarray:
        return np.arange(self.size + 1, len(self.order) + 1 - len(self.carriers))

    @property
    def vehicle_ends(self) -> np.ndarray:
        return np.arange(len(self.order) + 1 - len(self.carriers), len(self.order) + 1)


def vehicle_sorts(terminal: Terminal) -> np.ndarray:
    """Vehicles of one sort can take over each other's remaining work, whatever it is."""
    count, steps = len(terminal.vehicles), terminal.steps
    pinned = steps["pinned"][(steps["action"] == PICKUP) & steps["pending"]]
    tied = np.append(pinned, steps["pinned"][steps["locked_stop"] != NONE])
    alone = np.isin(np.arange(count), tied) | (terminal.weights.stability > 0)
    vehicles = terminal.vehicles
    traits = [vehicles["max_containers"], vehicles["max_teu"], np.where(alone, np.arange(count), NONE)]
    return np.unique(np.column_stack([*traits, terminal.pools]), axis=0, return_inverse=True)[1].ravel()


def open_window(
    terminal: Terminal, steps: np.ndarray, vehicle: np.ndarray, start: Equipment, allowed: np.ndarray | None = None
) -> Window:
    """The window over `steps`, a stretch of a plan's order. Any vehicle may end anywhere, until `close_window`.

    The terminal is at the plan's choices. Others are `allowed`, by default, within the plan's fixed zones.
    """
    size = len(steps)
    cranes = start.first_vehicle
    fleet = len(start.vehicles)
    holders = len(start.holders)
    nodes = np.zeros(1 + size + 2 * holders, NODE_WITH_CHOICES if terminal.has_choices else NODE)
    if terminal.has_choices:
        nodes["lane"] = nodes["crane"] = nodes["choice"] = NONE
    nodes["due"] = nodes["latest"] = NEVER
    nodes["pinned"] = nodes["usual"] = nodes["vehicle"] = NONE
    nodes["time"][NOWHERE] = -NEVER
    nodes["position"][NOWHERE] = size + holders
    nodes["action"][NOWHERE] = START
    inside, ends, starts = np.split(nodes[1:], [size, size + holders])

    rows = terminal.steps[steps]
    for field in set(nodes.dtype.names or ()).intersection(STEP.names or ()).difference(_RENUMBERED):
        inside[field] = rows[field]
    inside["vehicle"] = vehicle[steps]
    inside["locked"] = rows["locked_stop"] != NONE
    inside["at_quay"] = rows["vessel"] != NONE
    node_of = np.zeros(len(terminal.steps) + 1, np.uint32)
    node_of[steps] = np.arange(1, size + 1)
    inside["partner"] = node_of[rows["partner"]]
    inside["precedes"] = node_of[rows["precedes"]]

    ends["action"] = END
    ends["place"] = len(terminal.travel) - 1
    starts["action"] = START
    starts["time"] = start.holders["free"]
    starts["place"] = start.holders["place"]
    starts["teu"] = start.holders["teu"]
    starts["load"] = start.holders["containers"]
    starts["vehicle"][cranes:] = np.arange(fleet)
    # A crane's end node gives its finish, which its free instant is not while it has done nothing.
    idle = np.bincount(rows["crane"], minlength=cranes) == 0
    ends["ready"][:cranes] = start.cranes["finished"]
    starts["time"][:cranes][idle] = start.cranes["finished"][idle]

    carriers = np.zeros(fleet, CARRIER)
    carriers["start"] = np.arange(len(nodes) - fleet, len(nodes))
    carriers["max_containers"] = start.vehicles["max_containers"]
    carriers["max_teu"] = start.vehicles["max_teu"]
    multi_load = bool((carriers["max_containers"] > 1).any())
    order = np.arange(1, size + holders + 1, dtype=np.uint32)
    yard = None
    if terminal.has_choices:
        yard = open_yard(terminal, steps, start, within_zones(terminal) if allowed is None else allowed, nodes)
    window = Window(nodes, order, carriers, terminal.travel, terminal.pools, size, multi_load, yard)
    _link(window, rows["crane"].copy(), np.arange(size + 1 + holders, len(nodes)))
    return window


def close_window(window: Window, later: Equipment, sorts: np.ndarray, locked: np.ndarray) -> None:
    """Tie the vehicles' ends to the rest of the plan, whose first stops are in `later`.

    The `locked` vehicles still have locked stops there, so they can take no other work ahead of them.
    """
    ends = window.vehicle_ends
    window.carriers["sort"], window.nodes["locked"][ends[locked]] = sorts, True
    window.nodes["place"][ends] = later.vehicles["place"]
    window.nodes["pinned"][ends] = np.where(later.vehicles["place"] < len(window.travel) - 1, sorts, NONE)
    if window.yard:
        for column in ("lane", "bay", "into_s"):
            window.nodes[column][np.append(window.crane_ends, ends)] = later.holders[column]


@hot
def _link(window: Window, crane_of: np.ndarray, last: np.ndarray) -> None:
    nodes, size = window.nodes, window.size
    cranes = len(last) - len(window.carriers)
    for number in range(1, len(window.order) + 1):
        node = nodes[number]
        node.position = number - 1
        if number <= size:
            crane = crane_of[number - 1]
        elif number - size <= cranes:
            crane = number - size - 1
        else:
            crane, node.vehicle = NONE, number - size - 1 - cranes
        if crane != NONE:
            node.crane_prev, nodes[last[crane]].crane_next = last[crane], number
            last[crane] = number
        if node.action != TASK and node.vehicle != NONE:
            previous = last[cranes + node.vehicle]
            node.vehicle_prev, nodes[previous].vehicle_next = previous, number
            last[cranes + node.vehicle] = number
            if node.partner == NOWHERE and node.action == PICKUP:
                node.partner = size + 1 + cranes + node.vehicle
            elif node.partner == NOWHERE and node.action == DROP:
                node.partner = window.carriers[node.vehicle].start


class Arrangement(NamedTuple):
    """What the annealer decides: an order of the window's nodes, and each node's vehicle and choice."""

    order: np.ndarray
    vehicle: np.ndarray
    choice: np.ndarray = np.zeros(0, np.int32)


def arrangement_of(window: Window) -> Arrangement:
    choice = window.nodes["choice"].copy() if window.yard else np.zeros(0, np.int32)
    return Arrangement(window.order.copy(), window.nodes["vehicle"].copy(), choice)


def write_back(window: Window, arrangement: Arrangement, plan: Plan, first: int, relabel_rest: bool) -> None:
    """Put an arrangement into the plan from which the window was opened at position `first`."""
    last = first + window.size
    steps = plan.order[first:last].copy()
    plan.vehicle[steps] = arrangement.vehicle[1 : window.size + 1]
    if window.yard:
        plan.choice[steps] = np.append(window.yard.rows, NONE)[arrangement.choice[1 : window.size + 1]]
    plan.order[first:last] = steps[arrangement.order[arrangement.order <= window.size] - 1]
    if relabel_rest:
        successor = np.append(arrangement.vehicle[window.vehicle_ends], np.int32(NONE))
        plan.vehicle[plan.order[last:]] = successor[plan.vehicle[plan.order[last:]]]
