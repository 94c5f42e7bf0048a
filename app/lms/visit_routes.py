"""The routes that a launched page calls, with its bearer token."""

import json
import secrets
import time
from collections.abc import Callable
from typing import Annotated, Any

from anyio import from_thread
from fastapi import APIRouter, Depends, Header, Path, Request

from app.api.computing import run
from app.api.exercises import grade_job, page_job
from app.exercises.question import Status
from app.exercises.templates import TEMPLATES
from app.lms import attempts
from app.lms import vocabulary as lti
from app.lms.database import digest
from app.lms.gradebook import line_item_for
from app.lms.launch_routes import CourseRoute
from app.lms.launching import explorer_query
from app.lms.schemas import Choice, Submission
from app.lms.tables import Activity, Attempt, Enrollment, Platform, Visit
from app.lms.tool import CurrentTool
from app.lms.vocabulary import refusal
from app.workers.jobs import Document, Job

router = APIRouter(prefix="/lti/api", include_in_schema=False, route_class=CourseRoute)
Json = dict[str, Any]


def _visit(tool: CurrentTool, authorization: Annotated[str, Header()] = "") -> Visit:
    with tool.database.transaction() as session:
        visit = session.get(Visit, digest(authorization.removeprefix("Bearer ")))
    if visit is None or visit.expires < time.time():
        raise refusal(401, "This page's session has ended. Open it from the course again.")
    return visit


CurrentVisit = Annotated[Visit, Depends(_visit)]


def _require_teacher(visit: Visit) -> None:
    if not visit.is_teacher:
        raise refusal(403, "This is for the course's teachers.")


def _computed(request: Request, function: Callable[..., Document], *arguments: Any) -> Json:
    result: Json = json.loads(from_thread.run(run, request, Job(function, arguments)).body)
    return result


def _attempt(attempt: Attempt) -> Json:
    return {"id": attempt.id, "answers": attempt.answers, "grade": attempt.grade}


def _standing(tool: CurrentTool, visit: Visit) -> tuple[Activity, int, Json]:
    """The activity, the visitor's seed, and their progress, which is None if they only practice."""
    if visit.activity_id is None:
        raise refusal(409, "This page is for choosing an activity.")
    with tool.database.transaction() as session:
        activity = session.get_one(Activity, visit.activity_id)
        if visit.enrollment_id is None:
            return activity, visit.details["seed"], {}
        enrollment = session.get_one(Enrollment, visit.enrollment_id)
        latest = attempts.latest_attempt(session, enrollment)
    progress = {
        "attempts_used": enrollment.attempts_used,
        "attempt_limit": activity.attempt_limit,
        "best_score": enrollment.best_score,
        "finished": attempts.is_finished(enrollment, activity),
        "latest": latest and _attempt(latest),
    }
    return activity, enrollment.seed, progress


@router.get("/view")
def view(request: Request, tool: CurrentTool, visit: CurrentVisit) -> Json:
    if visit.activity_id is None:
        return {"view": "picker"}
    activity, seed, progress = _standing(tool, visit)
    finished = visit.is_teacher or progress.get("finished", False)
    content = _computed(request, page_job, activity.template, seed, finished)
    return {
        "view": "teacher" if visit.is_teacher else "learner",
        "progress": progress or None,
    } | content


@router.post("/attempts")
def submit(request: Request, tool: CurrentTool, visit: CurrentVisit, body: Submission) -> Json:
    activity, seed, _ = _standing(tool, visit)
    # Grading comes first: it refuses unknown parts, without which the answers are never bulky.
    grade = _computed(request, grade_job, activity.template, seed, body.answers)
    unreadable = [part for part in grade["parts"] if part["status"] == Status.UNREADABLE]
    if unreadable or not body.answers:
        # No attempt is spent, so nothing may be learned about the other parts either.
        return {"counted": False, "parts": unreadable}
    if visit.enrollment_id is not None:
        with tool.database.transaction() as session:
            attempts.record_attempt(session, visit.enrollment_id, body.answers, grade)
    return {"counted": visit.enrollment_id is not None} | grade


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
    activity, _, _ = _standing(tool, visit)
    return _attempt(attempt) | _computed(request, page_job, activity.template, owner.seed, False)


@router.get("/scores")
def scores(tool: CurrentTool, visit: CurrentVisit) -> Json:
    _require_teacher(visit)
    activity, _, _ = _standing(tool, visit)
    with tool.database.transaction() as session:
        return {"learners": attempts.class_scores(session, activity.id)}


@router.post("/link")
def link(request: Request, tool: CurrentTool, visit: CurrentVisit, choice: Choice) -> Json:
    """The signed answer to a deep linking request, and where the browser must post it."""
    _require_teacher(visit)
    if "deep_link_return_url" not in visit.details:
        raise refusal(409, "This page was not opened for choosing an activity.")
    item: Json = {"type": "ltiResourceLink", "url": f"{tool.base_url(request)}/lti/launch"}
    if choice.exercise is None:
        item |= {
            "title": "Isocline explorer",
            "custom": {"explorer": explorer_query(choice.explorer)},
        }
    elif choice.exercise in TEMPLATES:
        custom = {"exercise": choice.exercise, "attempts": str(choice.attempts)}
        item |= {
            "title": TEMPLATES[choice.exercise].title,
            "custom": custom,
            "lineItem": line_item_for(choice.exercise),
        }
    else:
        raise refusal(422, "There is no such exercise.")
    claims = {
        "nonce": secrets.token_urlsafe(),
        f"{lti.CLAIM}version": lti.VERSION,
        f"{lti.CLAIM}message_type": "LtiDeepLinkingResponse",
        f"{lti.CLAIM}deployment_id": visit.details["deployment_id"],
        f"{lti.DEEP_LINKING}content_items": [item],
    }
    if visit.details["data"] is not None:
        claims[f"{lti.DEEP_LINKING}data"] = visit.details["data"]
    with tool.database.transaction() as session:
        platform = session.get_one(Platform, visit.platform_id)
    return {
        "url": visit.details["deep_link_return_url"],
        "jwt": tool.keys.sign(platform, platform.issuer, claims),
    }
