"""`quayplan solve`"""

import json
import signal
import time
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Annotated, Any

import typer

from app.charts.svg import draw_chart
from app.cli import inputs
from app.cli.output import STANDARD_STREAM, AsJson, Exit, plain_errors, remark, require_writable, say_json, write_output
from app.cli.progress import ShowProgress, progress_bar
from app.cli.summary import show_schedule
from app.domain.kinds import Problem, analyse
from app.domain.solving.gaps import net_gap
from app.domain.solving.options import Options
from app.files.settings import SheetSettings
from app.files.work_queues import write_work_queues
from workers import solve as solver
from workers.budget import Budget, Incumbent

_REDRAW_S = 0.1


def solve(
    file: inputs.ProblemFile,
    moves: inputs.MovesFile = None,
    time_limit: inputs.TimeLimit = None,
    method: inputs.Method = None,
    seed: inputs.Seed = None,
    option: inputs.MoreOptions = None,
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output", "-o", help="Write the schedule as JSON; to .svg, its chart; to .csv, its work queues."
        ),
    ] = None,
    as_json: AsJson = False,
    sheet: inputs.Sheet = None,
    encoding: inputs.Encoding = None,
    decimal: inputs.Decimal = None,
    time_zone: inputs.TimeZone = None,
) -> None:
    """Solve a problem on this machine, with no server. Ctrl-C stops the search and keeps the best so far."""
    files = [path for path in output or () if path != STANDARD_STREAM]
    as_json = as_json or len(files) < len(output or ())
    with plain_errors(as_json):
        options = inputs.options_from(time_limit, method, seed, option)
        request = inputs.read_request(file, moves, SheetSettings(sheet, encoding, decimal, time_zone), options)
        for path in files:
            require_writable(path, file, moves)
        search = Search(request.problem, request.options)
        with progress_bar(request.options.limit_s) as show:
            checked = search.run(show)
        schedule = search.as_schedule(checked)
        for path in files:
            write_output(path, _content(path, request.problem, checked, schedule))
    if as_json:
        say_json(schedule)
    else:
        show_schedule(schedule, request.problem.origin, analyse(request.problem, checked.solution).summary)
    if search.interrupted:
        remark("The search was stopped early. This is its best schedule so far.")
        raise typer.Exit(Exit.INTERRUPTED)


class Search:
    def __init__(self, problem: Problem, options: Options) -> None:
        self.interrupted = False
        self._problem, self._options = problem, options
        self._best: tuple[float | None, float | None] = None, None
        self.solve_s = 0.0

    def run(self, show: ShowProgress) -> solver.Checked:
        show("Loading the solver (the first run compiles it)", 0, None, None)
        solver.warm_up(self._problem.kind)
        started, budget = time.monotonic(), Budget.of(self._options.limit_s, report=self._note)
        previous = signal.signal(signal.SIGINT, lambda *_: self._interrupt(budget))
        try:
            with ThreadPoolExecutor(1) as pool:
                solving = pool.submit(solver.solve, self._problem, self._options, budget)
                while wait([solving], _REDRAW_S).not_done:
                    show("Solving", time.monotonic() - started, *self._best)
        finally:
            signal.signal(signal.SIGINT, previous)
        self.solve_s = time.monotonic() - started
        return solving.result()

    def as_schedule(self, checked: solver.Checked) -> dict[str, Any]:
        """As the service gives it, less the ids that only a stored schedule has."""
        return {
            "kind": self._problem.kind,
            "method": self._options.method,
            "solve_s": round(self.solve_s, 4),
            "status": "optimal" if checked.optimal else "feasible",
            "objective": _trimmed(checked.objective),
            "lower_bound": _trimmed(checked.lower_bound),
            "gap": checked.gap,
            "net_gap": net_gap(self._problem, checked.objective, checked.lower_bound),
            "complete": True,
            **checked.solution.model_dump(mode="json"),
            "kpis": checked.kpis.model_dump(mode="json"),
            "risk": checked.risk and checked.risk.model_dump(mode="json"),
        }

    def _note(self, incumbent: Incumbent) -> None:
        self._best = incumbent.objective, incumbent.lower_bound

    def _interrupt(self, budget: Budget) -> None:
        self.interrupted = True
        budget.cancel.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a second one ends the process


def _trimmed(value: float) -> float:
    return int(value) if value == int(value) else value


def _content(path: Path, problem: Problem, checked: solver.Checked, schedule: dict[str, Any]) -> bytes:
    if path.suffix.lower() == ".svg":
        return draw_chart(problem, checked.solution)
    if path.suffix.lower() == ".csv":
        return write_work_queues(problem, checked.solution)
    return json.dumps(schedule, indent=2).encode() + b"\n"
