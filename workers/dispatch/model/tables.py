"""A dispatch problem as tables, which is how every solver sees it.

A container passes along a route of holders: cranes, slots and vehicles. A step joins two holders, as a handover or a
charge does, or has one, as a yard task does. A step's number says nothing: its row names its move and its partners.

    direct     crane ──────────PICKUP── vehicle ──DROP─────────── crane
    buffered   crane ─PUT─ slot ─PICKUP─ vehicle ─DROP─ slot ─TAKE─ crane

A step has no `crane` where the vehicle is at a slot or stacks for itself. Twins share their steps at the quay.

A plan decides more than the order and the vehicles, and `planned.as_planned` writes that into the steps' rows:
- Where a problem has lanes or other stacks, each stop in the yard has *choices*: a stack, and a crane that can work it.
- Each use of a buffer takes one of its slots.
- With batteries, the table ends in spare CHARGE steps. A plan lists those that it needs, with a charger and a length.
"""

from typing import NamedTuple

import numpy as np

NEVER = 2**60
# As in the domain. Kernels may hold no value from there, where a change would not renew their cache.
NO_ROAD_S = 500_000_000
NONE = -1
# Stands for a step at instant 0, from which absolute times count.
ORIGIN = -1
PICKUP, DROP, TASK, CHARGE, PUT, TAKE = range(6)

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
        ("twin_due", "i8"),  # for the drop of twins, the later of their two
        ("energy", "f8"),  # what a pickup takes from the battery
        ("action", "i4"),
        ("crane", "i4"),  # or a charge's charger, or NONE
        ("place", "i4"),
        ("before", "i4"),  # the crane's work up to the step's instant
        ("after", "i4"),  # how long the crane is held from that instant
        ("handover", "i4"),  # how long the vehicle and the slot are
        ("containers", "i4"),
        ("teu", "i4"),
        ("vessel", "i4"),  # for a quay crane's step
        ("move", "i4"),
        ("task", "i4"),
        ("partner", "i4"),  # the same vehicle's other handover of this container
        ("twin", "i4"),  # for a step of twins, the second one's partner
        ("buffer", "i4"),  # the crane at whose slots it is
        ("slot", "i4"),  # the holder; known beforehand only for a container that lies there
        ("mate", "i4"),  # the other step of that use of the slot; it means nothing without a `buffer`
        ("rank", "i4"),  # a crane does its steps in rising rank, and equal ranks in any order
        ("precedes", "i4"),  # for a yard task, the step that must come later
        ("for_vessel", "i4"),  # the vessel of its move, also in the yard
        ("quay_crane", "i4"),
        ("pinned", "i4"),  # the only vehicle allowed
        ("locked_stop", "i4"),  # its place among its vehicle's locked stops
        ("usual", "i4"),  # for a pickup, the vehicle that it had in the warm start
        ("change_price", "f8"),  # what it costs to leave that vehicle
        ("pending", "?"),  # whether a plan must do it: false for what is done, and for every charge
        ("at_quay", "?"),
        ("stacks", "?"),  # whether the vehicle stacks or unstacks for itself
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
        ("step", "i4"),  # the vehicle's stop, or a yard task
        ("worker", "i4"),  # the step that the columns describe: at a buffer the crane's, and else the same
        ("stop_ready", "i8"),  # at a buffer, `ready` and `handover` for the vehicle's stop
        ("stop_s", "i4"),
        ("stack", "i4"),
        ("crane", "i4"),  # NONE at a yard location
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
# A move's stops, by what the vehicle does and by where they are; and the cranes' own steps at buffers, or NONE.
ROUTE = np.dtype([("pickup", "i4"), ("drop", "i4"), ("quay", "i4"), ("yard", "i4"), ("put", "i4"), ("take", "i4")])
# In kWh, and kWh a second. A vehicle without a battery has a `capacity` of 0.
BATTERY = [
    ("charge", "f8"),
    ("capacity", "f8"),
    ("reserve", "f8"),
    ("empty_rate", "f8"),
    ("loaded_rate", "f8"),
    ("per_move", "f8"),  # about what a move takes
    ("shortfall", "f8"),  # above 0 once it has fallen below its reserve, or driven where there is no road
    ("set_out", "?"),  # whether it has made a stop
    ("must_charge", "?"),  # it starts empty, below its reserve, and can reach a charger
]
HOLDER = np.dtype(
    [
        ("free", "i8"),  # counted from the instant of `last`
        ("finished", "i8"),
        ("last", "i4"),  # its latest step while that has no time yet, and otherwise ORIGIN
        ("place", "i4"),
        ("containers", "i4"),  # in a vehicle or a slot
        ("teu", "i4"),
        ("max_containers", "i4"),
        ("max_teu", "i4"),
        *IN_LANE,
        ("above", "i4"),  # for a crane in a lane, the next one up
        ("stand", "i4"),  # and its latest step, timed or not
        ("first_break", "i4"),  # its rows of `breaks`
        ("end_break", "i4"),
        ("first_slot", "i4"),  # for a crane, the holders that make up its buffer
        ("end_slot", "i4"),
        ("connect_s", "i4"),  # for a charger, with the time of a swap
        ("power", "f8"),  # in kWh a second: infinite for a swap, and 0 out of service
        *BATTERY,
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
UNLINKED = -2
UNTIMED = -1
# What a plan gives a step beyond its vehicle and its choice. The holders are NONE where it has none.
USE = np.dtype([("slot", "i4"), ("charger", "i4"), ("charge_s", "i4")])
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
    holders: np.ndarray  # at the start: the quay cranes, the yard cranes, the chargers, the slots and the vehicles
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
    breaks: np.ndarray  # likewise, for each holder
    stacking: int  # with yard locations, a holder without a queue that keeps the last finish there; else NONE
    first_charger: int  # after the yard cranes and `stacking`
    first_slot: int
    to_charger: np.ndarray  # by place, the drive to the nearest one, or NONE if none serves; empty without batteries

    @property
    def has_batteries(self) -> bool:
        return len(self.to_charger) > 0

    @property
    def has_uses(self) -> bool:
        return self.has_batteries or self.first_slot < self.first_vehicle

    @property
    def has_choices(self) -> bool:
        return len(self.choices) > 0

    @property
    def moves(self) -> int:
        return len(self.routes)

    @property
    def cranes(self) -> np.ndarray:
        """With the other holders that stay where they are."""
        return self.holders[: self.first_vehicle]

    @property
    def vehicles(self) -> np.ndarray:
        return self.holders[self.first_vehicle :]


class Plan(NamedTuple):
    """Work queues as one list. Holders and conflicting stands keep the list's order, so none can deadlock."""

    order: np.ndarray  # int32 steps
    vehicle: np.ndarray  # int32, by step; NONE where there is none
    choice: np.ndarray = np.zeros(0, np.int32)  # by step, as in STAND; empty for a terminal without choices
    uses: np.ndarray = np.zeros(0, USE)  # by step; empty for a terminal without buffers and batteries

    def copy(self) -> "Plan":
        return Plan(self.order.copy(), self.vehicle.copy(), self.choice.copy(), self.uses.copy())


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


def crane_steps(terminal: Terminal, stops: np.ndarray) -> np.ndarray:
    """For each of some stops, the step in which its crane hands over: the same one, unless it is at a buffer."""
    return np.where(terminal.steps["buffer"][stops] == NONE, stops, terminal.steps["mate"][stops])


def steps_per_stop(terminal: Terminal) -> float:
    """From 1 without buffers to 2 with them. The search measures a plan's length by its stops and tasks."""
    if terminal.first_slot == terminal.first_vehicle:
        return 1
    actions = terminal.steps["action"][terminal.steps["pending"]]
    return min(len(actions) / max(int(np.count_nonzero(actions <= TASK)), 1), 2)


def no_uses(steps: int) -> np.ndarray:
    return np.full(steps, np.array((NONE, NONE, 0), USE))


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
    vehicles = terminal.vehicles
    fits = (vehicles["max_teu"] >= row["teu"]) & (vehicles["max_containers"] >= row["containers"])
    return np.flatnonzero(terminal.pools[:, row["quay_crane"]] & fits).tolist()
