"""Fixtures shared by the whole suite."""

import gc
import os
import secrets

import psycopg
import pytest
from hypothesis import HealthCheck, settings

from app.settings import Settings
from core.flow import compiler
from tests import postgres
from tests.service import client, running

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # the test libraries fill the heap, and Python would scan it often


@pytest.fixture(params=["heyoka", "scipy"])
def engine(request, monkeypatch):
    """Runs a test as installed, and again as on a machine without heyoka."""
    if request.param == "scipy":
        monkeypatch.setattr(compiler, "heyoka", None)
    elif compiler.heyoka is None:
        pytest.skip("heyoka has no wheel for this platform")
    return request.param


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("FORBID_SKIPS"):
        report.outcome, report.longrepr = "failed", f"Skipped, which CI forbids: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def storage(tmp_path_factory):
    """The settings that name the shared service's database."""
    return Settings(data_dir=tmp_path_factory.mktemp("data"))


@pytest.fixture(scope="session")
def service(storage):
    with running(data_dir=storage.data_dir, lti_allow_private=True) as started:
        yield started


@pytest.fixture(scope="session")
def postgres_server():
    if postgres.binaries() is None:
        pytest.skip("PostgreSQL is not installed")
    with postgres.postgres() as url:
        yield url


@pytest.fixture
def postgres_url(postgres_server):
    """Of an empty database."""
    name = f"test_{secrets.token_hex(4)}"
    with psycopg.connect(f"{postgres_server}/postgres", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return f"{postgres_server}/{name}"


@pytest.fixture
def http(service):
    with client(service.url) as connected:
        yield connected
