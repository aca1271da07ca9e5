"""After a breakdown on `shift-3000`: what a 1 s reschedule gains on the old work queues, beside what 10 s gain."""

import sys
from collections import Counter
from collections.abc import Iterator
from typing import Any

from app.domain.dispatch.problem import DispatchProblem
from app.domain.parsing.reading import read_problem
from app.domain.rescheduling.pose import Posed, pose
from app.domain.rescheduling.request import read_request
from app.domain.solving.options import Options
from workers.budget import Budget, Incumbent
from workers.simulation.generators import generate
from workers.solve import solve, warm_up

SEEDS = (101, 102)
NOW = 600
REPAIR_S = 900
LIMITS_S = (1, 10)


def main(seeds: list[int]) -> None:
    warm_up("dispatch")
    print("| seed | breakdown | old queues | gain at 1 s | gain at 10 s | share |")
    print("| ---: | --- | ---: | ---: | ---: | ---: |")
    for seed in seeds:
        problem = read_problem(generate("shift-3000", seed))
        assert isinstance(problem, DispatchProblem)
        plan = solve(problem, Options(), Budget.of(max(LIMITS_S)))
        for name, event in _breakdowns(problem):
            posed = pose(problem, plan.solution, None, read_request(problem, {"now": NOW, "events": [event]}))
            (old, quick), (_, slow) = (_rescheduled(posed, limit_s) for limit_s in LIMITS_S)
            share = f"{(old - quick) / (old - slow):.0%}" if slow < old else ""
            gains = f"{1 - quick / old:.1%} | {1 - slow / old:.1%}"
            print(f"| {seed} | {name} | {old:,.0f} | {gains} | {share} |", flush=True)


def _rescheduled(posed: Posed, limit_s: float) -> tuple[float, float]:
    """The objective of the old queues, as far as they can be followed, and that of the result."""
    reported: list[Incumbent] = []
    options = Options(time_limit_s=limit_s, initial_schedule=posed.warm_start)
    budget = Budget.of(limit_s, report=reported.append)
    result = solve(posed.problem, options, budget, initial_objective=posed.kept_objective)
    return reported[0].objective, result.objective


def _breakdowns(problem: DispatchProblem) -> Iterator[tuple[str, dict[str, Any]]]:
    ((busiest, _),) = Counter(move.yard_crane for move in problem.moves).most_common(1)
    repaired = {"type": "breakdown", "until": NOW + REPAIR_S}
    yield "a vehicle, for 15 min", repaired | {"equipment": problem.vehicles[0].id}
    yield "the busiest yard crane, for 15 min", repaired | {"equipment": busiest}
    yield "a vehicle, for good", {"type": "breakdown", "equipment": problem.vehicles[0].id}


if __name__ == "__main__":
    main([int(seed) for seed in sys.argv[1:]] or list(SEEDS))
