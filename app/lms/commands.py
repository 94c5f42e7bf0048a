"""The `isocline lms` commands."""

import argparse
import sys
import time
from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime
from functools import partial

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from app.lms import registration
from app.lms.attempts import owed_score
from app.lms.database import Database, StorageError
from app.lms.outbound import PlatformError, origin
from app.lms.tables import Activity, Delivery, Enrollment, Parked, Platform
from app.settings import Settings

Command = Callable[[Session, str, argparse.Namespace], list[str]]


def _register(session: Session, base: str, given: argparse.Namespace) -> list[str]:
    names = ("issuer", "client_id", "auth_url", "token_url", "jwks_url", "audience")
    platform = Platform(
        **{name: getattr(given, name) for name in names},
        deployments=given.deployment_id,
        origins=list(map(origin, given.origin)),
    )
    registration.save_platform(session, platform)
    urls = (f"{name} URL: {base}/lti/{path}" for name, path in _TOOL_URLS.items())
    return ["Registered. The platform needs these:", *urls]


_TOOL_URLS = {"login": "login", "launch, redirect and deep linking": "launch", "key set": "jwks"}


def _invite(session: Session, base: str, _: argparse.Namespace) -> list[str]:
    return [f"{base}/lti/register?invitation={registration.invite(session)}"]


def _list(session: Session, base: str, _: argparse.Namespace) -> list[str]:
    return [
        f"{p.issuer}\n  --client-id {p.client_id}\n  --auth-url {p.auth_url}\n"
        f"  --token-url {p.token_url}\n  --jwks-url {p.jwks_url}"
        + (f"\n  --audience {p.audience}" if p.audience else "")
        + "".join(f"\n  --deployment-id {deployment}" for deployment in p.deployments)
        + "".join(f"\n  --origin {host}" for host in p.origins)
        for p in session.scalars(select(Platform).order_by(Platform.id))
    ] or ["No platform is registered."]


def _grades(session: Session, base: str, given: argparse.Namespace) -> list[str]:
    refused = Delivery.parked.in_((Parked.REFUSED, Parked.NOT_A_STUDENT)) & ~Delivery.is_dismissed
    if given.retry:
        failed = (Delivery.due.is_not(None) & (Delivery.failures > 0)) | refused
        session.execute(update(Delivery).where(failed).values(due=time.time(), failures=0))
    if given.resend:
        platforms = select(Platform.id).filter_by(issuer=given.resend)
        if not session.scalars(platforms).first():
            raise PlatformError(f"No platform has the issuer {given.resend}.")
        learners = select(Enrollment.id).join(Activity).where(Activity.platform_id.in_(platforms))
        settled = Delivery.due.is_(None) & Delivery.enrollment_id.in_(learners)
        session.execute(update(Delivery).where(settled).values(due=time.time(), is_forced=True))
    owed = session.execute(
        select(Delivery, Enrollment, Activity, Platform)
        .join(Enrollment, Delivery.enrollment_id == Enrollment.id)
        .join(Activity, Enrollment.activity_id == Activity.id)
        .join(Platform, Activity.platform_id == Platform.id)
        .where(Delivery.due.is_not(None) | refused)
        .order_by(Delivery.due)
    )
    return [
        f"{platform.issuer} link {activity.link_id} learner {enrollment.subject}: "
        f"{owed_score(enrollment, delivery) or 0:.0%}, {_next_try(delivery)}. "
        f"{delivery.last_error or ''}"
        for delivery, enrollment, activity, platform in owed
    ] or ["Every grade has been delivered."]


def _next_try(delivery: Delivery) -> str:
    if delivery.due is None:
        return "parked"
    return f"next try at {datetime.fromtimestamp(delivery.due, UTC):%Y-%m-%d %H:%M:%S} UTC"


def _run(command: Command, settings: Settings, arguments: argparse.Namespace) -> None:
    base = (settings.public_url or f"http://{settings.host}:{settings.port}").rstrip("/")
    try:
        with closing(Database(settings)) as database, database.transaction() as session:
            lines = command(session, base, arguments)
    except (StorageError, PlatformError) as error:
        sys.exit(str(error))
    print("\n".join(lines))


def add_to(parser: argparse.ArgumentParser) -> None:
    commands = parser.add_subparsers(required=True, metavar="command")

    def add(name: str, command: Command, summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary)
        added.set_defaults(run=partial(_run, command))
        return added

    add(
        "invite",
        _invite,
        f"print a URL for one Dynamic Registration within {registration.INVITATION_DAYS} days",
    )
    add("list", _list, "list the registered platforms")
    grades = add("grades", _grades, "list the grades that have not been delivered")
    grades.add_argument("--retry", action="store_true", help="try them all again now")
    grades.add_argument("--resend", metavar="ISSUER", help="send this platform every grade again")
    register = add("register", _register, "register a platform by hand, or update it")
    for flag in ("--issuer", "--client-id", "--auth-url", "--token-url", "--jwks-url"):
        register.add_argument(flag, required=True)
    register.add_argument("--deployment-id", action="append", required=True, help="may be repeated")
    register.add_argument("--audience", help="of token requests, if not the token URL")
    register.add_argument(
        "--origin", action="append", default=[], help="another host of its grade service"
    )
