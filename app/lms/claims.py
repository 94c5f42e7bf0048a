"""The claims of a launch, and the checks that they must pass."""

import hmac
import time
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from app.lms import vocabulary as lti
from app.lms.tables import Login, Platform
from app.lms.vocabulary import CLAIM, refusal

_CLOCK_SKEW = 60
# A token is made in the middle of the login that it answers, so it cannot be much older.
LOGIN_SECONDS = 600
_TEACHING = {"Instructor", "Administrator", "ContentDeveloper"}
_ADMINISTRATORS = ("/institution/person#Administrator", "/system/person#SysAdmin")
_LONGEST_NAME = 200


class _Claim(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True, allow_inf_nan=False)


class ResourceLink(_Claim):
    id: str = Field(min_length=1, max_length=255)


class LinkSettings(_Claim):
    deep_link_return_url: str = Field(pattern="^https?://")
    accept_types: list[str] = ["ltiResourceLink"]
    data: Any = None


class GradeService(_Claim):
    scope: list[str] = []
    lineitem: str | None = None
    lineitems: str | None = None

    @field_validator("lineitem", "lineitems")
    @classmethod
    def _if_usable(cls, url: str | None) -> str | None:
        """Moodle may send an empty text, or the name of its own variable."""
        return url if url and url.startswith(("http://", "https://")) else None


class Launch(_Claim):
    """Only what the tool needs. E-mail addresses are dropped here, unread."""

    iss: str
    aud: str | list[str]
    azp: str | None = None
    exp: float
    iat: float
    nbf: float = 0
    nonce: str
    sub: str | None = Field(None, max_length=255)
    name: str | None = None
    given_name: str | None = None
    family_name: str | None = None
    version: Literal["1.3.0"] = Field(alias=f"{CLAIM}version")
    message_type: Literal["LtiResourceLinkRequest", "LtiDeepLinkingRequest"] = Field(
        alias=f"{CLAIM}message_type"
    )
    deployment_id: str = Field(alias=f"{CLAIM}deployment_id", min_length=1, max_length=255)
    target_link_uri: str = Field(alias=f"{CLAIM}target_link_uri")
    roles: list[str] = Field(alias=f"{CLAIM}roles")
    resource_link: ResourceLink | None = Field(None, alias=f"{CLAIM}resource_link")
    # PHP writes an empty map as a list.
    custom: dict[str, Any] | list[Any] | None = Field(None, alias=f"{CLAIM}custom")
    link_settings: LinkSettings | None = Field(
        None, alias=f"{lti.DEEP_LINKING}deep_linking_settings"
    )
    grade_service: GradeService | None = Field(None, alias=lti.GRADE_SERVICE)

    @property
    def full_name(self) -> str | None:
        name = self.name or " ".join(filter(None, (self.given_name, self.family_name)))
        return "".join(filter(str.isprintable, " ".join(name.split())))[:_LONGEST_NAME] or None

    @property
    def is_teacher(self) -> bool:
        """By roles in this course, if there are any: a lecturer elsewhere may be a student here."""
        if not (own := self._course_roles):
            # Canvas gives an account's administrators no role in a course that they are not in.
            return any(role.endswith(_ADMINISTRATORS) for role in self.roles)
        # Open edX makes helpful students "teaching assistants" of the forum.
        return bool(own & _TEACHING) or ("TeachingAssistant" in own and "Learner" not in own)

    @property
    def is_learner(self) -> bool:
        """An observer, such as a parent, is neither this nor a teacher."""
        own = self._course_roles
        return not self.is_teacher and (not own or bool(own & {"Learner", "Student"}))

    @property
    def _course_roles(self) -> set[str]:
        """`membership/Learner#Instructor` is a kind of learner, so the first name decides."""
        own = (role for role in self.roles if role.startswith(lti.COURSE_ROLE) or ":" not in role)
        names = (role.removeprefix(lti.COURSE_ROLE).strip("/#").split("#") for role in own)
        return {"TeachingAssistant" if "TeachingAssistant" in n else n[0] for n in names}


def checked_launch(claims: dict[str, Any], platform: Platform, login: Login) -> Launch:
    try:
        launch = Launch.model_validate(claims)
    except ValidationError as error:
        name = str(error.errors()[0]["loc"][0]).rpartition("/")[2]
        raise refusal(401, f"The launch's claim {name} is missing or not valid.") from None
    audiences, now = [launch.aud] if isinstance(launch.aud, str) else launch.aud, time.time()
    linking = launch.message_type == lti.DEEP_LINK_LAUNCH
    faults = {
        "comes from another issuer": launch.iss != platform.issuer,
        "is meant for another audience": set(audiences) != {platform.client_id}
        or launch.azp not in (None, platform.client_id)
        or (len(audiences) > 1 and launch.azp is None),
        "has expired": launch.exp < now - _CLOCK_SKEW
        or launch.iat < now - LOGIN_SECONDS - _CLOCK_SKEW,
        "is dated in the future; check the clocks": max(launch.iat, launch.nbf) > now + _CLOCK_SKEW,
        "has a nonce that is not this login's": not hmac.compare_digest(
            launch.nonce.encode(errors="replace"), login.nonce.encode()
        ),
        "has another target_link_uri than its login": launch.target_link_uri != login.target,
        "has no deep linking settings": linking and launch.link_settings is None,
        "has no resource link": not linking and launch.resource_link is None,
    }
    for fault, found in faults.items():
        if found:
            raise refusal(401, f"The launch {fault}.")
    return launch
