"""Delivers the scores that are owed, from any replica, until each arrives or is parked."""

import logging
import threading
import time
from itertools import accumulate

from sqlalchemy import select

from app.lms.attempts import all_attempts, attempts_counted
from app.lms.database import Database, StorageError
from app.lms.gradebook import Gradebook, ParkedError, Score
from app.lms.outbound import TIMEOUT_SECONDS, PlatformError
from app.lms.tables import Activity, Attempt, Delivery, Enrollment, Platform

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
            made = all_attempts(session, enrollment)
            if not attempts_counted(enrollment):  # reset, so there is no score
                delivery.due = None
                return True
        fault: PlatformError | ParkedError | None = None
        try:
            self._gradebook.send_score(platform, activity, _score(enrollment, delivery, made))
        except (PlatformError, ParkedError) as error:
            logger.warning("A grade for %s was not delivered. %s", platform.issuer, error)
            fault = error
        self._settle(enrollment, delivery.stamp, fault)
        return True

    def _settle(self, sent: Enrollment, stamp: float, fault: Exception | None) -> None:
        with self._database.transaction() as session:
            best = session.get_one(Enrollment, sent.id, with_for_update=True).best_score
            delivery = session.get_one(Delivery, sent.id, with_for_update=True)
            if fault is None:
                delivery.delivered_score, delivery.is_submitted = sent.best_score, True
            if delivery.stamp != stamp:
                return  # another replica has taken over, or a teacher has
            delivery.last_error, delivery.parked = str(fault) if fault else None, None
            # A token may merely have run out, so it takes a second 401, with a fresh one.
            if isinstance(fault, ParkedError) and (fault.status != 401 or delivery.failures):
                delivery.parked = fault.reason
            elif fault:
                delivery.failures += 1
                delivery.due = time.time() + min(2**delivery.failures, _LONGEST_BACK_OFF)
                return
            delivery.failures, delivery.is_forced = 0, delivery.is_forced and fault is not None
            delivery.due = None if best == sent.best_score else time.time()


def _score(enrollment: Enrollment, delivery: Delivery, made: list[Attempt]) -> Score:
    rounds = (made[: enrollment.set_aside], made[enrollment.set_aside :])
    bests = {best for part in rounds for best in accumulate((a.grade["score"] for a in part), max)}
    # One that was sent after the last known delivery may have arrived with its reply lost.
    own = {best for best in bests if best >= (delivery.delivered_score or 0)}
    return Score(
        subject=enrollment.subject,
        value=enrollment.best_score,
        made=max(rounds[1], key=lambda attempt: attempt.grade["score"]).made,
        stamp=delivery.stamp,
        is_first=bests <= {enrollment.best_score},
        own=frozenset(own | {delivery.delivered_score or enrollment.best_score}),
        delivered=delivery.delivered_score,
        is_forced=delivery.is_forced,
        is_submitted=delivery.is_submitted,
    )
