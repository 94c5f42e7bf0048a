"""Learners' attempts, and what a teacher can do about them."""

import secrets
import time
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.api.exercises import Source
from app.lms.tables import Activity, Attempt, Delivery, Enrollment, Parked
from app.lms.vocabulary import refusal

_SEED_BITS = 31


def new_seed() -> int:
    return secrets.randbits(_SEED_BITS)


def attempts_counted(enrollment: Enrollment) -> int:
    return enrollment.attempts_used - enrollment.set_aside


def attempt_limit(enrollment: Enrollment, activity: Activity) -> int | None:
    return activity.attempt_limit and activity.attempt_limit + enrollment.granted


def is_finished(enrollment: Enrollment, activity: Activity) -> bool:
    limit = attempt_limit(enrollment, activity)
    return enrollment.best_score >= 1 or (
        limit is not None and attempts_counted(enrollment) >= limit
    )


def all_attempts(session: Session, enrollment: Enrollment) -> list[Attempt]:
    """In order, so that the first `enrollment.set_aside` are those before a reset."""
    query = select(Attempt).filter_by(enrollment_id=enrollment.id).order_by(Attempt.number)
    return list(session.scalars(query))


def latest_attempt(session: Session, enrollment: Enrollment) -> Attempt | None:
    query = select(Attempt).filter_by(enrollment_id=enrollment.id, number=enrollment.attempts_used)
    return session.scalar(query) if attempts_counted(enrollment) else None


def require_same_round(enrollment: Enrollment, set_aside: int | None) -> None:
    if set_aside not in (None, enrollment.set_aside):
        raise refusal(409, "Your teacher has given you new numbers. Reload the page to see them.")


def record_attempt(
    session: Session,
    enrollment_id: int,
    answers: dict[str, str],
    grade: dict[str, Any],
    set_aside: int | None = None,
) -> None:
    """The attempt and the debt to the gradebook are written in one transaction."""
    enrollment = session.get_one(Enrollment, enrollment_id, with_for_update=True)
    require_same_round(enrollment, set_aside)
    previous, now = latest_attempt(session, enrollment), time.time()
    if previous and previous.answers == answers:
        return  # a double click, or a request sent again
    if is_finished(enrollment, session.get_one(Activity, enrollment.activity_id)):
        raise refusal(409, "This exercise is finished; no attempts are left.")
    is_news = previous is None or grade["score"] > enrollment.best_score
    enrollment.attempts_used += 1
    enrollment.best_score, enrollment.draft = max(enrollment.best_score, grade["score"]), None
    session.add(
        Attempt(
            enrollment_id=enrollment.id,
            number=enrollment.attempts_used,
            answers=answers,
            grade=grade,
            made=now,
            seed=enrollment.seed,
        )
    )
    delivery = session.get(Delivery, enrollment.id, with_for_update=True)
    if delivery is None:
        session.add(Delivery(enrollment_id=enrollment.id, due=now))
    elif delivery.due is None and is_news:
        delivery.due, delivery.is_dismissed = now, False


def grant(enrollment: Enrollment, activity: Activity) -> None:
    """One more than they have used, if the activity's limit has since been lowered."""
    if activity.attempt_limit:
        over = attempts_counted(enrollment) - activity.attempt_limit
        enrollment.granted = max(enrollment.granted, over) + 1


def owed_score(enrollment: Enrollment, delivery: Delivery) -> float | None:
    best = enrollment.best_score if attempts_counted(enrollment) else None
    return max((score for score in (best, delivery.carried) if score is not None), default=None)


def reset(enrollment: Enrollment, delivery: Delivery, source: Source) -> None:
    """A fresh start with new numbers. The attempts so far are kept, but no longer count."""
    if not attempts_counted(enrollment):
        return
    has_arrived = delivery.due is None and delivery.parked in (None, Parked.KEPT)
    if has_arrived or delivery.is_dismissed:
        delivery.parked, delivery.last_error, delivery.carried = None, None, None
    else:
        delivery.carried = owed_score(enrollment, delivery)
    _reschedule(delivery, None if delivery.due is None else time.time())
    delivery.is_forced = True
    enrollment.set_aside = enrollment.attempts_used
    enrollment.seed = _other_seed(enrollment.seed, source)
    enrollment.best_score, enrollment.granted, enrollment.draft = 0.0, 0, None


def _other_seed(seed: int, source: Source) -> int:
    """A teacher's own exercise may have so few variants that chance would often repeat one."""
    if isinstance(source, str):
        return new_seed()
    current, *others = dict.fromkeys(source.in_order_for(seed))
    while True:
        drawn = new_seed()
        if not others or source.in_order_for(drawn)[0] != current:
            return drawn


def resend(delivery: Delivery) -> None:
    _reschedule(delivery, time.time())
    delivery.is_forced, delivery.is_dismissed = True, False


def dismiss(delivery: Delivery) -> None:
    """Gives up on a score that has not arrived, until there is a better one."""
    if delivery.due is not None or delivery.parked:
        _reschedule(delivery, None)
        delivery.is_dismissed = True


def _reschedule(delivery: Delivery, due: float | None) -> None:
    # With another stamp, a delivery that is under way cannot undo this when it ends.
    delivery.due, delivery.failures, delivery.stamp = due, 0, delivery.stamp + 1
