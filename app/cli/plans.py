"""`quayplan reschedule` and `adopt`"""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli import inputs
from app.cli.client import DEFAULT_URL, Client, Json, Url
from app.cli.jobs import Outputs, Wait, report
from app.cli.output import AsJson, CommandError, Exit, plain_errors, require_writable, say, say_json
from app.files.importing import read_document

ScheduleOrJob = Annotated[str, typer.Argument(metavar="SCHEDULE", help="A schedule's id, or that of its job.")]


def reschedule(
    schedule: ScheduleOrJob,
    now: Annotated[str | None, typer.Option(help="The present, in seconds from the start or as a timestamp.")] = None,
    delay: Annotated[list[str] | None, typer.Option(metavar="EQUIPMENT=SECONDS", help="Report a delay.")] = None,
    breakdown: Annotated[
        list[str] | None, typer.Option(metavar="EQUIPMENT[=UNTIL]", help="Report a breakdown.")
    ] = None,
    restore: Annotated[list[str] | None, typer.Option(metavar="EQUIPMENT", help="It is back in service.")] = None,
    events: Annotated[Path | None, typer.Option(help="A list of events or a whole request, as JSON or YAML.")] = None,
    reason: Annotated[str | None, typer.Option(help="Why, for the plan's history.")] = None,
    freeze: Annotated[float | None, typer.Option(help="Work planned within these seconds stays as it is.")] = None,
    what_if: Annotated[bool, typer.Option("--what-if", help="Make a draft, and leave the plan alone.")] = False,
    time_limit: inputs.TimeLimit = None,
    method: inputs.Method = None,
    seed: inputs.Seed = None,
    option: inputs.MoreOptions = None,
    wait: Wait = False,
    output: Outputs = None,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
) -> None:
    """Report what has happened, and get the plan's next revision."""
    with plain_errors(as_json):
        request = _request_in(events)
        flags = {"now": now, "reason": reason, "freeze_s": freeze, "what_if": what_if or None}
        request |= {name: value for name, value in flags.items() if value is not None}
        request["events"] += [_event("delay", pair, "delay_s") for pair in delay or ()]
        request["events"] += [_event("breakdown", pair, "until") for pair in breakdown or ()]
        request["events"] += [{"type": "restore", "equipment": name} for name in restore or ()]
        request["options"] |= inputs.options_from(time_limit, method, seed, option)
        for path in output or ():
            require_writable(path, events)
        client = Client(url)
        job = client.post("schedules", client.schedule_id(schedule), "reschedule", body=json.dumps(request).encode())
        report(client, job, wait, output, as_json)


def adopt(schedule: ScheduleOrJob, as_json: AsJson = False, url: Url = DEFAULT_URL) -> None:
    """Make a draft, such as a what-if, the plan's next revision."""
    with plain_errors(as_json):
        client = Client(url)
        adopted = client.post("schedules", client.schedule_id(schedule), "adopt")
    if as_json:
        say_json(adopted)
    else:
        say(f"Schedule {adopted['id']} is revision {adopted['revision']} of the plan.")
        for paragraph in adopted.get("unscheduled_summary", ()):
            say(paragraph)


def _request_in(file: Path | None) -> Json:
    document: Any = read_document(inputs.read_file(file)) if file else {}
    request = document if isinstance(document, dict) else {"events": document}
    request |= {"events": request.get("events") or [], "options": request.get("options") or {}}
    if not isinstance(request["events"], list) or not isinstance(request["options"], dict):
        raise CommandError(Exit.BAD_INPUT, "invalid_input", f"In {file}, `events` must be a list, `options` an object.")
    return request


def _event(event_type: str, pair: str, field: str) -> Json:
    equipment, _, value = pair.rpartition("=") if "=" in pair else (pair, "", "")
    return {"type": event_type, "equipment": equipment} | ({field: value} if value else {})
