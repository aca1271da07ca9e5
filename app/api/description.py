"""What the OpenAPI document says beyond the routes: its opening, and the models that FastAPI does not see."""

from typing import Any

from fastapi import FastAPI
from pydantic.json_schema import models_json_schema

from app.api.body import BODY_MODELS
from app.api.errors import ProblemDocument

DESCRIPTION = """\
Quayplan schedules a container terminal's equipment: vehicles between quay cranes and yard cranes (`dispatch`), and \
gantry cranes that share a lane (`yard`). Submit a problem as a **job**, wait for it, and read its **schedule**. Every \
schedule has passed an independent checker and carries a lower bound. A **plan** is a chain of revisions.

- Fields that end in `_s` are durations in seconds. Fractions in a problem or an event are rounded up.
- Fields that end in `_at`, and `now` and `until`, are whole seconds from the problem's start. Where the problem has \
an `origin` they may be sent as RFC 3339 timestamps, and `?times=iso` returns them so.
- Ids are your own strings; a number is read as its digits. Equipment ids are unique across all equipment.
- An unknown field is refused, with the nearest known name. `metadata`, on any object, is kept and never read.
- `null` in an optional field is the same as leaving it out, except in events.
- Errors are RFC 9457 problem documents, whose `errors` list every fault at once.
- A service that has no API keys needs none, and answers its own machine only.
"""


def complete_description(application: FastAPI) -> None:
    """Add the models that FastAPI does not see, because the routes read their own bodies and write their own errors."""
    generate = application.openapi

    def describe() -> dict[str, Any]:
        document = generate()
        schemas = document["components"]["schemas"]
        if ProblemDocument.__name__ not in schemas:
            models: list[Any] = [(model, "validation") for model in (*BODY_MODELS, ProblemDocument)]
            ours = models_json_schema(models, ref_template="#/components/schemas/{model}")[1]["$defs"]
            clashes = [name for name in ours.keys() & schemas.keys() if _fields(ours[name]) != _fields(schemas[name])]
            assert not clashes, f"different models share a name: {clashes}"
            document["components"]["schemas"] = dict(sorted((schemas | ours).items()))
        return document

    application.openapi = describe  # type: ignore[method-assign]


def _fields(schema: dict[str, Any]) -> set[str]:
    return set(schema.get("properties", ()))
