"""Lanes: exact fixed zones beside Van Dijk's Model 1, the delay under each zoning, and growth with a plan's length.

Give the names of the tables to print: `fixed`, `zonings`, `growth`. By default, all three. `growth` needs Linux.
"""

import sys
import time
from statistics import mean, median

from app.domain.errors import NoScheduleError
from app.domain.parsing.reading import read_problem
from app.domain.solving.options import Options
from app.domain.yard.kpis import YardKpis
from benchmarks.memory import in_own_process, peak_mb
from workers.budget import Budget
from workers.simulation.generators import generate
from workers.solve import Checked, solve, warm_up

FIXED_FAMILIES = ("lane-3x60", "lane-6x30", "lane-12x15-dense", "lane-12x15-busy")
FIXED_SEEDS = range(1, 6)
FIXED_LIMIT_S = 5
ZONING_RUNS = (("lane-6x60-rolling", range(1, 6), 2), ("lane-12x480-rolling", range(1, 3), 10))
GROWTH_MOVES = (1_000, 2_500, 5_000, 10_000)
GROWTH_S_PER_MOVE = 0.0015


def timed(data: dict, limit_s: float, method: str = "auto") -> tuple[Checked | None, float]:
    problem = read_problem(data)
    began = time.perf_counter()
    try:
        result = solve(problem, Options(method=method, time_limit_s=limit_s), Budget.of(limit_s))
    except NoScheduleError:
        result = None
    return result, time.perf_counter() - began


def fixed() -> None:
    print(
        "| family | moves | `auto`: proven | median | Model 1: proven | median | no schedule | its delay over `auto` |"
    )
    print("| --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: |")
    for family in FIXED_FAMILIES:
        problems = [generate(family, seed) for seed in FIXED_SEEDS]
        ours, theirs = ([timed(data, FIXED_LIMIT_S, method) for data in problems] for method in ("auto", "milp"))
        cells = [f"`{family}`", str(len(problems[0]["moves"]))]
        for runs in (ours, theirs):
            proven = sum(bool(result and result.optimal) for result, _ in runs)
            cells += [f"{proven} of {len(runs)}", f"{median(seconds for _, seconds in runs):.3f} s"]
        pairs = [(a.objective, b.objective) for (a, _), (b, _) in zip(ours, theirs, strict=True) if a and b]
        excess = f"{sum(b for _, b in pairs) / sum(a for a, _ in pairs) - 1:+.0%}" if pairs else ""
        print("|", " | ".join([*cells, str(len(problems) - len(pairs)), excess]), "|", flush=True)


def zonings() -> None:
    print("| family | limit | zoning | mean wait | of fixed | bound | gantrying a move | zone changes |")
    print("| --- | ---: | --- | ---: | ---: | ---: | ---: | ---: |")
    for family, seeds, limit_s in ZONING_RUNS:
        waits = {}
        for zoning in ("fixed", "rolling", "free"):
            runs = (timed(generate(family, seed) | {"zoning": zoning}, limit_s)[0] for seed in seeds)
            results = [result for result in runs if result]
            kpis = [result.kpis for result in results if isinstance(result.kpis, YardKpis)]
            waits[zoning] = mean(figures.mean_wait_s for figures in kpis)
            bound = sum(result.lower_bound for result in results) / sum(result.objective for result in results)
            print(
                f"| `{family}` | {limit_s} s | `{zoning}` | {waits[zoning]:.0f} s "
                f"| {waits[zoning] / waits['fixed']:.0%} | {bound:.0%} "
                f"| {mean(figures.gantry_s / figures.moves for figures in kpis):.0f} s "
                f"| {mean(figures.zone_changes for figures in kpis):.0f} |",
                flush=True,
            )


def _grown(zoning: str, moves: int) -> str:
    warm_up("yard")
    limit_s = moves * GROWTH_S_PER_MOVE
    result, seconds = timed(generate("lane-12x480-rolling", 1, moves) | {"zoning": zoning}, limit_s)
    assert result is not None
    return (
        f"| `{zoning}` | {moves:,} | {limit_s:g} s | {seconds:.1f} s | {result.objective / moves:.0f} s "
        f"| {1 - result.gap:.0%} | {peak_mb():.0f} MB |"
    )


def growth() -> None:
    print("| zoning | moves | limit | taken | mean wait | bound | peak memory |")
    print("| --- | ---: | ---: | ---: | ---: | ---: | ---: |")
    for zoning, sizes in (("rolling", GROWTH_MOVES), ("fixed", (GROWTH_MOVES[0], GROWTH_MOVES[-1]))):
        for moves in sizes:
            print(in_own_process(_grown, zoning, moves), flush=True)


if __name__ == "__main__":
    warm_up("yard")
    tables = {"fixed": fixed, "zonings": zonings, "growth": growth}
    for name in sys.argv[1:] or tables:
        tables[name]()
        print()
