"""From a platform's login request to a visit."""

import secrets
import time
from collections.abc import Mapping
from urllib.parse import parse_qsl, urlencode, urlsplit

import httpx
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from app.exercises.templates import TEMPLATES
from app.lms import vocabulary as lti
from app.lms.claims import LOGIN_SECONDS, Launch
from app.lms.database import digest, insert_unless_present
from app.lms.tables import Activity, Enrollment, Login, Platform, Visit
from app.lms.vocabulary import MOST_ATTEMPTS, refusal

_VISIT_SECONDS = 8 * 3600
_SEED_BITS = 31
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
    # Canvas registers before it deploys, so an invited platform's first deployment is taken on.
    stored = session.get_one(Platform, platform.id, with_for_update=True)
    if stored.invited and not stored.deployments:
        stored.deployments = [deployment_id]
    if deployment_id not in stored.deployments:
        raise refusal(401, f"The deployment {deployment_id!r} is not registered with Isocline.")


def link_options(launch: Launch) -> dict[str, str]:
    """Custom parameters, or the link's own query where a platform passes none on."""
    custom = launch.custom if isinstance(launch.custom, dict) else {}
    resolved = {k: str(v) for k, v in custom.items() if not str(v).startswith("$")}
    return dict(parse_qsl(urlsplit(launch.target_link_uri).query)) | resolved


def explorer_query(view: str) -> str:
    """From an explorer's address or its query string, with `embed` set."""
    query = view.partition("?")[2] if "?" in view or "//" in view else view
    pairs = [pair for pair in parse_qsl(query, keep_blank_values=True) if pair[0] != "embed"]
    return urlencode([*pairs, ("embed", "")])


def open_visit(session: Session, platform: Platform, launch: Launch, token: str) -> None:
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
        visit.activity_id = _activity(session, platform, launch).id
        seed = secrets.randbits(_SEED_BITS)
        if launch.sub and not launch.is_teacher:
            learner = {"activity_id": visit.activity_id, "subject": launch.sub}
            insert_unless_present(
                session, Enrollment, **learner, seed=seed, attempts_used=0, best_score=0
            )
            visit.enrollment_id = session.scalars(select(Enrollment.id).filter_by(**learner)).one()
        else:
            visit.details = {"seed": seed}
    session.add(visit)


def _activity(session: Session, platform: Platform, launch: Launch) -> Activity:
    options = link_options(launch)
    template, limit = options["exercise"], options.get("attempts") or "0"
    if template not in TEMPLATES:
        raise refusal(400, f"The link's exercise must be one of: {', '.join(TEMPLATES)}.")
    if limit not in map(str, range(MOST_ATTEMPTS + 1)):
        raise refusal(400, f"The link's attempts must be from 0 (no limit) to {MOST_ATTEMPTS}.")
    assert launch.resource_link is not None
    identity = {
        "platform_id": platform.id,
        "deployment_id": launch.deployment_id,
        "link_id": launch.resource_link.id,
        "template": template,
    }
    insert_unless_present(session, Activity, **identity, grade_service={})
    activity = session.scalars(select(Activity).filter_by(**identity)).one()
    activity.attempt_limit = int(limit) or None
    if launch.grade_service:
        activity.grade_service = activity.grade_service | launch.grade_service.model_dump(
            exclude_none=True
        )
    return activity
