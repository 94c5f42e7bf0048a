"""Teachers' own exercises, names, drafts, resets, and grades that are parked."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    # Only additions: SQLite would copy a table to alter it, which its foreign keys forbid.
    op.add_column("activities", sa.Column("definition", sa.JSON))
    op.add_column("enrollments", sa.Column("name", sa.Text))
    op.add_column("enrollments", sa.Column("draft", sa.JSON))
    op.add_column("deliveries", sa.Column("parked", sa.Text))
    op.add_column("deliveries", sa.Column("carried", sa.Double))
    counts = (("enrollments", "set_aside"), ("enrollments", "granted"), ("attempts", "seed"))
    for table, name in counts:
        op.add_column(table, sa.Column(name, sa.Integer, nullable=False, server_default="0"))
    for name in ("is_dismissed", "is_forced", "is_submitted"):
        flag = sa.Column(name, sa.Boolean, nullable=False, server_default=sa.false())
        op.add_column("deliveries", flag)
    op.execute(
        "UPDATE attempts SET seed = "
        "(SELECT seed FROM enrollments WHERE enrollments.id = attempts.enrollment_id)"
    )
