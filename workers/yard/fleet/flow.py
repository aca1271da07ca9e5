"""The kernels that find a crane's cheapest round at given prices, and where the cranes go if they are not quite sure.

With a `blur` above 0, a crane takes each way with a chance that falls exponentially with its cost, by one `e` for each
blur. The least cost is then smooth in the prices, and the flows are its slope.
"""

import math
from typing import NamedTuple

from workers.compiled import hot, hot_helper
from workers.yard.arrays import NONE, Floats, Ints
from workers.yard.fleet.network import Network

# A way that costs so many blurs more than the best is never taken.
_OUT_OF_SIGHT = 10.0
_TRACE = 1e-6  # of a crane


class Flow(NamedTuple):
    moves: int  # the stops that are moves
    ticks: Ints  # by stop, how many of its nodes are worth its prize
    price: Floats  # by node
    cost: Floats  # by node, of the rest of a round from there on
    waiting: Floats  # the same for a crane that is at the stop by then, and may wait
    anywhere: Floats  # by tick and one more, the same for a crane that may be anywhere
    # By stop: some followers it is in time for from all its nodes, and those have one cost together. It has so many
    # others, which are listed from its first arc on.
    in_time: Floats
    tight_count: Ints
    tight: Ints  # where the follower's node lies, less the tick of the stop's own; and its first and end node
    use: Floats  # by node, the cranes that begin there
    arriving: Floats  # by node
    going_on: Floats  # by stop, to the followers that it is in time for
    roaming: Floats  # by tick and one more, those that may be anywhere


@hot_helper
def _least(first: float, second: float, blur: float) -> float:
    low = min(first, second)
    gap = abs(first - second)
    return low - blur * math.log1p(math.exp(-gap / blur)) if gap < _OUT_OF_SIGHT * blur else low


@hot_helper
def _share(cost: float, least: float, blur: float) -> float:
    return math.exp((least - cost) / blur) if cost - least < _OUT_OF_SIGHT * blur else 0.0


@hot_helper
def _is_in_time(network: Network, flow: Flow, stop: int, arc: int) -> bool:
    last = network.first_tick[stop] + flow.ticks[stop] - 1
    return last + network.lag[arc] <= network.first_tick[network.follower[arc]] <= last + network.roaming[stop]


@hot_helper
def _sort_followers(network: Network, flow: Flow, stop: int, blur: float) -> None:
    first = network.first_tick[stop]
    row = network.arc_from[stop]
    flow.in_time[stop] = math.inf
    for arc in range(network.arc_from[stop], network.arc_from[stop + 1]):
        follower = network.follower[arc]
        node = network.first_node[follower]
        spare = network.first_tick[follower] - network.lag[arc]
        if _is_in_time(network, flow, stop, arc):
            flow.in_time[stop] = _least(flow.in_time[stop], flow.waiting[node], blur)
        elif first - flow.ticks[follower] < spare < first + flow.ticks[stop] - 1:
            flow.tight[row, 0] = node - spare
            flow.tight[row, 1] = node
            flow.tight[row, 2] = node + flow.ticks[follower]
            row += 1
    flow.tight_count[stop] = row - network.arc_from[stop]


@hot_helper
def _reached(flow: Flow, row: int, tick: int) -> int:
    """The node by which a crane is at a tight follower, or NONE if that is too late."""
    node = max(flow.tight[row, 0] + tick, flow.tight[row, 1])
    return node if node < flow.tight[row, 2] else NONE


