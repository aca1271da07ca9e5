"""Warnings about values that are well-formed and can be scheduled, but are probably not what was meant."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import datetime, time
from functools import partial
from math import dist
from typing import Any

from app.domain.dispatch.problem import DispatchProblem
from app.domain.errors import Fault, fault
from app.domain.fields import read_number
from app.domain.kinds import Problem
from app.files import default_times
from app.files.columns import Column
from app.files.move_list import MoveList, Value, also_in
from app.files.numbers import is_number
from app.files.words import container_doubt

_HOUR_S = 3600
_SHORTEST_WORK_S = 10
_LONGEST_WORK_S = _HOUR_S // 2
_LONGEST_PAST_S = 6 * _HOUR_S
_LONGEST_IDLE_START_S = 12 * _HOUR_S
_FARTHEST_AHEAD_S = 7 * 24 * _HOUR_S
_HIGHEST_PRIORITY = 1000
_EMPTY_BOX_T = 2
_HALF_FULL_BOX_T = 15
_HEAVIEST_BOX_T = 40
_FASTEST_VEHICLE_MPS = 12
_MOST_CONTAINER_WARNINGS = 100
# Two in five numbers end in 60 to 99, so this many without one are no chance.
_ENOUGH_CLOCK_TIMES = 8
_CLOCK_DIGITS = re.compile(r"([01]?\d|2[0-3])([0-5]\d)")
_DATE_ALONE = re.compile(r"\d{4}-\d\d-\d\d|\d{1,4}([./-]) ?\w{1,3}\1 ?\d{1,4}\.?")

# Gives the rest of a sentence about a value, if there is a doubt.
Check = Callable[[Value], str | None]


def move_list_warnings(moves: MoveList, problem: Problem) -> list[Fault]:
    """One for each column and doubt, since a wrong unit is wrong in every row."""
    warnings = []
    for column in moves.header.columns.values():
        if not column.field.endswith(("_s", "_at")) and column.field not in ("weight", "vessel"):
            continue
        values = moves.values(column)
        check = _check_for(column, values, problem)
        doubted = defaultdict(list)
        for value in values:
            if doubt := check(value):
                doubted[doubt].append(value)
        for doubt, (first, *others) in doubted.items():
            detail = f"{str(first.cell)[:60]!r} {doubt}.{also_in([value.row for value in others])}"
            warnings.append(moves.placed(fault(detail, *first.path)))
    return warnings


def terminal_warnings(problem: Problem, written_times: Any) -> Iterator[Fault]:
    for path, written in default_times.times_as_written(written_times or {}):
        if doubt := _work_doubt(read_number(written), "Default times are in seconds"):
            yield fault(f"The default time {written} {doubt}.", default_times.KEY, *path)
    if not isinstance(problem, DispatchProblem):
        return
    if (speed := problem.travel.speed_mps or 0) > _FASTEST_VEHICLE_MPS:
        detail = f"`speed_mps` is in metres a second, so {speed:g} is {speed * 3.6:.0f} km/h. Divide km/h by 3.6."
        yield fault(detail, "travel", "speed_mps")
    points = list((problem.travel.points or {}).values())
    if 0 < max((dist(points[0], point) for point in points), default=0) < 1:
        detail = "`points` are in metres, and all lie within one metre. Degrees and kilometres must be converted."
        yield fault(detail, "travel", "points")


def container_warnings(problem: Problem) -> list[Fault]:
    moves: list[Any] = problem.moves
    warnings = []
    first_moves: dict[tuple[str, str | None], str] = {}
    for index, move in enumerate(moves):
        if not move.container:
            continue
        if doubt := container_doubt(move.container):
            warnings.append(fault(doubt, "moves", index, "container"))
        # A box that comes and goes again has moves of two types.
        if (first := first_moves.setdefault((move.container, move.type), move.id)) != move.id:
            doubt = f"The container {move.container!r} is handled twice in the same way, here and in move {first}."
            warnings.append(fault(doubt, "moves", index, "container"))
    if (more := len(warnings) - _MOST_CONTAINER_WARNINGS) > 0:
        warnings[_MOST_CONTAINER_WARNINGS:] = [fault(f"{more:,} more container numbers look wrong.", "moves")]
    return warnings


def _check_for(column: Column, values: list[Value], problem: Problem) -> Check:
    if column.field.endswith("_s"):
        return partial(_duration_doubt, column)
    if column.field.endswith("_at"):
        return _instant_check(column, values, problem)
    if column.field == "weight":
        return _weight_check(values)
    assert isinstance(problem, DispatchProblem)
    known = {vessel.id for vessel in problem.vessels} | {crane.vessel for crane in problem.quay_cranes}
    return partial(_vessel_doubt, known)


def _duration_doubt(column: Column, value: Value) -> str | None:
    if _SHORTEST_WORK_S <= value.read <= _LONGEST_WORK_S:
        return None
    if value.read == 0 and "on_vehicle" in value.entry:  # half of its work is done
        return None
    if not is_number(value.cell):
        return _work_doubt(value.read, "Two and a half minutes are written 0:02:30")
    if (column.unit_s or 1) > 1:
        return _work_doubt(value.read, "Check the unit of the column")
    if 0 < value.read < _SHORTEST_WORK_S:
        return "is read as seconds, but looks like minutes. If it is, put (min) as the unit at the end of the title"
    return _work_doubt(value.read, "The column is read as seconds")


def _work_doubt(seconds: float, advice: str) -> str | None:
    if seconds == 0:
        return "gives the crane no work at all. If the time is not known, leave it out and give a default time"
    if seconds < _SHORTEST_WORK_S:
        return f"is under {_SHORTEST_WORK_S} s, which is very short for a crane's work on a box. {advice}"
    if seconds > _LONGEST_WORK_S:
        return f"is over {_LONGEST_WORK_S // 60} minutes, which is very long for a crane's work on a box. {advice}"
    return None


def _instant_check(column: Column, values: list[Value], problem: Problem) -> Check:
    bare = [value for value in values if is_number(value.cell)] if (column.unit_s or 1) == 1 else []
    if bare and _look_like_clock_times(bare, problem.origin):
        return _always("is read as seconds from the start, but looks like a time of day. Write that as 06:10")
    if any(value.read for value in bare) and all(0 <= value.read < 1 for value in bare):
        return _always("is read as seconds, but looks like a fraction of a day. Format the column as times")
    if any(value.read for value in values) and all(_is_date_alone(value.cell) for value in values):
        return _always("has no time of day, so it is read as the midnight at which that day begins")
    all_late = min((value.read for value in values), default=0) > problem.now + _LONGEST_IDLE_START_S
    if all_late and column.field == "ready_at" and len(values) >= len(problem.moves):
        return _always(f"is over {_LONGEST_IDLE_START_S // _HOUR_S} hours after the start, as all are. Check `origin`")
    return partial(_instant_doubt, column, problem.now)


def _instant_doubt(column: Column, now: int, value: Value) -> str | None:
    if value.read < now - _LONGEST_PAST_S:
        return f"is over {_LONGEST_PAST_S // _HOUR_S} hours before the start. Check its date, and `origin`"
    if value.read > now + _FARTHEST_AHEAD_S:
        return "is over a week after the start. Check its date, and `origin`"
    if column.field == "due_at" and value.read < value.entry.get("ready_at", value.read):
        return "is before the move is ready, so the move is late in any schedule"
    return None


def _look_like_clock_times(values: list[Value], origin: datetime | None) -> bool:
    """Such as 0610, or 610 once a spreadsheet has dropped the zero."""
    written = {str(value.cell) for value in values}
    if not all(_CLOCK_DIGITS.fullmatch(digits) for digits in written):
        return False
    if any(len(digits) == 4 and digits.startswith("0") for digits in written):
        return True
    telling = [digits for digits in written if int(digits) % 50]
    return bool(origin and len(telling) >= _ENOUGH_CLOCK_TIMES and origin.hour in {int(d) // 100 for d in written})


def _is_date_alone(cell: Any) -> bool:
    if isinstance(cell, datetime):
        return cell.time() == time()
    return bool(_DATE_ALONE.fullmatch(str(cell)))


def _weight_check(values: list[Value]) -> Check:
    weights = [value.read for value in values]
    in_tonnes = min(weights, default=0) >= _EMPTY_BOX_T and _HALF_FULL_BOX_T <= max(weights) <= _HEAVIEST_BOX_T
    doubt = (
        "looks like the mass of a box, but the column is read as the truck's priority: the cost of a second's wait. "
        "To have it passed over, title it 'Weight (kg)'"
    )
    return lambda value: doubt if in_tonnes or value.read > _HIGHEST_PRIORITY else None


def _vessel_doubt(known: set[str | None], value: Value) -> str | None:
    if value.read in known or None in known:  # a crane without a vessel leaves the naming to the list
        return None
    return "is no vessel of the terminal's file, so it counts as one more vessel"


def _always(doubt: str) -> Check:
    return lambda _: doubt
