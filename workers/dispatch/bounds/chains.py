"""Heads and tails: how early a step can come, and how much work must follow it."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from workers.dispatch.model.tables import NEVER, NONE, TASK, Terminal, in_service

# Shortest ways take cubic time; with more places than this, a weaker estimate stands in.
_MOST_PLACES = 300


class Ways(NamedTuple):
    distance: np.ndarray  # between places: no way, by any stops, is quicker
    trip: np.ndarray  # by move, the least time from the end of its pickup to its drop


class Heads(NamedTuple):
    distance: np.ndarray  # these two as in Ways
    trip: np.ndarray
    earliest: np.ndarray  # by step
    crane_finish: np.ndarray


def _ways_of(terminal: Terminal) -> Ways:
    places = terminal.steps["place"][terminal.routes["pickup"]], terminal.steps["place"][terminal.routes["drop"]]
    distance = shortest_ways(terminal.travel[:-1, :-1])
    # With one container aboard, a vehicle has no stop to make on the way.
    return Ways(distance, (distance if is_multi_load(terminal) else terminal.travel)[places].astype(np.int64))


def heads_of(terminal: Terminal, ways: Ways | None = None) -> Heads:
    """A terminal with choices must have been relaxed, which also gives its `ways`."""
    steps = terminal.steps
    routes = terminal.routes
    pickups = steps[routes["pickup"]]
    distance, trip = ways or _ways_of(terminal)

    earliest = np.maximum(steps["ready"], terminal.cranes["free"][steps["crane"]] + steps["before"])
    if terminal.moves:
        arrivals = terminal.vehicles["free"][:, None] + distance[terminal.vehicles["place"]]
        anyone = arrivals[in_service(terminal)].min(axis=0, initial=NEVER)
        reached = np.where(steps["pinned"] == NONE, anyone[steps["place"]], arrivals[steps["pinned"], steps["place"]])
        earliest = np.maximum(earliest, np.where(steps["action"] == TASK, 0, reached))

    finish = terminal.cranes["finished"].copy()
    # Yard, quay, yard: loads are held up on their way out, and discharges on their way in.
    for at_quay in (False, True, False):
        delivered = np.where(pickups["pending"], earliest[routes["pickup"]] + pickups["handover"] + trip, 0)
        earliest[routes["drop"]] = np.maximum(earliest[routes["drop"]], delivered)
        _follow_ranks(
            terminal, np.flatnonzero(steps["pending"] & ((steps["vessel"] != NONE) == at_quay)), earliest, finish
        )
    return Heads(distance, trip, earliest, finish)


def is_multi_load(terminal: Terminal) -> bool:
    return bool((terminal.vehicles["max_containers"] > 1).any())


def shortest_ways(travel: np.ndarray) -> np.ndarray:
    distance = travel.copy()
    if len(distance) > _MOST_PLACES:
        away = np.where(np.eye(len(distance), dtype=bool), distance.max(), distance)
        return np.minimum(distance, away.min(axis=1)[:, None] + away.min(axis=0)[None, :])
    for via in range(len(distance)):
        np.minimum(distance, distance[:, via, None] + distance[via], out=distance)
    return distance


def _follow_ranks(terminal: Terminal, chosen: np.ndarray, earliest: np.ndarray, finish: np.ndarray) -> None:
    """Steps wait for all of lower rank at their crane. Equal ranks end soonest in the order of their release."""
    steps = terminal.steps
    release = earliest - steps["before"]
    chosen = chosen[np.lexsort((release[chosen], steps["rank"][chosen], steps["crane"][chosen]))]
    columns = (steps["crane"], steps["rank"], release, steps["before"] + steps["after"])
    starts, last_crane, free = [], NONE, 0
    for (crane, _), rows in groupby(zip(*(c[chosen].tolist() for c in columns), strict=True), lambda row: row[:2]):
        opens = free = free if crane == last_crane else 0
        for _, _, released, work in rows:
            starts.append(max(opens, released))
            free = max(free, released) + work
        finish[crane], last_crane = max(finish[crane], free), crane
    earliest[chosen] = np.array(starts, np.int64) + steps["before"][chosen]


def tails_of(terminal: Terminal, counted: np.ndarray) -> np.ndarray:
    """For each of some quay steps, the least time from its instant to the end of the last of them at its crane."""
    rows = terminal.steps[counted]
    keys = rows["crane"].astype(np.int64) * 2**32 + rows["rank"] + 2**31
    order = np.argsort(keys)
    done = np.append(0, np.cumsum((rows["before"].astype(np.int64) + rows["after"])[order]))
    next_rank = np.searchsorted(keys[order], keys, "right")
    next_crane = np.searchsorted(keys[order], (rows["crane"].astype(np.int64) + 1) * 2**32)
    return rows["after"] + done[next_crane] - done[next_rank]
