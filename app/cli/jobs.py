"""`quayplan submit`, `status` and `cancel`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from app.cli import inputs
from app.cli.client import DEFAULT_URL, Client, Json, Url
from app.cli.output import (
    STANDARD_STREAM,
    AsJson,
    CommandError,
    Exit,
    plain_errors,
    require_writable,
    say_json,
    write_output,
)
from app.cli.progress import progress_bar
from app.cli.study_table import show_study
from app.cli.summary import show_job, show_jobs, show_schedule
from app.domain.parsing.reading import canonical
from app.domain.resources.job import UNENDED, Status
from app.domain.solving.options import Options
from app.files.settings import SheetSettings

Wait = Annotated[bool, typer.Option("--wait", help="Follow the job until it ends.")]
Outputs = Annotated[
    list[Path] | None,
    typer.Option("--output", "-o", help="Wait, and write the schedule as JSON, or as .svg or .csv."),
]

_POLL_S = 0.3
_EXPORTS = {".svg": ("chart.svg",), ".csv": ("work-queues.csv",)}


def submit(
    file: inputs.ProblemFile,
    moves: inputs.MovesFile = None,
    time_limit: inputs.TimeLimit = None,
    method: inputs.Method = None,
    seed: inputs.Seed = None,
    option: inputs.MoreOptions = None,
    label: Annotated[str | None, typer.Option(help="Your own name for the job.")] = None,
    wait: Wait = False,
    output: Outputs = None,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    sheet: inputs.Sheet = None,
    encoding: inputs.Encoding = None,
    decimal: inputs.Decimal = None,
    time_zone: inputs.TimeZone = None,
) -> None:
    """Send a problem to the service."""
    with plain_errors(as_json):
        options = inputs.options_from(time_limit, method, seed, option)
        request = inputs.read_request(file, moves, SheetSettings(sheet, encoding, decimal, time_zone), options)
        for path in output or ():
            require_writable(path, file, moves)
        client = Client(url)
        body = canonical(request) | ({"label": label} if label else {})
        report(client, client.post("jobs", body=json.dumps(body).encode()), wait, output, as_json)


def status(
    job_id: Annotated[str | None, typer.Argument(metavar="[JOB]", help="Without it, the newest are listed.")] = None,
    wait: Wait = False,
    output: Outputs = None,
    state: Annotated[Status | None, typer.Option("--status", help="List only jobs in this state.")] = None,
    label: Annotated[str | None, typer.Option(help="List only jobs with this label.")] = None,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
) -> None:
    """Show a job and its best schedule, or list the newest jobs."""
    with plain_errors(as_json):
        client = Client(url)
        if job_id is not None:
            report(client, client.read("jobs", job_id), wait, output, as_json)
        elif wait or output:
            raise CommandError(Exit.BAD_INPUT, "invalid_input", "--wait and --output need a JOB.")
        elif as_json:
            say_json(client.read("jobs", status=state, label=label))
        else:
            show_jobs(client.read("jobs", status=state, label=label, limit=20)["items"])


def cancel(
    job_id: Annotated[str, typer.Argument(metavar="JOB", help="The job's id.")],
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
) -> None:
    """Stop a job. Its best schedule so far stays, as a draft."""
    with plain_errors(as_json):
        (say_json if as_json else show_job)(Client(url).post("jobs", job_id, "cancel"))


def report(client: Client, job: Json, wait: bool, output: list[Path] | None, as_json: bool) -> None:
    """Shows a job, once it has ended if so asked. The exit code says whether it ended well."""
    if wait or output:
        job = _follow(client, job)
    (_report_study if job["task"] == "study" else _report_schedule)(client, job, output or [], as_json)
    if job["status"] in ("failed", "cancelled"):
        raise typer.Exit(Exit.NO_GOOD_SCHEDULE)


def _report_schedule(client: Client, job: Json, output: list[Path], as_json: bool) -> None:
    schedule_id = job["progress"]["schedule_id"]
    for path in output if schedule_id else ():
        write_output(path, client.download("schedules", schedule_id, *_EXPORTS.get(path.suffix.lower(), ())))
    if STANDARD_STREAM not in output:
        (say_json if as_json else show_job)(job)
        if schedule_id and not as_json:
            findings = client.read("schedules", schedule_id, "analysis")["summary"]
            show_schedule(client.read("schedules", schedule_id), client.origin_of(schedule_id), findings)


def _report_study(client: Client, job: Json, output: list[Path], as_json: bool) -> None:
    for path in output:
        plot = ["chart.svg"] if path.suffix.lower() == ".svg" else []
        write_output(path, client.download("studies", job["id"], *plot))
    if STANDARD_STREAM not in output:
        study = client.read("studies", job["id"])
        if as_json:
            say_json(job | {"items": study["items"]})
        else:
            show_job(job)
            show_study(study)


def _follow(client: Client, job: Json) -> Json:
    try:
        limit_s = job["options"].get("time_limit_s", Options().time_limit_s) * job["progress"].get("solves", 1)
        with progress_bar(limit_s) as show:
            while job["status"] in UNENDED:
                best = job["progress"]
                objective = None if best.get("complete") is False else best["objective"]
                stage = f", {best['solves_ended']} of {best['solves']} solved" if "solves" in best else ""
                show(job["status"].capitalize() + stage, best["elapsed_s"], objective, best["lower_bound"])
                job = client.read("jobs", job["id"], wait=_POLL_S)
    except KeyboardInterrupt:
        detail = f"The job goes on. To stop it, run `quayplan cancel {job['id']}`."
        raise CommandError(Exit.INTERRUPTED, "interrupted", detail) from None
    except CommandError as error:
        error.detail += f" To follow the job again, run `quayplan status {job['id']} --wait`."
        raise
    return job
