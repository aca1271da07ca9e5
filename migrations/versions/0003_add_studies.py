"""Let a job be part of a study, and let a plan's reports be listed."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    # Columns are only added, so SQLite copies no table.
    op.add_column("jobs", sa.Column("study_id", sa.Text(), nullable=True))
    op.create_index(op.f("ix_jobs_study_id"), "jobs", ["study_id"])
    op.add_column("plans", sa.Column("listed", sa.Boolean(), nullable=False, server_default=sa.true()))
    op.add_column("plan_reports", sa.Column("reason", sa.Text(), nullable=True))
    op.create_index(op.f("ix_plan_reports_plan_id_serial"), "plan_reports", ["plan_id", "serial"])
    op.create_index(
        op.f("ix_plan_reports_plan_id_received_at"),
        "plan_reports",
        ["plan_id", "received_at"],
        sqlite_where=sa.text("rejected IS NOT NULL"),
        postgresql_where=sa.text("rejected IS NOT NULL"),
    )
