"""Turns pydantic's errors into faults: a JSON pointer and a plain sentence each."""

from difflib import get_close_matches
from functools import cache, lru_cache
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from app.domain import limits
from app.domain.dispatch.solution import STOP_MODELS
from app.domain.errors import Fault, InvalidInputError, fault

Path = tuple[str | int, ...]

_SHOWN_CHARACTERS = 200
# Pydantic hands over all of its errors or none.
_MOST_TO_OPEN = 500_000
_SENTENCES = {
    "missing": "is required",
    "model_type": "must be an object",
    "model_attributes_type": "must be an object",
    "dict_type": "must be an object",
    "list_type": "must be a list",
    "string_type": "must be a string",
    "string_unicode": "must not hold half of a surrogate pair",
    "bool_type": "must be true or false",
    "bool_parsing": "must be true or false",
    "int_parsing": "must be a whole number",
    "float_parsing": "must be a number",
    "string_pattern_mismatch": "is not in the form that the service gave it",
    "int_from_float": "must be a whole number",
    "int_parsing_size": "is far too large",
    "float_type": "must be a number of ordinary size",
    "string_too_short": "must not be empty",
    "string_too_long": "is longer than the limit of {max_length:,} characters",
    "too_short": "must have at least {min_length:,} entries",
    "too_long": "has more than the limit of {max_length:,} entries",
    "greater_than": "must be more than {gt}",
    "greater_than_equal": "must be at least {ge}",
    "less_than": "must be less than {lt}",
    "less_than_equal": "must be at most {le}",
    "literal_error": "must be {expected}",
    "value_error": "{error}",
}


def errors_of(invalid: ValidationError) -> list[ErrorDetails]:
    """As many as can be listed, and one more."""
    if (count := invalid.error_count()) > _MOST_TO_OPEN:
        raise InvalidInputError([fault(f"This has {count:,} malformed or unknown fields, too many to list.")]) from None
    return invalid.errors(include_url=False, include_input=False)[: limits.FAULTS_LISTED + 1]


def describe(model: type[BaseModel], error: ErrorDetails) -> Fault:
    path = [_shown(part) if isinstance(part, str) else part for part in path_of(error)]
    if error["type"] in ("extra_forbidden", "invalid_key"):
        nearest = nearest_field(model, error["loc"])
        advice = f" The nearest known name is `{nearest}`." if nearest else ""
        return fault(f"`{path[-1]}` is not a known field.{advice}", *path)
    if error["type"] == "literal_error" and _tag_at(error["loc"]) is not None:
        return fault("`action` must be 'pickup', 'drop' or 'charge'.", *path)
    return fault(f"{_subject(path)} {complaint(error)}.", *path)


def complaint(error: ErrorDetails) -> str:
    """What is wrong, as the rest of a sentence that starts with the field's name."""
    if (sentence := _SENTENCES.get(error["type"])) is None:
        return f"is not valid: {error['msg']}"
    whole = {key: int(v) if isinstance(v, float) and v.is_integer() else v for key, v in error.get("ctx", {}).items()}
    return sentence.format(**whole)


def path_of(error: ErrorDetails) -> Path:
    tag_at = _tag_at(error["loc"])
    return tuple(part for i, part in enumerate(error["loc"]) if part != "[key]" and i != tag_at)


def _tag_at(path: Path) -> int | None:
    """Within a vehicle's stop, pydantic adds the kind of stop to the path. It is no part of the JSON."""
    tags = (i for i in range(2, len(path)) if path[i - 2] == "stops" and isinstance(path[i - 1], int))
    return next((i for i in tags if path[i] in STOP_MODELS), None)


def nearest_field(model: type[BaseModel], path: Path) -> str | None:
    """The known name most like the last of `path`, in the object that the rest of `path` leads to."""
    tag_at = _tag_at(path)
    for i, part in enumerate(path[:-1]):
        if isinstance(part, str) and (inner := STOP_MODELS[part] if i == tag_at else _model_in(model, part)):
            model = inner
    return _nearest(model, str(path[-1])[:_SHOWN_CHARACTERS])


@lru_cache(maxsize=1024)
def _nearest(model: type[BaseModel], name: str) -> str | None:
    name = name.strip().lower()
    longer = [known for known in model.model_fields if known.startswith(f"{name}_")]
    return next(iter(get_close_matches(name, longer or list(model.model_fields), n=1, cutoff=0.3)), None)


@cache
def _models_in(model: type[BaseModel]) -> dict[str, type[BaseModel]]:
    return {name: inner for name, field in model.model_fields.items() if (inner := _first_model(field.annotation))}


def _model_in(model: type[BaseModel], name: str) -> type[BaseModel] | None:
    return _models_in(model).get(name)


def _first_model(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_first_model, get_args(annotation))), None)


def _subject(path: list[str | int]) -> str:
    name = next((part for part in reversed(path) if isinstance(part, str)), None)
    if name is None:
        return "This"
    return f"`{name}`" if isinstance(path[-1], str) else f"This entry of `{name}`"


def _shown(name: str) -> str:
    return name[:_SHOWN_CHARACTERS].encode(errors="replace").decode()
