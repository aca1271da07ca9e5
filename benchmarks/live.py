"""A live plan of 3,000 moves: how soon a report is answered, and what a replan costs as the plan grows old."""

import gc
import random
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median, quantiles
from typing import Any

from app.domain.dispatch.solution import DispatchSolution
from app.domain.parsing.reading import canonical, read_problem
from app.domain.rescheduling.pose import Posed
from app.domain.rescheduling.replan import Parent, replan
from app.domain.solving.options import Options
from app.store.documents import pack, unpack
from tests.live.service import Service
from workers.budget import Budget
from workers.simulation.generators import generate
from workers.solve import solve, warm_up

REPORTS = 300
REVISIONS = 500
STRETCH = 100
TOP_UP = 20
SAMPLE = 3
STEP_S = 30
LATE_S = 45


def answering() -> None:
    """Reports of 20 events come every 50 ms, so replans run back to back meanwhile."""
    problem = generate("shift-3000", 101)
    with tempfile.TemporaryDirectory() as folder, Service(Path(folder), overrun_s=None, lease_s=None) as service:
        first = service.solve(problem, time_limit_s=2)
        seconds: dict[str, list[float]] = {"`GET /healthz`": [], "a report": []}
        for now in range(REPORTS):
            events = [{"type": "delay", "equipment": each["id"], "delay_s": 0} for each in problem["vehicles"][:20]]
            began = time.perf_counter()
            service.get("/healthz")
            between = time.perf_counter()
            report = service.report(first, now=now, events=events)
            seconds["a report"].append(time.perf_counter() - between)
            seconds["`GET /healthz`"].append(between - began)
            time.sleep(0.05)
        service.applied(report)
        began = time.perf_counter()
        service.applied(service.report(first, now=REPORTS))
        waited_s = time.perf_counter() - began
    print("| request | median | 99th percentile |\n| --- | ---: | ---: |")
    for name, own in seconds.items():
        print(f"| {name} | {1000 * median(own):.1f} ms | {1000 * quantiles(own, n=100)[-1]:.1f} ms |")
    print(f"\nFrom a report to its revision, under a limit of 1 s: {waited_s:.2f} s\n")


def ageing() -> None:
    """Every start is reported, late and a little off. Now and then, a new move joins for each that is done."""
    warm_up("dispatch")
    rng = random.Random(1)
    first = read_problem(generate("shift-3000", 101))
    new_plan = Parent(first, solve(first, Options(), Budget.of(5)).solution, None)
    moves = [canonical(move) for move in first.moves]
    problem = first
    solution: Any = new_plan.solution
    carried = None
    unsent: list[tuple[int, dict[str, Any]]] = []
    added = 0
    ratios = []
    print("| revisions | moves done | posing, beside a new plan's | memory stored |")
    print("| --- | ---: | ---: | ---: |")
    for revision in range(1, REVISIONS + 1):
        now = revision * STEP_S
        unsent += _starts(rng, solution, now)
        events = [event for at, event in unsent if at <= now]
        unsent = [(at, event) for at, event in unsent if at > now]
        for _ in range(len(moves) - len(problem.moves) if revision % TOP_UP == 0 else 0):
            events.append({"type": "add_move", "move": rng.choice(moves) | {"id": f"N{added}", "sequence": None}})
            added += 1
        posed, carried, seconds = _posed(Parent(problem, solution, carried and unpack(carried)), now, events)
        if revision % SAMPLE == 1:
            ratios.append(seconds / _posed(new_plan, STEP_S, [])[2])
        problem = posed.problem
        solution = posed.warm_start
        if posed.kept_objective is None:
            solution = solve(problem, Options(stability="auto", initial_schedule=solution), Budget.of(1)).solution
        if revision % STRETCH == 0:
            figures = f"{added:,} | {median(ratios):.2f} | {len(carried) / 1000:.0f} kB"
            print(f"| {revision - STRETCH + 1} to {revision} | {figures} |", flush=True)
            ratios = []


def _posed(parent: Parent, now: int, events: list[dict[str, Any]]) -> tuple[Posed, bytes, float]:
    """Garbage collection is left out of the seconds, because it falls into step with the sampling."""
    gc.disable()
    began = time.process_time()
    posed, cause = replan("dispatch", parent, [("R", {"now": now, "events": events})])
    carried = pack(posed.carried)
    seconds = time.process_time() - began
    gc.enable()
    assert not cause.reports[0].rejected, cause.reports[0].rejected
    return posed, carried, seconds


def _starts(rng: random.Random, solution: DispatchSolution, now: int) -> Iterator[tuple[int, dict[str, Any]]]:
    """The starts that the next revision assumes, each with the instant at which it is reported."""
    for move in solution.moves:
        for field in ("fetch_at", "quay_at", "yard_at"):
            if (at := getattr(move, field)) is not None and at < now - STEP_S // 10:
                event = {"type": "progress", "move_id": move.id, field: at + rng.randint(0, STEP_S // 10)}
                yield now + rng.randint(0, LATE_S), event | {"equipment": move.vehicle}


if __name__ == "__main__":
    for part in sys.argv[1:] or ("answering", "ageing"):
        {"answering": answering, "ageing": ageing}[part]()
