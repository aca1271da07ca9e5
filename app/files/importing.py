"""Reads a user's files into a job request: the one way in for the console, the API and the command line."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NoReturn

from app.domain import limits
from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.json_text import read_json
from app.domain.reading import PROBLEM_MODELS
from app.domain.requests import JobRequest, read_job_request
from app.files import default_times
from app.files.cells import equipment_names
from app.files.columns import TIMES_ADVICE, Vocabulary
from app.files.decoding import decode, is_utf8
from app.files.default_times import DefaultTimes, read_default_times
from app.files.doubts import container_warnings, move_list_warnings, terminal_warnings
from app.files.move_list import MoveList, read_moves
from app.files.settings import SheetSettings, UnreadableFileError
from app.files.tables import read_csv
from app.files.yaml_reading import read_yaml

_GARBLED = re.compile(r"[^\x00-\x7f]{3}")
_MISSING_TIME = re.compile(r"/problem/moves/\d+/\w+_s")
_WORKBOOK = b"PK\x03\x04"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class UserFile:
    name: str
    content: bytes


@dataclass
class Imported:
    request: JobRequest
    warnings: list[Fault]


def import_files(
    terminal: UserFile,
    moves: UserFile | None = None,
    settings: SheetSettings | None = None,
    options: dict[str, Any] | None = None,
) -> Imported:
    """`terminal` holds a problem or a whole job request, and `options` go over its own.

    Raises InvalidInputError. Pointers lead into the job request, and a fault in `moves` names its row.
    """
    settings = settings or SheetSettings()
    document, warnings = _read_document(terminal, settings.encoding)
    request = _as_request(document, options or {})
    given = request["problem"]
    if not isinstance(given, dict) or _kind(given) not in PROBLEM_MODELS:
        return Imported(read_job_request(request), warnings)
    problem = given | {"kind": _kind(given)}
    try:
        times = read_default_times(problem)
    except InvalidInputError as invalid:
        raise InvalidInputError(found.under("problem") for found in invalid.faults) from None
    written_times = problem.pop(default_times.KEY, None)
    if moves is None:
        read = read_job_request(request | {"problem": _with_times(problem, times)})
        doubts = container_warnings(read.problem)
    else:
        with _naming(moves, "problem", "moves"):
            move_list = _read_move_list(moves, problem, settings, times)
        if problem.get("moves"):
            move_list.warnings.append(fault("The move list replaces the moves in the terminal's file.", "moves"))
        read = _read_with_moves(request | {"problem": problem}, move_list)
        doubts = move_list.warnings + move_list_warnings(move_list, read.problem)
        doubts += map(move_list.placed, container_warnings(read.problem))
    doubts += terminal_warnings(read.problem, written_times)
    return Imported(read, warnings + [found.under("problem") for found in doubts])


def read_document(file: UserFile) -> Any:
    """The JSON in a JSON or YAML file. No warning can be given here, so no value may depend on a guessed code page."""
    document, warnings = _read_document(file)
    if warnings and (foreign := next(_foreign_text(document), None)):
        with _naming(file):
            raise UnreadableFileError(f"{foreign[:60]!r} is in an unknown code page. Save the file as UTF-8.")
    return document


def _read_document(file: UserFile, encoding: str | None = None) -> tuple[Any, list[Fault]]:
    with _naming(file):
        if file.content.startswith((_WORKBOOK, _OLD_WORKBOOK)) or file.name.lower().endswith((".csv", ".tsv")):
            raise UnreadableFileError("This is a spreadsheet, where JSON or YAML is needed. Give it as `moves`.")
        # `encoding` may be meant for the move list alone.
        text, guess = decode(file.content, None if is_utf8(file.content) else encoding)
        document = _parse(text, file.name.lower())
        if not guess:
            return document, []
        return document, [fault(f"{file.name}: {_doubt_about_document(guess, text, document)}")]


def _doubt_about_document(code_page: str, text: str, document: Any) -> str:
    """It shows a value where there is one, since a misread comment does no harm."""
    values = list(_foreign_text(document))
    garbled = next(filter(_GARBLED.search, values), None)
    sought = garbled or next(iter(values), "")
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if not line.isascii()]
    number, line = next((found for found in lines if sought in found[1]), lines[0])
    if garbled:
        _refuse_garbled(code_page, f"Line {number}", garbled)
    return _doubt_about(code_page, f"Line {number}", sought or line)


def _parse(text: str, name: str) -> Any:
    if name.endswith(".json") or (text.lstrip().startswith(("{", "[")) and not name.endswith((".yaml", ".yml"))):
        return read_json(text.encode())
    try:
        return read_json(json.dumps(read_yaml(text)).encode())
    except RecursionError:
        raise UnreadableFileError(f"Its aliases nest more than the limit of {limits.JSON_DEPTH} deep.") from None


def _foreign_text(document: Any) -> Iterator[str]:
    """Each name and value that has more than ASCII in it."""
    if isinstance(document, dict):
        yield from _foreign_text([*document, *document.values()])
    elif isinstance(document, list):
        for item in document:
            yield from _foreign_text(item)
    elif isinstance(document, str) and not document.isascii():
        yield document


def _with_times(problem: dict[str, Any], times: DefaultTimes | None) -> dict[str, Any]:
    if times is None or not isinstance(moves := problem.get("moves"), list):
        return problem
    return problem | {"moves": [times.filled(move) if isinstance(move, dict) else move for move in moves]}


def _as_request(document: Any, options: dict[str, Any]) -> dict[str, Any]:
    request = document if isinstance(document, dict) and "problem" in document else {"problem": document}
    if options and isinstance(own := request.get("options") or {}, dict):
        return request | {"options": own | options}
    return request


def _kind(problem: dict[str, Any]) -> str:
    return str(problem.get("kind")).strip().lower()


@contextmanager
def _naming(file: UserFile, *path: str) -> Iterator[None]:
    """Faults in a file as a whole say which file it is."""
    try:
        yield
    except UnreadableFileError as error:
        raise InvalidInputError([fault(f"{file.name}: {error}", *path)]) from None
    except InvalidInputError as invalid:
        raise InvalidInputError(
            Fault(pointer=found.pointer, detail=f"{file.name}: {found.detail}") for found in invalid.faults
        ) from None


def _read_move_list(
    file: UserFile, terminal: dict[str, Any], settings: SheetSettings, times: DefaultTimes | None
) -> MoveList:
    vocabulary = Vocabulary(terminal["kind"], has_default_times=times is not None)
    guess = None
    if file.content.startswith(_OLD_WORKBOOK):
        raise UnreadableFileError("This is an xls workbook, or one with a password. Save it as plain xlsx or CSV.")
    if file.content.startswith(_WORKBOOK):
        from app.files.workbooks import read_workbook  # openpyxl is slow to load

        table = read_workbook(file.content, vocabulary, settings.sheet)
    else:
        text, guess = decode(file.content, settings.encoding, equipment_names(terminal))
        table = read_csv(text, vocabulary)
    move_list = read_moves(table, vocabulary.read_header(table.rows), terminal, settings, times)
    if guess and (foreign := [(f"Row {row}", text) for row, text in move_list.foreign_text()]):
        for place, text in foreign:
            if _GARBLED.search(text):
                _refuse_garbled(guess, place, text)
        move_list.warnings.append(fault(_doubt_about(guess, *foreign[0]), "moves"))
    return move_list


def _doubt_about(code_page: str, place: str, text: str) -> str:
    return f"{_reading(code_page, place, text)} If that is wrong, name the `encoding`."


def _refuse_garbled(code_page: str, place: str, text: str) -> NoReturn:
    """A few accents bear a Western code page out. A run of them is another script, misread."""
    advice = "Save the file as UTF-8, or name its `encoding`, such as cp1251 or gbk."
    raise UnreadableFileError(f"{_reading(code_page, place, text)} {advice}")


def _reading(code_page: str, place: str, text: str) -> str:
    return f"{place} is not UTF-8, and as {code_page} it reads {text[:60]!r}."


def _read_with_moves(request: dict[str, Any], move_list: MoveList) -> JobRequest:
    problem = request["problem"] | {"moves": move_list.entries["moves"]}
    if (tasks := move_list.entries["yard_tasks"]) and isinstance(own := problem.get("yard_tasks") or [], list):
        problem["yard_tasks"] = tasks + own
    faults = [move_list.placed(found).under("problem") for found in move_list.faults]
    try:
        read = read_job_request(request | {"problem": problem})
    except InvalidInputError as invalid:
        # A cell that could not be read would be reported again, as a missing field.
        known = {found.pointer for found in faults}
        faults += (_placed(found, move_list) for found in invalid.faults if found.pointer not in known)
    if faults:
        raise InvalidInputError(sorted(faults, key=_in_list_order))
    return read


def _placed(found: Fault, move_list: MoveList) -> Fault:
    if not found.pointer.startswith("/problem/"):
        return found
    advice = (
        f" {TIMES_ADVICE}" if _MISSING_TIME.fullmatch(found.pointer) and found.detail.endswith("is required.") else ""
    )
    inner = Fault(pointer=found.pointer.removeprefix("/problem"), detail=found.detail + advice)
    return move_list.placed(inner).under("problem")


def _in_list_order(found: Fault) -> list[str]:
    return [part.zfill(9) if part.isdigit() else part for part in found.pointer.split("/")]
