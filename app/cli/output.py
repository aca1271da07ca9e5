"""How the users' commands speak, write files and end."""

import json
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from app.domain.errors import Fault, InvalidInputError, SolveError

STANDARD_STREAM = Path("-")
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for programs. Errors are JSON too.")]

# A terminal would act on these, so ids and labels must not carry them there.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_FAULTS_SHOWN = 30


class Exit(IntEnum):
    NO_GOOD_SCHEDULE = 1
    BAD_INPUT = 2
    NO_SERVICE = 3
    CONFLICT = 4
    INTERRUPTED = 130


class CommandError(Exception):
    """Ends a command. `code` and `detail` are those of the API's problem documents."""

    def __init__(self, status: Exit, code: str, detail: str, faults: list[Fault] | None = None) -> None:
        super().__init__(detail)
        self.status = status
        self.code = code
        self.detail = detail
        self.faults = faults or []


@contextmanager
def plain_errors(as_json: bool = False) -> Iterator[None]:
    """Ends the command in plain words, and with a meaningful exit code, on anything that a user can get wrong."""
    try:
        yield
    except InvalidInputError as invalid:
        _end(CommandError(Exit.BAD_INPUT, "invalid_input", "The input is refused.", invalid.faults), as_json)
    except SolveError as error:
        _end(CommandError(Exit.NO_GOOD_SCHEDULE, error.code, str(error)), as_json)
    except CommandError as error:
        _end(error, as_json)


def _end(error: CommandError, as_json: bool) -> None:
    if as_json:
        say_json({"code": error.code, "detail": error.detail, "errors": [f.model_dump() for f in error.faults]})
    else:
        remark(error.detail)
        list_faults(error.faults, "  ")
    raise typer.Exit(error.status)


def list_faults(faults: list[Fault], prefix: str) -> None:
    for found in faults[:_FAULTS_SHOWN]:
        remark(f"{prefix}{found.detail}" + (f" (at {found.pointer})" if found.pointer else ""))
    if len(faults) > _FAULTS_SHOWN:
        remark(f"{prefix}and {len(faults) - _FAULTS_SHOWN:,} more.")


def printable(text: object) -> str:
    """Text that this terminal can show, and will not act on."""
    shown = _CONTROLS.sub(lambda control: ascii(control[0])[1:-1], str(text))
    encoding = sys.stdout.encoding or "utf-8"
    return shown.encode(encoding, "backslashreplace").decode(encoding)


def say(line: str = "") -> None:
    typer.echo(printable(line))


def remark(line: str) -> None:
    """A line for the person, kept apart from the command's result."""
    typer.echo(printable(line), err=True)


def say_json(data: Any) -> None:
    typer.echo(json.dumps(data, indent=2))


def require_writable(path: Path, *inputs: Path | None) -> None:
    """Asked before the work, so that none is lost to a mistyped folder."""
    with _writing(path):
        if path != STANDARD_STREAM and not path.exists() and not path.is_symlink():
            path.touch()
            path.unlink()
        elif path.is_file() or path.is_dir():
            path.open("ab").close()
            if any(source and source.resolve() == path.resolve() for source in inputs):
                raise CommandError(Exit.BAD_INPUT, "not_writable", f"{path} is an input, and would be overwritten.")


def write_output(path: Path | None, content: bytes) -> None:
    """To a file, or else to standard output."""
    if path is None or path == STANDARD_STREAM:
        typer.echo(content, nl=False)
        return
    with _writing(path):
        path.write_bytes(content)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CommandError(Exit.BAD_INPUT, "not_writable", f"{path} cannot be written: {error.strerror}.") from None
