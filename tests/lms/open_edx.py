"""Open edX's own LTI consumer, behind a thin HTTP wrapper."""

import json
import warnings
from contextlib import contextmanager
from urllib.parse import urlencode

from tests.lms.platforms import AGS, KEY, auto_post, register
from tests.mock_site import serving

with warnings.catch_warnings(action="ignore"):
    import django
    from django.conf import settings as django_settings

    django_settings.configure(
        PLATFORM_NAME="Test",
        USE_TZ=True,
        INSTALLED_APPS=[
            "django.contrib.contenttypes",
            "django.contrib.auth",
            "config_models",
            "lti_consumer",
        ],
        DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}},
    )
    django.setup()
    from lti_consumer.data import Lti1p3LaunchData
    from lti_consumer.lti_1p3.consumer import LtiAdvantageConsumer
    from lti_consumer.lti_1p3.extensions.rest_framework import serializers


class OpenEdx:
    def __init__(self, tool_url):
        self.tool_url, self.url = tool_url, None
        self.item, self.scores = None, []
        self.is_programmatic, self.columns = False, []
        self.line_items = "/api/lti_consumer/v1/lti/1/lti-ags"

    def consumer(self):
        launch = f"{self.tool_url}/lti/launch"
        consumer = LtiAdvantageConsumer(
            *(self.url, f"{self.tool_url}/lti/login", launch, "edx-client", "1"),
            *(KEY.as_pem(private=True).decode(), "edx-key", [launch]),
            tool_keyset_url=f"{self.tool_url}/lti/jwks",
        )
        container = self.url + self.line_items
        # In the "programmatic" mode it makes no column itself, and lets the tool do so.
        column = None if self.is_programmatic else f"{container}/1"
        consumer.enable_ags(container, column, self.is_programmatic)
        consumer.enable_deep_linking(launch, f"{self.url}/picked")
        return consumer

    def __call__(self, call):
        return getattr(self, call.path.split("/")[1])(call, self.consumer())

    def course(self, call, _):
        source = f"/start?{urlencode(call.query)}"
        return 200, f'<iframe title="Activity" src="{source}" width="900" height="1400"></iframe>'

    def start(self, call, consumer):
        kind = "LtiDeepLinkingRequest" if "pick" in call.query else "LtiResourceLinkRequest"
        data = Lti1p3LaunchData(
            call.query["as"], call.query["as"], "config", "unit-1", message_type=kind
        )
        return 302, "", {"Location": consumer.prepare_preflight_url(data)}

    def auth(self, call, consumer):
        role = call.query["login_hint"]
        consumer.set_user_data(f"id-of-{role}", role, "Private Name", "private@example.org")
        consumer.set_resource_link_claim("unit-1")
        consumer.set_custom_parameters(self.item["custom"] if self.item else {})
        return 200, auto_post(
            call.query["redirect_uri"], consumer.generate_launch_request(call.query)
        )

    def jwks(self, _, consumer):
        return 200, consumer.get_public_keyset()

    def picked(self, call, consumer):
        (item,) = consumer.check_and_decode_deep_linking_token(call.form["JWT"])
        serializers.LtiDlLtiResourceLinkSerializer(data=item).is_valid(raise_exception=True)
        self.item = item
        return 200, "<p>Added</p>"

    def token(self, call, consumer):
        return 200, consumer.access_token(call.form)

    def api(self, call, consumer):
        token = call.headers["Authorization"].split()[1]
        if call.path == self.line_items:
            assert consumer.check_token(token, [f"{AGS}scope/lineitem"])
            if call.method == "GET":
                return 200, self.columns
            self.columns.append(json.loads(call.body) | {"id": f"{self.url}{call.path}/1"})
            return 201, self.columns[-1]
        if call.path.endswith("/results"):
            assert consumer.check_token(token, [f"{AGS}scope/result.readonly"])
            # Its view takes no user_id from the query, so the result may be anybody's.
            return 200, [{"userId": "another", "resultScore": 10.0, "resultMaximum": 100.0}]
        assert consumer.check_token(token, [f"{AGS}scope/score"])
        score = serializers.LtiAgsScoreSerializer(data=json.loads(call.body))
        score.is_valid(raise_exception=True)
        self.scores.append(score.validated_data)
        return 201, {}


@contextmanager
def open_edx(tool_url, settings, host="127.0.0.1"):
    platform = OpenEdx(tool_url)
    with serving(platform, host) as platform.url:
        urls = {f"{name}_url": f"{platform.url}/{name}" for name in ("auth", "token", "jwks")}
        register(settings, issuer=platform.url, client_id="edx-client", deployments=["1"], **urls)
        yield platform
