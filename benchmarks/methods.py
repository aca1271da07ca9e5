"""Every method beside `auto`, at the sizes of the papers. Each solve has one core, and two run at a time."""

import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import fmean
from typing import Any, NamedTuple

from app.domain.errors import InvalidInputError, NoScheduleError
from app.domain.parsing.reading import read_options, read_problem
from workers.budget import Budget
from workers.simulation.generators import generate
from workers.solve import solve, warm_up

Json = dict[str, Any]


class Column(NamedTuple):
    title: str
    family: str
    moves: int | None = None
    changes: tuple[tuple[str, Any], ...] = ()


class Table(NamedTuple):
    title: str
    limit_s: float
    seeds: int
    columns: list[Column]
    rows: dict[str, Json]
    with_bounds: bool = False


class Result(NamedTuple):
    objective: float | None
    lower_bound: float
    seconds: float


def _plain(*names: str) -> dict[str, Json]:
    return {f"`{name}`": {"method": name} for name in names}


def _receding(name: str, label: str, **horizon: int) -> dict[str, Json]:
    return {f"`{name}`, {label}": {"method": name, "horizon": horizon}}


TABLES = [
    Table(
        "Exact dispatch methods",
        limit_s=5,
        seeds=2,
        columns=[
            Column("25 discharges", "discharge-25"),
            Column("20 mixed", "mixed-20"),
            Column("8 loads", "load-20", 8),
            Column("20 loads", "load-20"),
        ],
        rows=_plain("auto", "cp_sat", "milp")
        | {"`milp`, `cuts`": {"method": "milp", "cuts": True}}
        | _receding("milp", "windows of 8")
        | _plain("benders", "branch_and_bound", "greedy"),
        with_bounds=True,
    ),
    Table(
        "Dispatch heuristics",
        limit_s=3,
        seeds=3,
        columns=[Column("80 loads", "load-80"), Column("168 loads", "load-168"), Column("120 mixed", "mixed-120")],
        rows=_plain("auto", "search", "branch_and_bound")
        | _receding("branch_and_bound", "windows of 40", moves=40)
        | _plain("beam")
        | {"`beam`, 10 by 20": {"method": "beam", "beam_width": 10, "filter_width": 20}}
        | _plain("greedy", "most_work_remaining", "first_come_first_served")
        | {"the same, list of 10": {"method": "first_come_first_served", "queue_length": 10}}
        | _plain("earliest_due_date", "fixed_assignment", "random"),
    ),
    Table(
        "Lanes with fixed zones",
        limit_s=5,
        seeds=2,
        columns=[
            Column("3 cranes, 30 min", "lane-3x60", 15),
            Column("6 cranes, 15 min", "lane-6x30", 15),
            Column("6 cranes, 30 min", "lane-6x30"),
        ],
        rows=_plain("auto", "zone_dp", "cp_sat", "milp", "benders", "time_slots", "routing"),
        with_bounds=True,
    ),
    Table(
        "Lanes in a rolling horizon",
        limit_s=6,
        seeds=3,
        columns=[
            Column("3 cranes, 60 min", "lane-3x60", changes=(("zoning", "rolling"),)),
            Column("6 cranes, 60 min", "lane-6x60-rolling"),
        ],
        rows=_plain("auto")
        | _receding("zone_dp", "5 min ahead", look_ahead_s=300)
        | _receding("zone_dp", "10 min ahead", look_ahead_s=600)
        | _receding("zone_dp", "15 min ahead", look_ahead_s=900)
        | _receding("zone_dp", "60 min ahead", look_ahead_s=3_600)
        | _receding("zone_dp", "depth 1", depth=1)
        | _receding("zone_dp", "depth 2", depth=2)
        | _receding("milp", "10 min ahead", look_ahead_s=600),
    ),
]


def measure(column: Column, seed: int, options: Json, limit_s: float) -> Result | None:
    """None where the problem is outside the method's scope."""
    problem = read_problem(generate(column.family, seed, column.moves) | dict(column.changes))
    try:
        read = read_options(problem, options)
    except InvalidInputError:
        return None
    began = time.monotonic()
    try:
        checked = solve(problem, read, Budget.of(limit_s, cores=1))
    except NoScheduleError:
        return Result(None, 0, time.monotonic() - began)
    return Result(checked.objective, checked.lower_bound, time.monotonic() - began)


def cell(results: list[Result | None], with_bound: bool) -> str:
    """The mean objective, bound and time over the seeds."""
    if not (ran := [result for result in results if result]):
        return "out of scope"
    if missing := sum(result.objective is None for result in ran):
        return "none found" if missing == len(ran) else f"none in {missing} of {len(ran)}"
    parts = [f"{fmean(result.objective or 0 for result in ran):,.0f}"]
    if with_bound:
        proved = all(result.lower_bound == result.objective for result in ran)
        parts.append("proved" if proved else f"{fmean(result.lower_bound for result in ran):,.0f}")
    return " / ".join([*parts, f"{fmean(result.seconds for result in ran):.2f} s"])


def show(table: Table, results: dict[tuple[str, Column], list[Result | None]]) -> None:
    print(f"### {table.title}\n\n{table.limit_s} s a solve, {table.seeds} seeds.\n")
    print("| method |", " | ".join(column.title for column in table.columns), "|")
    print("| --- " * (1 + len(table.columns)) + "|")
    for row in table.rows:
        print(f"| {row} |", " | ".join(cell(results[row, column], table.with_bounds) for column in table.columns), "|")
    print(flush=True)


def main() -> None:
    warm_up()
    with ProcessPoolExecutor(2, get_context("fork")) as pool:
        for table in TABLES:
            seeds = range(1, table.seeds + 1)
            running = {
                (row, column): [pool.submit(measure, column, seed, options, table.limit_s) for seed in seeds]
                for row, options in table.rows.items()
                for column in table.columns
            }
            show(table, {key: [future.result() for future in futures] for key, futures in running.items()})


if __name__ == "__main__":
    main()
