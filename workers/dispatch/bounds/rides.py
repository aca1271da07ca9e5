"""The rides that vehicles must make before some quay steps can end, and the least work that those take.

Not every discharge need be delivered by then. The last may still be aboard, or lie in a slot at the quay.
"""

from typing import NamedTuple

import numpy as np

from workers.dispatch.bounds.chains import Heads, moves_of, slot_s
from workers.dispatch.bounds.flows import Network
from workers.dispatch.model.tables import NONE, Terminal, in_service


class Rides(NamedTuple):
    """A column for each property, and a row for each container that is still to be picked up."""

    pickup: np.ndarray  # steps
    drop: np.ndarray
    origin: np.ndarray  # places
    target: np.ndarray
    trip_s: np.ndarray
    pickup_s: np.ndarray  # twins have half of the handover that they share, and of its energy
    drop_s: np.ndarray
    energy: np.ndarray
    teu: np.ndarray
    discharge: np.ndarray
    buffer: np.ndarray  # for a discharge, the quay crane in whose slots it may stay; else NONE
    tail_s: np.ndarray  # the least time from the instant of its stop at the quay to the finish


class Workload(NamedTuple):
    """The fleet's seconds in all. Each figure is a bound of its own."""

    handling_s: int
    driving_s: int
    laden_s: int  # the part of the driving with one of these containers aboard
    lifting_kwh: float


def rides_for(terminal: Terminal, heads: Heads, counted: np.ndarray, tails: np.ndarray) -> Rides:
    steps = terminal.steps
    moves, index = moves_of(terminal, counted)
    unstarted = steps["pending"][terminal.routes["pickup"][moves]]
    moves = moves[unstarted]
    pickup = terminal.routes["pickup"][moves]
    drop = terminal.routes["drop"][moves]
    discharge = steps["at_quay"][pickup]
    lifted = steps["containers"][pickup]
    buffer = np.where(discharge, steps["buffer"][pickup], NONE)
    tail_s = tails[index[unstarted]] + np.where(discharge, 0, slot_s(terminal, drop))
    return Rides(
        pickup=pickup,
        drop=drop,
        origin=steps["place"][pickup],
        target=steps["place"][drop],
        trip_s=heads.trip[moves],
        pickup_s=steps["handover"][pickup] // lifted,
        drop_s=steps["handover"][drop] // steps["containers"][drop],
        energy=steps["energy"][pickup] / lifted,
        teu=steps["teu"][pickup] // lifted,
        discharge=discharge,
        buffer=buffer,
        tail_s=np.where(buffer == NONE, tail_s, steps["handover"][pickup]),
    )


def workload_of(terminal: Terminal, heads: Heads, rides: Rides) -> Workload:
    """A vehicle has a berth for each container, or for each TEU. A berth's route is no longer than the vehicle's."""
    fleet = terminal.vehicles[in_service(terminal)]
    by_container = np.ones_like(rides.teu), int(fleet["max_containers"].max())
    by_teu = rides.teu, int(fleet["max_teu"].max())
    units, berths = max(by_container, by_teu, key=lambda berthing: berthing[0] @ rides.trip_s / berthing[1])
    carried_s = units * rides.trip_s

    network = Network()
    places, wanted, left = network.rides(heads.distance, rides.origin, rides.target, units)
    vehicles = network.nodes(np.full(len(fleet), berths))
    network.join(vehicles, wanted, heads.distance[np.ix_(fleet["place"], places)])
    network.exits(vehicles, np.zeros(len(fleet)), np.full(len(fleet), berths), 1)
    network.exits(left, -rides.trip_s * rides.discharge, units, berths * len(fleet))
    leave_in_slots(terminal, network, rides, (places, wanted, left), rides.trip_s, units)
    between_s = network.cost()

    in_slots = _slots_of(terminal, np.unique(rides.buffer[rides.buffer != NONE])).sum() * _most_lifted(terminal, rides)
    undelivered = in_slots + fleet["max_containers"].sum()
    laden_s = int(_all_but(carried_s, rides.discharge, undelivered)) // berths
    return Workload(
        int(
            _all_but(rides.pickup_s, rides.buffer != NONE, in_slots)
            + _all_but(rides.drop_s, rides.discharge, undelivered)
        ),
        laden_s if between_s is None else max(laden_s, -(-(int(carried_s.sum()) + between_s) // berths)),
        laden_s,
        float(_all_but(rides.energy, rides.buffer != NONE, in_slots)),
    )


def leave_in_slots(
    terminal: Terminal,
    network: Network,
    rides: Rides,
    nodes: tuple[np.ndarray, np.ndarray, np.ndarray],
    saved_s: np.ndarray,
    units: np.ndarray,
) -> None:
    """Let the network undo as many rides at each quay crane as its buffer holds. `nodes` are from `Network.rides`."""
    places, wanted, left = nodes
    own = np.flatnonzero(rides.buffer != NONE)
    if not len(own):
        return
    cranes, firsts, index = np.unique(rides.buffer[own], return_index=True, return_inverse=True)
    buffers = network.nodes(np.zeros(len(cranes)))
    network.arcs(left[own], buffers[index], -saved_s[own], units[own])
    room = _slots_of(terminal, cranes) * max(units.max(), _most_lifted(terminal, rides))
    network.arcs(buffers, wanted[np.searchsorted(places, rides.origin[own[firsts]])], 0, room)


def _slots_of(terminal: Terminal, cranes: np.ndarray) -> np.ndarray:
    return np.asarray(terminal.holders["end_slot"][cranes] - terminal.holders["first_slot"][cranes])


def _most_lifted(terminal: Terminal, rides: Rides) -> int:
    return int(terminal.steps["containers"][rides.pickup].max())


def _all_but(values: np.ndarray, spared: np.ndarray, count: int) -> float:
    """The sum, without the `count` largest of those that may be `spared`."""
    return float(values.sum() - np.sort(values[spared])[::-1][:count].sum())
