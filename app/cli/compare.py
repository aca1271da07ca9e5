"""`quayplan compare`"""

from typing import Annotated, Any

import typer

from app.cli import inputs
from app.cli.output import AsJson, CommandError, Exit, plain_errors, remark, say, say_json
from app.cli.progress import ShowProgress, progress_bar
from app.cli.solve import Search
from app.cli.summary import figure, show_table
from app.domain.errors import InvalidInputError, SolveError
from app.domain.kinds import Problem
from app.domain.parsing.reading import canonical, read_options
from app.domain.solving.catalogue import CATALOGUE, Method
from app.domain.solving.method_faults import OWN_OPTIONS
from app.domain.solving.options import Options
from app.files.settings import SheetSettings

_FIGURES = ("status", "objective", "lower_bound", "gap", "solve_s")

Row = dict[str, Any]


def compare(
    file: inputs.ProblemFile,
    methods: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="The methods to run.", show_default="all that take the problem"),
    ] = None,
    moves: inputs.MovesFile = None,
    time_limit: Annotated[float | None, typer.Option(help="The seconds for each method.", show_default="10")] = None,
    seed: inputs.Seed = None,
    option: inputs.MoreOptions = None,
    as_json: AsJson = False,
    sheet: inputs.Sheet = None,
    encoding: inputs.Encoding = None,
    decimal: inputs.Decimal = None,
    time_zone: inputs.TimeZone = None,
) -> None:
    """Solve a problem by one method after another. A method's own --option goes to the methods that take it."""
    with plain_errors(as_json):
        request = inputs.read_request(file, moves, SheetSettings(sheet, encoding, decimal, time_zone))
        given = inputs.options_from(time_limit, None, seed, option)
        if "method" in given:
            raise CommandError(Exit.BAD_INPUT, "invalid_input", "Name the methods with --methods.")
        names = [name.strip().lower() for some in methods or () for name in some.split(",") if name.strip()]
        chosen, left_out = _choose(request.problem, canonical(request.options) | given, names)
        if unused := [name for name in given if not any(name in options.model_fields_set for options in chosen)]:
            raise CommandError(Exit.BAD_INPUT, "invalid_input", f"None of these methods takes `{unused[0]}`.")
    rows, interrupted = _run(request.problem, chosen)
    if as_json:
        say_json({"items": rows + left_out})
    else:
        _show(rows, left_out)
    if interrupted:
        remark("The comparison was stopped early.")
        raise typer.Exit(Exit.INTERRUPTED)
    if all(row["objective"] is None for row in rows):
        raise typer.Exit(Exit.NO_GOOD_SCHEDULE)


def _choose(problem: Problem, shared: dict[str, Any], names: list[str]) -> tuple[list[Options], list[Row]]:
    """The options of each method to run, and a row for each that is left out. One that was named must fit."""
    catalogue = CATALOGUE[problem.kind]
    chosen = []
    left_out = []
    for name in dict.fromkeys(names) or catalogue:
        try:
            chosen.append(read_options(problem, _options_for(catalogue.get(name), shared) | {"method": name}))
        except InvalidInputError as invalid:
            if names or any(fault.pointer != "/method" for fault in invalid.faults):
                raise
            left_out.append(_without_schedule(name, "unsupported", invalid.faults[0].detail))
    return chosen, left_out


def _options_for(method: Method | None, shared: dict[str, Any]) -> dict[str, Any]:
    others = OWN_OPTIONS.difference(method.options if method else ())
    return {name: value for name, value in shared.items() if name not in others}


def _run(problem: Problem, chosen: list[Options]) -> tuple[list[Row], bool]:
    rows = []
    for options in chosen:
        search = Search(problem, options)
        name = options.method
        try:
            with progress_bar(options.limit_s) as show:
                checked = search.run(_named(name, show))
            schedule = search.as_schedule(checked)
            rows.append({"method": name, **{field: schedule[field] for field in _FIGURES}, "detail": None})
        except SolveError as error:
            rows.append(_without_schedule(name, error.code, str(error)) | {"solve_s": round(search.solve_s, 4)})
        if search.interrupted:
            return rows, True
    return rows, False


def _named(name: str, show: ShowProgress) -> ShowProgress:
    return lambda stage, *figures: show(f"{name}: {stage}", *figures)


def _without_schedule(name: str, status: str, detail: str) -> Row:
    return {"method": name, **dict.fromkeys(_FIGURES), "status": status, "detail": detail}


def _show(rows: list[Row], left_out: list[Row]) -> None:
    best = min((row["objective"] for row in rows if row["objective"] is not None), default=0)

    def cells(row: Row) -> list[str]:
        above = f"{row['objective'] / best - 1:.1%}" if best and row["objective"] is not None else "-"
        figures = [figure(row["objective"]), above, figure(row["lower_bound"]), f"{row['solve_s']:.2f} s"]
        return [row["method"], *figures, row["status"].replace("_", " ")]

    show_table(("Method", "Objective", "Over best", "Bound", "Time", "Status"), [cells(row) for row in rows])
    for detail in dict.fromkeys(row["detail"] for row in rows if row["detail"]):
        say(detail)
    for row in left_out:
        say(f"Left out: {row['detail'].partition('. ')[0]}.")
