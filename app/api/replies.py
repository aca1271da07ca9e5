"""Large replies, written without FastAPI's second pass over them."""

from datetime import datetime

from fastapi import Response
from pydantic import BaseModel

from app.domain.errors import InvalidInputError, fault
from app.store.schedules import StoredSchedule


def json_reply(text: bytes | str, status: int = 200) -> Response:
    return Response(text, status, media_type="application/json")


def model_reply(model: BaseModel, times: str, origin: datetime | None, *, exclude_unset: bool = False) -> Response:
    if times == "iso" and origin is None:
        raise InvalidInputError(
            [fault("The query parameter `times` can be 'iso' only if the problem has an `origin`.")]
        )
    context = {"origin": origin if times == "iso" else None}
    return json_reply(model.model_dump_json(context=context, exclude_unset=exclude_unset))


def schedule_reply(stored: StoredSchedule, times: str) -> Response:
    return model_reply(stored.schedule, times, stored.origin) if times == "iso" else json_reply(stored.json)
