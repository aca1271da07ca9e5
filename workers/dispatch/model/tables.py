"""A dispatch problem as tables, which is how every solver sees it.

A container passes along a route of holders: cranes and vehicles. A step is a handover between two holders, or a yard
task, which has one. A step's number says nothing: its row names its move and its partner.
"""

from typing import NamedTuple

import numpy as np

NEVER = 2**60
NONE = -1
# Stands for a step at instant 0, from which absolute times count.
ORIGIN = -1
PICKUP, DROP, TASK = 0, 1, 2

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
    ],
    align=True,
)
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
    """Work queues as one list. Each holder takes its steps in the list's order, so none can deadlock."""

    order: np.ndarray  # int32 steps
    vehicle: np.ndarray  # int32, by step; NONE for a yard task

    def copy(self) -> "Plan":
        return Plan(self.order.copy(), self.vehicle.copy())


class Equipment(NamedTuple):
    """Where and when every holder is free, at some point of a plan."""

    holders: np.ndarray
    first_vehicle: int

    @property
    def cranes(self) -> np.ndarray:
        return self.holders[: self.first_vehicle]

    @property
    def vehicles(self) -> np.ndarray:
        return self.holders[self.first_vehicle :]

    def copy(self) -> "Equipment":
        return Equipment(self.holders.copy(), self.first_vehicle)


def at_start(terminal: Terminal) -> Equipment:
    return Equipment(terminal.holders.copy(), terminal.first_vehicle)


def at_end(terminal: Terminal) -> Equipment:
    """After the last step, no holder is needed anywhere."""
    equipment = at_start(terminal)
    equipment.holders["free"] = NEVER
    equipment.holders["place"] = len(terminal.travel) - 1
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
