"""Changes to the objects of a problem that leave them in canonical form."""

from functools import cache
from typing import Any, TypeVar

from pydantic import BaseModel

from app.domain.errors import InvalidInputError, fault

ModelT = TypeVar("ModelT", bound=BaseModel)


def revised(model: ModelT, **changes: Any) -> ModelT:
    """A copy with changes. An optional field that ends up empty counts as left out."""
    copy = model.model_copy(update=changes)
    for name, value in changes.items():
        if not value and value == _default(type(model), name):
            copy.model_fields_set.discard(name)
    return copy


@cache
def _default(model: type[BaseModel], name: str) -> Any:
    return model.model_fields[name].get_default(call_default_factory=True)


def merge_patch(target: Any, patch: Any) -> Any:
    """RFC 7386."""
    if not isinstance(patch, dict):
        return patch
    merged = dict(target) if isinstance(target, dict) else {}
    for name, value in patch.items():
        if value is None:
            merged.pop(name, None)
        else:
            merged[name] = merge_patch(merged.get(name), value)
    return merged


def refusal(detail: str, *path: str | int) -> InvalidInputError:
    return InvalidInputError([fault(detail, *path)])
