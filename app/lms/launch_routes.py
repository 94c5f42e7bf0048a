"""The routes that a platform, or a browser on its behalf, calls."""

import hmac
import json
import logging
import secrets
from collections.abc import Callable, Coroutine
from typing import Annotated, Any
from urllib.parse import parse_qsl, urlencode

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse, RedirectResponse
from fastapi.routing import APIRoute

from app import problems
from app.lms import launching, placing, registration
from app.lms import vocabulary as lti
from app.lms.claims import LOGIN_SECONDS, checked_launch
from app.lms.database import StorageError
from app.lms.dialects import is_moodle
from app.lms.outbound import origin
from app.lms.tables import Login, Platform
from app.lms.tool import CurrentTool
from app.lms.vocabulary import refusal
from app.problems import ProblemError
from app.render.pages import page
from app.web.pages import POLICY

_HEADERS = {
    "Content-Security-Policy": POLICY,
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",
}
_PROBE = "isocline-probe"
# A launch has a few fields, and the longest token that joserfc verifies is under 140,000 bytes.
_LONGEST_FORM, _MOST_FIELDS = 160 * 1024, 1000

logger = logging.getLogger("isocline.lti")


def _page(task: str, status: int = 200, message: str = "", **data: Any) -> Response:
    """The one page of the tool; its script carries out `task`."""
    html = page("course.html", message=message, data=json.dumps({"task": task, **data}))
    return HTMLResponse(html, status, _HEADERS)


class CourseRoute(APIRoute):
    """A refusal is a page for a person who navigates here, and a problem document otherwise."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def explained(request: Request) -> Response:
            try:
                return await handle(request)
            except StorageError as error:
                logger.warning("%s", error)
                problem = problems.problem("busy", "The course database is unavailable. Try again.")
            except ProblemError as error:
                problem = error.problem
            if "text/html" in request.headers.get("accept", ""):
                return _page("nothing", problem.status, problem.detail)
            return problem.response()

        return explained


router = APIRouter(prefix="/lti", include_in_schema=False, route_class=CourseRoute)


async def _fields(request: Request) -> dict[str, str]:
    posted = await request.body()
    if len(posted) > _LONGEST_FORM or posted.count(b"&") >= _MOST_FIELDS:
        limit = f"A form's limits are {_LONGEST_FORM:,} bytes and {_MOST_FIELDS:,} fields."
        raise ProblemError(problems.problem("too-large", limit))
    fields = dict(request.query_params) | dict(parse_qsl(posted.decode(errors="replace")))
    if any("\0" in value for value in fields.values()):  # PostgreSQL could not even look for it
        raise refusal(400, "The request holds a null character.")
    return fields


Fields = Annotated[dict[str, str], Depends(_fields)]


def _set_cookie(response: Response, base: str, name: str, value: str, seconds: int) -> None:
    common = f"{value}; Max-Age={seconds}; HttpOnly"
    response.headers.append("Set-Cookie", f"{name}={common}; SameSite=None; Secure; Partitioned")
    if base.startswith("http://"):  # on a trial installation, a secure cookie may not come back
        response.headers.append("Set-Cookie", f"{name}-plain={common}")


def _cookie(request: Request, name: str) -> str:
    return request.cookies.get(name) or request.cookies.get(f"{name}-plain", "")


def _storage(platform: Platform, login: Login) -> dict[str, Any]:
    return {
        "target": login.storage_target,
        "origin": origin(platform.auth_url),
        "key": f"isocline-{login.state}",
    }


@router.api_route("/login", methods=["GET", "POST"])
def log_in(request: Request, tool: CurrentTool, fields: Fields) -> Response:
    base, framed = tool.base_url(request), request.headers.get("sec-fetch-dest") == "iframe"
    with tool.database.transaction() as session:
        platform = launching.find_platform(session, fields)
        if framed and not fields.get("lti_storage_target") and not _cookie(request, _PROBE):
            return _try_cookies(base, fields)
        login = launching.begin_login(session, platform, fields)
    url = launching.authorization_url(platform, login, fields, f"{base}/lti/launch")
    response: Response = RedirectResponse(url, 302, _HEADERS)
    if login.storage_target and framed:
        without = {name: value for name, value in fields.items() if name != "lti_storage_target"}
        stored = _storage(platform, login) | {"value": login.secret}
        response = _page("store", storage=stored, next=url, otherwise=f"login?{urlencode(without)}")
    _set_cookie(response, base, f"isocline-{login.state}", login.secret, LOGIN_SECONDS)
    return response


def _try_cookies(base: str, fields: dict[str, str]) -> Response:
    """Found out before the platform is asked, since Moodle answers each login only once."""
    again = f"login?{urlencode(fields | {_PROBE: '1'})}"
    if _PROBE in fields:
        return _page("new-window", url=again)
    response = RedirectResponse(again, 303, _HEADERS)
    _set_cookie(response, base, _PROBE, "1", LOGIN_SECONDS)
    return response


@router.post("/launch")
def launch(request: Request, tool: CurrentTool, fields: Fields) -> Response:
    if "error" in fields:
        raise refusal(401, f"The platform refused the login: {fields['error'][:100]}.")
    with tool.database.transaction() as session:
        login, platform = launching.consume_login(session, fields.get("state", ""))
    cookie = _cookie(request, f"isocline-{login.state}")
    by_cookie = hmac.compare_digest(cookie.encode(), login.secret.encode())
    if not by_cookie and not login.storage_target:
        raise refusal(401, "This launch began in another browser, or cookies are blocked.")
    claims = checked_launch(
        tool.keys.verified_claims(platform, fields.get("id_token", "")), platform, login
    )
    options, half = placing.link_options(claims), secrets.token_urlsafe()
    key = tool.api_keys.issue_pass()
    with tool.database.transaction() as session:
        launching.require_deployment(session, platform, claims.deployment_id)
        if claims.message_type == lti.RESOURCE_LAUNCH and "exercise" not in options:
            view = placing.explorer_query(options.get("explorer", ""))
            url = f"../?{view}#key={key}" if key else f"../?{view}"
            if claims.is_teacher and "explorer" not in options:
                return _page("unchosen", url=url)
            return RedirectResponse(url, 303, _HEADERS)
        token, keeps_names = f"{half}.{login.secret}", tool.settings.lti_names
        launching.open_visit(session, platform, claims, token, keeps_names=keeps_names)
    # The token's second half proves the browser: without the cookie, the page must fetch it from
    # the platform's storage. So neither a stolen launch nor a planted login opens the visit.
    if by_cookie:
        response = _page("visit", key=key, token=token)
    else:
        response = _page("visit", key=key, token=f"{half}.", storage=_storage(platform, login))
    _set_cookie(response, tool.base_url(request), f"isocline-{login.state}", "", 0)
    return response


@router.get("/resume")
def resume() -> Response:
    """Where a launched page reloads from, since a launch works only once."""
    return _page("resume")


@router.get("/jwks")
def public_keys(tool: CurrentTool) -> Response:
    return JSONResponse(tool.keys.public)


@router.get("/register")
def register(request: Request, tool: CurrentTool, fields: Fields) -> Response:
    base = tool.base_url(request)
    platform = registration.register_by_invitation(
        database=tool.database,
        outbound=tool.outbound,
        description=registration.tool_description(base, names=tool.settings.lti_names),
        invitation=fields.get("invitation", ""),
        url=fields.get("openid_configuration", ""),
        token=fields.get("registration_token"),
    )
    warning = registration.blocked_by_moodle(base) if is_moodle(platform) else None
    return _page("close", message="Isocline is registered.", warning=warning)
