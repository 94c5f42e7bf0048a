"""The compose file, and the shipped nginx configuration over two replicas and PostgreSQL."""

import subprocess
import sys
from contextlib import ExitStack

import pytest
import yaml

from app.settings import Settings
from tests import nginx
from tests.documents import ROOT
from tests.lms.platforms import mock_platform
from tests.service import client, free_port, metrics, running, wait_until

COMPOSE = ROOT / "docker-compose.yml"


def test_the_compose_file_follows_its_schema_and_names_real_settings():
    schema = ("--builtin-schema", "vendor.compose-spec")
    subprocess.run([sys.executable, "-m", "check_jsonschema", *schema, COMPOSE], check=True)
    services = yaml.safe_load(COMPOSE.read_text())["services"]
    assert [name for name, service in services.items() if "profiles" not in service] == ["isocline"]
    named = {name for name in services["replica"]["environment"] if name.startswith("ISOCLINE_")}
    assert named <= {f"ISOCLINE_{name.upper()}" for name in Settings.model_fields}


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
