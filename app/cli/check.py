"""`quayplan check` and `chart`"""

from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import TypeAdapter, ValidationError

from app.charts.svg import draw_chart
from app.cli import inputs
from app.cli.client import DEFAULT_URL, Client, Url
from app.cli.output import AsJson, CommandError, Exit, plain_errors, require_writable, say, say_json, write_output
from app.cli.summary import figure
from app.domain import kinds
from app.domain.kinds import Problem
from app.domain.parsing.reading import read_solution
from app.domain.parsing.requests import CheckReport, read_check_request
from app.domain.rescheduling.records import Unscheduled
from app.domain.unscheduled.summary import summarise
from app.domain.verdict import Verdict
from app.files.importing import read_document
from app.files.settings import SheetSettings

_VIOLATIONS_SHOWN = 30


def check(
    file: Annotated[Path, typer.Argument(metavar="PROBLEM", help="The problem, or a body for POST /v1/check.")],
    schedule: Annotated[Path | None, typer.Argument(help="Work queues from any source, timed or not.")] = None,
    moves: inputs.MovesFile = None,
    as_json: AsJson = False,
    sheet: inputs.Sheet = None,
    encoding: inputs.Encoding = None,
    decimal: inputs.Decimal = None,
    time_zone: inputs.TimeZone = None,
) -> None:
    """Judge a schedule against its problem, with no server. The exit code is 1 if it breaks a rule."""
    with plain_errors(as_json):
        if schedule is not None:
            problem = inputs.read_request(file, moves, SheetSettings(sheet, encoding, decimal, time_zone)).problem
            document = read_document(inputs.read_file(schedule))
            verdict = _judge(problem, document)
        else:
            body = read_document(inputs.read_file(file))
            verdict = _judge_request(body, moves)
            document = body["schedule"]
    if as_json:
        say_json(CheckReport.of(verdict).model_dump(mode="json"))
    else:
        _show(verdict, _unscheduled_in(document))
    raise typer.Exit(0 if verdict.valid else Exit.NO_GOOD_SCHEDULE)


def chart(
    schedule: Annotated[str, typer.Argument(help="A schedule's or a job's id; with --problem, a schedule's file.")],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The SVG file.", show_default="stdout")] = None,
    problem: Annotated[Path | None, typer.Option(help="The problem's file, to draw with no server.")] = None,
    start_at: Annotated[int | None, typer.Option(help="Draw from this second on.")] = None,
    end_at: Annotated[int | None, typer.Option(help="Draw up to this second.")] = None,
    moves: inputs.MovesFile = None,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    sheet: inputs.Sheet = None,
    encoding: inputs.Encoding = None,
    decimal: inputs.Decimal = None,
    time_zone: inputs.TimeZone = None,
) -> None:
    """Draw a schedule as SVG."""
    with plain_errors(as_json):
        if output is not None:
            require_writable(output, Path(schedule), problem, moves)
        if problem is not None:
            read = inputs.read_request(problem, moves, SheetSettings(sheet, encoding, decimal, time_zone)).problem
            drawing = _draw_file(read, Path(schedule), start_at, end_at)
        elif Path(schedule).suffix:
            raise CommandError(Exit.BAD_INPUT, "invalid_input", "To draw a schedule's file, give its --problem too.")
        else:
            client = Client(url)
            path = "schedules", client.schedule_id(schedule), "chart.svg"
            drawing = client.download(*path, start_at=start_at, end_at=end_at)
        if output is not None or not as_json:
            write_output(output, drawing)
    if as_json:
        say_json({"output": str(output)} if output else {"svg": drawing.decode()})


def _judge(problem: Problem, schedule: Any) -> Verdict[Any]:
    return kinds.check(problem, read_solution(problem, schedule))


def _judge_request(body: Any, moves: Path | None) -> Verdict[Any]:
    if moves is not None or not isinstance(body, dict) or "schedule" not in body:
        raise CommandError(Exit.BAD_INPUT, "invalid_input", "Give the schedule's file after the problem's.")
    request = read_check_request(body)
    return kinds.check(request.problem, request.schedule)


def _draw_file(problem: Problem, schedule: Path, start_at: int | None, end_at: int | None) -> bytes:
    document = read_document(inputs.read_file(schedule))
    verdict = _judge(problem, document)
    if verdict.timed is None or not verdict.valid:
        detail = f"The schedule breaks a rule, so it is not drawn: {verdict.violations[0].detail}"
        raise CommandError(Exit.NO_GOOD_SCHEDULE, "check_failed", detail)
    return draw_chart(problem, verdict.timed, start_at, end_at, _unscheduled_in(document))


def _unscheduled_in(schedule: dict[str, Any]) -> list[Unscheduled]:
    try:
        return TypeAdapter(list[Unscheduled]).validate_python(schedule.get("unscheduled") or [])
    except ValidationError:
        # A schedule from elsewhere may hold anything under this name, which the checker does not read either.
        return []


def _show(verdict: Verdict[Any], unscheduled: list[Unscheduled]) -> None:
    for paragraph in summarise(unscheduled):
        say(paragraph)
    if verdict.valid:
        partial = ", without the unscheduled work" if unscheduled else ""
        say(f"The schedule keeps every rule. Its objective is {figure(verdict.objective)}{partial}.")
        return
    say(f"The schedule is not valid. Violations: {len(verdict.violations):,}")
    for violation in verdict.violations[:_VIOLATIONS_SHOWN]:
        say(f"  {violation.rule}: {violation.detail}")
        for step in violation.cycle or ():
            say(f"    {step}")
    if len(verdict.violations) > _VIOLATIONS_SHOWN:
        say(f"  --json lists the other {len(verdict.violations) - _VIOLATIONS_SHOWN:,}.")
