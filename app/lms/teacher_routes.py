"""The routes for a course's teachers: placing an activity, and looking after the class."""

import secrets
from typing import Annotated

from fastapi import APIRouter, Path, Request, Response
from sqlalchemy import select

from app.api.custom_exercises import preview_job
from app.api.definitions import ExerciseDefinition
from app.lms import attempts
from app.lms import vocabulary as lti
from app.lms.launch_routes import CourseRoute
from app.lms.placing import content_item, source_of
from app.lms.roster import Roster
from app.lms.schemas import Action, Choice
from app.lms.spreadsheet import attempts_csv
from app.lms.tables import Delivery, Enrollment, Platform, Visit
from app.lms.tool import CurrentTool, Tool
from app.lms.visits import Json, TeachersVisit, activity_of, attempt_json, computed
from app.lms.vocabulary import refusal

router = APIRouter(prefix="/lti/api", include_in_schema=False, route_class=CourseRoute)
_NO_LEARNER = "This activity has no such learner."


def _roster(tool: Tool, visit: Visit) -> Roster:
    with tool.database.transaction() as session:
        return Roster.of(session, activity_of(session, visit), shows_names=tool.settings.lti_names)


@router.get("/scores")
def scores(tool: CurrentTool, visit: TeachersVisit) -> Json:
    return _roster(tool, visit).summary()


@router.get("/scores.csv")
def scores_csv(tool: CurrentTool, visit: TeachersVisit) -> Response:
    return Response(attempts_csv(_roster(tool, visit)), media_type="text/csv; charset=utf-8")


@router.get("/learners/{learner_id}")
def learner(
    tool: CurrentTool, visit: TeachersVisit, learner_id: Annotated[int, Path(gt=0, lt=2**31)]
) -> Json:
    with tool.database.transaction() as session:
        enrollment = session.get(Enrollment, learner_id)
        if enrollment is None or enrollment.activity_id != visit.activity_id:
            raise refusal(404, _NO_LEARNER)
        made = attempts.all_attempts(session, enrollment)
    return {"attempts": list(map(attempt_json, made)), "set_aside": enrollment.set_aside}


@router.post("/actions")
def act(tool: CurrentTool, visit: TeachersVisit, body: Action) -> Json:
    with tool.database.transaction() as session:
        activity = activity_of(session, visit)
        query = select(Enrollment, Delivery).join(Delivery).order_by(Enrollment.id)
        query = query.where(Enrollment.activity_id == activity.id).with_for_update()
        chosen = [row for row in session.execute(query) if body.learner in ("all", row[0].id)]
        if not chosen and body.learner != "all":
            raise refusal(404, _NO_LEARNER)
        for enrollment, delivery in chosen:
            match body.action:
                case "grant":
                    attempts.grant(enrollment, activity)
                case "reset":
                    attempts.reset(enrollment, delivery, source_of(activity))
                case "resend":
                    attempts.resend(delivery)
                case "dismiss":
                    attempts.dismiss(delivery)
    return _roster(tool, visit).summary()


@router.post("/link")
def link(request: Request, tool: CurrentTool, visit: TeachersVisit, choice: Choice) -> Json:
    """The signed answer to a deep linking request, and where the browser must post it."""
    if "deep_link_return_url" not in visit.details:
        raise refusal(409, "This page was not opened for choosing an activity.")
    if choice.definition:
        choice.definition.variants = _fit_variants(request, choice.definition)
    item = content_item(choice, f"{tool.base_url(request)}/lti/launch")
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


def _fit_variants(request: Request, definition: ExerciseDefinition) -> list[int]:
    """Listed in the link, so that each student keeps theirs when a later release can do more."""
    found = computed(request, preview_job, definition.read(), slow=True)
    listed = definition.variants or found["fit"]
    if not (fit := [number for number in found["fit"] if number in listed]):
        raise refusal(422, "No variant of this exercise can be given to a student. Preview it.")
    return fit
