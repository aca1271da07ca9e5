"""Reads a request's JSON, whatever its content type, and describes it to OpenAPI."""

import gzip
import io
import zlib
from email.message import Message
from typing import Annotated, Any

from fastapi import Depends, Request
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool

from app.api.errors import declared
from app.api.services import TheStore
from app.api.upload import too_large
from app.domain.errors import InvalidInputError, fault
from app.domain.parsing.json_text import read_json
from app.domain.resources.refusals import UnsupportedEncodingError

# The models that `json_body` has named, for the components of the OpenAPI document.
BODY_MODELS: list[type[BaseModel]] = []
BODY_ERRORS = declared(413, 415)

_GZIP_MARK = b"\x1f\x8b"
# Parsing less than this costs less than handing it to a thread.
_SMALL_BYTES = 20_000


def json_body(model: type[BaseModel], examples: dict[str, Any]) -> dict[str, Any]:
    """A route's `openapi_extra`. `examples` maps a title to a body."""
    BODY_MODELS.append(model)
    content = {
        "schema": {"$ref": f"#/components/schemas/{model.__name__}"},
        "examples": {title: {"value": body} for title, body in examples.items()},
    }
    return {"requestBody": {"required": True, "content": {"application/json": content}}}


async def _read_body(request: Request, store: TheStore) -> Any:
    if request.headers.get("content-encoding", "").strip().lower() not in ("", "identity", "gzip", "x-gzip", "utf-8"):
        raise UnsupportedEncodingError("unsupported_encoding", "`Content-Encoding` must be gzip, or be left out.")
    raw = await request.body()
    charset = _charset(request.headers.get("content-type", ""))
    if raw.startswith(_GZIP_MARK):
        raw = await run_in_threadpool(_unzip, raw, store.settings.max_body_bytes)
    return read_json(raw, charset) if len(raw) < _SMALL_BYTES else await run_in_threadpool(read_json, raw, charset)


def _charset(content_type: str) -> str | None:
    message = Message()
    message["content-type"] = content_type
    return message.get_content_charset()


def _unzip(raw: bytes, limit: int) -> bytes:
    try:
        unzipped = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(limit + 1)
    except (OSError, EOFError, zlib.error):
        raise InvalidInputError([fault("The body starts as gzip, but is damaged or cut short.")]) from None
    if len(unzipped) > limit:
        raise too_large(limit)
    return unzipped


JsonBody = Annotated[Any, Depends(_read_body)]
