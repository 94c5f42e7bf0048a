"""Registering platforms: by hand, or by Dynamic Registration with a one-time invitation."""

import secrets
import time
from typing import Any
from urllib.parse import urlsplit

import httpx
from pydantic import BaseModel, ValidationError
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from app.lms import vocabulary as lti
from app.lms.database import Database, digest
from app.lms.outbound import Outbound, PlatformError, addresses_of, is_public, origin, origins_of
from app.lms.tables import Invitation, Platform
from app.lms.vocabulary import refusal

INVITATION_DAYS = 7
# Canvas's hosted tenants all have one issuer, and each serves its configuration itself.
_CANVAS_ISSUER, _CANVAS_TENANTS = "https://canvas.instructure.com", ".instructure.com"


class _Configuration(BaseModel):
    issuer: str
    authorization_endpoint: str
    token_endpoint: str
    jwks_uri: str
    registration_endpoint: str
    authorization_server: str | None = None


def save_platform(session: Session, new: Platform) -> None:
    """Registering the same issuer and client again replaces the URLs and adds to the lists."""
    origins_of(new)
    query = select(Platform).filter_by(issuer=new.issuer, client_id=new.client_id)
    if (old := session.scalar(query)) is None:
        session.add(new)
        return
    if new.invited:
        # Moodle's "Update" comes this way. An invitation must not take over another's platform.
        is_same = _endpoints(new) == _endpoints(old) and origins_of(new) <= origins_of(old)
        if not is_same:
            raise PlatformError(
                "This issuer and client are registered already, with other addresses. "
                "Change those with `isocline lms register`."
            )
    else:
        old.auth_url, old.token_url, old.jwks_url = _endpoints(new)
        old.audience, old.invited = new.audience or old.audience, False
    old.deployments = list(dict.fromkeys([*old.deployments, *new.deployments]))
    old.origins = list(dict.fromkeys([*old.origins, *new.origins]))


def _endpoints(platform: Platform) -> tuple[str, str, str]:
    return platform.auth_url, platform.token_url, platform.jwks_url


def blocked_by_moodle(base: str) -> str | None:
    """A warning, if Moodle's default settings would keep it from fetching the tool's keys."""
    url = httpx.URL(base)
    try:
        is_private = not all(map(is_public, addresses_of(url)))
    except PlatformError:
        is_private = False
    if not is_private and url.port in (None, 80, 443):
        return None
    return (
        f"By default Moodle will not call {origin(base)}, which is a private address or has an "
        "unusual port, and adding an activity then fails. Allow it under Site administration → "
        "Security → HTTP security, in the cURL blocked hosts list and the allowed ports list."
    )


def invite(session: Session) -> str:
    token = secrets.token_urlsafe()
    session.add(Invitation(digest=digest(token), expires=time.time() + INVITATION_DAYS * 86_400))
    return token


def register_by_invitation(
    database: Database,
    outbound: Outbound,
    description: dict[str, Any],
    invitation: str,
    url: str,
    token: str | None,
) -> Platform:
    with database.transaction() as session:
        taken = (
            delete(Invitation).filter_by(digest=digest(invitation)).returning(Invitation.expires)
        )
        expires = session.scalar(taken)
    if expires is None or expires < time.time():
        raise refusal(403, "Registration needs an unused invitation, from `isocline lms invite`.")
    try:
        platform = _negotiate(outbound, description, url, token)
        with database.transaction() as session:
            save_platform(session, platform)
    except PlatformError as error:
        with database.transaction() as session:
            session.add(Invitation(digest=digest(invitation), expires=expires))
        raise refusal(
            400, f"Registration failed, and the invitation is still good. {error}"
        ) from None
    return platform


def _negotiate(
    outbound: Outbound, description: dict[str, Any], url: str, token: str | None
) -> Platform:
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    try:
        reply = outbound.call([origin(url)], "GET", url, trusted=False, headers=headers)
        configuration = _Configuration.model_validate(reply)
    except ValidationError:
        raise PlatformError("The platform's OpenID configuration is incomplete.") from None
    issuer = configuration.issuer
    tenant = issuer == _CANVAS_ISSUER and origin(url).endswith(_CANVAS_TENANTS)
    if not (tenant or url.startswith(f"{issuer.rstrip('/')}/")):
        raise PlatformError("The OpenID configuration's URL does not belong to its issuer.")
    platform = Platform(
        issuer=issuer,
        client_id="",
        auth_url=configuration.authorization_endpoint,
        token_url=configuration.token_endpoint,
        jwks_url=configuration.jwks_uri,
        # Canvas gives a bare host name here, which it then refuses as an audience.
        audience=server if "://" in (server := configuration.authorization_server or "") else None,
        # On hosted Canvas the second is the school's own host, which also takes the grades.
        origins=list(dict.fromkeys(map(origin, (url, configuration.registration_endpoint)))),
        invited=True,
    )
    for host in origins_of(platform):
        outbound.require_public(host)
    endpoint = configuration.registration_endpoint
    reply = outbound.ask(platform, "POST", endpoint, headers=headers, json=description)
    if not isinstance(reply, dict) or not isinstance(reply.get("client_id"), str | int):
        raise PlatformError("The platform gave no client_id.")
    tool = reply.get(lti.TOOL_CONFIGURATION)
    deployment = (tool.get("deployment_id") if isinstance(tool, dict) else None) or reply.get(
        "deployment_id"
    )
    platform.client_id, platform.deployments = (
        str(reply["client_id"]),
        [str(deployment)] if deployment else [],
    )
    return platform


def tool_description(base: str, *, names: bool) -> dict[str, Any]:
    launch = f"{base}/lti/launch"
    placements = ["ContentArea", "assignment_selection", "link_selection"]
    return {
        "application_type": "web",
        "response_types": ["id_token"],
        "grant_types": ["implicit", "client_credentials"],
        "token_endpoint_auth_method": "private_key_jwt",
        "initiate_login_uri": f"{base}/lti/login",
        "redirect_uris": [launch],
        "jwks_uri": f"{base}/lti/jwks",
        "client_name": "Isocline",
        # Canvas refuses `openid` here.
        "scope": f"{lti.SCORE_SCOPE} {lti.LINE_ITEM_READING_SCOPE} {lti.RESULT_SCOPE}",
        lti.TOOL_CONFIGURATION: {
            "domain": urlsplit(base).netloc,
            "target_link_uri": launch,
            "claims": ["iss", "sub", "name"] if names else ["iss", "sub"],
            # On Canvas a message for resource links, which need none, would displace the picker.
            "messages": [
                {"type": lti.DEEP_LINK_LAUNCH, "target_link_uri": launch, "placements": placements},
            ],
        },
    }
