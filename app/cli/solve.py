"""`quayplan solve`"""

import json
import signal
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli import inputs
from app.cli.output import STANDARD_STREAM, AsJson, Exit, plain_errors, remark, require_writable, say_json, write_output
from app.cli.progress import ShowProgress, progress_bar
from app.cli.summary import show_schedule
from app.domain.kinds import Problem, analyse
from app.domain.solving.options import Options
from app.files.settings import SheetSettings
from app.files.work_queues import write_work_queues
from app.library.judging import schedule_fields
from app.library.solving import Watch
from workers import solve as solver
from workers.budget import Budget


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
        self._problem = problem
        self._options = options
        self.solve_s = 0.0

    def run(self, show: ShowProgress) -> solver.Checked:
        show("Loading the solver (the first run compiles it)", 0, None, None)
        solver.warm_up_for(self._problem, self._options)
        watch = Watch(self._options.limit_s)
        previous = signal.signal(signal.SIGINT, lambda *_: self._interrupt(watch.budget))
        try:
            return watch.run(
                partial(solver.solve, self._problem, self._options),
                lambda: show("Solving", watch.elapsed_s, *(watch.best or (None, None))),
            )
        finally:
            signal.signal(signal.SIGINT, previous)
            self.solve_s = watch.elapsed_s

    def as_schedule(self, checked: solver.Checked) -> dict[str, Any]:
        return schedule_fields(self._problem, checked, self._options.method, self.solve_s)

    def _interrupt(self, budget: Budget) -> None:
        self.interrupted = True
        budget.cancel.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a second one ends the process


def _content(path: Path, problem: Problem, checked: solver.Checked, schedule: dict[str, Any]) -> bytes:
    if path.suffix.lower() == ".svg":
        from app.charts.svg import draw_chart  # most solves need not load it

        return draw_chart(problem, checked.solution)
    if path.suffix.lower() == ".csv":
        return write_work_queues(problem, checked.solution)
    return json.dumps(schedule, indent=2).encode() + b"\n"
