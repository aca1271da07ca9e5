"""The speed of the dispatch kernels, beside that of another checkout: `python -m benchmarks.speed FOLDER`.

Each checkout does the same counted work in a process of its own. They take turns, and the least CPU time of each
counts, so that a busy machine upsets the ratio little.
"""

import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from pkgutil import resolve_name
from statistics import geometric_mean
from typing import Any

import numpy as np

from app.domain.dispatch.solution import DispatchSolution
from workers.budget import Budget
from workers.dispatch.annealing.prices import prices_of
from workers.dispatch.auto import begin, search_alone
from workers.dispatch.effort import Effort
from workers.dispatch.pace.economical import at_pace
from workers.dispatch.population import anneal_whole
from workers.risk.noise import Purpose, Streams
from workers.risk.report import evaluate, study_of
from workers.risk.study import Refining
from workers.simulation.generators import FAMILIES, generate
from workers.solve import warm_up

# The other checkout runs this file too, so these go by their released paths, which every checkout serves.
Evaluation = resolve_name("app.domain.risk:Evaluation")
Options = resolve_name("app.domain.options:Options")
read_problem = resolve_name("app.domain.reading:read_problem")
uncertainty_for = resolve_name("app.domain.uncertainty:uncertainty_for")

SEED = 101
ROUNDS = 5
STEPS = 500_000
SCENARIOS = 100
REPORTED = 5_000
STRETCHES = 60

# The other checkout may be older than lanes in dispatch, buffers, twin lifts, breaks and batteries.
PLAIN = [name for name in FAMILIES if name.split("-")[0] in ("discharge", "load", "mixed", "twin", "shift")]

# Does the work, and returns how much that was.
Work = Callable[[], int]


def annealer(family: str) -> Work:
    best = begin(read_problem(generate(family, SEED)), Options(), Budget.of(math.inf)).best
    prices = prices_of(best.terminal, best.timing.times)

    def work() -> int:
        effort = Effort.of(Budget.of(math.inf), STEPS, lambda: False)
        anneal_whole(best, prices, [best.plan], effort, np.random.default_rng(0))
        return STEPS

    return work


def search(family: str) -> Work:
    problem = read_problem(generate(family, SEED))

    def work() -> int:
        search_alone(problem, Options(iterations=2 * STEPS), Budget.of(math.inf))
        return 2 * STEPS

    return work


def pace(family: str) -> Work:
    problem = read_problem(generate(family, SEED))
    solution = _draft(problem)
    return lambda: len(at_pace(problem, solution, Options(pace="economical"), Budget.of(math.inf)).moves)


def report(family: str) -> Work:
    problem = read_problem(generate(family, SEED))
    solution = _draft(problem)
    uncertainty = uncertainty_for("dispatch", None)
    return lambda: evaluate(problem, solution, uncertainty, Evaluation(scenarios=REPORTED)).scenarios


def refining(family: str) -> Work:
    problem = read_problem(generate(family, SEED))
    study = study_of(problem, uncertainty_for("dispatch", None))
    plan = study.plan_of(_draft(problem))
    scenarios = study.draw(Streams(Purpose.PLANNING, 0), SCENARIOS)
    tried = []

    def spend(tries: int) -> float:
        tried.append(tries)
        return len(tried) / STRETCHES

    def work() -> int:
        study.refine(plan, scenarios, Refining(0.0, np.random.default_rng(0), spend))
        return sum(tried)

    return work


def _draft(problem: Any) -> DispatchSolution:
    return search_alone(problem, Options(iterations=STEPS // 10), Budget.of(math.inf)).solution


# By what is counted: how the work is set up, and on which families.
TASKS: dict[str, tuple[Callable[[str], Work], list[str]]] = {
    "annealer steps": (annealer, PLAIN),
    "steps of a whole search": (search, ["twin-60", "discharge-200", "load-1000", "shift-3000"]),
    "scenarios reported on": (report, ["shift-300"]),
    "robust changes tried": (refining, ["mixed-120", "shift-300"]),
    "moves paced": (pace, ["load-1000"]),
}


def serve() -> None:
    """Answer each line of a task and a family with the work done in a second of CPU time."""
    warm_up("dispatch")
    for line in sys.stdin:
        task, family = json.loads(line)
        work = TASKS[task][0](family)
        began = time.process_time()
        print(work() / (time.process_time() - began), flush=True)


class Checkout:
    def __init__(self, folder: Path) -> None:
        self.process = subprocess.Popen(
            [sys.executable, __file__, "--serve"],
            env=os.environ | {"PYTHONPATH": str(folder.resolve())},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def speed(self, task: str, family: str) -> float:
        assert self.process.stdout is not None
        print(json.dumps([task, family]), file=self.process.stdin, flush=True)
        return float(self.process.stdout.readline())


def compare(folder: Path) -> None:
    if not (folder / "workers").is_dir():
        sys.exit(f"{folder} is not a checkout of Quayplan.")
    ours = Checkout(Path(__file__).parent.parent)
    theirs = Checkout(folder)
    print("| each second | family | there | here | ratio |\n| --- | --- | ---: | ---: | ---: |")
    with ours.process, theirs.process:
        for task, (_, families) in TASKS.items():
            ratios = []
            for family in families:
                rounds = [(theirs.speed(task, family), ours.speed(task, family)) for _ in range(ROUNDS)]
                there, here = np.max(rounds, axis=0)
                ratios.append(here / there)
                print(f"| {task} | `{family}` | {there:,.0f} | {here:,.0f} | {here / there:.2f} |", flush=True)
            if len(ratios) > 1:
                print(f"| {task} | mean | | | {geometric_mean(ratios):.2f} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    serve() if sys.argv[1] == "--serve" else compare(Path(sys.argv[1]))
