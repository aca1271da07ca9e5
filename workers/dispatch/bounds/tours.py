"""Prices for the moves of a fleet that carries up to two containers, from a linear program over its routes.

A vehicle's *state* is the stop that it has just made, and the other container aboard, if any. A route is a path through
the states. Each arc costs the handover and the drive, or more where a crane's work lies between its two stops. The
program picks up each container once, at least cost, and its duals price the moves. Whatever the prices, a route takes
their sum over its moves, and at least the shortest path at the costs less the prices.
So the bound does not rest on the solver of the program.
"""

from typing import NamedTuple

import numpy as np

from workers.backends.linear import row_prices
from workers.dispatch.bounds.chains import Heads
from workers.dispatch.bounds.rides import Rides
from workers.dispatch.model.tables import NONE, Terminal, in_service

# A program with so many arcs takes about two seconds, and the time grows faster than their number.
_MOST_ARCS = 100_000
_GROWTH = 1.5
_MOST_S = 2.0
# Taken off each price, so that rounding leaves no circle of negative cost.
_MARGIN_S = 1e-3

_ARC = np.dtype([("tail", "i8"), ("head", "i8"), ("cost", "f8"), ("picks", "i8")])
_START = -1


class Prices(NamedTuple):
    """By step, for those at the quay."""

    price: np.ndarray
    rest: np.ndarray  # the least time to its instant on any route that can end there, less that route's prices
    vehicles: int

    def finish(self, counted: np.ndarray, tails: np.ndarray) -> np.ndarray:
        """The least finish of some quay steps, for each row of `tails`. A step with a negative one is left out."""
        kept = tails >= 0
        ends = np.sort(np.where(kept, self.rest[counted] + tails, np.inf))[..., : self.vehicles]
        # However many vehicles work, each ends its route at another step.
        shares = ((kept @ self.price[counted])[..., None] + np.cumsum(ends, axis=-1)) / np.arange(1, ends.shape[-1] + 1)
        least = shares.min(axis=-1)
        return np.asarray(np.ceil(np.where(np.isfinite(least), least, 0) - _MARGIN_S))


def prices_for(terminal: Terminal, heads: Heads, rides: Rides, spare_s: float) -> Prices | None:
    """None where the fleet is of another kind, or where the program would take too long."""
    fleet = terminal.vehicles[in_service(terminal)]
    count = len(rides.pickup)
    if fleet["max_containers"].max(initial=0) != 2 or count <= len(fleet):
        return None
    sharing = int((rides.teu + rides.teu.min() <= fleet["max_teu"].max()).sum())
    # The quay's sequences rule out about half of the ways to carry two.
    size = (sharing**3 / 2 + 5 * count**2) / _MOST_ARCS
    if _MOST_S * size**_GROWTH > min(spare_s, _MOST_S):
        return None
    states = _States(terminal, heads, rides, int(fleet["max_teu"].max()))
    arcs = states.arcs(heads.earliest[rides.pickup])
    ends, ended = states.ends()
    price = _duals(arcs, ends, rides.tail_s[ended], count, len(fleet))
    if price is None or (reached := _shortest_paths(arcs, price, states.count)) is None:
        return None
    at_quay = np.where(rides.discharge, rides.pickup, rides.drop)
    prices = Prices(np.zeros(len(terminal.steps)), np.full(len(terminal.steps), np.inf), len(fleet))
    prices.price[at_quay] = price
    np.minimum.at(prices.rest, at_quay[ended], reached[ends])
    return prices


