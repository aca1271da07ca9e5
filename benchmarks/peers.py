"""`auto` beside PyJobShop, a general scheduling library, at equal time. It needs the dependency group `peers`."""

import argparse
import time
from statistics import mean

from app.domain.kinds import Problem
from app.domain.parsing.reading import read_problem
from app.domain.solving.options import Options
from benchmarks.dispatch import run
from benchmarks.peers_dispatch import Pooled, Routed
from benchmarks.peers_lanes import Gantries, first_come_first_served
from benchmarks.peers_shop import Shop, solve_shop
from workers.budget import Budget
from workers.simulation.generators import generate
from workers.solve import Checked, certify, solve, warm_up

SHOPS: dict[str, type[Shop]] = {
    "load-20": Pooled,
    "mixed-20": Routed,
    "load-80": Pooled,
    "mixed-120": Pooled,
    "lane-3x60": Gantries,
    "lane-6x30": Gantries,
    "lane-6x60-rolling": Gantries,
    "lane-6x60-free": Gantries,
}
SEEDS = [101, 102, 103]
LIMIT_S = 10
NEAR = 1.05

# The objective of each schedule, and when it was found.
Course = list[tuple[float, float]]


def ours(family: str, seed: int, limit_s: float) -> Course:
    result = run(family, seed, limit_s)
    assert result is not None
    return [*result.course, (result.seconds, result.objective)]


def theirs(family: str, seed: int, limit_s: float) -> Course:
    """It opens with the rule's schedule. Our checker times and prices the others, once the clock has stopped."""
    problem = read_problem(generate(family, seed))
    began = time.perf_counter()
    budget = Budget.of(limit_s)
    first = _by_rule(problem)
    course = [(time.perf_counter() - began, first.objective)]
    found = solve_shop(SHOPS[family](problem, first.solution), budget)
    return course + [(at - began, certify(problem, schedule, 0).objective) for at, schedule in found]


def _by_rule(problem: Problem) -> Checked:
    if problem.kind == "yard":
        return certify(problem, first_come_first_served(problem), 0)
    return solve(problem, Options(method="greedy"), Budget.of(LIMIT_S))


def _best(course: Course) -> float:
    return min(objective for _, objective in course)


def _time_to_near(courses: list[Course], bests: list[float]) -> str:
    times = [
        next((seconds for seconds, objective in course if objective <= NEAR * best), None)
        for course, best in zip(courses, bests, strict=True)
    ]
    reached = [seconds for seconds in times if seconds is not None]
    if not reached:
        return "never"
    return f"{mean(reached):.3f} s" + (f" ({len(reached)} of {len(times)})" if None in times else "")


def row(family: str, seeds: list[int], limit_s: float) -> str:
    own = [ours(family, seed, limit_s) for seed in seeds]
    peer = [theirs(family, seed, limit_s) for seed in seeds]
    bests = [_best(a + b) for a, b in zip(own, peer, strict=True)]
    objective = mean(map(_best, own))
    cells = [
        f"`{family}`",
        f"{objective:,.0f}",
        f"{mean(course[0][1] for course in peer) / objective:.3f}",
        f"{mean(map(_best, peer)) / objective:.3f}",
        _time_to_near(own, bests),
        _time_to_near(peer, bests),
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", nargs="+", choices=SHOPS, default=list(SHOPS))
    parser.add_argument("--seeds", nargs="+", type=int, default=SEEDS)
    parser.add_argument("--limit", type=float, default=LIMIT_S, help="seconds for each solver on each problem")
    arguments = parser.parse_args()
    warm_up()
    print("| family | `auto` | the rule, over `auto` | PyJobShop, over `auto` | within 5%: `auto` | PyJobShop |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for family in arguments.families:
        print(row(family, arguments.seeds, arguments.limit), flush=True)


if __name__ == "__main__":
    main()
