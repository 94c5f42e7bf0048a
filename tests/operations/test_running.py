"""What an operator sees of a running service: metrics, logs, and how it stops."""

import json
import signal
from concurrent.futures import ThreadPoolExecutor

import httpx
import psutil
import pytest

from tests.service import client, metrics, running, wait_until

ENDLESS = {"model": "lotka-volterra", "initial": {"x": 2, "y": 1}, "t_end": 1e12}


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    return tmp_path_factory.mktemp("log") / "log"


@pytest.fixture(scope="module")
def service(log):
    with log.open("w") as file, running(log=file, data_dir=log.parent) as started:
        yield started


def entries(log):
    return [json.loads(line) for line in log.read_text().splitlines()]


def test_identical_requests_are_counted_and_computed_once(http):
    before = metrics(http)
    bodies = [{"model": "allee", "parameters": {"c": c}} for c in (0.3, "1/3", 0.3, 1 / 3)]
    first, exact, again, rounded = (http.post("/v1/equilibria", json=b).json() for b in bodies)
    assert (first, exact["system"]["parameters"]["c"]) == (again, "1/3")
    assert rounded != exact
    after = metrics(http)
    for name, change in {
        "isocline_cache_hits_total": 1,
        "isocline_cache_misses_total": 3,
        'isocline_requests_total{route="/v1/equilibria",status="200"}': 4,
    }.items():
        assert after[name] - before.get(name, 0) == change


def test_clients_cannot_make_up_series(http):
    for path in ("/v1/models/made-up", "/made-up", "/static/made-up"):
        http.get(path)
    assert not any("made-up" in name for name in metrics(http))


def test_the_log_is_json_with_request_ids_and_no_secrets(http, log):
    headers = {
        "Authorization": "Bearer s3cret",
        "X-API-Key": "s3cret",
        "X-Request-ID": "from-proxy",
    }
    response = http.get("/lti/register?invitation=s3cret", headers=headers)
    assert response.headers["x-request-id"] == "from-proxy"
    odd = http.post("/v1/system", json={"model": "s3cret"}, headers={"X-Request-ID": '"a b"'})
    ids = ("from-proxy", odd.headers["x-request-id"])
    wait_until(lambda: ids[1] in log.read_text())
    lines = [(e["path"], e["status"]) for e in entries(log) if e.get("request_id") in ids]
    assert lines == [("/lti/register", response.status_code), ("/v1/system", odd.status_code)]
    assert ids[1].isalnum()
    assert "s3cret" not in log.read_text()


def test_work_for_a_client_that_has_gone_is_dropped(http):
    with pytest.raises(httpx.ReadTimeout):
        http.post("/v1/simulate", json=ENDLESS, timeout=0.3)
    # Left alone, the job would run for ten seconds.
    wait_until(lambda: not metrics(http)["isocline_workers_busy"], seconds=6)
    assert metrics(http)['isocline_requests_total{route="/v1/simulate",status="499"}'] == 1


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_no_worker_outlives_the_service_and_sigterm_finishes_requests_first(stop):
    with running(compute_seconds=1) as service, client(service.url) as http:
        workers = service.workers
        with ThreadPoolExecutor() as threads:
            wait_until(lambda: metrics(http)["isocline_workers_ready"] == 2)
            pending = threads.submit(http.post, "/v1/simulate", json=ENDLESS)
            wait_until(lambda: metrics(http)["isocline_workers_busy"])
            service.process.send_signal(stop)
        service.process.wait(30)
        if stop == signal.SIGTERM:
            assert pending.result().json()["trajectories"][0]["outcome"] == "budget"
            assert not any(worker.is_running() for worker in workers)
        wait_until(lambda: not any(map(is_alive, workers)), seconds=20)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
