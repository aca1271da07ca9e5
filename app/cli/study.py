"""`quayplan study`"""

import json
import math
import re
from itertools import product
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli import inputs
from app.cli.client import DEFAULT_URL, Client, Json, Url
from app.cli.jobs import Wait, report
from app.cli.output import AsJson, CommandError, Exit, plain_errors, require_writable
from app.domain import limits
from app.domain.parsing.reading import canonical
from app.files.importing import read_document

_PANEL = "What to vary"
_NUMBERS = re.compile(r"([0-9]{1,9})(?::([0-9]{1,9})(?::([0-9]{1,9}))?)?")
_STORED = re.compile("(sch|job)_[0-9a-f]{24}")


def _numbers(help: str) -> Any:
    return typer.Option(metavar="NUMBERS", help=help, rich_help_panel=_PANEL)


def study(
    source: Annotated[
        str, typer.Argument(metavar="FILE|SCHEDULE", help="A problem as for `submit`, or a schedule's or job's id.")
    ],
    vehicles: Annotated[str | None, _numbers("Fleet sizes, as a list such as 30,40 or as FROM:TO:STEP.")] = None,
    lane_cranes: Annotated[str | None, _numbers("Cranes in each lane.")] = None,
    lane: Annotated[
        list[str] | None, typer.Option(help="Vary the cranes of this lane only.", rich_help_panel=_PANEL)
    ] = None,
    quay_slots: Annotated[str | None, _numbers("Buffer slots under each quay crane.")] = None,
    yard_slots: Annotated[str | None, _numbers("Buffer slots at each yard crane.")] = None,
    chargers: Annotated[str | None, _numbers("Chargers.")] = None,
    variations: Annotated[
        Path | None, typer.Option(help="A list of further variations, as JSON or YAML.", rich_help_panel=_PANEL)
    ] = None,
    time_limit: Annotated[float | None, typer.Option(help="The seconds for each solve.", show_default="10")] = None,
    method: inputs.Method = None,
    seed: inputs.Seed = None,
    option: inputs.MoreOptions = None,
    label: Annotated[str | None, typer.Option(help="Your own name for the study.")] = None,
    wait: Wait = False,
    output: Annotated[
        list[Path] | None, typer.Option("--output", "-o", help="Wait, and write the table as JSON; to .svg, its plot.")
    ] = None,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    moves: inputs.MovesFile = None,
) -> None:
    """Ask the service what more or less equipment would give. Several lists of numbers give every combination."""
    with plain_errors(as_json):
        flags = {"vehicles": vehicles, "lane_cranes": lane_cranes, "quay_slots": quay_slots}
        flags |= {"yard_slots": yard_slots, "chargers": chargers}
        asked = [*_combinations(flags, lane), *_listed_in(variations)]
        if not asked:
            raise _refusal("Say what to vary, as with --vehicles 30:60:10.")
        options = inputs.options_from(time_limit, method, seed, option)
        for path in output or ():
            require_writable(path, Path(source), moves, variations)
        client = Client(url)
        if _STORED.fullmatch(source):
            body: Json = {"schedule_id": client.schedule_id(source), "options": options}
        else:
            body = canonical(inputs.read_request(Path(source), moves, options=options))
        body |= {"variations": asked} | ({"label": label} if label else {})
        report(client, client.post("studies", body=json.dumps(body).encode()), wait, output, as_json)


def _refusal(detail: str) -> CommandError:
    return CommandError(Exit.BAD_INPUT, "invalid_input", detail)


def _combinations(flags: dict[str, str | None], lanes: list[str] | None) -> list[Json]:
    if lanes and flags["lane_cranes"] is None:
        raise _refusal("--lane goes with --lane-cranes.")
    lists = {name: _read_ranges(name, text) for name, text in flags.items() if text is not None}
    if (count := math.prod(sum(map(len, ranges)) for ranges in lists.values())) > limits.VARIATIONS:
        raise _refusal(f"These numbers make {count:,} variations. The limit is {limits.VARIATIONS}.")
    numbers = [dict.fromkeys(number for each in ranges for number in each) for ranges in lists.values()]
    where = {"lanes": lanes} if lanes else {}
    return [dict(zip(lists, values, strict=True)) | where for values in product(*numbers) if values]


def _read_ranges(name: str, text: str) -> list[range]:
    ranges = []
    for part in text.split(","):
        found = _NUMBERS.fullmatch(part.strip())
        if found is None or int(found[3] or 1) == 0 or int(found[2] or found[1]) < int(found[1]):
            raise _refusal(
                f"--{name.replace('_', '-')} takes numbers such as 2,3,5 or a rising range such as 30:60:10."
            )
        ranges.append(range(int(found[1]), int(found[2] or found[1]) + 1, int(found[3] or 1)))
    return ranges


def _listed_in(file: Path | None) -> list[Any]:
    listed = read_document(inputs.read_file(file)) if file else []
    if not isinstance(listed, list):
        raise _refusal(f"{file} must hold a list of variations.")
    return listed
