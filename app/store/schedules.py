"""Reading stored schedules and their problems."""

import json
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.domain.kinds import Problem, Solution
from app.domain.reading import PROBLEM_MODELS, SOLUTION_MODELS
from app.domain.refusals import NotFoundError
from app.domain.schedule import SCHEDULE_MODELS, Schedule, ScheduleHeader
from app.store.documents import unpack, unpack_text
from app.store.tables import InputRow, ReportRow, ScheduleRow, could_be_id, new_id


@dataclass
class StoredSchedule:
    """A schedule with its problem. Each is parsed only when asked for, and with no connection held."""

    header: ScheduleHeader
    origin: datetime | None
    packed_body: bytes
    packed_problem: bytes

    @cached_property
    def problem(self) -> Problem:
        return unpack_problem(self.packed_problem)

    @cached_property
    def solution(self) -> Solution:
        return unpack_solution(self.header.kind, self.packed_body)

    @cached_property
    def schedule(self) -> Schedule:
        return SCHEDULE_MODELS[self.header.kind].model_validate(json.loads(self.json))

    @property
    def json(self) -> bytes:
        return self.header.model_dump_json().encode()[:-1] + b"," + unpack_text(self.packed_body)[1:]


def load_schedule(session: Session, schedule_id: str) -> StoredSchedule:
    row = find_schedule(session, schedule_id)
    origin, problem = session.execute(select(InputRow.origin, InputRow.problem).filter_by(job_id=row.job_id)).one()
    return StoredSchedule(header_of(row), datetime.fromisoformat(origin) if origin else None, row.body, problem)


def find_schedule(session: Session, schedule_id: str) -> ScheduleRow:
    if not could_be_id(schedule_id) or (row := session.get(ScheduleRow, schedule_id)) is None:
        raise NotFoundError("schedule_not_found", "There is no schedule with this id.")
    return row


def load_report(session: Session, job_id: str) -> Any:
    if not could_be_id(job_id) or (row := session.get(ReportRow, job_id)) is None:
        raise NotFoundError("report_not_found", "There is no report for a job with this id.")
    return unpack(row.body)


def header_of(row: ScheduleRow) -> ScheduleHeader:
    stored = {name: getattr(row, name) for name in ScheduleHeader.model_fields.keys() - {"status", "gap"}}
    gap = (row.objective - row.lower_bound) / row.objective if row.objective else 0.0
    return ScheduleHeader(**stored, status="optimal" if row.lower_bound == row.objective else "feasible", gap=gap)


def copy_of(row: ScheduleRow) -> ScheduleRow:
    """The same draft under a new id, not yet stored."""
    kept = set(ScheduleRow.__table__.columns.keys()) - {"id", "created_at", "revision"}
    return ScheduleRow(id=new_id("sch"), **{name: getattr(row, name) for name in kept})


def unpack_problem(packed: bytes) -> Problem:
    data = unpack(packed)
    return PROBLEM_MODELS[data["kind"]].model_validate(data)


def unpack_solution(kind: str, body: bytes) -> Solution:
    model = SOLUTION_MODELS[kind]
    return model.model_validate({name: part for name, part in unpack(body).items() if name in model.model_fields})
