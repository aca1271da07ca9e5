"""The files and solving options that several commands take."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.output import STANDARD_STREAM, CommandError, Exit, list_faults
from app.domain.parsing.requests import JobRequest
from app.files.importing import UserFile, import_files, read_document
from app.files.settings import DecimalMark, SheetSettings

_SHEET = "Move list"

ProblemFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="A problem or a whole job request, as JSON or YAML; - reads stdin.")
]
MovesFile = Annotated[Path | None, typer.Option(help="Take the moves from a CSV or xlsx file.", rich_help_panel=_SHEET)]
Sheet = Annotated[str | None, typer.Option(help="The workbook's sheet, if several hold moves.", rich_help_panel=_SHEET)]
Encoding = Annotated[str | None, typer.Option(help="The files' code page, such as cp1250.", rich_help_panel=_SHEET)]
Decimal = Annotated[DecimalMark | None, typer.Option(help="The decimal mark, if unclear.", rich_help_panel=_SHEET)]
TimeZone = Annotated[
    str | None,
    typer.Option(help="The zone of times without an offset.", show_default="the origin's", rich_help_panel=_SHEET),
]

TimeLimit = Annotated[float | None, typer.Option(help="The seconds to solve for.", show_default="10")]
Method = Annotated[str | None, typer.Option(help="The method.", show_default="auto")]
Seed = Annotated[int | None, typer.Option(help="Seeds the method's random choices.", show_default="0")]
MoreOptions = Annotated[
    list[str] | None,
    typer.Option("--option", metavar="NAME=VALUE", help="Any other option of a job, such as pace=economical."),
]


def read_file(path: Path) -> UserFile:
    if path == STANDARD_STREAM:
        return UserFile("standard input", sys.stdin.buffer.read())
    try:
        return UserFile(path.name, path.read_bytes())
    except OSError as error:
        raise CommandError(Exit.BAD_INPUT, "not_readable", f"{path} cannot be read: {error.strerror}.") from None


def read_request(
    file: Path, moves: Path | None = None, settings: SheetSettings | None = None, options: dict[str, Any] | None = None
) -> JobRequest:
    """The job request in a user's files, with `options` over its own. Warnings go to standard error."""
    imported = import_files(read_file(file), read_file(moves) if moves else None, settings, options)
    list_faults(imported.warnings, "Warning: ")
    return imported.request


def options_from(
    time_limit: float | None, method: str | None, seed: int | None, more: list[str] | None
) -> dict[str, Any]:
    """The options that the flags give. A VALUE is read as YAML, so that it may be an object."""
    options = {"time_limit_s": time_limit, "method": method, "seed": seed}
    for pair in more or ():
        name, _, value = pair.partition("=")
        if not value.strip():
            raise CommandError(Exit.BAD_INPUT, "invalid_input", f"--option takes NAME=VALUE, and not {pair!r}.")
        options[name.strip()] = read_document(UserFile(f"--option {name}", value.encode(errors="replace")))
    return {name: value for name, value in options.items() if value is not None}
