"""The compose file, and the shipped nginx configuration over two replicas and PostgreSQL."""

import re
import subprocess
import sys
from contextlib import ExitStack

import pytest
import yaml

from app.settings import MOST_COMPUTE_SECONDS, Settings
from app.workers.limits import longest_request
from tests import nginx
from tests.documents import ROOT
from tests.lms.platforms import mock_platform
from tests.service import client, free_port, metrics, running, wait_until

COMPOSE = ROOT / "docker-compose.yml"
SETTINGS = {f"ISOCLINE_{name.upper()}" for name in Settings.model_fields}


def test_the_compose_file_follows_its_schema():
    schema = ("--builtin-schema", "vendor.compose-spec")
    subprocess.run([sys.executable, "-m", "check_jsonschema", *schema, COMPOSE], check=True)
    services = yaml.safe_load(COMPOSE.read_text())["services"]
    assert [name for name, service in services.items() if "profiles" not in service] == ["isocline"]


@pytest.mark.parametrize(
    ("service", "own"), [("isocline", set()), ("replica", {"ISOCLINE_TRUSTED_PROXIES"})]
)
def test_compose_passes_on_every_setting_but_those_that_wire_the_container(service, own):
    environment = yaml.safe_load(COMPOSE.read_text())["services"][service]["environment"]
    named = {name: value for name, value in environment.items() if name.startswith("ISOCLINE_")}
    assert set(named) == SETTINGS
    fixed = {n for n, value in named.items() if value is not None and f"${{{n}:-" not in str(value)}
    assert fixed == {"ISOCLINE_HOST", "ISOCLINE_PORT", "ISOCLINE_DATA_DIR"} | own


def test_the_manual_lists_every_setting():
    manual = (ROOT / "docs/operating.md").read_text()
    table = "".join(line for line in manual.splitlines() if line.startswith("| `ISOCLINE_"))
    assert set(re.findall(r"ISOCLINE_\w+", table)) == SETTINGS


@pytest.mark.parametrize("service", ["isocline", "replica"])
def test_compose_lets_the_longest_request_finish(service):
    grace = yaml.safe_load(COMPOSE.read_text())["services"][service]["stop_grace_period"]
    seconds = re.fullmatch(r"\$\{STOP_SECONDS:-(\d+)\}s", grace)[1]
    assert int(seconds) > longest_request(Settings())


def test_nginx_waits_for_two_of_the_longest_jobs_that_can_be_set():
    (hours,) = re.findall(r"proxy_read_timeout (\d+)h;", nginx.CONFIGURATION.read_text())
    assert int(hours) * 3600 > 2 * longest_request(Settings(compute_seconds=MOST_COMPUTE_SECONDS))


def test_replicas_behind_nginx_share_a_course_and_stand_in_for_each_other(postgres_url):
    if not nginx.binary():
        pytest.skip("nginx is not installed")
    ports, shared = (free_port(), free_port()), {"database_url": postgres_url}
    with ExitStack() as stack:
        replicas = [
            stack.enter_context(running(port=port, lti_allow_private=True, **shared))
            for port in ports
        ]
        url = stack.enter_context(nginx.nginx(ports))
        http = stack.enter_context(client(url))
        platform = stack.enter_context(mock_platform(url, Settings(**shared)))

        visit = platform.open()
        for _ in range(10):
            assert http.post("/v1/equilibria", json={"model": "allee"}).is_success
        for replica in replicas:
            with client(replica.url) as direct:
                assert metrics(direct)["isocline_cache_hits_total"] > 0

        replicas[0].process.kill()
        for _ in range(10):
            assert http.post("/v1/equilibria", json={"model": "allee"}).is_success
        visit.answer("all")
        wait_until(lambda: platform.scores)
        assert http.post("/v1/tables", content=bytes(5 * 2**20)).json()["status"] == 413

        replicas[1].process.kill()
        refusal = http.get("/static/api.js")
        assert (refusal.json()["status"], refusal.headers["retry-after"]) == (503, "2")
        assert refusal.headers["content-type"] == "application/problem+json"
