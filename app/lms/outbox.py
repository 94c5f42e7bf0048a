"""Delivers the scores that are owed, from any number of replicas, until each has arrived."""

import logging
import threading
import time

from sqlalchemy import select

from app.lms.attempts import rising_scores
from app.lms.database import Database, StorageError
from app.lms.gradebook import Gradebook, Score
from app.lms.outbound import TIMEOUT_SECONDS, PlatformError
from app.lms.tables import Activity, Delivery, Enrollment, Platform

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
            bests = rising_scores(session, enrollment)
        score = Score(
            subject=enrollment.subject,
            value=enrollment.best_score,
            stamp=delivery.stamp,
            is_first=bests <= {enrollment.best_score},
            # One that was sent after the last known delivery may have arrived with its reply lost.
            own=frozenset(best for best in bests if best >= (delivery.delivered_score or 0)),
        )
        fault = None
        try:
            self._gradebook.send_score(platform, activity, score)
        except PlatformError as error:
            logger.warning("A grade for %s was not delivered. %s", platform.issuer, error)
            fault = str(error)
        self._settle(enrollment, delivery.stamp, fault)
        return True

    def _settle(self, sent: Enrollment, stamp: float, fault: str | None) -> None:
        with self._database.transaction() as session:
            best = session.get_one(Enrollment, sent.id, with_for_update=True).best_score
            delivery = session.get_one(Delivery, sent.id, with_for_update=True)
            if delivery.stamp != stamp:
                return  # the lease ran out, and another replica has taken over
            delivery.last_error, delivery.failures = fault, delivery.failures + 1 if fault else 0
            if fault:
                delivery.due = time.time() + min(2**delivery.failures, _LONGEST_BACK_OFF)
            else:
                delivery.delivered_score = sent.best_score
                delivery.due = None if best == sent.best_score else time.time()
