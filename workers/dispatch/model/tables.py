"""A dispatch problem as tables, which is how every solver sees it.

A container passes along a route of holders: cranes and vehicles. A step is a handover between two holders, or a yard
task, which has one. A step's number says nothing: its row names its move and its partner.

Where a problem has lanes or other stacks, each step in the yard has *choices*: a stack, and a crane that can work it.
A plan takes one of them, and `choices.with_choices` writes those into the steps' rows.
"""

from typing import NamedTuple

import numpy as np

NEVER = 2**60
NONE = -1
# Stands for a step at instant 0, from which absolute times count.
ORIGIN = -1
PICKUP, DROP, TASK = 0, 1, 2

# Where a vehicle stops in a lane. To `travel` the lane is one place: its row is the exit, and its column the entry.
IN_LANE = [
    ("lane", "i4"),  # or NONE
    ("bay", "i4"),
    ("into_s", "i4"),  # the drive from the entry
    ("out_s", "i4"),  # the drive to the exit
]
STAND = [
    *IN_LANE,
    ("offset", "i4"),  # the bay, less the room that the cranes below this one take
    ("first_closure", "i4"),  # the rows of `closures` for that bay
    ("end_closure", "i4"),
    ("choice", "i4"),  # the row of `choices`; NONE at the quay, and where nothing is to be chosen
]
STEP = np.dtype(
    [
        ("ready", "i8"),
        ("due", "i8"),
        ("action", "i4"),
        ("crane", "i4"),
        ("place", "i4"),
        ("before", "i4"),  # the crane's work up to the step's instant
        ("after", "i4"),  # how long the crane is held from that instant
        ("handover", "i4"),  # how long the vehicle is
        ("teu", "i4"),
        ("vessel", "i4"),  # for a quay step
        ("move", "i4"),
        ("task", "i4"),
        ("partner", "i4"),  # the same vehicle's other handover of this container
        ("rank", "i4"),  # a crane does its steps in rising rank, and equal ranks in any order
        ("precedes", "i4"),  # for a yard task, the step that must come later
        ("for_vessel", "i4"),  # the vessel of its move, also in the yard
        ("quay_crane", "i4"),
        ("pinned", "i4"),  # the only vehicle allowed
        ("locked_stop", "i4"),  # its place among its vehicle's locked stops
        ("usual", "i4"),  # for a pickup, the vehicle that it had in the warm start
        ("change_price", "f8"),  # what it costs to leave that vehicle
        ("pending", "?"),  # false for the pickup of a container that is already aboard
        *STAND,
        ("first_choice", "i4"),
        ("end_choice", "i4"),
        ("first_task", "i4"),  # with choices, a task that precedes it
        ("next_task", "i4"),  # for such a task, another that precedes the same step
        ("most_arcs", "i4"),  # that can lead into it
    ],
    align=True,
)
# The columns that a step has too mean the same. The rows are sorted by step, stack and crane.
CHOICE = np.dtype(
    [
        ("ready", "i8"),  # also counts `now`, the cranes' start bays and the zones in force
        ("stand_from", "i8"),  # when those alone let the crane start on it
        ("price", "f8"),  # what it costs if the warm start had another choice
        ("step", "i4"),
        ("stack", "i4"),
        ("crane", "i4"),
        ("from_home", "i4"),  # how many cranes from the one that has this bay if they share the work equally
        ("place", "i4"),
        ("before", "i4"),
        ("after", "i4"),
        ("handover", "i4"),
        *STAND,
    ],
    align=True,
)
LANE = np.dtype(
    [
        ("drive_s_per_bay", "f8"),
        ("gantry_s_per_bay", "f8"),
        ("period", "i8"),  # 0 unless zones roll
        ("first_crane", "i4"),
        ("last_offset", "i4"),
        ("pitch", "i4"),  # the least difference between the bays of two neighbouring cranes
        ("fixed", "?"),  # whether zones are
    ],
    align=True,
)
# A move's steps, by what the vehicle does there and by where they are.
ROUTE = np.dtype([("pickup", "i4"), ("drop", "i4"), ("quay", "i4"), ("yard", "i4")])
HOLDER = np.dtype(
    [
        ("free", "i8"),  # counted from the instant of `last`
        ("finished", "i8"),
        ("last", "i4"),  # its latest step while that has no time yet, and otherwise ORIGIN
        ("place", "i4"),
        ("containers", "i4"),  # this and the rest are a vehicle's
        ("teu", "i4"),
        ("max_containers", "i4"),
        ("max_teu", "i4"),
        *IN_LANE,
        ("above", "i4"),  # for a crane in a lane, the next one up
        ("stand", "i4"),  # and its latest step, timed or not
    ],
    align=True,
)
# What a step leaves behind for later ones that are not next in its queues.
TRACE = np.dtype(
    [
        ("time", "i8"),  # or UNLINKED, or UNTIMED
        ("lower", "i4"),  # its crane's latest earlier step at a lower bay
        ("higher", "i4"),
    ]
)
UNLINKED, UNTIMED = -2, -1
VESSEL = np.dtype([("weight", "f8"), ("finished", "i8")], align=True)


