"""What is stored. Times are seconds since 1970. No e-mail addresses, and names only if allowed."""

from enum import StrEnum
from typing import Any, ClassVar

from sqlalchemy import JSON, Double, ForeignKey, MetaData, Text, UniqueConstraint
from sqlalchemy.orm import DeclarativeBase, Mapped, MappedAsDataclass, mapped_column


class Base(MappedAsDataclass, DeclarativeBase, kw_only=True):
    # Constraints need names, or a later migration could not alter them in SQLite.
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_name)s",
            "ix": "ix_%(table_name)s_%(column_0_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        str: Text,
        float: Double,
        list[str]: JSON,
        dict[str, Any]: JSON,
    }


class ToolKey(Base):
    __tablename__ = "tool_keys"

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    private_jwk: Mapped[dict[str, Any]]


class Platform(Base):
    """`origins` are further hosts of its grade service. `invited`: it registered itself."""

    __tablename__ = "platforms"
    __table_args__ = (UniqueConstraint("issuer", "client_id"),)

    id: Mapped[int] = mapped_column(primary_key=True, init=False)
    issuer: Mapped[str]
    client_id: Mapped[str]
    auth_url: Mapped[str]
    token_url: Mapped[str]
    jwks_url: Mapped[str]
    audience: Mapped[str | None] = mapped_column(default=None)
    deployments: Mapped[list[str]] = mapped_column(default_factory=list)
    origins: Mapped[list[str]] = mapped_column(default_factory=list)
    invited: Mapped[bool] = mapped_column(default=False)


class Invitation(Base):
    __tablename__ = "invitations"

    digest: Mapped[str] = mapped_column(primary_key=True)
    expires: Mapped[float]


class Login(Base):
    """A launch that has begun. `secret` is also kept by the browser that began it."""

    __tablename__ = "logins"

    state: Mapped[str] = mapped_column(primary_key=True)
    nonce: Mapped[str]
    secret: Mapped[str]
    platform_id: Mapped[int] = mapped_column(ForeignKey("platforms.id"))
    target: Mapped[str]
    storage_target: Mapped[str | None]
    expires: Mapped[float] = mapped_column(index=True)


class Activity(Base):
    """An exercise placed in a course. `grade_service` is the platform's latest AGS claim.

    A teacher's own exercise has a `definition`, and a digest of its mathematics as its `template`.
    """

    __tablename__ = "activities"
    __table_args__ = (UniqueConstraint("platform_id", "deployment_id", "link_id", "template"),)

    id: Mapped[int] = mapped_column(primary_key=True, init=False)
    platform_id: Mapped[int] = mapped_column(ForeignKey("platforms.id"))
    deployment_id: Mapped[str]
    link_id: Mapped[str]
    template: Mapped[str]
    attempt_limit: Mapped[int | None]
    grade_service: Mapped[dict[str, Any]]
    definition: Mapped[dict[str, Any] | None] = mapped_column(default=None)


class Enrollment(Base):
    """One learner in one activity. `subject` is the platform's opaque id for them.

    Of the `attempts_used`, the first `set_aside` were made before a teacher's reset, and no longer
    count. `draft` is what the learner has typed since their last attempt.
    """

    __tablename__ = "enrollments"
    __table_args__ = (UniqueConstraint("activity_id", "subject"),)

    id: Mapped[int] = mapped_column(primary_key=True, init=False)
    activity_id: Mapped[int] = mapped_column(ForeignKey("activities.id"))
    subject: Mapped[str]
    seed: Mapped[int]
    attempts_used: Mapped[int] = mapped_column(default=0)
    best_score: Mapped[float] = mapped_column(default=0.0)
    set_aside: Mapped[int] = mapped_column(default=0)
    granted: Mapped[int] = mapped_column(default=0)
    name: Mapped[str | None] = mapped_column(default=None)
    draft: Mapped[dict[str, Any] | None] = mapped_column(default=None)


class Attempt(Base):
    __tablename__ = "attempts"
    __table_args__ = (UniqueConstraint("enrollment_id", "number"),)

    id: Mapped[int] = mapped_column(primary_key=True, init=False)
    enrollment_id: Mapped[int] = mapped_column(ForeignKey("enrollments.id"))
    number: Mapped[int]
    answers: Mapped[dict[str, Any]]
    grade: Mapped[dict[str, Any]]
    made: Mapped[float]
    seed: Mapped[int]


class Parked(StrEnum):
    """Why a score is not in the gradebook, and is not tried again by itself."""

    KEPT = "kept"  # the platform holds a higher grade, or a teacher's
    UNGRADED = "ungraded"  # the activity has no column
    NOT_A_STUDENT = "not-a-student"
    REFUSED = "refused"


class Delivery(Base):
    """The outbox: a learner's best score is owed while it is `due`.

    `stamp` is the timestamp last sent, which platforms require to rise. `is_forced`: send it even
    if it was delivered. `is_submitted`: Canvas has been told that the work was handed in.
    `carried`: a score from before a reset that had not arrived, and is owed still.
    """

    __tablename__ = "deliveries"

    enrollment_id: Mapped[int] = mapped_column(ForeignKey("enrollments.id"), primary_key=True)
    due: Mapped[float | None] = mapped_column(index=True)
    delivered_score: Mapped[float | None] = mapped_column(default=None)
    stamp: Mapped[float] = mapped_column(default=0.0)
    failures: Mapped[int] = mapped_column(default=0)
    last_error: Mapped[str | None] = mapped_column(default=None)
    parked: Mapped[str | None] = mapped_column(default=None)
    is_dismissed: Mapped[bool] = mapped_column(default=False)
    is_forced: Mapped[bool] = mapped_column(default=False)
    is_submitted: Mapped[bool] = mapped_column(default=False)
    carried: Mapped[float | None] = mapped_column(default=None)


class Visit(Base):
    """A launched page's session, found by the digest of its bearer token."""

    __tablename__ = "visits"

    digest: Mapped[str] = mapped_column(primary_key=True)
    expires: Mapped[float] = mapped_column(index=True)
    platform_id: Mapped[int] = mapped_column(ForeignKey("platforms.id"))
    is_teacher: Mapped[bool]
    activity_id: Mapped[int | None] = mapped_column(ForeignKey("activities.id"), default=None)
    enrollment_id: Mapped[int | None] = mapped_column(ForeignKey("enrollments.id"), default=None)
    # For those who are not graded: a seed to practice on, or where a chosen link must go.
    details: Mapped[dict[str, Any]] = mapped_column(default_factory=dict)
