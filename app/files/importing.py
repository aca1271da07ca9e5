"""Reads a user's files into a job request: the one way in for the console, the API and the command line."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from app.domain import limits
from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.json_text import read_json
from app.domain.kinds import Problem
from app.domain.reading import PROBLEM_MODELS
from app.domain.requests import JobRequest, read_job_request
from app.files.cells import equipment_names
from app.files.columns import Vocabulary
from app.files.decoding import decode
from app.files.move_list import MoveList, read_moves
from app.files.settings import SheetSettings, UnreadableFileError
from app.files.tables import read_csv
from app.files.words import container_doubt
from app.files.yaml_reading import read_yaml

_MOST_CONTAINER_WARNINGS = 100
_GARBLED = re.compile(r"[^\x00-\x7f]{3}")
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
    request = _as_request(read_document(terminal), options or {})
    problem = request["problem"]
    if moves is None or not isinstance(problem, dict) or _kind(problem) not in PROBLEM_MODELS:
        read = read_job_request(request)
        return Imported(read, [found.under("problem") for found in _container_warnings(read.problem)])
    with _naming(moves, "problem", "moves"):
        move_list = _read_move_list(moves, problem | {"kind": _kind(problem)}, settings or SheetSettings())
    if problem.get("moves"):
        move_list.warnings.append(fault("The move list replaces the moves in the terminal's file.", "moves"))
    read = _read_with_moves(request, move_list)
    warnings = move_list.warnings + [move_list.placed(found) for found in _container_warnings(read.problem)]
    return Imported(read, [found.under("problem") for found in warnings])


def read_document(file: UserFile) -> Any:
    """The JSON in a JSON or YAML file."""
    with _naming(file):
        if file.content.startswith((_WORKBOOK, _OLD_WORKBOOK)) or file.name.lower().endswith((".csv", ".tsv")):
            raise UnreadableFileError("This is a spreadsheet, where JSON or YAML is needed. Give it as `moves`.")
        text, guess = decode(file.content)
        if guess:
            line = next(number for number, line in enumerate(text.split("\n"), 1) if not line.isascii())
            raise UnreadableFileError(f"Line {line} is in an unknown code page. Save the file as UTF-8.")
        name = file.name.lower()
        if name.endswith(".json") or (text.lstrip().startswith(("{", "[")) and not name.endswith((".yaml", ".yml"))):
            return read_json(text.encode())
        try:
            return read_json(json.dumps(read_yaml(text)).encode())
        except RecursionError:
            raise UnreadableFileError(f"Its aliases nest more than the limit of {limits.JSON_DEPTH} deep.") from None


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


def _read_move_list(file: UserFile, terminal: dict[str, Any], settings: SheetSettings) -> MoveList:
    vocabulary, guess = Vocabulary(terminal["kind"]), None
    if file.content.startswith(_OLD_WORKBOOK):
        raise UnreadableFileError("This is an xls workbook, or one with a password. Save it as plain xlsx or CSV.")
    if file.content.startswith(_WORKBOOK):
        from app.files.workbooks import read_workbook  # openpyxl is slow to load

        table = read_workbook(file.content, vocabulary, settings.sheet)
    else:
        text, guess = decode(file.content, settings.encoding, equipment_names(terminal))
        table = read_csv(text, vocabulary)
    move_list = read_moves(table, vocabulary.read_header(table.rows), terminal, settings)
    if guess and (foreign := list(move_list.foreign_text())):
        move_list.warnings.append(_doubt_about(guess, foreign))
    return move_list


def _doubt_about(code_page: str, foreign: list[tuple[int, str]]) -> Fault:
    """A few accents bear a Western code page out. A run of them is another script, misread."""
    garbled = [(row, text) for row, text in foreign if _GARBLED.search(text)]
    row, text = (garbled or foreign)[0]
    doubt = f"Row {row} is not UTF-8, and as {code_page} it reads {text[:60]!r}."
    if garbled:
        raise UnreadableFileError(f"{doubt} Save the file as UTF-8, or name its `encoding`, such as cp1251 or gbk.")
    return fault(f"{doubt} If that is wrong, name the `encoding`.", "moves")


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
    inner = Fault(pointer=found.pointer.removeprefix("/problem"), detail=found.detail)
    return move_list.placed(inner).under("problem")


def _in_list_order(found: Fault) -> list[str]:
    return [part.zfill(9) if part.isdigit() else part for part in found.pointer.split("/")]


def _container_warnings(problem: Problem) -> list[Fault]:
    moves: list[Any] = problem.moves
    doubts = ((index, container_doubt(move.container)) for index, move in enumerate(moves) if move.container)
    warnings = [fault(doubt, "moves", index, "container") for index, doubt in doubts if doubt]
    if (more := len(warnings) - _MOST_CONTAINER_WARNINGS) > 0:
        warnings[_MOST_CONTAINER_WARNINGS:] = [fault(f"{more:,} more container numbers look wrong.", "moves")]
    return warnings
