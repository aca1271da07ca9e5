"""Sets up the beam for a terminal: the work that is left, and the tables that the estimate reads."""

from typing import NamedTuple

import numpy as np

from workers.dispatch.annealing.closing import vehicle_sorts
from workers.dispatch.model.arcs import equipment_after
from workers.dispatch.model.objective import latest_of_terms, own_weights
from workers.dispatch.model.tables import NONE, Plan, Terminal, in_service, steps_left
from workers.dispatch.stops.estimate import PROSPECT, TIMES, EstimateTables, Guesses
from workers.dispatch.stops.layers import Layer
from workers.dispatch.stops.state import CARRIER, MOVE, QUAY, State, Work


class Setting(NamedTuple):
    terminal: Terminal
    opening: Plan
    work: Work
    root: Layer  # the state that the opening leaves
    fleet: np.ndarray  # the terminal's number for each of the beam's vehicles
    vessels: np.ndarray  # by quay crane, the vessel of its last move; NONE where it has none


def setting_of(terminal: Terminal, opening: Plan) -> Setting:
    equipment = equipment_after(terminal, opening.order, opening.vehicle)
    fleet = np.flatnonzero(in_service(terminal))
    left = steps_left(terminal, opening.order)[terminal.routes["pickup"]]
    moves = _moves(terminal, fleet)
    vehicles = equipment.vehicles[fleet]
    at_quay = terminal.steps[terminal.routes["quay"]]

    own = [np.flatnonzero(left & (moves["quay"] == crane)) for crane in range(terminal.quay_cranes)]
    queues = np.full((len(own), max(map(len, own)) + 1), NONE)
    vessels = np.full(len(own), NONE)
    for crane, queue in enumerate(own):
        queue = queue[np.argsort(at_quay["rank"][queue], kind="stable")]
        queues[crane, : len(queue)] = queue
        moves["turn"][queue] = np.arange(len(queue))
        rows = at_quay[queue]
        moves["offset"][queue] = np.cumsum(rows["before"].astype(np.int64) + rows["after"]) - rows["after"]
        vessels[crane] = rows["vessel"][-1] if len(queue) else NONE

    weights = own_weights(terminal)
    if not weights[: terminal.quay_cranes].any():
        # Vessels whose own finishes cost nothing are served as one.
        unweighted = (vessels != NONE) & (weights[terminal.first_vehicle + vessels] == 0)
        vessels[unweighted] = vessels[unweighted].max(initial=NONE)
    ends = np.array([(at_quay["before"][queue].astype(np.int64) + at_quay["after"][queue]).sum() for queue in own])
    carriers = np.zeros((1, len(fleet)), CARRIER)
    carriers["free"] = vehicles["free"]
    carriers["place"] = vehicles["place"]
    for field in ("first", "second", "waiting", "yard_move"):
        carriers[field] = NONE
    root = Layer(equipment.cranes["free"][None].copy(), np.zeros((1, len(own)), QUAY), carriers)
    room = np.where(vehicles["max_containers"] > 1, vehicles["max_teu"], 0).astype(np.int64)
    work = Work(moves, queues, ends, terminal.travel, room, vehicle_sorts(terminal)[fleet].astype(np.int64))
    return Setting(terminal, opening, work, root, fleet, vessels)


def scratch_state(setting: Setting) -> State:
    cranes, quays, carriers = (part[0].copy() for part in setting.root)
    return State(cranes, quays, carriers, np.zeros((0, 2), np.int64))


def _moves(terminal: Terminal, fleet: np.ndarray) -> np.ndarray:
    pickups = terminal.steps[terminal.routes["pickup"]]
    drops = terminal.steps[terminal.routes["drop"]]
    moves = np.zeros(terminal.moves, MOVE)
    moves["is_load"] = drops["vessel"] != NONE
    moves["quay"] = pickups["quay_crane"]
    moves["yard"] = terminal.steps["crane"][terminal.routes["yard"]]
    moves["ready"] = pickups["ready"]
    moves["teu"] = pickups["teu"]
    moves["origin"] = pickups["place"]
    moves["fetch"] = pickups["before"]
    moves["pickup"] = pickups["handover"]
    moves["goal"] = drops["place"]
    moves["drop"] = drops["handover"]
    moves["stow"] = drops["after"] - drops["handover"]
    for bit, vehicle in enumerate(fleet):
        fits = terminal.pools[vehicle, moves["quay"]] & (moves["teu"] <= terminal.vehicles["max_teu"][vehicle])
        moves["carriers"] |= (fits & np.isin(pickups["pinned"], (NONE, vehicle))) << bit
    return moves


def estimate_tables(
    setting: Setting, order: tuple[int, ...], guesses: Guesses, ceiling: float = np.inf
) -> tuple[Work, EstimateTables]:
    """For serving the vessels in `order`. The work comes back with each move's vehicle time filled in."""
    terminal = setting.terminal
    moves = setting.work.moves.copy()
    queues = setting.work.queues
    trips = terminal.travel[moves["origin"], moves["goal"]]
    unit = (terminal.typical_s + trips.mean()) / 2
    guesses = guesses._replace(**{name: unit * getattr(guesses, name) for name in TIMES})

    listed = queues != NONE
    room = setting.work.room.max()
    rows = moves[queues]
    following = moves[np.roll(queues, -1, axis=1)]
    followed = np.roll(listed, -1, axis=1) & listed
    leads = (setting.vessels != order[-1])[:, None]
    work = rows["pickup"] + rows["drop"] + guesses.work + guesses.work_by_trip * trips[queues]
    work += guesses.work_load * rows["is_load"] + guesses.work_alone * (rows["teu"] >= room)
    work += guesses.work_paired * (followed & (rows["teu"] + following["teu"] <= room))
    work += leads * (guesses.leading_work_contrast - 1) * (work - work[listed].mean())
    moves["work"][queues[listed]] = work[listed]

    onward = np.where(leads, guesses.leading_stretch, 1) * (following["offset"] - rows["offset"])
    last = np.where(rows["is_load"], rows["drop"] + rows["stow"], rows["pickup"])
    chains = _from_there_on(np.where(followed, onward, last) * listed)

    groups = np.array([order.index(vessel) if vessel in order else NONE for vessel in setting.vessels])
    own = own_weights(terminal)
    sure = own[terminal.first_vehicle + np.array(order)]
    sure[-1] += sum(term.weight for term in latest_of_terms(terminal))
    weights = sure + np.bincount(groups[groups != NONE], own[: terminal.quay_cranes][groups != NONE])
    work_left = _from_there_on(work * listed)
    prospects = np.zeros(len(groups), PROSPECT)
    tables = EstimateTables(chains, work_left, groups, weights, sure, ceiling, guesses, prospects)
    return setting.work._replace(moves=moves), tables


def _from_there_on(table: np.ndarray) -> np.ndarray:
    return np.cumsum(table[:, ::-1], axis=1)[:, ::-1].copy()
