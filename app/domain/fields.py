"""The conventions that every request shares: ids, seconds, instants and the base model."""

import json
import math
import re
from datetime import datetime, timedelta
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    SerializationInfo,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)

from app.domain import limits

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def read_number(value: Any) -> int | float:
    """A finite number, also where it was sent as a string."""
    if type(value) is int:
        return value
    if isinstance(value, str) and _NUMBER.fullmatch(value.strip()):
        value = float(value)
    if not isinstance(value, float):
        raise ValueError("must be a number")
    if not math.isfinite(value):
        raise ValueError("must be a finite number")
    return int(value) if value.is_integer() else value


def round_up(seconds: float) -> int:
    """Whole seconds. The margin keeps 0.3 / 0.1 at 3."""
    return seconds if type(seconds) is int else math.ceil(seconds - 1e-9)


def read_timestamp(value: Any) -> datetime:
    try:
        moment = value if isinstance(value, datetime) else datetime.fromisoformat(value.strip().upper())
    except (AttributeError, ValueError):
        raise ValueError("must be an RFC 3339 timestamp, such as 2030-05-01T06:00:00+02:00") from None
    if moment.tzinfo is None:
        raise ValueError("has no UTC offset, so it could mean any time zone; end it in Z or an offset such as +02:00")
    return moment


def read_text(value: Any) -> Any:
    if isinstance(value, str) and _UNSTORABLE.search(value):
        raise ValueError("must not hold a NUL character or half of a surrogate pair")
    return value


def _read_metadata(value: Any) -> Any:
    try:
        json.dumps(value, allow_nan=False, ensure_ascii=False, default=str).encode()
    except ValueError:
        raise ValueError("must hold only finite numbers and whole characters") from None
    return value


def _read_id(value: Any) -> Any:
    return str(read_number(value)) if type(value) in (int, float) else read_text(value)


def _read_duration(value: Any) -> int:
    if (seconds := read_number(value)) < 0:
        raise ValueError("must not be negative")
    return round_up(seconds)


def _read_instant(value: Any, info: ValidationInfo) -> int:
    if not isinstance(value, str | datetime) or (isinstance(value, str) and _NUMBER.fullmatch(value.strip())):
        return round_up(read_number(value))
    moment = read_timestamp(value)
    if (origin := (info.context or {}).get("origin")) is None:
        raise ValueError("is a timestamp, but the problem has no valid `origin` to count from")
    return round_up((moment - origin).total_seconds())


def _write_instant(seconds: int, info: SerializationInfo) -> int | str:
    if (origin := (info.context or {}).get("origin")) is None:
        return seconds
    try:
        return (origin + timedelta(seconds=seconds)).isoformat()
    except OverflowError:  # outside the years 1 to 9999
        return seconds


def _write_number(value: float) -> int | float:
    return int(value) if float(value).is_integer() and abs(value) < 2**53 else value


def _read_word(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _read_row(row: Any, read: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
    tally = {} if info.context is None else info.context
    if tally.get("faults_in_rows", 0) > limits.FAULTS_LISTED:
        return []
    try:
        return read(row)
    except ValidationError as invalid:
        tally["faults_in_rows"] = tally.get("faults_in_rows", 0) + invalid.error_count()
        raise


def is_unset(value: Any) -> bool:
    """For `exclude_if`, on fields that the JSON holds only where they are used."""
    return value is None or value == []


def _instant_schema(limit: int) -> WithJsonSchema:
    seconds = {"type": "number", "minimum": -limit, "maximum": limit}
    return WithJsonSchema({"anyOf": [seconds, {"type": "string", "format": "date-time"}]})


# Marks a Literal of words, so that "LOAD" is read as "load".
AnyCase = BeforeValidator(_read_word)
# Marks an int or a float, so that "20" is read as 20 and `true` is refused. Put it after the limits, or the
# JSON schema loses them.
AsNumber = BeforeValidator(read_number)
# Marks a row of a matrix. Once there are more faults than can be listed, millions more are not looked for.
MatrixRow = WrapValidator(_read_row)
# Marks a float, so that 360.0 is written as 360.
Trimmed = PlainSerializer(_write_number)

Id = Annotated[str, Field(min_length=1, max_length=limits.ID_LENGTH), BeforeValidator(_read_id)]
Number = Annotated[float, AsNumber, Trimmed]
Weight = Annotated[float, Field(ge=0, le=limits.WEIGHT), AsNumber, Trimmed]
Duration = Annotated[
    int,
    Field(le=limits.DURATION_S),
    BeforeValidator(_read_duration),
    WithJsonSchema({"type": "number", "minimum": 0, "maximum": limits.DURATION_S}),
]
Timestamp = Annotated[datetime, BeforeValidator(read_timestamp)]

# Instants are read and written as timestamps where the pydantic context holds an `origin`.
Instant = Annotated[
    int,
    Field(ge=-limits.INSTANT_S, le=limits.INSTANT_S),
    BeforeValidator(_read_instant),
    PlainSerializer(_write_instant),
    _instant_schema(limits.INSTANT_S),
]
PlannedInstant = Annotated[
    int,
    Field(ge=-limits.PLANNED_INSTANT_S, le=limits.PLANNED_INSTANT_S),
    BeforeValidator(_read_instant),
    PlainSerializer(_write_instant),
    _instant_schema(limits.PLANNED_INSTANT_S),
]


class Model(BaseModel):
    """An object that a TOS may send: unknown fields are refused, and `null` is the same as left out."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    metadata: Annotated[Any, AfterValidator(_read_metadata)] = Field(None, exclude_if=lambda value: value is None)
    """Any JSON of your own. It is kept and never read."""

    @model_validator(mode="before")
    @classmethod
    def _drop_nulls(cls, data: Any) -> Any:
        if isinstance(data, dict) and None in data.values():
            known = cls.__pydantic_fields__
            return {name: value for name, value in data.items() if value is not None or name not in known}
        return data


class Output(BaseModel):
    """An object that only the service writes."""

    model_config = ConfigDict(use_attribute_docstrings=True)
