"""Rescheduling beside rules and one static plan, robust plans beside nominal ones, and the speed of a risk report.

python -m benchmarks.uncertainty [policies | effort | breakdowns | robust | deadline | replay] [FAMILY...]

Each generated problem is one paired observation, so the intervals cover the choice of problem as well as the noise.
"""

import sys
import time
from collections.abc import Callable, Iterator

import numpy as np

from app.domain.kinds import Problem
from app.domain.noise.risk import Evaluation
from app.domain.noise.uncertainty import uncertainty_for
from app.domain.parsing.reading import read_options, read_problem
from workers.budget import Budget
from workers.risk.report import evaluate
from workers.risk.statistics import gain_over
from workers.simulation.conditions import Conditions, Policy, default_options
from workers.simulation.generators import generate
from workers.simulation.runs import Simulation
from workers.solve import solve, warm_up

# The problems of each family. The search and the rules were tuned on other seeds.
FIRST_SEED = 201
CLOSED_LOOP = {"mixed-120": 6, "shift-300": 6, "lane-6x60-rolling": 12}
BREAKDOWNS_AN_HOUR = 0.1
ROBUST = {"mixed-120": 6, "shift-300": 6, "load-1000": 4, "lane-6x60-rolling": 6}
ROBUST_STEPS = 1_000_000
DEADLINE = {"discharge-200": 4}

Row = list[str]


def problems_of(family: str, count: int) -> Iterator[Problem]:
    return (read_problem(generate(family, seed)) for seed in range(FIRST_SEED, FIRST_SEED + count))


def gain(baseline: np.ndarray, sample: np.ndarray) -> str:
    estimate = gain_over(baseline, sample)
    return f"{estimate.value:.1%} ± {estimate.high - estimate.value:.1%}" if estimate else "-"


def closed_loop(
    families: dict[str, int], baselines: list[Policy], runs: int, breakdowns: float = 0, **options: object
) -> Iterator[Row]:
    policies = [*baselines, Policy.RESCHEDULE]
    yield ["family", "problems", *(f"`{name}`" for name in policies), *(f"gain on `{name}`" for name in baselines)]
    for family, count in families.items():
        means = []
        for seed, problem in enumerate(problems_of(family, count)):
            noise = uncertainty_for(problem.kind, None)
            solving = read_options(problem, default_options() | options)
            simulation = Simulation(problem, Conditions(noise, solving, breakdowns=breakdowns), seed)
            means.append([np.mean([simulation.run(name, run).objective for run in range(runs)]) for name in policies])
        columns = np.array(means).T
        figures = [f"{column.mean():,.0f}" for column in columns]
        yield [f"`{family}`", str(count), *figures, *(gain(column, columns[-1]) for column in columns[:-1])]


def robust(families: dict[str, int], **effort: float) -> Iterator[Row]:
    yield [
        "family",
        "problems",
        "nominal plan's mean",
        "gain, `expected`",
        "gain, `sampled`",
        "gain at p95, `sampled`",
        "slowest",
    ]
    for family, count in families.items():
        means = []
        tails = []
        slowest_s = 0.0
        for problem in problems_of(family, count):
            for planning in (False, {"planning": "expected"}, True):
                options = read_options(problem, {"robust": planning, **effort})
                began = time.monotonic()
                solution = solve(problem, options, Budget.of(options.limit_s)).solution
                slowest_s = max(slowest_s, time.monotonic() - began)
                fresh = evaluate(problem, solution, uncertainty_for(problem.kind, None), Evaluation()).objective
                means.append(fresh.mean.value)
                tails.append(fresh.percentiles["p95"].value)
        nominal, expected, sampled = np.reshape(means, (-1, 3)).T
        gains = gain(nominal, expected), gain(nominal, sampled), gain(np.array(tails[::3]), np.array(tails[2::3]))
        slowest = "-" if "iterations" in effort else f"{slowest_s:.2f} s"
        yield [f"`{family}`", str(count), f"{nominal.mean():,.0f}", *gains, slowest]


def replay(families: dict[str, int]) -> Iterator[Row]:
    yield ["family", "moves", "report on 1,000 scenarios", "one `static` run on SimPy", "ratio for a scenario"]
    for family, moves in families.items():
        problem = read_problem(generate(family, FIRST_SEED, moves))
        noise = uncertainty_for(problem.kind, None)
        options = read_options(problem, {"method": "search", "iterations": 1_000})
        solution = solve(problem, options, Budget.of(options.limit_s)).solution
        simulation = Simulation(problem, Conditions(noise, options), 0)
        report_s = least_time(evaluate, problem, solution, noise, Evaluation(scenarios=1_000))
        run_s = least_time(simulation.run, Policy.STATIC, 0)
        yield [f"`{family}`", f"{moves:,}", f"{report_s:.2f} s", f"{run_s:.2f} s", f"{1_000 * run_s / report_s:,.0f}"]


def least_time(call: Callable[..., object], *arguments: object) -> float:
    times = []
    for _ in range(3):
        began = time.monotonic()
        call(*arguments)
        times.append(time.monotonic() - began)
    return min(times)


TABLES = {
    "policies": (CLOSED_LOOP, lambda families: closed_loop(families, [Policy.RULES, Policy.STATIC], runs=2)),
    "effort": (
        {"shift-300": 6},
        lambda families: closed_loop(families, [Policy.RULES], runs=1, robust=True, iterations=400_000),
    ),
    "breakdowns": (
        dict.fromkeys(CLOSED_LOOP, 6),
        lambda families: closed_loop(families, [Policy.STATIC], runs=1, breakdowns=BREAKDOWNS_AN_HOUR),
    ),
    "robust": (ROBUST, lambda families: robust(families, method="search", iterations=ROBUST_STEPS)),
    "deadline": (DEADLINE, lambda families: robust(families, time_limit_s=10)),
    "replay": ({"shift-3000": 1_000, "lane-12x480-rolling": 1_000}, replay),
}


def print_table(rows: Iterator[Row]) -> None:
    for number, row in enumerate(rows):
        print("| " + " | ".join(row) + " |" + ("" if number else "\n" + "| --- " * len(row) + "|"), flush=True)
    print()


def main(names: list[str]) -> None:
    warm_up()
    for name in names[:1] or TABLES:
        families, table = TABLES[name]
        print_table(table({family: families[family] for family in names[1:] or families}))


if __name__ == "__main__":
    main(sys.argv[1:])
