"""A class's results, as its teacher sees them."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.lms import attempts
from app.lms.dialects import is_moodle
from app.lms.tables import Activity, Attempt, Delivery, Enrollment, Parked, Platform

Json = dict[str, Any]
_COMMON_SLIPS = 3


@dataclass(frozen=True)
class Learner:
    """One who has answered. `attempts` holds those before a reset too."""

    enrollment: Enrollment
    delivery: Delivery
    attempts: list[Attempt]

    @property
    def counted(self) -> list[Attempt]:
        return self.attempts[self.enrollment.set_aside :]

    @property
    def best(self) -> Attempt | None:
        return max(reversed(self.counted), key=lambda a: a.grade["score"], default=None)

    @property
    def is_in_class(self) -> bool:
        return bool(self.counted) and self.delivery.parked != Parked.NOT_A_STUDENT

    @property
    def gradebook(self) -> str:
        if attempts.owed_score(self.enrollment, self.delivery) is None:
            return "reset"
        if self.delivery.due is not None:
            return "waiting"
        return "dismissed" if self.delivery.is_dismissed else self.delivery.parked or "sent"


@dataclass(frozen=True)
class Roster:
    platform: Platform
    activity: Activity
    learners: list[Learner]
    shows_names: bool

    @classmethod
    def of(cls, session: Session, activity: Activity, *, shows_names: bool) -> "Roster":
        in_activity = Enrollment.activity_id == activity.id
        made = defaultdict(list)
        query = select(Attempt).join(Enrollment).where(in_activity).order_by(Attempt.number)
        for attempt in session.scalars(query):
            made[attempt.enrollment_id].append(attempt)
        rows = (
            select(Enrollment, Delivery).join(Delivery).where(in_activity).order_by(Enrollment.id)
        )
        learners = [Learner(e, delivery, made[e.id]) for e, delivery in session.execute(rows)]
        return cls(session.get_one(Platform, activity.platform_id), activity, learners, shows_names)

    def name(self, learner: Learner) -> str | None:
        return learner.enrollment.name if self.shows_names else None

    def summary(self) -> Json:
        scores = [each.enrollment.best_score for each in self.learners if each.is_in_class]
        return {
            "learners": list(map(self._row, self.learners)),
            "mean": fmean(scores) if scores else None,
            "parts": dict(self._parts()),
        }

    def _row(self, learner: Learner) -> Json:
        enrollment, best = learner.enrollment, learner.best
        return {
            "id": enrollment.id,
            "learner": enrollment.subject,
            "name": self.name(learner),
            "profile": self._profile(enrollment.subject),
            "attempt_id": best and best.id,
            "attempts_used": len(learner.counted),
            "attempt_limit": attempts.attempt_limit(enrollment, self.activity),
            "finished": attempts.is_finished(enrollment, self.activity),
            "score": enrollment.best_score if best else None,
            "parts": _part_scores(best) if best else {},
            "in_class": learner.is_in_class,
            "delivered": learner.gradebook == "sent",
            "gradebook": learner.gradebook,
            "reason": learner.delivery.last_error,
        }

    def _profile(self, subject: str) -> str | None:
        """Moodle's id for a user is the one in the address of their profile."""
        if is_moodle(self.platform) and subject.isdecimal():
            site = self.platform.auth_url.partition("/mod/lti/")[0]
            return f"{site}/user/profile.php?id={subject}"
        return None

    def _parts(self) -> Iterator[tuple[str, Json]]:
        students = [learner for learner in self.learners if learner.is_in_class]
        firsts = [_part_scores(student.counted[0]) for student in students]
        bests = [_part_scores(student.best) for student in students if student.best]
        for part in bests[0] if bests else ():
            slips = Counter(slip for student in students for slip in _slips(student, part))
            yield (
                part,
                {
                    "mean": fmean(scores.get(part, 0) for scores in bests),
                    "wrong_at_first": sum(scores.get(part, 0) < 1 for scores in firsts),
                    "wrong_at_best": sum(scores.get(part, 0) < 1 for scores in bests),
                    "slips": slips.most_common(_COMMON_SLIPS),
                },
            )


def _part_scores(attempt: Attempt) -> dict[str, float]:
    return {mark["id"]: mark["score"] for mark in attempt.grade["parts"]}


def _slips(student: Learner, part: str) -> list[str]:
    """Each once, however often it was made."""
    marks = (mark for attempt in student.counted for mark in attempt.grade["parts"])
    return list({m["feedback"]: None for m in marks if m["id"] == part and m["score"] < 1})
