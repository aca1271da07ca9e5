"""What `stability: "auto"` keeps and what it gives up, in a 1 s replan beside one with `stability` 0."""

import sys
from collections.abc import Iterator
from statistics import mean
from typing import Any

from app.domain.kinds import Problem, Solution
from app.domain.parsing.reading import read_problem
from app.domain.rescheduling.diff import carriers_of
from app.domain.rescheduling.pose import Posed, pose
from app.domain.rescheduling.request import read_request
from app.domain.solving.options import Options
from workers.budget import Budget
from workers.simulation.generators import generate
from workers.solve import solve, warm_up
from workers.stability import start_of

FAMILIES = ("mixed-120", "shift-300", "load-1000", "lane-12x480-rolling")
SEEDS = (101, 102, 103)
NOW = 600
SOON_S = 300


def main(families: list[str]) -> None:
    warm_up()
    print("| family | event | gain at 0 | moved at 0 | of work due soon | gain with auto | moved | of work due soon |")
    print("| --- | --- |" + " ---: |" * 6)
    for family in families:
        rows: dict[str, list[list[float]]] = {}
        for seed in SEEDS:
            problem = read_problem(generate(family, seed))
            plan = solve(problem, Options(), Budget.of(3)).solution
            for name, events in _disturbances(problem):
                posed = pose(problem, plan, None, read_request(problem, {"now": NOW, "events": events}))
                rows.setdefault(name, []).append([*_replanned(posed, 0), *_replanned(posed, "auto")])
        for name, runs in rows.items():
            print(
                f"| {family} | {name} |", *(f"{mean(column):.1%} |" for column in zip(*runs, strict=True)), flush=True
            )


def _disturbances(problem: Problem) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    carrier = (getattr(problem, "vehicles", None) or problem.cranes)[0].id  # type: ignore[union-attr]
    yield "a delay of 30 s", [{"type": "delay", "equipment": carrier, "delay_s": 30}]
    yield "a breakdown of 15 min", [{"type": "breakdown", "equipment": carrier, "until": NOW + 900}]


def _replanned(posed: Posed, stability: Any) -> tuple[float, float, float]:
    """The gain on the old queues, and the share of all work and of the soonest that has other equipment."""
    assert posed.kept_objective is not None
    old: Solution = posed.warm_start
    new = solve(posed.problem, Options(stability=stability, initial_schedule=old), Budget.of(1))
    before = carriers_of(old)
    moved = {name for name, carrier in carriers_of(new.solution).items() if carrier != before[name]}
    soon = {move.id for move in old.moves if start_of(move) <= NOW + SOON_S}
    return 1 - new.objective / posed.kept_objective, len(moved) / len(before), len(moved & soon) / max(1, len(soon))


if __name__ == "__main__":
    main(sys.argv[1:] or list(FAMILIES))
