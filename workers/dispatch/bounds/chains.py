"""Heads and tails: how early a step can come, and how much work must follow it."""

from typing import NamedTuple

import numpy as np

from workers.compiled import hot
from workers.dispatch.model.breaks import arrival_at, first_fit
from workers.dispatch.model.tables import DROP, NEVER, NONE, PICKUP, Terminal, in_service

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
    distance, trip = ways or _ways_of(terminal)
    earliest = _first_chances(terminal, distance)
    finish = terminal.cranes["finished"].copy()
    by_crane = steps["pending"] & (steps["crane"] != NONE)
    at_quay = steps["vessel"] != NONE
    # Yard, quay, yard: loads are held up on their way out, and discharges on their way in.
    for side in (~at_quay, at_quay, ~at_quay):
        _follow_routes(steps, terminal.routes, trip, earliest)
        chosen = np.flatnonzero(by_crane & side)
        _keep_out_of_breaks(steps, terminal.holders, terminal.breaks, chosen, earliest)
        release = earliest[chosen] - steps["before"][chosen]
        chosen = chosen[np.lexsort((release, _queue_keys(terminal, chosen)))]
        _follow_ranks(steps, terminal.holders, terminal.breaks, chosen, earliest, finish)
    if terminal.stacking != NONE:
        stacks = steps["pending"] & steps["stacks"]
        finish[terminal.stacking] = (earliest[stacks] + steps["after"][stacks]).max(initial=0)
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


def tails_of(terminal: Terminal, counted: np.ndarray) -> np.ndarray:
    """For each of some quay steps, the least time from its instant to the end of the last of them at its crane."""
    steps = terminal.steps
    keys = _queue_keys(terminal, counted)
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    after = steps["after"][counted].astype(np.int64)
    done = np.append(0, np.cumsum((steps["before"][counted] + after)[order]))
    next_rank = np.searchsorted(keys, keys, "right")
    next_crane = np.searchsorted(keys, (keys // 2**32 + 1) * 2**32)
    after[order] += done[next_crane] - done[next_rank]
    return after


def moves_of(terminal: Terminal, counted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The moves of some quay steps, which for twins are two, and the index of each one's step in `counted`."""
    steps = terminal.steps
    moves = steps["move"][counted]
    twins = steps["twin"][terminal.routes["quay"][moves]]
    paired = np.flatnonzero(twins != NONE)
    return np.append(moves, steps["move"][twins[paired]]), np.append(np.arange(len(counted)), paired)


def slot_s(terminal: Terminal, stops: np.ndarray) -> np.ndarray:
    """For each of some stops, how long the vehicle is at a slot: 0 where it meets the crane."""
    return np.where(terminal.steps["buffer"][stops] == NONE, 0, terminal.steps["handover"][stops])


def _queue_keys(terminal: Terminal, chosen: np.ndarray) -> np.ndarray:
    """They sort steps by crane, and then by rank."""
    return np.asarray(terminal.steps["crane"][chosen].astype(np.int64) * 2**32 + terminal.steps["rank"][chosen] + 2**31)


def _first_chances(terminal: Terminal, distance: np.ndarray) -> np.ndarray:
    """By step, when it is released and its holders could be there if they had nothing else to do."""
    steps = terminal.steps
    crane_free = np.append(terminal.cranes["free"], -NEVER)
    earliest = np.maximum(steps["ready"], crane_free[steps["crane"]] + steps["before"])
    stops = np.flatnonzero(steps["pending"] & np.isin(steps["action"], (PICKUP, DROP)))
    if len(stops):
        places = steps["place"][stops]
        pinned = steps["pinned"][stops]
        arrivals = terminal.vehicles["free"][:, None] + distance[terminal.vehicles["place"]]
        anyone = arrivals[in_service(terminal)].min(axis=0, initial=NEVER)
        earliest[stops] = np.maximum(
            earliest[stops], np.where(pinned == NONE, anyone[places], arrivals[pinned, places])
        )
    return np.asarray(earliest)


@hot
def _follow_routes(steps: np.ndarray, routes: np.ndarray, trip: np.ndarray, earliest: np.ndarray) -> None:
    """A container's steps come one after another."""
    for move in range(len(routes)):
        route = routes[move]
        at = 0
        for number in (route.put, route.pickup, route.drop, route.take):
            if number != NONE and steps[number].pending:
                earliest[number] = max(earliest[number], at)
                at = earliest[number] + steps[number].handover + (trip[move] if number == route.pickup else 0)


@hot
def _keep_out_of_breaks(
    steps: np.ndarray, holders: np.ndarray, breaks: np.ndarray, chosen: np.ndarray, earliest: np.ndarray
) -> None:
    for number in chosen:
        step = steps[number]
        earliest[number] = first_fit(earliest[number], step.before, step.after, holders[step.crane], breaks)


@hot
def _follow_ranks(
    steps: np.ndarray,
    holders: np.ndarray,
    breaks: np.ndarray,
    chosen: np.ndarray,
    earliest: np.ndarray,
    finish: np.ndarray,
) -> None:
    """Steps wait for all of lower rank at their crane.

    Equal ranks would end soonest in the order of their release, if their work could pause for a break.
    """
    opens = free = paused_free = 0
    for index, number in enumerate(chosen):
        step = steps[number]
        last = steps[chosen[index - 1]]
        if index == 0 or last.crane != step.crane:
            opens = free = paused_free = 0
        elif last.rank != step.rank:
            opens = paused_free = free
        crane = holders[step.crane]
        release = earliest[number] - step.before
        earliest[number] = first_fit(max(opens, release) + step.before, step.before, step.after, crane, breaks)
        paused_free = arrival_at(max(paused_free, release), step.before + step.after, crane, breaks)
        free = max(free, paused_free, earliest[number] + step.after)
        finish[step.crane] = max(finish[step.crane], free)
