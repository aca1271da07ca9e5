"""Finds the faults between the fields of a problem in which some fields are malformed.

Each malformed value is replaced by a stand-in, twice over with different ones. A fault that shows both times does not
depend on the stand-in, so it is the sender's.
"""

from contextlib import suppress
from copy import copy
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from app.domain import limits
from app.domain.errors import Fault, pointer_to
from app.domain.kinds import Problem, problem_faults
from app.domain.parsing.malformed import Path, errors_of, nearest_field, path_of

_ROUNDS = 3
_STAND_INS: dict[str, tuple[Any, Any]] = {
    "quay_s": (1, 2),
    "yard_s": (1, 2),
    "duration_s": (1, 2),
    "speed_mps": (1, 2),
    "sequence": (-(10**15), 10**15),
    "length_ft": (20, 40),
    "max_containers": (1, limits.CONTAINERS_PER_VEHICLE),
    "capacity_teu": (1, 2 * limits.CONTAINERS_PER_VEHICLE),
    "action": ("pickup", "drop"),
    "zoning": ("free", "fixed"),
    "bays": (limits.BAYS, limits.BAYS - 1),
    "bay": (1, limits.BAYS),
    "from_bay": (1, 2),
    "to_bay": (1, limits.BAYS),
    "separation_bays": (0, 1),
    "end_at": (limits.INSTANT_S, limits.INSTANT_S - 1),
    "start_at": (-limits.INSTANT_S, 1 - limits.INSTANT_S),
    "until": (0, 1),
    "buffer": ({"slots": limits.SLOTS}, {"slots": 1}),
    "slots": (limits.SLOTS, 1),
    "slot": (1, 2),
    "side": ("quay", "yard"),
    "capacity_kwh": (limits.KWH, limits.KWH - 1),
    "power_kw": (limits.KW, limits.KW - 1),
    "swap_s": (1, 2),
}
_NAMES = {"id", "location", "quay_crane", "yard_crane", "yard_location", "move", "on_vehicle", "lane", "entry", "exit"}
_NUMBER_LISTS = {"seconds", "metres", "points"}
_LEFT_OUT = object()


def faults_in_the_rest(model: type[Problem], data: dict, context: dict, errors: list[ErrorDetails]) -> list[Fault]:
    if len(errors) > limits.FAULTS_LISTED or any(e["type"] == "too_long" and len(e["loc"]) == 1 for e in errors):
        return []
    faults = _faults_with_stand_ins(model, data, context, errors, side=0)
    again = set(_faults_with_stand_ins(model, data, context, errors, side=1)) if faults else set()
    malformed = {pointer_to(*path_of(error)) for error in errors}
    return [found for found in faults if found in again and found.pointer not in malformed]


def _faults_with_stand_ins(
    model: type[Problem], data: dict, context: dict, errors: list[ErrorDetails], side: int
) -> list[Fault]:
    for _ in range(_ROUNDS):
        data = _mended(model, data, errors, side)
        try:
            return problem_faults(model.model_validate(data, context=dict(context)))
        except ValidationError as still:
            errors = errors_of(still)
    return []


def _mended(model: type[Problem], data: dict, errors: list[ErrorDetails], side: int) -> dict:
    """A copy of `data` with stand-ins. Only the objects on the way to an error are copied."""
    data = copy(data)
    copied = set[int]()
    # Unknown fields come last, so that the value under a misspelt name takes the place of a stand-in.
    for error in sorted(errors, key=lambda error: error["type"] == "extra_forbidden"):
        with suppress(LookupError, TypeError):  # what held it has been left out itself
            *way, name = path = path_of(error)
            holder = _own_copy(data, way, copied)
            if error["type"] == "extra_forbidden":
                _rename(holder, name, nearest_field(model, path))
            elif "[key]" in error["loc"] or (value := _stand_in(data["kind"], path, side)) is _LEFT_OUT:
                del holder[name]
            else:
                holder[name] = value
    return data


def _own_copy(holder: Any, way: list[str | int], copied: set[int]) -> Any:
    for part in way:
        if id(holder[part]) not in copied:
            holder[part] = copy(holder[part])
            copied.add(id(holder[part]))
        holder = holder[part]
    return holder


def _rename(holder: dict, name: str | int, nearest: str | None) -> None:
    value = holder.pop(name)
    if nearest in _NAMES and str(holder.get(nearest, "?")).startswith("?"):
        holder[nearest] = value


def _stand_in(kind: str, path: Path, side: int) -> Any:
    name = path[-1]
    unique = f"?{side}{pointer_to(*path)}"[: limits.ID_LENGTH]
    if path[0] == "travel" and len(path) > 2 and path[1] in _NUMBER_LISTS:
        return side if len(path) == 4 else [side] * (2 if path[1] == "points" else side)
    if isinstance(name, int):
        return {} if len(path) == 2 else unique
    if name in _NAMES:
        return unique
    if name == "type" and kind == "dispatch":
        return ("discharge", "load")[side]
    return _STAND_INS[name][side] if name in _STAND_INS else _LEFT_OUT
