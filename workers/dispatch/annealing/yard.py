"""What a window holds beyond its queues where steps have choices: the cranes and stacks on offer, and the lanes.

A window without choices has `None` in its place. Numba compiles the annealer once for each, and drops every branch on
`yard is None`, so such a window pays nothing. That works only where `yard` is an argument of the function.
"""

from typing import Any, NamedTuple

import numpy as np

from workers.compiled import hot, hot_helper
from workers.dispatch.choosing import yard_ready
from workers.dispatch.model.lanes import drive_s, gantry_between_s
from workers.dispatch.model.tables import NONE, PUT, STAND, Equipment, Terminal

# The most steps that one change gives other choices.
MOST_RECHOSEN = 16

# The columns that a node has in addition.
IN_YARD = [
    *STAND,
    ("crane", "i4"),
    ("first_choice", "i4"),
    ("end_choice", "i4"),
    ("first_task", "u4"),
    ("next_task", "u4"),
]
YARD_CRANE = np.dtype(
    [
        ("reopens", "i8"),  # the end of the last closure in its lane
        ("end", "u4"),  # the end node of its queue
        ("rank", "i4"),  # in its lane
        ("above", "i4"),
        ("crane", "i4"),
        ("lowest", "i4"),  # no step of its queue has an offset beyond these
        ("highest", "i4"),
    ],
    align=True,
)
# A node that a trial has given another choice, and what to put back.
RECHOSEN = np.dtype([("node", "u4"), ("choice", "i4"), ("lowest", "i4"), ("highest", "i4")])


class Yard(NamedTuple):
    choices: np.ndarray  # numbered anew; their `ready` counts all that comes before the window
    rows: np.ndarray  # each one's row in the terminal's table
    lanes: np.ndarray
    closures: np.ndarray
    cranes: np.ndarray
    beside: np.ndarray  # by node and rank, where the last look into that crane's queue ended
    rechosen: np.ndarray

    def copy(self) -> "Yard":
        return self._replace(cranes=self.cranes.copy(), beside=self.beside.copy(), rechosen=self.rechosen.copy())


def open_yard(terminal: Terminal, steps: np.ndarray, start: Equipment, allowed: np.ndarray, nodes: np.ndarray) -> Yard:
    """Also fills the columns of `IN_YARD` that the window's `nodes` do not take over from their steps."""
    rows = terminal.steps[steps]
    size = len(nodes) - 1 - 2 * len(start.holders)
    inside, _, ends, starts = np.split(nodes[1:], [len(steps), size, size + len(start.holders)])
    counts = rows["end_choice"] - rows["first_choice"]
    offered = np.repeat(rows["end_choice"] - np.cumsum(counts), counts) + np.arange(counts.sum())
    owners = np.repeat(np.arange(len(steps)), counts)
    allowed = allowed[offered] & _alike(terminal, steps, offered, rows["choice"][owners])
    owners = owners[allowed]
    offered = offered[allowed]
    choices = terminal.choices[offered]
    _count_earlier_work(terminal, start, choices)
    choices["choice"] = np.arange(len(choices))
    taken = np.flatnonzero(offered == rows["choice"][owners])
    inside["choice"][owners[taken]] = taken
    # At a buffer that is for the crane's own step, whose stop may be outside the window.
    own = inside["action"] >= PUT
    inside["ready"][own] = np.maximum(rows["ready"], start.holders["free"][rows["crane"]] + rows["before"])[own]
    position = np.full(len(terminal.steps), NONE)
    position[steps] = np.arange(len(steps))
    workers = position[choices["worker"][taken]]
    inside["ready"][workers[workers != NONE]] = choices["ready"][taken][workers != NONE]
    inside["first_choice"] = np.searchsorted(owners, np.arange(len(steps)))
    inside["end_choice"] = np.searchsorted(owners, np.arange(len(steps)), "right")
    inside["first_task"] = inside["next_task"] = 0
    for task in np.flatnonzero(nodes["precedes"]):
        nodes["next_task"][task] = nodes["first_task"][nodes["precedes"][task]]
        nodes["first_task"][nodes["precedes"][task]] = task

    count = start.first_vehicle
    for column in ("lane", "bay", "out_s"):
        starts[column][count:] = start.vehicles[column]
    # A yard crane's start is in the `ready` of its choices. Its start node must not make up a finish if it stays idle.
    in_yard = slice(terminal.quay_cranes, terminal.first_charger)
    starts["time"][in_yard] = np.minimum(start.holders["free"], start.holders["finished"])[in_yard]
    ends["crane"][:count] = np.arange(count)
    cranes = _cranes(terminal, choices, size + 1)
    beside = np.zeros((size + 1, cranes["rank"].max() + 1), np.uint32)
    rechosen = np.zeros(MOST_RECHOSEN, RECHOSEN)
    return Yard(choices, offered, terminal.lanes, terminal.closures, cranes, beside, rechosen)


def _alike(terminal: Terminal, steps: np.ndarray, offered: np.ndarray, taken: np.ndarray) -> np.ndarray:
    """Whether each choice needs the same nodes as the one taken, and the window has them."""
    if terminal.first_slot == terminal.first_vehicle and terminal.stacking == NONE:
        return np.ones(len(offered), bool)
    workers = terminal.choices["worker"]
    stacks = terminal.choices["crane"] == NONE
    alike = (workers[offered] == workers[taken]) & (stacks[offered] == stacks[taken])
    return np.asarray((offered == taken) | (alike & np.isin(workers[offered], steps)))


def _cranes(terminal: Terminal, choices: np.ndarray, first_end: int) -> np.ndarray:
    """Until the annealer has measured them, the queues may reach anywhere."""
    cranes = np.zeros(terminal.first_vehicle, YARD_CRANE)
    cranes["crane"] = np.arange(len(cranes))
    cranes["end"] = first_end + cranes["crane"]
    cranes["above"] = terminal.cranes["above"]
    for crane in np.flatnonzero(cranes["above"] != NONE):
        cranes["rank"][cranes["above"][crane]] = cranes["rank"][crane] + 1
    cranes["highest"] = terminal.lanes["last_offset"].max(initial=0)
    for crane, first, end in set(choices[["crane", "first_closure", "end_closure"]].tolist()):
        if first < end:
            cranes["reopens"][crane] = max(cranes["reopens"][crane], terminal.closures[first:end, 1].max())
    return cranes


@hot
def _count_earlier_work(terminal: Terminal, start: Equipment, choices: np.ndarray) -> None:
    for row in range(len(choices)):
        choices[row].ready = yard_ready(terminal, start, choices[row])


@hot_helper
def drive_between(travel: np.ndarray, yard: Yard | None, tail: Any, head: Any) -> int:
    if yard is None:
        return travel[tail.place, head.place]
    # To be "anywhere", a vehicle need not leave its lane.
    return 0 if head.place == len(travel) - 1 else drive_s(tail, head, travel, yard.lanes)


@hot_helper
def gantry_between(yard: Yard | None, tail: Any, head: Any) -> int:
    if yard is None:
        return 0
    return gantry_between_s(tail, head, yard.lanes)
