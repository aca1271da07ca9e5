"""After a breakdown on `shift-300`: a 1 s reschedule beside the old work queues and a 10 s solve from scratch."""

import sys
from collections import Counter
from collections.abc import Iterator
from typing import Any

from app.domain.dispatch.problem import DispatchProblem
from app.domain.kinds import Problem
from app.domain.parsing.reading import read_problem
from app.domain.rescheduling.pose import pose
from app.domain.rescheduling.request import read_request
from app.domain.solving.options import Options
from workers.budget import Budget
from workers.simulation.generators import generate
from workers.solve import Checked, solve, warm_up

SEEDS = (1, 2, 3)
NOW = 600
REPAIR_S = 900


def main(seeds: list[int]) -> None:
    warm_up("dispatch")
    print("| seed | breakdown | old queues | 1 s reschedule | 10 s from scratch | difference |")
    print("| ---: | --- | ---: | ---: | ---: | ---: |")
    for seed in seeds:
        problem = read_problem(generate("shift-300", seed))
        assert isinstance(problem, DispatchProblem)
        plan = _solve(problem, Options())
        for name, event in _breakdowns(problem):
            posed = pose(problem, plan.solution, None, read_request(problem, {"now": NOW, "events": [event]}))
            quick = _solve(posed.problem, Options(time_limit_s=1, initial_schedule=posed.warm_start)).objective
            afresh = _solve(posed.problem, Options()).objective
            kept = "none" if posed.kept_objective is None else f"{posed.kept_objective:,.0f}"
            print(
                f"| {seed} | {name} | {kept} | {quick:,.0f} | {afresh:,.0f} | {quick / afresh - 1:+.1%} |", flush=True
            )


def _solve(problem: Problem, options: Options) -> Checked:
    return solve(problem, options, Budget.of(options.limit_s))


def _breakdowns(problem: DispatchProblem) -> Iterator[tuple[str, dict[str, Any]]]:
    ((busiest, _),) = Counter(move.yard_crane for move in problem.moves).most_common(1)
    repaired = {"type": "breakdown", "until": NOW + REPAIR_S}
    yield "a vehicle, for 15 min", repaired | {"equipment": problem.vehicles[0].id}
    yield "the busiest yard crane, for 15 min", repaired | {"equipment": busiest}
    yield "a vehicle, for good", {"type": "breakdown", "equipment": problem.vehicles[0].id}


if __name__ == "__main__":
    main([int(seed) for seed in sys.argv[1:]] or list(SEEDS))
