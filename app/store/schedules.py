"""Reading stored schedules and their problems."""

import json
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.domain.dispatch.kpis import DispatchKpis, VesselKpis
from app.domain.kinds import Problem, Solution
from app.domain.noise.risk import Evaluation, RiskReport
from app.domain.parsing.reading import PROBLEM_MODELS, SOLUTION_MODELS
from app.domain.rescheduling.records import Unscheduled
from app.domain.resources.refusals import NotFoundError
from app.domain.resources.schedule import SCHEDULE_MODELS, Schedule, ScheduleHeader
from app.domain.unscheduled.figures import lack_vessels, report_with, schedule_with, vessels_of, with_vessels
from app.store.documents import starts_with, unpack, unpack_text
from app.store.tables import InputRow, JobRow, ReportRow, ScheduleRow, could_be_id, new_id


@dataclass
class StoredSchedule:
    """A schedule with its problem. Each is parsed only when asked for, and with no connection held."""

    header: ScheduleHeader
    origin: datetime | None
    packed_body: bytes
    packed_problem: bytes
    packed_carried: bytes | None = None

    @cached_property
    def problem(self) -> Problem:
        return unpack_problem(self.packed_problem)

    @cached_property
    def solution(self) -> Solution:
        return unpack_solution(self.header.kind, self.packed_body)

    @cached_property
    def schedule(self) -> Schedule:
        """With its figures set right for any unscheduled work, whichever release stored it."""
        schedule = SCHEDULE_MODELS[self.header.kind].model_validate(json.loads(self._as_stored()))
        return schedule if schedule.complete else schedule_with(schedule, self.unscheduled)

    @cached_property
    def unscheduled(self) -> list[Unscheduled]:
        if known_complete(self.packed_body):
            return []
        entries = [Unscheduled.model_validate(entry) for entry in unpack(self.packed_body)["unscheduled"]]
        if self.header.kind != "dispatch" or not lack_vessels(entries):
            return entries
        return with_vessels(entries, self.problem, unpack(self.packed_carried) if self.packed_carried else None)

    @cached_property
    def vessels(self) -> list[VesselKpis]:
        """Every vessel with work, and its blocked moves. Cheaper than `schedule`."""
        if self.header.kind != "dispatch":
            return []
        return vessels_of(DispatchKpis.model_validate(unpack(self.packed_body)["kpis"]), self.unscheduled)

    @property
    def json(self) -> bytes:
        return self._as_stored() if known_complete(self.packed_body) else self.schedule.model_dump_json().encode()

    def _as_stored(self) -> bytes:
        return self.header.model_dump_json().encode()[:-1] + b"," + unpack_text(self.packed_body)[1:]


def load_schedule(session: Session, schedule_id: str) -> StoredSchedule:
    row = find_schedule(session, schedule_id)
    origin, problem = session.execute(select(InputRow.origin, InputRow.problem).filter_by(job_id=row.job_id)).one()
    stored = StoredSchedule(header_of(row), datetime.fromisoformat(origin) if origin else None, row.body, problem)
    if not known_complete(row.body):
        stored.packed_carried = session.scalar(select(InputRow.carried).filter_by(job_id=row.job_id))
    return stored


def known_complete(packed_body: bytes) -> bool:
    """The first release did not write `complete`, so its schedules are never known to be."""
    return starts_with(packed_body, b'{"complete":true,')


def find_schedule(session: Session, schedule_id: str) -> ScheduleRow:
    if not could_be_id(schedule_id) or (row := session.get(ScheduleRow, schedule_id)) is None:
        raise NotFoundError("schedule_not_found", "There is no schedule with this id.")
    return row


def read_report(session: Session, job_id: str) -> RiskReport:
    """With its chances set right for any work that its schedule left unscheduled."""
    report = RiskReport.model_validate(load_report(session, job_id))
    query = select(JobRow.parent_id, InputRow.options).join(InputRow).where(JobRow.id == job_id)
    schedule_id, options = session.execute(query).one()
    assert schedule_id is not None
    asked = {name: value for name, value in unpack(options).items() if name in Evaluation.model_fields}
    return report_with(report, load_schedule(session, schedule_id).unscheduled, Evaluation.model_validate(asked))


def load_report(session: Session, job_id: str, task: str = "evaluate") -> Any:
    query = select(ReportRow.body).join(JobRow).where(JobRow.id == job_id, JobRow.task == task)
    if not could_be_id(job_id) or (body := session.scalar(query)) is None:
        raise NotFoundError("report_not_found", "There is no report for a job with this id.")
    return unpack(body)


def header_of(row: ScheduleRow) -> ScheduleHeader:
    stored = {name: getattr(row, name) for name in ScheduleHeader.model_fields.keys() - {"status", "gap"}}
    gap = (row.objective - row.lower_bound) / row.objective if row.objective else 0.0
    return ScheduleHeader(**stored, status="optimal" if row.lower_bound == row.objective else "feasible", gap=gap)


def copy_of(row: ScheduleRow) -> ScheduleRow:
    """The same draft under a new id, not yet stored."""
    kept = set(ScheduleRow.__table__.columns.keys()) - {"id", "created_at", "revision"}
    return ScheduleRow(id=new_id("sch"), **{name: getattr(row, name) for name in kept})


def origin_text(problem: Problem) -> str | None:
    return None if problem.origin is None else problem.origin.isoformat()


def unpack_problem(packed: bytes) -> Problem:
    data = unpack(packed)
    return PROBLEM_MODELS[data["kind"]].model_validate(data)


def unpack_solution(kind: str, body: bytes) -> Solution:
    model = SOLUTION_MODELS[kind]
    return model.model_validate({name: part for name, part in unpack(body).items() if name in model.model_fields})
