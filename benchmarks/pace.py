"""The energy that the economical pace saves on `discharge-200`, beside the same work queues at full speed."""

import sys

from app.domain.dispatch.kpis import DispatchKpis
from app.domain.dispatch.objective import objective_of
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.timing import Network
from app.domain.parsing.reading import read_problem
from app.domain.solving.options import Options
from workers.budget import Budget
from workers.simulation.generators import generate
from workers.solve import solve, warm_up

SEEDS = (1, 2, 3)


def main(seeds: list[int]) -> None:
    warm_up("dispatch")
    options = Options(pace="economical")
    print("| seed | objective at full pace | at economical pace | travel energy | hoisting energy |")
    print("| ---: | ---: | ---: | ---: | ---: |")
    for seed in seeds:
        problem = read_problem(generate("discharge-200", seed))
        paced = solve(problem, options, Budget.of(options.limit_s))
        assert isinstance(problem, DispatchProblem)
        assert isinstance(paced.solution, DispatchSolution)
        assert isinstance(paced.kpis, DispatchKpis)
        full = objective_of(Network(problem, paced.solution).time_earliest())
        energy = paced.kpis.energy
        travel = energy.travel_at_planned_pace / energy.travel_at_full_pace - 1
        hoisting = energy.hoisting_at_planned_pace / energy.hoisting_at_full_pace - 1
        print(f"| {seed} | {full:,.0f} | {paced.objective:,.0f} | {travel:+.1%} | {hoisting:+.1%} |", flush=True)


if __name__ == "__main__":
    main([int(seed) for seed in sys.argv[1:]] or list(SEEDS))