@hot
def price_rounds(network: Network, flow: Flow, blur: float) -> None:
    """From the last tick back, fill in what the rest of a round costs."""
    end = len(flow.anywhere) - 1
    flow.anywhere[end] = 0.0
    for tick in range(end - 1, -1, -1):
        anywhere = flow.anywhere[tick + 1]
        for entry in range(network.tick_from[tick], network.tick_from[tick + 1]):
            stop = network.in_tick[entry]
            left = network.first_tick[stop] + flow.ticks[stop] - tick
            if left <= 0:
                continue
            if left == 1:
                _sort_followers(network, flow, stop, blur)
            away = flow.anywhere[min(end, tick + network.roaming[stop])]
            best = min(away, flow.in_time[stop])
            rows = range(network.arc_from[stop], network.arc_from[stop] + flow.tight_count[stop])
            for row in rows:
                reached = _reached(flow, row, tick)
                if reached != NONE:
                    best = min(best, flow.waiting[reached])
            if blur:
                shares = _share(away, best, blur) + _share(flow.in_time[stop], best, blur)
                for row in rows:
                    reached = _reached(flow, row, tick)
                    if reached != NONE:
                        shares += _share(flow.waiting[reached], best, blur)
                best -= blur * math.log(shares)
            node = network.first_node[stop] + tick - network.first_tick[stop]
            flow.cost[node] = cost = best + flow.price[node]
            flow.waiting[node] = cost if left == 1 else _least(cost, flow.waiting[node + 1], blur)
            if stop < flow.moves:
                anywhere = _least(anywhere, cost, blur)
        flow.anywhere[tick] = anywhere


@hot
def send_cranes(network: Network, flow: Flow, blur: float) -> None:
    """After `price_rounds`, carry the cranes forward from `arriving`. `going_on` and `roaming` must hold zeros."""
    end = len(flow.anywhere) - 1
    for tick in range(end):
        roaming = flow.roaming[tick]
        for entry in range(network.tick_from[tick], network.tick_from[tick + 1]):
            stop = network.in_tick[entry]
            left = network.first_tick[stop] + flow.ticks[stop] - tick
            if left <= 0:
                continue
            node = network.first_node[stop] + tick - network.first_tick[stop]
            use = flow.arriving[node] * _share(flow.cost[node], flow.waiting[node], blur)
            if left > 1:
                flow.arriving[node + 1] += flow.arriving[node] - use
            if stop < flow.moves:
                landing = flow.roaming[tick] * _share(flow.cost[node], flow.anywhere[tick], blur)
                roaming -= landing
                use += landing
            flow.use[node] = away = use
            if use > _TRACE:
                onward = flow.cost[node] - flow.price[node]
                part = use * _share(flow.in_time[stop], onward, blur)
                flow.going_on[stop] += part
                away -= part
                for row in range(network.arc_from[stop], network.arc_from[stop] + flow.tight_count[stop]):
                    reached = _reached(flow, row, tick)
                    if reached != NONE:
                        part = use * _share(flow.waiting[reached], onward, blur)
                        flow.arriving[reached] += part
                        away -= part
            flow.roaming[min(end, tick + network.roaming[stop])] += away
            for arc in range(network.arc_from[stop], network.arc_from[stop + 1] if left == 1 else 0):
                if _is_in_time(network, flow, stop, arc):
                    reached = network.first_node[network.follower[arc]]
                    share = _share(flow.waiting[reached], flow.in_time[stop], blur)
                    flow.arriving[reached] += flow.going_on[stop] * share
        flow.roaming[tick + 1] += roaming


@hot
def set_prices(network: Network, flow: Flow, members: Ints, prizes: Floats, tolls_before: Floats) -> None:
    """A node costs its wait and the tolls of the cells that it holds, less its move's prize."""
    for move in range(flow.moves):
        for node in range(network.first_node[move], network.first_node[move] + flow.ticks[move]):
            flow.price[node] = network.delay[node] - prizes[move]
    for row in range(len(members)):
        move = members[row, 0]
        first = members[row, 1]
        end = members[row, 2]
        for later in range(min(flow.ticks[move], end - members[row, 3])):
            cell = members[row, 3] + later
            toll = tolls_before[min(max(cell + members[row, 4], first), end)] - tolls_before[max(cell, first)]
            flow.price[network.first_node[move] + later] += toll


@hot
def add_up(network: Network, flow: Flow, members: Ints, served: Floats, steps: Floats) -> None:
    """Add to zeros how often each move is done, and by how much more each cell is held than the one before."""
    for move in range(flow.moves):
        for node in range(network.first_node[move], network.first_node[move] + flow.ticks[move]):
            served[move] += flow.use[node]
    for row in range(len(members)):
        move = members[row, 0]
        first = members[row, 1]
        end = members[row, 2]
        for later in range(min(flow.ticks[move], end - members[row, 3])):
            cell = members[row, 3] + later
            use = flow.use[network.first_node[move] + later]
            steps[max(cell, first)] += use
            steps[min(max(cell + members[row, 4], first), end)] -= use
