"""What routes ask for by type."""

from typing import Annotated, Literal

from fastapi import Depends, Path, Query, Request
from pydantic import BeforeValidator

from app.api.watch import Watch
from app.domain.fields import read_text
from app.store.schedules import StoredSchedule, load_schedule
from app.store.store import Store


async def _store(request: Request) -> Store:
    return request.app.state.store


async def _watch(request: Request) -> Watch:
    return request.app.state.watch


TheStore = Annotated[Store, Depends(_store)]
TheWatch = Annotated[Watch, Depends(_watch)]
JobId = Annotated[str, Path(description="The job's id.")]
PlanId = Annotated[str, Path(description="The plan's id.")]
ScheduleId = Annotated[str, Path(description="The schedule's id.")]
Before = Annotated[int | None, Query(ge=1, le=2**31 - 1, description="Only revisions with a lower number.")]
Equipment = Annotated[str | None, BeforeValidator(read_text), Query(description="Keep only this machine's work.")]
Times = Annotated[
    Literal["seconds", "iso"],
    Query(description="`iso` writes instants as timestamps. The problem must have an `origin`."),
]


def _schedule(store: TheStore, schedule_id: ScheduleId) -> StoredSchedule:
    with store.database.reading() as session:
        return load_schedule(session, schedule_id)


TheSchedule = Annotated[StoredSchedule, Depends(_schedule)]
