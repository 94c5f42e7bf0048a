"""The routes that a launched exercise calls."""

from typing import Annotated

from fastapi import APIRouter, Path, Request
from sqlalchemy.orm import Session

from app.api.exercises import grade_job, page_job
from app.exercises.question import Status
from app.lms import attempts
from app.lms.launch_routes import CourseRoute
from app.lms.placing import source_of
from app.lms.schemas import Draft, Submission
from app.lms.tables import Activity, Attempt, Enrollment, Visit
from app.lms.tool import CurrentTool
from app.lms.visits import CurrentVisit, Json, activity_of, attempt_json, computed
from app.lms.vocabulary import refusal

router = APIRouter(prefix="/lti/api", include_in_schema=False, route_class=CourseRoute)


def _enrollment(session: Session, visit: Visit) -> Enrollment | None:
    """None for those who only practice."""
    return session.get_one(Enrollment, visit.enrollment_id) if visit.enrollment_id else None


def _progress(session: Session, enrollment: Enrollment, activity: Activity) -> Json:
    latest = attempts.latest_attempt(session, enrollment)
    return {
        "attempts_used": attempts.attempts_counted(enrollment),
        "attempt_limit": attempts.attempt_limit(enrollment, activity),
        "best_score": enrollment.best_score,
        "finished": attempts.is_finished(enrollment, activity),
        "latest": latest and attempt_json(latest),
        "draft": enrollment.draft,
        "round": enrollment.set_aside,
        "known_as": None if enrollment.name else enrollment.subject,
    }


@router.get("/view")
def view(request: Request, tool: CurrentTool, visit: CurrentVisit) -> Json:
    if visit.activity_id is None:
        return {"view": "picker"}
    with tool.database.transaction() as session:
        activity, enrollment = activity_of(session, visit), _enrollment(session, visit)
        progress = _progress(session, enrollment, activity) if enrollment else None
    seed = enrollment.seed if enrollment else visit.details["seed"]
    finished = visit.is_teacher or bool(progress and progress["finished"])
    content = computed(request, page_job, source_of(activity), seed, finished)
    return {"view": "teacher" if visit.is_teacher else "learner", "progress": progress} | content


@router.post("/attempts")
def submit(request: Request, tool: CurrentTool, visit: CurrentVisit, body: Submission) -> Json:
    with tool.database.transaction() as session:
        activity, enrollment = activity_of(session, visit), _enrollment(session, visit)
    if enrollment:
        attempts.require_same_round(enrollment, body.round)
    seed = enrollment.seed if enrollment else visit.details["seed"]
    # Grading comes first: it refuses unknown parts, without which the answers are never bulky.
    grade = computed(request, grade_job, source_of(activity), seed, body.answers)
    unreadable = [part for part in grade["parts"] if part["status"] == Status.UNREADABLE]
    if unreadable or not body.answers:
        # No attempt is spent, so nothing may be learned about the other parts either.
        return {"counted": False, "parts": unreadable}
    if enrollment:
        with tool.database.transaction() as session:
            attempts.record_attempt(
                session, enrollment.id, body.answers, grade, enrollment.set_aside
            )
    return {"counted": enrollment is not None} | grade


@router.post("/draft")
def keep_draft(tool: CurrentTool, visit: CurrentVisit, body: Draft) -> Json:
    with tool.database.transaction() as session:
        if enrollment := _enrollment(session, visit):
            attempts.require_same_round(enrollment, body.round)
            enrollment.draft = body.answers
    return {}


@router.get("/attempts/{attempt_id}")
def read_attempt(
    request: Request,
    tool: CurrentTool,
    visit: CurrentVisit,
    attempt_id: Annotated[int, Path(gt=0, lt=2**31)],
) -> Json:
    with tool.database.transaction() as session:
        attempt = session.get(Attempt, attempt_id)
        owner = session.get(Enrollment, attempt.enrollment_id) if attempt else None
        teaches = owner and visit.is_teacher and visit.activity_id == owner.activity_id
        if not (attempt and owner and (teaches or visit.enrollment_id == owner.id)):
            raise refusal(404, "You have no such attempt.")
        source = source_of(activity_of(session, visit))
    page = computed(request, page_job, source, attempt.seed, visit.is_teacher)
    return attempt_json(attempt) | page
