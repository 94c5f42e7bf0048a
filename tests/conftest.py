"""Fixtures shared by the whole suite."""

import os

import pytest
from hypothesis import HealthCheck, settings

from core.flow import compiler
from tests.service import client, running

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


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
def service():
    with running() as started:
        yield started


@pytest.fixture
def http(service):
    with client(service.url) as connected:
        yield connected
