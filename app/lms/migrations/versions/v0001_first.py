"""The first format."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _column(name: str, kind: Any, *, nullable: bool = False, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=nullable, **options)


def _table(
    name: str, *parts: Any, key: str = "id", unique: tuple[str, ...] = (), **refers: str
) -> None:
    op.create_table(
        name,
        *parts,
        sa.PrimaryKeyConstraint(key, name=f"pk_{name}"),
        *([sa.UniqueConstraint(*unique, name=f"uq_{name}_{unique[0]}")] if unique else []),
        *(
            sa.ForeignKeyConstraint([column], [f"{table}.id"], name=f"fk_{name}_{column}")
            for column, table in refers.items()
        ),
    )


def upgrade() -> None:
    _table(
        "tool_keys", _column("id", sa.Integer, autoincrement=False), _column("private_jwk", sa.JSON)
    )
    _table(
        "platforms",
        _column("id", sa.Integer),
        *(
            _column(n, sa.Text)
            for n in ("issuer", "client_id", "auth_url", "token_url", "jwks_url")
        ),
        _column("audience", sa.Text, nullable=True),
        _column("deployments", sa.JSON),
        _column("origins", sa.JSON),
        _column("invited", sa.Boolean),
        unique=("issuer", "client_id"),
    )
    _table("invitations", _column("digest", sa.Text), _column("expires", sa.Double), key="digest")
    _table(
        "logins",
        *(_column(name, sa.Text) for name in ("state", "nonce", "secret", "target")),
        _column("platform_id", sa.Integer),
        _column("storage_target", sa.Text, nullable=True),
        _column("expires", sa.Double),
        key="state",
        platform_id="platforms",
    )
    _table(
        "activities",
        *(_column(name, sa.Integer) for name in ("id", "platform_id")),
        *(_column(name, sa.Text) for name in ("deployment_id", "link_id", "template")),
        _column("attempt_limit", sa.Integer, nullable=True),
        _column("grade_service", sa.JSON),
        unique=("platform_id", "deployment_id", "link_id", "template"),
        platform_id="platforms",
    )
    _table(
        "enrollments",
        *(_column(name, sa.Integer) for name in ("id", "activity_id", "seed", "attempts_used")),
        _column("subject", sa.Text),
        _column("best_score", sa.Double),
        unique=("activity_id", "subject"),
        activity_id="activities",
    )
    _table(
        "attempts",
        *(_column(name, sa.Integer) for name in ("id", "enrollment_id", "number")),
        *(_column(name, sa.JSON) for name in ("answers", "grade")),
        _column("made", sa.Double),
        unique=("enrollment_id", "number"),
        enrollment_id="enrollments",
    )
    _table(
        "deliveries",
        _column("enrollment_id", sa.Integer, autoincrement=False),
        *(_column(name, sa.Double, nullable=True) for name in ("due", "delivered_score")),
        _column("stamp", sa.Double),
        _column("failures", sa.Integer),
        _column("last_error", sa.Text, nullable=True),
        key="enrollment_id",
        enrollment_id="enrollments",
    )
    _table(
        "visits",
        _column("digest", sa.Text),
        _column("expires", sa.Double),
        _column("platform_id", sa.Integer),
        _column("is_teacher", sa.Boolean),
        *(_column(name, sa.Integer, nullable=True) for name in ("activity_id", "enrollment_id")),
        _column("details", sa.JSON),
        key="digest",
        platform_id="platforms",
        activity_id="activities",
        enrollment_id="enrollments",
    )
    for table, column in (("logins", "expires"), ("deliveries", "due"), ("visits", "expires")):
        op.create_index(f"ix_{table}_{column}", table, [column])
