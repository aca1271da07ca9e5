"""The handling times that a terminal's file gives for moves that have none, as in a TOS's move list."""

from collections.abc import Iterator
from difflib import get_close_matches
from typing import Annotated, Any

from pydantic import Field, TypeAdapter, ValidatorFunctionWrapHandler, WrapValidator

from app.domain import limits
from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.fields import Duration, Id, Model
from app.domain.parsing.reading import read_model

KEY = "default_times"

_DURATION = TypeAdapter(Duration)
_CRANE_OF = {"quay_s": "quay_crane", "yard_s": "yard_crane"}
_LIKENESS_OF_A_TYPO = 0.8
_BY_TYPE_ONLY = "In a lane the solver chooses the crane, so times can differ only by the type of move."


class ByType(Model):
    discharge: Duration | None = None
    load: Duration | None = None
    receive: Duration | None = None
    deliver: Duration | None = None


_MOVE_TYPES = ByType.model_fields.keys() - {"metadata"}


def _read_times(value: Any, read_by_type: ValidatorFunctionWrapHandler) -> Any:
    """A union would report each fault once for each of its forms."""
    return read_by_type(value) if isinstance(value, dict) else _DURATION.validate_python(value)


# Seconds for each type of move, or else an int that holds for all.
Times = Annotated[ByType, WrapValidator(_read_times)]


class DefaultTimes(Model):
    def filled(self, move: dict[str, Any]) -> dict[str, Any]:
        """The move, with the times that it lacks."""
        move_type = str(move.get("type")).strip().lower()
        found = {}
        for name, times in self._candidates(move):
            if move.get(name) is None and (seconds := _seconds(times, move_type)) is not None:
                found[name] = seconds
        return move | found

    def _candidates(self, move: dict[str, Any]) -> Iterator[tuple[str, Times | None]]:
        """A field of the move and times for it. Of two for one field, the later holds."""
        yield from ()


class DispatchTimes(DefaultTimes):
    quay_s: Times | None = None
    yard_s: Times | None = None
    cranes: dict[Id, Times] = Field(default_factory=dict, max_length=2 * limits.CRANES)

    def _candidates(self, move: dict[str, Any]) -> Iterator[tuple[str, Times | None]]:
        for name, crane in _CRANE_OF.items():
            yield name, getattr(self, name)
            yield name, self.cranes.get(str(move.get(crane)))


class LaneTimes(DefaultTimes):
    handling_s: Times | None = None

    def _candidates(self, move: dict[str, Any]) -> Iterator[tuple[str, Times | None]]:
        yield "handling_s", self.handling_s


def read_default_times(terminal: dict[str, Any]) -> DefaultTimes | None:
    """Raises InvalidInputError, with pointers into the terminal."""
    if (given := terminal.get(KEY)) is None:
        for near in get_close_matches(KEY, terminal.keys() - {KEY}, n=1, cutoff=_LIKENESS_OF_A_TYPO):
            raise InvalidInputError([fault(f"`{near}` is not a known field. The nearest known name is `{KEY}`.", near)])
        return None
    if terminal["kind"] == "yard" and isinstance(given, dict) and "cranes" in given:
        raise InvalidInputError([fault(_BY_TYPE_ONLY, KEY, "cranes")])
    try:
        times = read_model(LaneTimes if terminal["kind"] == "yard" else DispatchTimes, given)
    except InvalidInputError as invalid:
        raise InvalidInputError(found.under(KEY) for found in invalid.faults) from None
    if isinstance(times, DispatchTimes) and (faults := _crane_faults(times, terminal)):
        raise InvalidInputError(faults)
    return times


def times_as_written(given: Any, *path: str) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each number in valid default times, with its path."""
    if not isinstance(given, dict):
        yield path, given
        return
    for name, inner in given.items():
        if inner is not None and name != "metadata":
            yield from times_as_written(inner, *path, name)


def _seconds(times: ByType | int | None, move_type: str) -> int | None:
    if isinstance(times, ByType):
        return getattr(times, move_type) if move_type in _MOVE_TYPES else None
    return times


def _crane_faults(times: DispatchTimes, terminal: dict[str, Any]) -> list[Fault]:
    lists = (terminal.get(name) for name in ("quay_cranes", "yard_cranes"))
    cranes = (crane for found in lists if isinstance(found, list) for crane in found if isinstance(crane, dict))
    lane_of = {str(crane.get("id")): crane.get("lane") for crane in cranes}
    return [
        fault(_BY_TYPE_ONLY if name in lane_of else f"There is no crane {name}.", KEY, "cranes", name)
        for name in times.cranes
        if name not in lane_of or lane_of[name] is not None
    ]
