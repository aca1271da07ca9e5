"""Dispatch: `auto` beside a dispatching rule and a plain CP-SAT model, and its growth with a plan's length.

Give the names of the tables to print: `quality`, `growth`, `rtg-growth`. By default, all. `quality` also draws the plot
in the docs.
"""

import math
import sys
import time
from functools import partial
from itertools import cycle
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from app.charts.canvas import LEFT, MUTED, RIGHT, RULE, TOP, Sheet
from app.domain.errors import NoScheduleError
from app.domain.parsing.reading import read_problem
from app.domain.solving.method_faults import method_faults
from app.domain.solving.options import Options
from benchmarks.memory import in_own_process, peak_mb
from workers.budget import Budget, Incumbent
from workers.simulation.generators import generate
from workers.solve import certify, solve, warm_up

FAMILIES = ("load-20", "twin-60", "load-80", "mixed-120", "load-168", "discharge-200", "shift-300", "load-1000")
PLOTTED = ("mixed-120", "load-168", "shift-300", "load-1000")
SEEDS = (101, 102)
LIMIT_S = 10
SHORT_LIMIT_S = 1
GROWTH_MOVES = (3_000, 10_000, 30_000)
GROWTH_S_PER_MOVE = 0.001
PLOT = Path(__file__).parent.parent / "docs" / "images" / "quality.svg"


class Run(NamedTuple):
    objective: float
    lower_bound: float
    seconds: float
    course: list[tuple[float, float]]  # each better objective, and when it was found


def run(family: str, seed: int, limit_s: float, method: str = "auto") -> Run | None:
    """None where the method refuses the problem or finds no schedule."""
    problem = read_problem(generate(family, seed))
    options = Options(method=method, time_limit_s=limit_s)
    if method_faults(problem, options):
        return None
    course = []
    began = time.perf_counter()
    budget = Budget.of(limit_s, report=lambda best: course.append((time.perf_counter() - began, best.objective)))
    try:
        result = solve(problem, options, budget)
    except NoScheduleError:
        return None
    return Run(result.objective, result.lower_bound, time.perf_counter() - began, course)


def quality() -> None:
    print("| family | `auto` | taken | gap to the bound | `auto` at 1 s | `greedy` | `cp_sat` |")
    print("| --- | ---: | ---: | ---: | ---: | ---: | ---: |")
    first_runs = {}
    for family in FAMILIES:
        runs = [found for seed in SEEDS if (found := run(family, seed, LIMIT_S))]
        objective = mean(r.objective for r in runs)
        bound = mean(r.lower_bound for r in runs)
        others = ((SHORT_LIMIT_S, "auto"), (LIMIT_S, "greedy"), (LIMIT_S, "cp_sat"))
        cells = [_beside([run(family, seed, *other) for seed in SEEDS], objective) for other in others]
        figures = f"{objective:,.0f} | {mean(r.seconds for r in runs):.1f} s | {1 - bound / objective:.1%}"
        print(f"| `{family}` | {figures} | {' | '.join(cells)} |", flush=True)
        first_runs[family] = runs[0]
    PLOT.write_bytes(_plot({family: first_runs[family] for family in PLOTTED}))


def _beside(runs: list[Run | None], objective: float) -> str:
    found = [run.objective for run in runs if run]
    return f"{mean(found) / objective - 1:+.1%}" if len(found) == len(runs) else "none"


def _plot(runs: dict[str, Run]) -> bytes:
    height = 320
    top_gap = 0.5
    first_s = 0.01
    sheet = Sheet("Gap to the lower bound while auto runs", height)

    def x(seconds: float) -> float:
        share = math.log(min(max(seconds, first_s), LIMIT_S) / first_s) / math.log(LIMIT_S / first_s)
        return LEFT + (RIGHT - LEFT) * share

    def y(gap: float) -> float:
        return TOP + height * (1 - min(gap, top_gap) / top_gap)

    for tenths in range(6):
        sheet.add("path", d=f"M{LEFT} {y(tenths / 10):.1f}H{RIGHT}", stroke=RULE)
        sheet.text(f"{tenths / 10:.0%}", LEFT - 8, y(tenths / 10) + 4, "end", MUTED)
    for seconds in (0.01, 0.1, 1, 10):
        sheet.text(f"{seconds} s", x(seconds), sheet.bottom + 18, "middle", MUTED)
    for (family, run), colour in zip(runs.items(), cycle(("#3572b8", "#c2410c", "#14866d", "#6b21a8"))):
        points = [(x(seconds), y(1 - run.lower_bound / objective)) for seconds, objective in run.course]
        path = "M{:.1f} {:.1f}".format(*points[0]) + "".join(f"H{a:.1f}V{b:.1f}" for a, b in points) + f"H{RIGHT}"
        sheet.legend(family, 3, fill=colour)
        sheet.shapes([path], stroke=colour, stroke_width=2, fill="none")
    return sheet.finish()


def _grown(family: str, moves: int) -> str:
    warm_up("dispatch")
    problem = read_problem(generate(family, SEEDS[0], moves))
    limit_s = moves * GROWTH_S_PER_MOVE
    first_s: list[float] = []

    def check_first(best: Incumbent) -> None:
        if not first_s:
            certify(problem, best.build(), 0)
            first_s.append(time.perf_counter() - began)

    began = time.perf_counter()
    result = solve(problem, Options(time_limit_s=limit_s), Budget.of(limit_s, report=check_first))
    taken = time.perf_counter() - began
    return f"| {moves:,} | {first_s[0]:.2f} s | {limit_s:g} s | {taken:.1f} s | {result.gap:.1%} | {peak_mb():.0f} MB |"


def growth(family: str = "shift-3000") -> None:
    print("| moves | first checked schedule | limit | taken | gap to the bound | peak memory |")
    print("| ---: | ---: | ---: | ---: | ---: | ---: |")
    for moves in GROWTH_MOVES:
        print(in_own_process(_grown, family, moves), flush=True)


if __name__ == "__main__":
    warm_up("dispatch")
    tables = {"quality": quality, "growth": growth, "rtg-growth": partial(growth, "rtg-3000")}
    for name in sys.argv[1:] or tables:
        tables[name]()
        print()
