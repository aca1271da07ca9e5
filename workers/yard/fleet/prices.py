"""The Lagrangian bound at given prices: a prize for each move, and a toll on each slot of a strip's time.

Each crane makes its cheapest round on its own. It collects the prize of every move that it does, and pays for the wait
and the strips that it holds. A real schedule collects each prize once and pays no toll twice, whatever the prices are.
"""

import numpy as np

from workers.yard.arrays import Floats, Ints, LaneArrays
from workers.yard.fleet.flow import Flow, add_up, price_rounds, send_cranes, set_prices
from workers.yard.fleet.network import Stops, network_of
from workers.yard.fleet.strips import cells_of, first_slots_held, strips_of

# Nodes that cost up to so many blurs more than their prize are kept, so that none comes into use with a jump.
_MARGIN = 3
# As a share of what it costs a truck to wait for one usual move.
_FIRST_PRIZE = 0.75
# With this unit for tolls, a step in one bends the bound about as much as a step in a prize.
_TOLL_UNIT = 4.3
# A prize makes up for this share of the tolls that its move would pay at its release. A toll can then rise without
# driving the cranes from the moves that pay it, which more than halves the steps needed.
_REFUND = 0.75


class Tariff:
    """The prices that a point stands for. It holds a number for each move, and then one for each slot."""

    def __init__(self, lane: LaneArrays, stops: Stops, longest_tick_s: int) -> None:
        self.stops = stops
        self.strips = strips = strips_of(lane, stops)
        self.slots = int(strips.first_slot[-1])
        self.floor = np.append(np.full(stops.moves, -np.inf), np.zeros(self.slots))
        self._top_prizes = stops.weight * (stops.longest_wait - 2 * longest_tick_s)
        self._toll_unit = _TOLL_UNIT / stops.usual_s
        self._payer, self._paid = first_slots_held(strips, stops)
        self._refund = _REFUND * strips.slot_s

    def first_point(self) -> Floats:
        return np.append(_FIRST_PRIZE * self.stops.usual_s * self.stops.weight, np.zeros(self.slots))

    def prices(self, point: Floats) -> tuple[Floats, Floats]:
        """Each move's prize, and each slot's toll for a second."""
        moves = self.stops.moves
        tolls = point[moves:] * self._toll_unit
        prizes = point[:moves] + self._refund * np.bincount(self._payer, tolls[self._paid], moves)
        return np.minimum(prizes, self._top_prizes), tolls

    def slope(self, prizes: Floats, by_prize: Floats, by_toll: Floats) -> Floats:
        """The slope at a point, from that by each price."""
        by_prize = by_prize * ((prizes < self._top_prizes) | (by_prize < 0))
        by_toll = by_toll + self._refund * np.bincount(self._paid, by_prize[self._payer], self.slots)
        return np.append(by_prize, by_toll * self._toll_unit)


class Pricing:
    """On ticks of one length."""

    def __init__(self, tariff: Tariff, gantry: Ints, tick_s: int) -> None:
        stops = tariff.stops
        self._tariff = tariff
        self._tick_s = tick_s
        self._network = network = network_of(stops, gantry, tick_s)
        self._cells = cells_of(tariff.strips, stops, tick_s)
        self._starts = network.first_node[stops.moves : -1]
        count = len(stops.bay)
        nodes = len(network.delay)
        ticks = len(network.tick_from)
        self._flow = Flow(
            moves=stops.moves,
            ticks=np.ones(count, np.int64),
            price=np.zeros(nodes),
            cost=np.empty(nodes),
            waiting=np.empty(nodes),
            anywhere=np.empty(ticks),
            in_time=np.empty(count),
            tight_count=np.empty(count, np.int64),
            tight=np.empty((len(network.follower), 3), np.int64),
            use=np.empty(nodes),
            arriving=np.empty(nodes),
            going_on=np.empty(count),
            roaming=np.empty(ticks),
        )

    def bound(self, point: Floats) -> float:
        """On the cost of the waits beyond the moves' releases."""
        return self._bound(*self._tariff.prices(point), 0.0)

    def bound_and_slope(self, point: Floats, blur: float) -> tuple[float, Floats]:
        flow = self._flow
        slots = self._cells.slot
        prizes, tolls = self._tariff.prices(point)
        bound = self._bound(prizes, tolls, blur)
        for each in (flow.arriving, flow.going_on, flow.roaming):
            each.fill(0)
        flow.arriving[self._starts] = 1
        send_cranes(self._network, flow, blur)
        served = np.zeros(flow.moves)
        steps = np.zeros(len(slots) + 1)
        add_up(self._network, flow, self._cells.members, served, steps)
        crowding = np.bincount(slots, steps.cumsum()[:-1] - 1, len(tolls))
        return bound, self._tariff.slope(prizes, 1 - served, (crowding * self._tick_s).astype(np.float64))

    def _bound(self, prizes: Floats, tolls: Floats, blur: float) -> float:
        flow = self._flow
        stops = self._tariff.stops
        # No round gains by a node that costs more than its prize.
        worthwhile = np.maximum(0, prizes + _MARGIN * blur) / (stops.weight * self._tick_s) + 2
        flow.ticks[: flow.moves] = np.minimum(worthwhile, stops.longest_wait // self._tick_s)
        tolls_before = np.append(0.0, tolls[self._cells.slot].cumsum() * self._tick_s)
        set_prices(self._network, flow, self._cells.members, prizes, tolls_before)
        price_rounds(self._network, flow, blur)
        return float(prizes.sum() - tolls_before[-1] + flow.cost[self._starts].sum())
