"""JSON, as it goes in and comes out."""

import json
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from os import PathLike
from pathlib import Path
from typing import Any, Protocol

from quayplan.errors import Fault, refusal


class Record(dict[str, Any]):
    """A JSON object: a dict whose fields are also attributes, so `job.status` is `job["status"]`."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"There is no field {name!r}. The fields are: {', '.join(self)}.")
        return self[name]

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("_"):
            super().__setattr__(name, value)
        else:
            self[name] = value

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]


class Model(Protocol):
    """A pydantic model."""

    def model_dump(self, *, mode: str, exclude_unset: bool) -> dict[str, Any]: ...


File = str | PathLike[str]
Document = Mapping[str, Any] | Model | File
Events = Iterable[Mapping[str, Any]]
Instant = float | str | datetime


def from_json(text: str | bytes) -> Any:
    return json.loads(text, object_hook=Record)


def to_json(value: Any) -> bytes:
    try:
        return json.dumps(value, default=_plain).encode()
    except (TypeError, ValueError, RecursionError) as error:
        raise refusal(Fault("", f"The input cannot be written as JSON: {error}.")) from None


def given(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def file_of(document: Document) -> Path | None:
    return Path(document).expanduser() if isinstance(document, str | PathLike) else None


def job_request(document: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    """`document` is a problem or a whole job request, and `options` go over its own."""
    if hasattr(document, "model_dump"):
        document = _plain(document)
    request = dict(document) if isinstance(document, Mapping) and "problem" in document else {"problem": document}
    if isinstance(own := request.get("options") or {}, Mapping):
        request["options"] = {**own, **given(**options)}
    return request


def _plain(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "model_dump"):
        return value.model_dump(mode="json", exclude_unset=True)
    if hasattr(value, "columns") and hasattr(value, "to_json"):  # of pandas; an empty cell becomes `null`
        return json.loads(value.to_json(orient="records", date_format="iso", double_precision=15))
    if hasattr(value, "tolist"):  # of numpy
        return value.tolist()
    if isinstance(value, Iterable) and not isinstance(value, bytes | bytearray):
        return list(value)
    raise TypeError(f"it holds a value of the type {type(value).__name__}")
