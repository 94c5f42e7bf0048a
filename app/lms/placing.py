"""What a link in a course carries: written into it by deep linking, and read at each launch.

It is all in custom parameters, since those survive a course copy and the link's id does not.
"""

import base64
import hashlib
import json
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from pydantic import ValidationError
from sqlalchemy import Select, select

from app.api.definitions import ExerciseDefinition
from app.api.exercises import CUSTOM, Source, title_of
from app.exercises.templates import TEMPLATES
from app.lms.claims import Launch
from app.lms.schemas import Choice
from app.lms.tables import Activity
from app.lms.vocabulary import MOST_ATTEMPTS, refusal


def content_item(choice: Choice, url: str) -> dict[str, Any]:
    item: dict[str, Any] = {"type": "ltiResourceLink", "url": url}
    if choice.definition:
        title = choice.definition.title
        # Moodle keeps custom parameters as lines of name=value, and rewrites some characters.
        document = choice.definition.model_dump_json(exclude_none=True).encode()
        encoded = base64.urlsafe_b64encode(document).decode().rstrip("=")
        custom = {"exercise": CUSTOM, "definition": encoded}
    elif choice.exercise is None:
        view = explorer_query(choice.explorer)
        return item | {"title": "Isocline explorer", "custom": {"explorer": view}}
    elif choice.exercise in TEMPLATES:
        title, custom = TEMPLATES[choice.exercise].title, {"exercise": choice.exercise}
    else:
        raise refusal(422, "There is no such exercise.")
    column = {"lineItem": {"scoreMaximum": choice.points, "label": title}} if choice.points else {}
    return item | {"title": title, "custom": custom | {"attempts": str(choice.attempts)}} | column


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


def attempt_limit_in(options: dict[str, str]) -> int | None:
    limit = options.get("attempts") or "0"
    if limit not in map(str, range(MOST_ATTEMPTS + 1)):
        raise refusal(400, f"The link's attempts must be from 0 (no limit) to {MOST_ATTEMPTS}.")
    return int(limit) or None


def exercise_in(options: dict[str, str]) -> tuple[str, dict[str, Any] | None]:
    """An activity's `template` and `definition`. New words alone do not make a new activity."""
    if (template := options["exercise"]) in TEMPLATES:
        return template, None
    if template != CUSTOM:
        known = ", ".join([*TEMPLATES, CUSTOM])
        raise refusal(400, f"The link's exercise must be one of: {known}.")
    try:
        document = json.loads(base64.urlsafe_b64decode(options.get("definition", "") + "=="))
        definition = ExerciseDefinition.model_validate(document)
    except (ValidationError, ValueError, RecursionError):
        raise refusal(400, "The link's definition is damaged. Add the exercise again.") from None
    # Fields that a later release adds have defaults, and so leave this digest as it is.
    asked = definition.model_dump(mode="json", exclude={"title", "prompt"}, exclude_defaults=True)
    digest = hashlib.sha256(json.dumps(asked, sort_keys=True).encode()).hexdigest()
    return f"{CUSTOM}-{digest[:32]}", definition.model_dump(mode="json", exclude_none=True)


def at_same_link(activity: Activity) -> Select[int]:
    """The ids of all exercises that this link has held. They share its column in the gradebook."""
    return select(Activity.id).filter_by(
        platform_id=activity.platform_id,
        deployment_id=activity.deployment_id,
        link_id=activity.link_id,
    )


def source_of(activity: Activity) -> Source:
    if activity.definition:
        return ExerciseDefinition.model_validate(activity.definition).read()
    return activity.template


def title_of_activity(activity: Activity) -> str:
    return title_of(source_of(activity))
