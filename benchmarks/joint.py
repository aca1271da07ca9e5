"""Trucks and gantry cranes in one plan, beside planning them apart and, under noise, beside the rules.

python -m benchmarks.joint [apart | rules] [--family NAME] [--problems COUNT]

Every solve is limited by its steps, so a busy machine changes no figure. Each generated problem is one paired
observation.
"""

from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean
from typing import NamedTuple

import numpy as np

from app.domain.dispatch.problem import DispatchProblem
from app.domain.noise.uncertainty import uncertainty_for
from app.domain.parsing.reading import read_options, read_problem
from benchmarks.apart import timed_truly, without_lanes
from benchmarks.uncertainty import Row, gain, print_table
from workers.budget import Budget
from workers.simulation.conditions import Conditions, Policy, Run, default_options
from workers.simulation.generators import generate
from workers.simulation.runs import Simulation
from workers.solve import Checked, solve, warm_up

FIRST_SEED = 101
PLAN_STEPS = 2_000_000
PROCESSES = 2


class Case(NamedTuple):
    family: str
    # As generated, a road truck's first quarter of an hour costs nothing. Without that grace, all its wait counts.
    grace: bool = True


class Figures(NamedTuple):
    vessel_time_s: float
    truck_wait_s: float


def problem_of(case: Case, seed: int) -> DispatchProblem:
    data = generate(case.family, seed)
    if not case.grace:
        data["yard_tasks"] = [task | {"due_at": task["ready_at"]} for task in data["yard_tasks"]]
    return read_problem(data)


def planned(problem: DispatchProblem) -> Checked:
    options = read_options(problem, {"method": "search", "iterations": PLAN_STEPS})
    return solve(problem, options, Budget.of(options.limit_s, cores=1))


def figures_of(run: Run) -> Figures:
    return Figures(run.vessel_time_s, run.truck_wait_s)


def beside_apart(case: Case, seed: int) -> tuple[Figures, Figures]:
    problem = problem_of(case, seed)
    apart = without_lanes(problem)
    joint = planned(problem)
    ready_at = {task.id: task.ready_at for task in problem.yard_tasks}
    wait_s = fmean(task.start_at - ready_at[task.id] for task in joint.solution.yard_tasks)
    together = Figures(sum(vessel.finish_at for vessel in joint.kpis.vessels), wait_s)
    return figures_of(timed_truly(problem, apart, planned(apart).solution)), together


def beside_rules(case: Case, seed: int) -> tuple[Figures, Figures]:
    problem = problem_of(case, seed)
    conditions = Conditions(uncertainty_for("dispatch", None), read_options(problem, default_options()))
    simulation = Simulation(problem, conditions, seed)
    return figures_of(simulation.run(Policy.RULES, 0)), figures_of(simulation.run(Policy.RESCHEDULE, 0))


class Table(NamedTuple):
    compare: Callable[[Case, int], tuple[Figures, Figures]]
    problems: int


CASES = [Case("rtg-200"), Case("rtg-200-free"), Case("rtg-200-stacks"), Case("rtg-200", grace=False)]
TABLES = {"apart": Table(beside_apart, 8), "rules": Table(beside_rules, 4)}


def rows_of(name: str, table: Table, cases: list[Case], pool: ProcessPoolExecutor) -> Iterator[Row]:
    yield ["family", "grace", f"vessel time, {name}", "joint", "gain", f"trucks' wait, {name}", "joint"]
    seeds = range(FIRST_SEED, FIRST_SEED + table.problems)
    # All are handed out at once, so that no process idles at the end of a row.
    results = [pool.map(table.compare, [case] * len(seeds), seeds) for case in cases]
    for case, pairs in zip(cases, results, strict=True):
        baseline, joint = np.array(list(pairs)).transpose(1, 2, 0)
        times = [f"{each[0].mean():,.0f}" for each in (baseline, joint)]
        waits = [f"{each[1].mean():,.0f}" for each in (baseline, joint)]
        yield [f"`{case.family}`", "15 min" if case.grace else "none", *times, gain(baseline[0], joint[0]), *waits]


def main() -> None:
    parser = ArgumentParser()
    parser.add_argument("table", nargs="?", choices=TABLES)
    parser.add_argument("--family", choices=sorted({case.family for case in CASES}))
    parser.add_argument("--problems", type=int)
    given = parser.parse_args()
    cases = [case for case in CASES if given.family in (None, case.family)]
    warm_up("dispatch")
    with ProcessPoolExecutor(PROCESSES) as pool:
        for name in [given.table] if given.table else TABLES:
            table = TABLES[name]._replace(problems=given.problems or TABLES[name].problems)
            print_table(rows_of(name, table, cases, pool))


if __name__ == "__main__":
    main()
