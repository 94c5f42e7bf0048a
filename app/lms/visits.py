"""What the routes of a launched page share: its visit, found by its bearer token."""

import json
import time
from collections.abc import Callable
from typing import Annotated, Any

from anyio import from_thread
from fastapi import Depends, Header, Request
from sqlalchemy.orm import Session

from app.api.computing import run
from app.lms.database import digest
from app.lms.tables import Activity, Attempt, Visit
from app.lms.tool import CurrentTool
from app.lms.vocabulary import refusal
from app.workers.jobs import Document, Job

Json = dict[str, Any]


def _visit(tool: CurrentTool, authorization: Annotated[str, Header()] = "") -> Visit:
    with tool.database.transaction() as session:
        visit = session.get(Visit, digest(authorization.removeprefix("Bearer ")))
    if visit is None or visit.expires < time.time():
        raise refusal(401, "This page's session has ended. Open it from the course again.")
    return visit


CurrentVisit = Annotated[Visit, Depends(_visit)]


def _teachers_visit(visit: CurrentVisit) -> Visit:
    if not visit.is_teacher:
        raise refusal(403, "This is for the course's teachers.")
    return visit


TeachersVisit = Annotated[Visit, Depends(_teachers_visit)]


def activity_of(session: Session, visit: Visit) -> Activity:
    if visit.activity_id is None:
        raise refusal(409, "This page is for choosing an activity.")
    return session.get_one(Activity, visit.activity_id)


def computed(
    request: Request, function: Callable[..., Document], *arguments: Any, slow: bool = False
) -> Json:
    job = Job(function, arguments)
    result: Json = json.loads(from_thread.run(lambda: run(request, job, slow=slow)).body)
    return result


def attempt_json(attempt: Attempt) -> Json:
    names = ("id", "number", "made", "answers", "grade")
    return {name: getattr(attempt, name) for name in names}