class _States:
    """Stops are numbered pickups first. `alone` stands for no other container."""

    def __init__(self, terminal: Terminal, heads: Heads, rides: Rides, max_teu: int) -> None:
        self._rides = rides
        self._alone = moves = len(rides.pickup)
        self.count = 2 * moves * (moves + 1)
        stops = terminal.steps[np.append(rides.pickup, rides.drop)]
        self._lags = _lags(stops, rides)
        precedes = np.isfinite(self._lags)

        drives = heads.distance[np.ix_(stops["place"], stops["place"])]
        at_one_crane = (stops["crane"][:, None] == stops["crane"]) & (stops["crane"] != NONE)
        self._costs = np.maximum(self._lags, at_one_crane * (stops["after"][:, None] + stops["before"]))
        self._costs = np.maximum(self._costs, stops["handover"][:, None] + drives)
        self._costs[precedes.T] = np.inf

        fits = (rides.teu[:, None] + rides.teu <= max_teu) & ~np.eye(moves, dtype=bool)
        self._single = ~fits.any(axis=1)
        # By stop and other container: that one is picked up before the stop, and dropped after it.
        aboard = np.tile(fits, (2, 1)) & ~precedes[:, :moves] & ~precedes[moves:].T
        self._possible = np.column_stack([aboard, np.ones(2 * moves, bool)])

    def arcs(self, earliest: np.ndarray) -> np.ndarray:
        alone = self._alone
        every = np.arange(alone)
        first, other = np.nonzero(self._possible[:alone])
        paired = other != alone
        dropped, kept = np.nonzero(self._possible[alone:])
        shared = kept != alone
        parts = [
            self._between(first, other, alone + first, other),
            self._between(first[paired], other[paired], alone + other[paired], first[paired]),
            self._between(other[paired], alone, first[paired], other[paired]),
            self._between(alone + dropped[shared], kept[shared], alone + kept[shared], alone),
            self._between(alone + dropped[shared, None], kept[shared, None], every, kept[shared, None]),
            self._between(alone + every[:, None], alone, every, alone, costs=self._empty_costs()),
        ]
        starts = np.zeros(alone, _ARC)
        starts["tail"] = _START
        starts["head"] = self._number(every, alone)
        starts["cost"] = earliest
        starts["picks"] = every
        return np.concatenate([starts, *parts])

    def ends(self) -> tuple[np.ndarray, np.ndarray]:
        """The states at the quay with no load aboard, and the ride of each."""
        discharge = self._rides.discharge
        at_quay = np.append(discharge, ~discharge)
        stop, other = np.nonzero(self._possible & at_quay[:, None] & np.append(discharge, True))
        return self._number(stop, other), stop % self._alone

    def _number(self, stop: np.ndarray, other: np.ndarray | int) -> np.ndarray:
        return np.asarray(stop * (self._alone + 1) + other)

    def _between(self, *states: np.ndarray | int, costs: np.ndarray | None = None) -> np.ndarray:
        """The arcs from a stop with another container aboard to a second such state, where there can be any."""
        stop, other, next_stop, next_other = (np.ravel(each) for each in np.broadcast_arrays(*states))
        arcs = np.zeros(len(stop), _ARC)
        arcs["tail"] = self._number(stop, other)
        arcs["head"] = self._number(next_stop, next_other)
        arcs["cost"] = self._costs[stop, next_stop] if costs is None else costs.ravel()
        arcs["picks"] = np.where(next_stop < self._alone, next_stop, NONE)
        return np.asarray(arcs[self._possible[next_stop, next_other] & np.isfinite(arcs["cost"])])

    def _empty_costs(self) -> np.ndarray:
        """From each drop to each pickup. A ride that is never shared also shows the waiting at its far end."""
        moves = self._alone
        ride_s = self._costs[:moves, moves:].diagonal()
        until_dropped = np.where(self._single, self._lags[moves:, moves:] - ride_s, 0)
        since_picked = np.where(self._single[:, None], self._lags[:moves, :moves] - ride_s[:, None], 0)
        return np.asarray(np.maximum(self._costs[moves:, :moves], np.maximum(until_dropped, since_picked)))


def _lags(stops: np.ndarray, rides: Rides) -> np.ndarray:
    """The least time from one stop to another that must follow it, by their moves and the quay's sequences."""
    moves = np.arange(len(rides.pickup))
    in_sequence = stops["at_quay"][:, None] & (stops["crane"][:, None] == stops["crane"])
    in_sequence &= stops["rank"][:, None] < stops["rank"]
    lags = np.where(in_sequence, stops["after"][:, None] + stops["before"], -np.inf)
    lags[moves, len(moves) + moves] = rides.pickup_s + rides.trip_s
    for via in range(len(lags)):
        np.maximum(lags, lags[:, via, None] + lags[via], out=lags)
    return lags


def _duals(arcs: np.ndarray, ends: np.ndarray, tails: np.ndarray, moves: int, vehicles: int) -> np.ndarray | None:
    """The rows are the moves, the start, and then the states."""
    every = np.arange(len(arcs))
    picking = np.flatnonzero(arcs["picks"] != NONE)
    states, index = np.unique(np.concatenate([arcs["tail"], arcs["head"], ends]), return_inverse=True)
    rows = np.append(arcs["picks"][picking], moves + index)
    columns = np.concatenate([picking, every, every, len(arcs) + np.arange(len(ends))])
    signs = np.repeat([1, -1, 1, -1], [len(picking), len(arcs), len(arcs), len(ends)])
    totals = np.concatenate([np.ones(moves), [-vehicles], np.zeros(len(states) - 1)])
    duals = row_prices(np.append(arcs["cost"], tails), rows, columns, signs, totals)
    return None if duals is None else duals[:moves] - _MARGIN_S


def _shortest_paths(arcs: np.ndarray, price: np.ndarray, states: int) -> np.ndarray | None:
    """By state, at the costs less the prices. None if they do not settle, as with a circle of negative cost."""
    costs = arcs["cost"] - np.append(price, 0)[arcs["picks"]]
    tails = np.ascontiguousarray(arcs["tail"])
    heads = np.ascontiguousarray(arcs["head"])
    reached = np.append(np.full(states, np.inf), 0)
    for _ in range(10 * len(price)):
        before = reached.copy()
        np.minimum.at(reached, heads, before[tails] + costs)
        if np.array_equal(before, reached):
            return reached
    return None
