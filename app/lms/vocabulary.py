"""The names that LTI 1.3 uses, and how it refuses."""

from app import problems
from app.problems import ProblemError

_SPEC = "https://purl.imsglobal.org/spec"
CLAIM = f"{_SPEC}/lti/claim/"
DEEP_LINKING = f"{_SPEC}/lti-dl/claim/"
GRADE_SERVICE = f"{_SPEC}/lti-ags/claim/endpoint"
SCORE_SCOPE = f"{_SPEC}/lti-ags/scope/score"
RESULT_SCOPE = f"{_SPEC}/lti-ags/scope/result.readonly"
LINE_ITEM_SCOPE = f"{_SPEC}/lti-ags/scope/lineitem"
LINE_ITEM_READING_SCOPE = f"{LINE_ITEM_SCOPE}.readonly"
TOOL_CONFIGURATION = f"{_SPEC}/lti-tool-configuration"
COURSE_ROLE = "http://purl.imsglobal.org/vocab/lis/v2/membership"

VERSION = "1.3.0"
RESOURCE_LAUNCH, DEEP_LINK_LAUNCH = "LtiResourceLinkRequest", "LtiDeepLinkingRequest"
FULL_MARKS = 100
MOST_ATTEMPTS = 100


def refusal(status: int, detail: str) -> ProblemError:
    return ProblemError(problems.plain_problem(status, detail))
