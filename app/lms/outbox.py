"""Delivers the scores that are owed, from any replica, until each arrives or is parked."""

import logging
import threading
import time
from itertools import accumulate, groupby

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.lms.attempts import all_attempts, owed_score
from app.lms.database import Database, StorageError
from app.lms.gradebook import Gradebook, ParkedError, Score
from app.lms.outbound import TIMEOUT_SECONDS, PlatformError
from app.lms.placing import at_same_link
from app.lms.tables import Activity, Attempt, Delivery, Enrollment, Parked, Platform

# A delivery is another replica's to take after this long. It makes up to seven calls.
_LEASE_SECONDS = 8 * TIMEOUT_SECONDS
_LONGEST_BACK_OFF = 3600
_POLL_SECONDS, _PAUSE_AFTER_FAULT = 1.0, 10.0

logger = logging.getLogger("isocline.grades")


class Outbox:
    def __init__(self, database: Database, gradebook: Gradebook) -> None:
        self._database, self._gradebook = database, gradebook
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="outbox", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join(TIMEOUT_SECONDS)

    def _run(self) -> None:
        pause = 0.0
        while not self._stopping.wait(pause):
            try:
                pause = (
                    0.0 if self._database.may_hold_data and self.deliver_one() else _POLL_SECONDS
                )
            except StorageError as error:
                logger.warning("Grades wait. %s", error)
                pause = _PAUSE_AFTER_FAULT
            except Exception:
                logger.exception("Delivering a grade failed")
                pause = _PAUSE_AFTER_FAULT

    def deliver_one(self) -> bool:
        """Whether any was due. No transaction stays open while the platform is called."""
        with self._database.transaction() as session:
            now = time.time()
            due = select(Delivery).where(Delivery.due <= now).order_by(Delivery.due).limit(1)
            if (delivery := session.scalar(due.with_for_update(skip_locked=True))) is None:
                return False
            # Moodle compares whole seconds, and refuses a timestamp that is not later.
            delivery.due, delivery.stamp = now + _LEASE_SECONDS, max(now, delivery.stamp + 1)
            enrollment = session.get_one(Enrollment, delivery.enrollment_id)
            activity = session.get_one(Activity, enrollment.activity_id)
            platform = session.get_one(Platform, activity.platform_id)
            if (value := owed_score(enrollment, delivery)) is None:  # as after a reset
                delivery.due = None
                return True
            score = _score(session, activity, enrollment, delivery, value)
        fault: PlatformError | ParkedError | None = None
        try:
            self._gradebook.send_score(platform, activity, score)
        except (PlatformError, ParkedError) as error:
            logger.warning("A grade for %s was not delivered. %s", platform.issuer, error)
            fault = error
        self._settle(enrollment.id, score, fault)
        return True

    def _settle(self, enrollment_id: int, sent: Score, fault: Exception | None) -> None:
        with self._database.transaction() as session:
            enrollment = session.get_one(Enrollment, enrollment_id, with_for_update=True)
            delivery = session.get_one(Delivery, enrollment_id, with_for_update=True)
            if fault is None:
                delivery.delivered_score, delivery.is_submitted = sent.value, True
            if delivery.stamp != sent.stamp:
                return  # another replica has taken over, or a teacher has
            delivery.last_error, delivery.parked = str(fault) if fault else None, None
            # A token may merely have run out, so it takes a second 401, with a fresh one.
            if isinstance(fault, ParkedError) and (fault.status != 401 or delivery.failures):
                delivery.parked = fault.reason
            elif fault:
                delivery.failures += 1
                delivery.due = time.time() + min(2**delivery.failures, _LONGEST_BACK_OFF)
                return
            if delivery.parked in (None, Parked.KEPT):
                delivery.carried = None
            delivery.failures, delivery.is_forced = 0, delivery.is_forced and fault is not None
            is_settled = owed_score(enrollment, delivery) in (None, sent.value)
            delivery.due = None if is_settled else time.time()


def _score(
    session: Session, activity: Activity, enrollment: Enrollment, delivery: Delivery, value: float
) -> Score:
    """What was sent before counts for the whole link, whose exercise may have been replaced."""
    records = session.execute(
        select(Enrollment, Delivery)
        .join(Delivery)
        .where(Enrollment.activity_id.in_(at_same_link(activity)))
        .where(Enrollment.subject == enrollment.subject)
    ).all()
    made = {row.Enrollment.id: all_attempts(session, row.Enrollment) for row in records}
    bests = list(map(_bests, made.values()))
    delivered = [row.Delivery.delivered_score for row in records]
    # One that was sent after the last known delivery may have arrived with its reply lost.
    own = {
        s for scores, last in zip(bests, delivered, strict=True) for s in scores if s >= (last or 0)
    }
    earning = [a for a in made[enrollment.id] if a.grade["score"] == value]
    return Score(
        subject=enrollment.subject,
        value=value,
        made=next((a for a in earning if a.number > enrollment.set_aside), earning[0]).made,
        stamp=delivery.stamp,
        is_first=all(scores <= {value} for scores in bests),
        own=frozenset(own),
        delivered=max((score for score in delivered if score is not None), default=None),
        is_forced=delivery.is_forced,
        is_submitted=any(row.Delivery.is_submitted for row in records),
    )


def _bests(attempts: list[Attempt]) -> set[float]:
    """Each score that was the best when it was earned, and so may have been sent."""
    rounds = groupby(attempts, key=lambda attempt: attempt.seed)
    return {
        best for _, made in rounds for best in accumulate((a.grade["score"] for a in made), max)
    }