class Weights(NamedTuple):
    """The objective, but for `vessel_finish`, which is multiplied into each vessel's weight."""

    makespan: float
    quay_finish: float
    yard_finish: float
    completion: float
    empty_travel: float
    lateness: float
    stability: float  # the highest `change_price`


class Terminal(NamedTuple):
    steps: np.ndarray
    routes: np.ndarray  # by move
    holders: np.ndarray  # at the start: the quay cranes, the yard cranes, and then the vehicles
    quay_cranes: int
    first_vehicle: int
    vessels: np.ndarray
    travel: np.ndarray  # by place; the last place is "anywhere", no time from any other
    pools: np.ndarray  # by vehicle and quay crane; all false for a vehicle out of service
    weights: Weights
    typical_s: float  # the length of a typical step, which sets the scale of the heuristics
    features: int  # a bit for each feature of the problem, for `takes`
    choices: np.ndarray  # empty unless the problem has lanes or other stacks
    lanes: np.ndarray
    closures: np.ndarray  # the start and the end of each; those of one bay lie together, by start

    @property
    def has_choices(self) -> bool:
        return len(self.choices) > 0

    @property
    def moves(self) -> int:
        return len(self.routes)

    @property
    def cranes(self) -> np.ndarray:
        return self.holders[: self.first_vehicle]

    @property
    def vehicles(self) -> np.ndarray:
        return self.holders[self.first_vehicle :]


class Plan(NamedTuple):
    """Work queues as one list. Holders and conflicting stands keep the list's order, so none can deadlock."""

    order: np.ndarray  # int32 steps
    vehicle: np.ndarray  # int32, by step; NONE for a yard task
    choice: np.ndarray = np.zeros(0, np.int32)  # by step, as in STAND; empty for a terminal without choices

    def copy(self) -> "Plan":
        return Plan(self.order.copy(), self.vehicle.copy(), self.choice.copy())


class Equipment(NamedTuple):
    """Where and when every holder is free, at some point of a plan."""

    holders: np.ndarray
    first_vehicle: int
    traces: np.ndarray  # by step; empty for a terminal without choices

    @property
    def cranes(self) -> np.ndarray:
        return self.holders[: self.first_vehicle]

    @property
    def vehicles(self) -> np.ndarray:
        return self.holders[self.first_vehicle :]

    def copy(self) -> "Equipment":
        return Equipment(self.holders.copy(), self.first_vehicle, self.traces.copy())


def at_start(terminal: Terminal) -> Equipment:
    traces = np.zeros(len(terminal.steps) * terminal.has_choices, TRACE)
    traces["time"] = UNLINKED
    return Equipment(terminal.holders.copy(), terminal.first_vehicle, traces)


def at_end(terminal: Terminal) -> Equipment:
    """After the last step, no holder is needed anywhere."""
    equipment = at_start(terminal)
    equipment.holders["free"] = NEVER
    equipment.holders["place"] = len(terminal.travel) - 1
    equipment.holders["lane"] = NONE
    equipment.holders["out_s"] = 0
    return equipment


def routes_of(terminal: Terminal, steps: np.ndarray | int) -> np.ndarray:
    """The route of each handover's move."""
    return terminal.routes[terminal.steps["move"][steps]]


def in_service(terminal: Terminal) -> np.ndarray:
    """By vehicle, whether it may carry anything."""
    return np.asarray(terminal.pools.any(axis=1))


def steps_left(terminal: Terminal, planned: np.ndarray) -> np.ndarray:
    """By step, whether it is still to do after the `planned` ones."""
    left = terminal.steps["pending"].copy()
    left[planned] = False
    return left


def carriers_of(terminal: Terminal, step: int) -> list[int]:
    """The vehicles that may make a handover."""
    row = terminal.steps[step]
    if row["pinned"] != NONE:
        return [int(row["pinned"])]
    return np.flatnonzero(terminal.pools[:, row["quay_crane"]] & (terminal.vehicles["max_teu"] >= row["teu"])).tolist()
