"""The tables. A change here needs a migration, and its id in `SCHEMA_REVISION`."""

import re
import secrets
from datetime import UTC, datetime
from typing import Any, ClassVar

from sqlalchemy import (
    JSON,
    BigInteger,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Text,
    TypeDecorator,
    UniqueConstraint,
    text,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from app.store.clock import utc_now

SCHEMA_REVISION = "0003"

_ID = re.compile("[a-z]+_[0-9a-f]{24}")
_SERIAL = BigInteger().with_variant(Integer(), "sqlite")
_OPTIONAL_JSON = JSON(none_as_null=True)
_HAS_REJECTED = text("rejected IS NOT NULL")


def new_id(prefix: str) -> str:
    return f"{prefix}_{secrets.token_hex(12)}"


def could_be_id(text: str) -> bool:
    return _ID.fullmatch(text) is not None


class UtcDateTime(TypeDecorator[datetime]):
    """SQLite forgets time zones, and PostgreSQL answers in that of the session."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar = {str: Text, float: Double, datetime: UtcDateTime, dict[str, Any]: JSON}


class PlanRow(Base):
    """A chain of schedules. Whoever extends it, or starts a job that will, locks this row first."""

    __tablename__ = "plans"
    __table_args__ = (Index(None, "changed_at", "id"),)

    id: Mapped[str] = mapped_column(primary_key=True)
    revision: Mapped[int] = mapped_column(default=0)
    schedule_id: Mapped[str | None]
    kind: Mapped[str] = mapped_column(default="dispatch")
    label: Mapped[str | None] = mapped_column(index=True)
    changed_at: Mapped[datetime] = mapped_column(default=utc_now)
    # What a report's timestamps count from.
    origin: Mapped[str | None]
    # False where it only holds the jobs of a study.
    listed: Mapped[bool] = mapped_column(default=True)

    options: Mapped[dict[str, Any]] = mapped_column(default=dict)
    freeze_s: Mapped[int] = mapped_column(default=0)
    # The replans started since its last revision, and until when the sweep starts no other.
    replan_tries: Mapped[int] = mapped_column(default=0)
    replan_after: Mapped[datetime | None]


class PlanReportRow(Base):
    """What a TOS has reported. It is pending until `schedule_id` names the revision that took it in."""

    __tablename__ = "plan_reports"
    __table_args__ = (
        UniqueConstraint("plan_id", "digest"),
        Index(None, "schedule_id", "plan_id"),
        Index(None, "plan_id", "serial"),
        Index(None, "plan_id", "received_at", sqlite_where=_HAS_REJECTED, postgresql_where=_HAS_REJECTED),
    )

    # Given under the plan's lock, so within a plan this is the order of arrival.
    serial: Mapped[int] = mapped_column(_SERIAL, primary_key=True)
    id: Mapped[str] = mapped_column(unique=True)
    plan_id: Mapped[str] = mapped_column(ForeignKey("plans.id", ondelete="CASCADE"))
    received_at: Mapped[datetime] = mapped_column(default=utc_now)
    asked_by: Mapped[str | None]
    request_id: Mapped[str | None]
    idempotency_key: Mapped[str | None] = mapped_column(unique=True)
    fingerprint: Mapped[str | None]
    # Of the body alone, so that an identical report counts once.
    digest: Mapped[str]

    whole_state: Mapped[bool]
    now: Mapped[int | None]
    reason: Mapped[str | None]
    # Its events, or the moves of its state.
    size: Mapped[int]
    body: Mapped[bytes] = mapped_column(deferred=True)

    schedule_id: Mapped[str | None]
    rejected: Mapped[list[Any] | None] = mapped_column(_OPTIONAL_JSON)


class JobRow(Base):
    """A job's state. It is small, because it is rewritten every second while the job runs."""

    __tablename__ = "jobs"
    __table_args__ = (Index(None, "status", "serial"),)

    serial: Mapped[int] = mapped_column(_SERIAL, primary_key=True)
    id: Mapped[str] = mapped_column(unique=True)
    plan_id: Mapped[str] = mapped_column(ForeignKey("plans.id", ondelete="CASCADE"), index=True)
    parent_id: Mapped[str | None]
    kind: Mapped[str]
    task: Mapped[str]
    # The study that it is a variation of.
    study_id: Mapped[str | None] = mapped_column(index=True)
    # A replan or a preview. It has no problem until a worker has posed the reports that then wait.
    takes_reports: Mapped[bool] = mapped_column(default=False)
    label: Mapped[str | None] = mapped_column(index=True)
    # What is shown with the job: its options and metadata, and whether its schedule is complete.
    shown: Mapped[dict[str, Any]]
    time_limit_s: Mapped[float]
    size: Mapped[int]

    asked_by: Mapped[str | None]
    request_id: Mapped[str | None]
    idempotency_key: Mapped[str | None] = mapped_column(unique=True)
    fingerprint: Mapped[str | None]

    status: Mapped[str] = mapped_column(default="queued")
    created_at: Mapped[datetime] = mapped_column(default=utc_now)
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]
    error_code: Mapped[str | None]
    error_detail: Mapped[str | None]

    # Only the holder of the latest attempt may write.
    attempt: Mapped[int] = mapped_column(default=0)
    lease_until: Mapped[float | None]
    crashes: Mapped[int] = mapped_column(default=0)
    cancel_asked: Mapped[bool] = mapped_column(default=False)
    # A running job has been put aside for this one, so no other need be.
    room_made: Mapped[bool] = mapped_column(default=False)

    elapsed_s: Mapped[float] = mapped_column(default=0)
    schedule_id: Mapped[str | None]
    objective: Mapped[float | None]
    lower_bound: Mapped[float | None]

    callback_url: Mapped[str | None]
    callback_status: Mapped[str | None]
    callback_tries: Mapped[int] = mapped_column(default=0)
    callback_due_at: Mapped[datetime | None] = mapped_column(index=True)


