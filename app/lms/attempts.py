"""Learners' attempts, and the scores that their teachers see."""

import time
from itertools import accumulate
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.lms.tables import Activity, Attempt, Delivery, Enrollment
from app.lms.vocabulary import refusal


def is_finished(enrollment: Enrollment, activity: Activity) -> bool:
    limit = activity.attempt_limit
    return enrollment.best_score >= 1 or (limit is not None and enrollment.attempts_used >= limit)


def latest_attempt(session: Session, enrollment: Enrollment) -> Attempt | None:
    query = select(Attempt).filter_by(enrollment_id=enrollment.id, number=enrollment.attempts_used)
    return session.scalar(query)


def rising_scores(session: Session, enrollment: Enrollment) -> frozenset[float]:
    """Each score that was the learner's best for a time."""
    query = select(Attempt.grade).filter_by(enrollment_id=enrollment.id).order_by(Attempt.number)
    return frozenset(accumulate((grade["score"] for grade in session.scalars(query)), max))


def record_attempt(
    session: Session, enrollment_id: int, answers: dict[str, str], grade: dict[str, Any]
) -> None:
    """The attempt and the debt to the gradebook are written in one transaction."""
    enrollment = session.get_one(Enrollment, enrollment_id, with_for_update=True)
    previous, now = latest_attempt(session, enrollment), time.time()
    if previous and previous.answers == answers:
        return  # a double click, or a request sent again
    if is_finished(enrollment, session.get_one(Activity, enrollment.activity_id)):
        raise refusal(409, "This exercise is finished; no attempts are left.")
    enrollment.attempts_used += 1
    enrollment.best_score = max(enrollment.best_score, grade["score"])
    number = enrollment.attempts_used
    session.add(
        Attempt(enrollment_id=enrollment.id, number=number, answers=answers, grade=grade, made=now)
    )
    delivery = session.get(Delivery, enrollment.id, with_for_update=True)
    if delivery is None:
        session.add(Delivery(enrollment_id=enrollment.id, due=now))
    elif delivery.due is None and delivery.delivered_score != enrollment.best_score:
        delivery.due = now


def class_scores(session: Session, activity_id: int) -> list[dict[str, Any]]:
    """For each learner who has answered, their best attempt by part."""
    rows = session.execute(
        select(Enrollment, Attempt, Delivery)
        .join(Attempt, Attempt.enrollment_id == Enrollment.id)
        .join(Delivery, Delivery.enrollment_id == Enrollment.id)
        .where(Enrollment.activity_id == activity_id)
        .order_by(Enrollment.id, Attempt.number)
    )
    return list(
        {
            enrollment.id: {
                "learner": enrollment.subject,
                "attempt_id": attempt.id,
                "attempts_used": enrollment.attempts_used,
                "score": enrollment.best_score,
                "parts": {part["id"]: part["score"] for part in attempt.grade["parts"]},
                "delivered": delivery.due is None,
            }
            for enrollment, attempt, delivery in rows
            if attempt.grade["score"] == enrollment.best_score
        }.values()
    )
