"""Reads a user's files into a job request: the one way in for the console, the API and the command line."""

import re
from dataclasses import dataclass
from typing import Any

from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.parsing.reading import PROBLEM_MODELS
from app.domain.parsing.requests import JobRequest, read_job_request
from app.files import default_times
from app.files.cells import equipment_names
from app.files.columns import TIMES_ADVICE, Vocabulary
from app.files.decoding import GARBLED, decode, doubt_about, refuse_garbled
from app.files.default_times import DefaultTimes, read_default_times
from app.files.documents import OLD_WORKBOOK, WORKBOOK, UserFile, naming, read_document, read_with_warnings
from app.files.doubts import container_warnings, move_list_warnings, terminal_warnings
from app.files.move_list import MoveList, read_moves
from app.files.settings import SheetSettings, UnreadableFileError
from app.files.stacks import location_names
from app.files.tables import read_csv

__all__ = ["Imported", "UserFile", "import_files", "read_document"]

_MISSING_TIME = re.compile(r"/problem/moves/\d+/\w+_s")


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
    document, warnings = read_with_warnings(terminal, settings.encoding)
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
        with naming(moves, "problem", "moves"):
            move_list = _read_move_list(moves, problem, settings, times)
        if problem.get("moves"):
            move_list.warnings.append(fault("The move list replaces the moves in the terminal's file.", "moves"))
        read = _read_with_moves(request | {"problem": problem}, move_list)
        doubts = move_list.warnings + move_list_warnings(move_list, read.problem)
        doubts += map(move_list.placed, container_warnings(read.problem))
    doubts += terminal_warnings(read.problem, written_times)
    return Imported(read, warnings + [found.under("problem") for found in doubts])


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


def _in_lanes(terminal: dict[str, Any]) -> list[bool]:
    cranes = terminal.get("yard_cranes")
    if not isinstance(cranes, list):
        return []
    return [crane.get("lane") is not None for crane in cranes if isinstance(crane, dict)]


def _read_move_list(
    file: UserFile, terminal: dict[str, Any], settings: SheetSettings, times: DefaultTimes | None
) -> MoveList:
    vocabulary = Vocabulary(terminal["kind"], times is not None, _in_lanes(terminal))
    guess = None
    if file.content.startswith(OLD_WORKBOOK):
        raise UnreadableFileError("This is an xls workbook, or one with a password. Save it as plain xlsx or CSV.")
    if file.content.startswith(WORKBOOK):
        from app.files.workbooks import read_workbook  # openpyxl is slow to load

        table = read_workbook(file.content, vocabulary, settings.sheet)
    else:
        text, guess = decode(file.content, settings.encoding, equipment_names(terminal) + location_names(terminal))
        table = read_csv(text, vocabulary)
    move_list = read_moves(table, vocabulary.read_header(table.rows), terminal, settings, times)
    if guess and (foreign := [(f"Row {row}", text) for row, text in move_list.foreign_text()]):
        for place, text in foreign:
            if GARBLED.search(text):
                refuse_garbled(guess, place, text)
        move_list.warnings.append(fault(doubt_about(guess, *foreign[0]), "moves"))
    return move_list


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
    lacks_time = _MISSING_TIME.fullmatch(found.pointer) and found.detail.endswith("is required.")
    advice = f" {TIMES_ADVICE}" if lacks_time else ""
    inner = Fault(pointer=found.pointer.removeprefix("/problem"), detail=found.detail + advice)
    return move_list.placed(inner).under("problem")


def _in_list_order(found: Fault) -> list[str]:
    return [part.zfill(9) if part.isdigit() else part for part in found.pointer.split("/")]
