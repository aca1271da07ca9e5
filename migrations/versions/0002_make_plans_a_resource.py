"""Give plans their own label, options and reports."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_INSTANT = sa.DateTime(timezone=True)
_PLAN_COLUMNS: dict[str, Any] = {
    "kind": sa.Text(),
    "label": sa.Text(),
    "origin": sa.Text(),
    "options": sa.JSON(),
    "freeze_s": sa.Integer(),
    "changed_at": _INSTANT,
    "replan_tries": sa.Integer(),
    "replan_after": _INSTANT,
}
_REQUIRED = ("kind", "options", "freeze_s", "changed_at", "replan_tries")
_BATCH = 1_000


def upgrade() -> None:
    op.add_column("jobs", sa.Column("takes_reports", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("schedules", sa.Column("summary", sa.JSON(none_as_null=True), nullable=True))
    op.add_column("schedules", sa.Column("orders", sa.JSON(none_as_null=True), nullable=True))
    for name, column_type in _PLAN_COLUMNS.items():
        op.add_column("plans", sa.Column(name, column_type, nullable=True))
    _fill_plans()
    with op.batch_alter_table("plans") as plans:
        for name in _REQUIRED:
            plans.alter_column(name, existing_type=_PLAN_COLUMNS[name], nullable=False)
    op.create_index(op.f("ix_plans_changed_at_id"), "plans", ["changed_at", "id"])
    op.create_index(op.f("ix_plans_label"), "plans", ["label"])
    _create_reports()


def _fill_plans() -> None:
    """Each takes after its first job."""
    plans = sa.table(
        "plans", sa.column("id"), sa.column("schedule_id"), *(sa.column(*each) for each in _PLAN_COLUMNS.items())
    )
    jobs = sa.table(
        "jobs",
        *map(sa.column, ("id", "serial", "plan_id", "kind", "label", "task")),
        sa.column("shown", sa.JSON()),
        sa.column("created_at", _INSTANT),
    )
    inputs = sa.table("inputs", sa.column("job_id"), sa.column("origin"))
    schedules = sa.table("schedules", sa.column("id"), sa.column("created_at", _INSTANT))
    first_jobs = (
        sa.select(jobs, inputs.c.origin, schedules.c.created_at.label("revised_at"))
        .join_from(jobs, inputs, inputs.c.job_id == jobs.c.id)
        .join(plans, plans.c.id == jobs.c.plan_id)
        .outerjoin(schedules, schedules.c.id == plans.c.schedule_id)
        .where(jobs.c.task == "solve")
        .order_by(jobs.c.serial)
        .limit(_BATCH)
    )
    connection = op.get_bind()
    done = -1
    while rows := connection.execute(first_jobs.where(jobs.c.serial > done)).all():
        filled = [
            {
                "plan": row.plan_id,
                "kind": row.kind,
                "label": row.label,
                "origin": row.origin,
                "options": {"stability": "auto"} | row.shown["options"] | {"time_limit_s": 1},
                "freeze_s": 0,
                "changed_at": row.revised_at or row.created_at,
                "replan_tries": 0,
            }
            for row in rows
        ]
        connection.execute(plans.update().where(plans.c.id == sa.bindparam("plan")), filled)
        done = rows[-1].serial


def _create_reports() -> None:
    op.create_table(
        "plan_reports",
        sa.Column("serial", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("plan_id", sa.Text(), nullable=False),
        sa.Column("received_at", _INSTANT, nullable=False),
        sa.Column("asked_by", sa.Text(), nullable=True),
        sa.Column("request_id", sa.Text(), nullable=True),
        sa.Column("idempotency_key", sa.Text(), nullable=True),
        sa.Column("fingerprint", sa.Text(), nullable=True),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("whole_state", sa.Boolean(), nullable=False),
        sa.Column("now", sa.Integer(), nullable=True),
        sa.Column("size", sa.Integer(), nullable=False),
        sa.Column("body", sa.LargeBinary(), nullable=False),
        sa.Column("schedule_id", sa.Text(), nullable=True),
        sa.Column("rejected", sa.JSON(none_as_null=True), nullable=True),
        sa.ForeignKeyConstraint(["plan_id"], ["plans.id"], name=op.f("fk_plan_reports_plan_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("serial", name=op.f("pk_plan_reports")),
        sa.UniqueConstraint("id", name=op.f("uq_plan_reports_id")),
        sa.UniqueConstraint("idempotency_key", name=op.f("uq_plan_reports_idempotency_key")),
        sa.UniqueConstraint("plan_id", "digest", name=op.f("uq_plan_reports_plan_id_digest")),
    )
    op.create_index(op.f("ix_plan_reports_schedule_id_plan_id"), "plan_reports", ["schedule_id", "plan_id"])