class InputRow(Base):
    """What a job is to solve, as packed documents."""

    __tablename__ = "inputs"

    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)
    origin: Mapped[str | None]
    options: Mapped[bytes] = mapped_column(deferred=True)
    problem: Mapped[bytes] = mapped_column(deferred=True)
    # For a reschedule: why it was asked for, and the work that was done before it.
    cause: Mapped[bytes | None] = mapped_column(deferred=True)
    # For a reschedule: what the next one needs to know, beyond the problem and the schedule.
    carried: Mapped[bytes | None] = mapped_column(deferred=True)


class ScheduleRow(Base):
    """A checked schedule. It is never updated."""

    __tablename__ = "schedules"
    __table_args__ = (UniqueConstraint("plan_id", "revision"),)

    id: Mapped[str] = mapped_column(primary_key=True)
    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), index=True)
    plan_id: Mapped[str]
    revision: Mapped[int | None]
    parent_id: Mapped[str | None]
    adopted_from: Mapped[str | None]
    asked_by: Mapped[str | None]
    kind: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=utc_now)
    method: Mapped[str]
    solve_s: Mapped[float]
    objective: Mapped[float]
    lower_bound: Mapped[float]
    # How many moves differ from its parent. It is in the body too, but a plan's history does not open that.
    changes: Mapped[dict[str, Any] | None]
    # What its plan shows of it, and the orders that it gives, if any. The first release stored neither.
    summary: Mapped[dict[str, Any] | None] = mapped_column(_OPTIONAL_JSON)
    orders: Mapped[list[Any] | None] = mapped_column(_OPTIONAL_JSON)
    # The solution, its KPIs, and all else that is not in the columns above.
    body: Mapped[bytes] = mapped_column(deferred=True)


class ReportRow(Base):
    """A job's result, other than a schedule."""

    __tablename__ = "reports"

    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)
    body: Mapped[bytes]


class ProgressRow(Base):
    __tablename__ = "progress"

    serial: Mapped[int] = mapped_column(_SERIAL, primary_key=True)
    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), index=True)
    elapsed_s: Mapped[float]
    objective: Mapped[float]
    lower_bound: Mapped[float]


class KeyRow(Base):
    """An API key. A revoked one stays, so that revoking the last key does not open the service."""

    __tablename__ = "api_keys"

    name: Mapped[str] = mapped_column(primary_key=True)
    role: Mapped[str]
    digest: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[datetime] = mapped_column(default=utc_now)
    revoked_at: Mapped[datetime | None]
