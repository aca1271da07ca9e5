"""Does CP-SAT pay on windows? It gets half of the time, to polish what the search found in the other half.

The baseline is the search with all of the time. The model is for single-load vehicles that are all alike.
"""

import math
from itertools import combinations
from statistics import mean
from typing import Any
from unittest.mock import patch

import numpy as np
from ortools.sat.python import cp_model

from app.domain.parsing.reading import read_problem
from app.domain.solving.options import Options
from workers.budget import Budget
from workers.dispatch import polish
from workers.dispatch.annealing.arrangement import Arrangement
from workers.dispatch.annealing.goal import Goal
from workers.dispatch.annealing.prices import Prices, prices_of
from workers.dispatch.annealing.window import NOWHERE, START, Window
from workers.dispatch.auto import Start, begin
from workers.dispatch.best import Best
from workers.dispatch.effort import Effort
from workers.dispatch.model.tables import Terminal
from workers.dispatch.search import search
from workers.simulation.generators import generate
from workers.solve import warm_up

FAMILIES = ("mixed-120", "load-168", "discharge-200", "shift-300", "load-1000")
SEEDS, HALF_S, SIZES = (101, 102), 3, (20, 40, 80)
# A second of the objective, beside a second by which any step is sooner.
SCALE = 1_000


class ExactWindow:
    """Stands in for the annealer's `Chain`, with the same window and the same goal."""

    def __init__(self, terminal: Terminal, prices: Prices, window: Window, goal: Goal, seed: int, **_: Any) -> None:
        self.window, self._goal, self._nodes = window, goal, window.nodes.view(np.recarray)
        self.result = Arrangement(window.order.copy(), window.nodes["vehicle"].copy())
        self._model, self._time = cp_model.CpModel(), [int(time) for time in window.nodes["time"]]
        self._legs: dict[tuple[int, int], cp_model.IntVar] = {}

    def cool(self, effort: Effort, **_: Any) -> None:
        self._add_times()
        self._add_cranes()
        self._add_vehicles()
        self._add_goal()
        solver = cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, max(effort.left, 0.1)
        # Presolve and relaxations would take most of so short a solve.
        solver.parameters.cp_model_presolve, solver.parameters.linearization_level = False, 0
        solver.parameters.cp_model_probing_level = 0
        if solver.solve(self._model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            self._read(solver)

    def _lag(self, first: int, second: int) -> int:
        nodes = self._nodes
        return int(nodes.handover[first] + self.window.travel[nodes.place[first], nodes.place[second]])

    def _add_times(self) -> None:
        nodes, now = self._nodes, list(self._time)
        for number in self.window.order.tolist():
            crane, vehicle = nodes.crane_prev[number], nodes.vehicle_prev[number]
            by_crane = now[crane] + int(nodes.after[crane] + nodes.before[number])
            now[number] = max(int(nodes.ready[number]), by_crane, now[vehicle] + self._lag(vehicle, number))
            self._time[number] = self._model.new_int_var(int(nodes.ready[number]), now[number] + 3_600, "")
            self._model.add_hint(self._time[number], now[number])

    def _add_cranes(self) -> None:
        nodes, model, time = self._nodes, self._model, self._time
        for end in self.window.crane_ends.tolist():
            queue = [end]
            while nodes.crane_prev[queue[0]] != NOWHERE:
                queue.insert(0, int(nodes.crane_prev[queue[0]]))
            for one, other in combinations(queue, 2):
                kept = model.add(time[other] >= time[one] + int(nodes.after[one] + nodes.before[other]))
                if max(nodes.action[[one, other]]) < START and nodes.rank[one] == nodes.rank[other]:
                    kept.only_enforce_if(in_order := model.new_bool_var(""))
                    turned = time[one] >= time[other] + int(nodes.after[other] + nodes.before[one])
                    model.add(turned).only_enforce_if(~in_order)
                    model.add_hint(in_order, True)

    def _add_vehicles(self) -> None:
        """A laden vehicle goes on to its drop. Empty ones are matched anew to the pickups and the vehicles' ends."""
        nodes, model, time = self._nodes, self._model, self._time
        tails = []
        for start in self.window.carriers["start"].tolist():
            number, laden = start, bool(nodes.load[start])
            while (following := int(nodes.vehicle_next[number])) != NOWHERE:
                if laden:
                    model.add(time[following] >= time[number] + self._lag(number, following))
                else:
                    tails.append(number)
                number, laden = following, not laden
        heads = nodes.vehicle_next[tails].tolist()
        for tail in tails:
            for head in heads:
                leg = self._legs[tail, head] = model.new_bool_var("")
                model.add(time[head] >= time[tail] + self._lag(tail, head)).only_enforce_if(leg)
                model.add_hint(leg, bool(nodes.vehicle_next[tail] == head))
            model.add_exactly_one(self._legs[tail, head] for head in heads)
        for head in heads:
            model.add_exactly_one(self._legs[tail, head] for tail in tails)

    def _add_goal(self) -> None:
        cost, first = sum(self._time[1 : self.window.size + 1]), 0
        for weight, _, floor, end in self._goal.terms.tolist():
            latest = self._model.new_int_var(max(floor, -(10**6)), 10**6, "")
            for node, offset in self._goal.members[first:end].tolist():
                self._model.add(latest >= self._time[node] + offset)
            cost, first = cost + round(SCALE * weight) * latest, end
        self._model.minimize(cost)

    def _read(self, solver: cp_model.CpSolver) -> None:
        following = self._nodes.vehicle_next.copy()
        for (tail, head), leg in self._legs.items():
            if solver.boolean_value(leg):
                following[tail] = head
        for vehicle, number in enumerate(self.window.carriers["start"].tolist()):
            while (number := following[number]) != NOWHERE:
                self.result.vehicle[number] = vehicle
        self.result.order[:] = sorted(self.window.order, key=lambda number: solver.value(self._time[number]))


def searched(family: str, seed: int, seconds: float) -> Start:
    start = begin(read_problem(generate(family, seed)), Options(), Budget.of(math.inf))
    search(start.best, start.opening, False, _effort(seconds), np.random.default_rng(0))
    return start


def polished(best: Best, size: int) -> float:
    own = Best(best.problem, best.terminal, Budget.of(math.inf), best.plan)
    with patch.object(polish, "Chain", ExactWindow), patch.object(polish, "window_size", lambda *_: size):
        polish.polish(own, prices_of(own.terminal, own.timing.times), _effort(HALF_S), np.random.default_rng(0))
    return own.timing.objective


def _effort(seconds: float) -> Effort:
    return Effort.of(Budget.of(seconds), None, lambda: False)


def main() -> None:
    warm_up("dispatch")
    print(f"| family | search, {HALF_S} s | {' | '.join(f'then CP-SAT, {size} steps' for size in SIZES)} |", end="")
    print(f" search, {2 * HALF_S} s |\n| --- |{' ---: |' * (len(SIZES) + 2)}")
    for family in FAMILIES:
        halves = [searched(family, seed, HALF_S).best for seed in SEEDS]
        half = mean(best.timing.objective for best in halves)
        results = [mean(polished(best, size) for best in halves) for size in SIZES]
        results.append(mean(searched(family, seed, 2 * HALF_S).best.timing.objective for seed in SEEDS))
        print(f"| `{family}` | {half:,.0f} | {' | '.join(f'{r / half - 1:+.2%}' for r in results)} |", flush=True)


if __name__ == "__main__":
    main()
