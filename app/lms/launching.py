"""From a platform's login request to a visit."""

import secrets
import time
from collections.abc import Mapping

import httpx
from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from app.lms import vocabulary as lti
from app.lms.attempts import new_seed
from app.lms.claims import LOGIN_SECONDS, Launch
from app.lms.database import digest, insert_unless_present
from app.lms.dialects import is_canvas, is_moodle_column
from app.lms.placing import at_same_link, attempt_limit_in, exercise_in, link_options
from app.lms.tables import Activity, Delivery, Enrollment, Login, Parked, Platform, Visit
from app.lms.vocabulary import refusal

_VISIT_SECONDS = 8 * 3600
_LONGEST_FIELD = 8192


def find_platform(session: Session, request: Mapping[str, str]) -> Platform:
    for name in ("iss", "login_hint", "target_link_uri"):
        if not 0 < len(request.get(name, "")) <= _LONGEST_FIELD:
            raise refusal(400, f"The login request lacks {name}.")
    query = select(Platform).filter_by(issuer=request["iss"])
    if request.get("client_id"):
        query = query.filter_by(client_id=request["client_id"])
    match session.scalars(query).all():
        case [platform]:
            return platform
        case []:
            raise refusal(400, "This platform is not registered with Isocline.")
    raise refusal(400, "The login request must name its client_id: this issuer has several.")


def begin_login(session: Session, platform: Platform, request: Mapping[str, str]) -> Login:
    now = time.time()
    for table in (Login, Visit):
        session.execute(delete(table).where(table.expires < now))
    login = Login(
        state=secrets.token_urlsafe(),
        nonce=secrets.token_urlsafe(),
        secret=secrets.token_urlsafe(),
        platform_id=platform.id,
        target=request["target_link_uri"],
        storage_target=request.get("lti_storage_target", "")[:200] or None,
        expires=now + LOGIN_SECONDS,
    )
    session.add(login)
    return login


def authorization_url(
    platform: Platform, login: Login, request: Mapping[str, str], redirect_uri: str
) -> str:
    fixed = {
        "scope": "openid",
        "response_type": "id_token",
        "response_mode": "form_post",
        "prompt": "none",
    }
    own = {
        "client_id": platform.client_id,
        "redirect_uri": redirect_uri,
        "state": login.state,
        "nonce": login.nonce,
    }
    hints = {name: request[name] for name in ("login_hint", "lti_message_hint") if name in request}
    try:
        return str(httpx.URL(platform.auth_url).copy_merge_params(fixed | own | hints))
    except httpx.InvalidURL:
        raise refusal(400, "The login request's hints are too long for an address.") from None


def consume_login(session: Session, state: str) -> tuple[Login, Platform]:
    """One statement takes the login away, so two replicas can never both use its nonce."""
    login = session.scalar(delete(Login).filter_by(state=state).returning(Login))
    if login is None or login.expires < time.time():
        raise refusal(
            401, "This launch is unknown, used or expired. Open it from the course again."
        )
    return login, session.get_one(Platform, login.platform_id)


def require_deployment(session: Session, platform: Platform, deployment_id: str) -> None:
    if deployment_id in platform.deployments:
        return
    # Canvas has one for each course or account that installs the tool, and names none beforehand.
    if not (platform.invited or is_canvas(platform)):
        raise refusal(401, f"The deployment {deployment_id!r} is not registered with Isocline.")
    stored = session.get_one(Platform, platform.id, with_for_update=True)
    stored.deployments = list(dict.fromkeys([*stored.deployments, deployment_id]))


def open_visit(
    session: Session, platform: Platform, launch: Launch, token: str, *, keeps_names: bool
) -> None:
    visit = Visit(
        digest=digest(token),
        expires=time.time() + _VISIT_SECONDS,
        platform_id=platform.id,
        is_teacher=launch.is_teacher,
    )
    if launch.message_type == lti.DEEP_LINK_LAUNCH and launch.link_settings:
        if not launch.is_teacher:
            raise refusal(403, "Only the course's teachers can choose an activity.")
        if "ltiResourceLink" not in launch.link_settings.accept_types:
            raise refusal(400, "This place in the course does not accept links to a tool.")
        visit.details = launch.link_settings.model_dump() | {"deployment_id": launch.deployment_id}
    else:
        activity = _activity(session, platform, launch)
        visit.activity_id = activity.id
        if not keeps_names:
            named = (Enrollment.activity_id == activity.id) & Enrollment.name.is_not(None)
            session.execute(update(Enrollment).where(named).values(name=None))
        if launch.sub and launch.is_learner:
            enrollment = _enrollment(session, activity, launch.sub)
            enrollment.name = launch.full_name if keeps_names else None
            visit.enrollment_id = enrollment.id
        else:
            visit.details = {"seed": new_seed()}
    session.add(visit)


def _activity(session: Session, platform: Platform, launch: Launch) -> Activity:
    options = link_options(launch)
    (template, definition), limit = exercise_in(options), attempt_limit_in(options)
    assert launch.resource_link is not None
    identity = {
        "platform_id": platform.id,
        "deployment_id": launch.deployment_id,
        "link_id": launch.resource_link.id,
        "template": template,
    }
    insert_unless_present(session, Activity, **identity, grade_service={})
    activity = session.scalars(select(Activity).filter_by(**identity)).one()
    activity.attempt_limit, activity.definition = limit, definition
    if launch.grade_service:
        offer = launch.grade_service.model_dump(exclude_none=True)
        held = select(Activity).where(Activity.id.in_(at_same_link(activity))).order_by(Activity.id)
        for each in session.scalars(held).all():
            if offer.get("lineitem") not in (None, each.grade_service.get("lineitem")):
                _owe_again(session, each)
            each.grade_service = offer
    return activity


def _owe_again(session: Session, activity: Activity) -> None:
    """The teacher has given the activity a column, so the scores so far belong in it."""
    learners = select(Enrollment.id).filter_by(activity_id=activity.id)
    settled = Delivery.enrollment_id.in_(learners) & Delivery.due.is_(None) & ~Delivery.is_dismissed
    session.execute(update(Delivery).where(settled).values(due=time.time()))


def _enrollment(session: Session, activity: Activity, subject: str) -> Enrollment:
    learner = {"activity_id": activity.id, "subject": subject}
    insert_unless_present(session, Enrollment, **learner, seed=new_seed())
    enrollment = session.scalars(select(Enrollment).filter_by(**learner).with_for_update()).one()
    delivery = session.get(Delivery, enrollment.id, with_for_update=True)
    if delivery and delivery.due is None and not delivery.is_dismissed:
        # A refusal may have ended, as when an assignment is published. And a reset of a Moodle
        # course wipes its grades; elsewhere a blank may be a teacher's decision to excuse.
        was_refused = delivery.parked in (Parked.REFUSED, Parked.NOT_A_STUDENT)
        if was_refused or is_moodle_column(activity.grade_service.get("lineitem", "")):
            delivery.due = time.time()
    return enrollment
