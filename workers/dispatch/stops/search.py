"""Runs the beam for each order of serving the vessels, and then wider for the orders that did well."""

from itertools import cycle, islice, permutations

import numpy as np

from workers.dispatch.best import Best
from workers.dispatch.effort import Effort
from workers.dispatch.model.tables import NONE, Plan, Terminal, in_service
from workers.dispatch.model.takes import takes
from workers.dispatch.stops.beam import Beam
from workers.dispatch.stops.estimate import Guesses
from workers.dispatch.stops.setting import setting_of

Order = tuple[int, ...]

# With more vehicles, annealing does better.
_MOST_VEHICLES = 8
_MOST_MOVES = 5_000
_MOST_ORDERS = 6
# An order stays in the race while it is within this share of the best.
_CLOSE = 0.01
_NARROWEST = 8
# A wider level would take over 100 ms.
_WIDEST = 25_000
# Entries in a run's largest table, which keeps it near 50 MB.
_MOST_ENTRIES = 4_000_000
# What weighing a choice, and a level's own overhead, cost in steps of the annealer.
_STEPS_PER_CHOICE = 0.8
_STEPS_PER_LEVEL = 60
# How far the constants stray in a run that repeats another's order.
_STRAY = 0.08


def suits_stop_search(terminal: Terminal, opening: Plan) -> bool:
    return terminal.moves <= _MOST_MOVES and suits_any_beam(terminal, opening)


def may_suit_stop_search(terminal: Terminal) -> bool:
    """Whatever the opening."""
    return terminal.moves <= _MOST_MOVES and _suits_a_beam(terminal)


def suits_any_beam(terminal: Terminal, opening: Plan) -> bool:
    open_work = len(opening.order) < np.count_nonzero(terminal.steps["pending"])
    return bool(open_work) and _suits_a_beam(terminal)


def _suits_a_beam(terminal: Terminal) -> bool:
    """The estimate knows nothing of the price of changing a vehicle."""
    few = np.count_nonzero(in_service(terminal)) <= _MOST_VEHICLES
    return bool(few) and takes("beam", terminal) and not terminal.weights.stability


class StopSearch:
    def __init__(self, best: Best, opening: Plan, rng: np.random.Generator) -> None:
        self._best = best
        self._rng = rng
        self._setting = setting_of(best.terminal, opening)
        self._costs = dict.fromkeys(self._draw_orders(), np.inf)
        self._widest = dict.fromkeys(self._costs, 0)

    def try_orders(self, effort: Effort) -> float:
        """Offer the plans found, and return the least of their costs."""
        self._run(list(islice(cycle(self._costs), max(len(self._costs), effort.lanes))), effort, np.inf)
        return min(self._costs.values())

    def improve(self, effort: Effort) -> None:
        """A short round goes first: the lower the objective to beat, the more the long one can leave out."""
        share = 0.12
        while effort.left > 0.1 * effort.seconds:
            ranked = sorted(self._costs, key=self._costs.__getitem__)
            close = [order for order in ranked if self._costs[order] <= (1 + _CLOSE) * self._costs[ranked[0]]]
            part = effort.take(share * effort.left)
            self._run(list(islice(cycle(close), effort.lanes)), part, self._best.timing.cost)
            share = 1

    def _draw_orders(self) -> list[Order]:
        terminal = self._best.terminal
        setting = self._setting
        vessels = np.unique(setting.vessels[setting.vessels != NONE])
        if len(vessels) <= 3:
            return list(permutations(vessels.tolist()))
        # Smith's rule, and variations on it.
        moves = np.array([np.count_nonzero(setting.work.queues[setting.vessels == v] != NONE) for v in vessels])
        urgency = (terminal.vessels["weight"][vessels] + 1e-9) / moves
        drawn = [urgency * self._rng.lognormal(0, 0.3 * (n > 0), len(vessels)) for n in range(_MOST_ORDERS)]
        return list(dict.fromkeys(tuple(vessels[np.argsort(-keys, kind="stable")].tolist()) for keys in drawn))

    def _run(self, orders: list[Order], effort: Effort, ceiling: float) -> None:
        runs = []
        for index, order in enumerate(orders):
            repeats = order in orders[:index] or self._widest[order] >= self._most_width()
            stray = 1 + _STRAY * repeats * self._rng.standard_normal(len(Guesses()))
            guesses = Guesses(*(stray * Guesses()).tolist())._replace(leading_stretch=Guesses().leading_stretch)
            runs.append((order, guesses, list[Plan]()))

        def run(item: tuple[Order, Guesses, list[Plan]], own: Effort) -> None:
            item[2].extend(self._one_run(item[0], item[1], ceiling, own))

        effort.share(runs, run)
        # Offered only afterwards, so that under a count no lane's work depends on when another meets the bound.
        for order, _, plans in runs:
            for plan in plans:
                self._costs[order] = min(self._costs[order], self._best.offer(plan).cost)

    def _most_width(self) -> int:
        terminal = self._best.terminal
        return min(_WIDEST, _MOST_ENTRIES // max(len(terminal.steps), len(terminal.cranes)))

    def _one_run(self, order: Order, guesses: Guesses, ceiling: float, effort: Effort) -> list[Plan]:
        """Each level is as wide as the effort left allows. No plan where none stays below `ceiling`."""
        most = self._most_width()
        beam = Beam(self._setting, order, guesses, most, ceiling)
        width = _NARROWEST
        row_s = 0.0
        while beam.stops_left:
            before = effort.left
            rows = beam.rows
            effort.spend(_STEPS_PER_LEVEL + _STEPS_PER_CHOICE * beam.advance(width))
            # Even the narrowest beam can be too slow, and must then leave the time to annealing.
            too_slow = not effort.left and beam.stops_left > beam.stops / 2
            if not beam.rows or too_slow or effort.budget.spent or effort.done():
                return []
            row_s += 0.3 * ((before - effort.left) / rows - row_s)
            affordable = 0.95 * effort.left / (max(row_s, 1e-7) * (beam.stops_left + 1))
            width = int(np.clip(affordable, _NARROWEST, min(most, 4 * width)))
            self._widest[order] = max(self._widest[order], width)
        return [beam.plan()]
