"""However long a request is, the event loop does little with it, and its answer is the same."""

import asyncio
import json
import math
import pickle
import socket
import tracemalloc
from contextlib import suppress
from types import SimpleNamespace

import httpx
import pytest
from fastapi import FastAPI, Request

from app import problems
from app.api import long_bodies
from app.api.schemas import RequestBody
from app.api.validation import read_json
from app.dependencies import provide
from app.problems import ProblemError
from app.workers.child import perform
from app.workers.results import Results
from tests.lms.platforms import mock_platform
from tests.long_bodies import SHAPES, filled

GOOD = {"model": "lotka-volterra", "initial": {"x": 2, "y": 1}, "t_end": 1}
# Read by the event loop with care, and read by a worker.
MIDDLING, LONG = 20_000, 200_000


@pytest.mark.parametrize(
    ("path", "frame", "item", "status"),
    [pytest.param(*shape, id=f"{name} to {shape[0]}") for name, *shape in SHAPES],
)
def test_every_shape_is_answered_or_briefly_refused(http, path, frame, item, status):
    response = http.post(path, content=filled(frame, item, LONG))
    assert response.status_code == status
    assert status == 200 or len(response.content) < 2000


@pytest.mark.parametrize(("count", "reported"), [(3, 3), (1000, 10), (10_000, 1), (600_000, 1)])
def test_a_long_list_is_refused_at_its_first_fault(http, count, reported):
    problem = http.post("/v1/system", json={"equations": [0] * count}).json()
    assert [e["pointer"] for e in problem["errors"]] == [f"/equations/{k}" for k in range(reported)]


@pytest.mark.parametrize("padding", [MIDDLING, LONG])
@pytest.mark.parametrize(
    "content",
    [
        json.dumps(GOOD),
        json.dumps(GOOD | {"tend": 1}),
        json.dumps(GOOD | {"initial": [{"x": 1, "y": None}], "domain": "space"}),
        json.dumps(GOOD | {"parameters": {"a": "\ud800"}}),
        json.dumps(GOOD | {"t_end": math.nan}),
        '{"model": allee}',
        "null",
        "[]",
    ],
)
def test_length_alone_changes_no_answer(http, content, padding):
    short = http.post("/v1/simulate", content=content)
    long = http.post("/v1/simulate", content=content + " " * padding)
    assert (long.status_code, long.json()) == (short.status_code, short.json())


def test_a_bulky_field_reaches_its_job_whole(http):
    times = [k / 50_000 for k in range(50_001)]
    body = {"equations": ["x' = -x"], "initial": {"x": 1}, "times": times}
    (trajectory,) = http.post("/v1/simulate", json=body).json()["trajectories"]
    assert trajectory["t"] == times
    assert trajectory["states"]["x"] == pytest.approx([math.exp(-t) for t in times], rel=1e-7)


def test_a_long_query_is_refused_at_its_first_fault(http):
    query = {"request": json.dumps({"equations": [0] * 9000})}
    problem = http.get("/v1/portrait.svg", params=query).json()
    assert [error["pointer"] for error in problem["errors"]] == ["/equations/0"]


def test_a_learners_long_answers_are_graded_or_refused(service, storage):
    with mock_platform(service.url, storage) as platform:
        page, unknown = platform.open(), list(map(str, range(20_000)))
        assert page.answer(["type"], **dict.fromkeys(unknown, "1")).status_code == 422
        assert page.answer(["type"], **dict.fromkeys(unknown, " ")).json()["score"] == 0.25


def test_a_login_hint_too_long_to_pass_on_is_refused(service, storage, http):
    with mock_platform(service.url, storage) as platform:
        fields = platform.login_fields | {"lti_message_hint": "a" * 100_000}
        assert http.post("/lti/login", data=fields).status_code == 400


def test_headers_cannot_go_on_for_ever(service, http):
    with socket.create_connection(("127.0.0.1", httpx.URL(service.url).port), 30) as connection:
        with suppress(ConnectionError):
            connection.sendall(b"GET /healthz HTTP/1.1\r\n" + b"a: b\r\n" * 30_000)
        assert connection.recv(100).startswith(b"HTTP/1.1 400")
    assert http.get("/healthz", headers={"Cookie": "a" * 30_000}).status_code == 200


class Sample(RequestBody):
    counts: dict[str, list[int]]


class Survey(RequestBody):
    name: str
    samples: list[Sample]


def test_faults_take_no_more_memory_than_their_json():
    content = json.dumps({"name": "", "samples": [{"counts": {"x": [None] * 50_000}}]}).encode()
    tracemalloc.start()
    with pytest.raises(ProblemError) as refusal:
        read_json(Survey, content)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert [error.pointer for error in refusal.value.problem.errors] == ["/samples/0/counts/x/0"]
    assert peak < 10 * len(content)


def test_a_new_route_leaves_a_long_body_to_a_worker_without_asking():
    app, jobs, seen = FastAPI(), [], []

    def submit(job, *, slow):
        jobs.append(job)
        return asyncio.ensure_future(asyncio.to_thread(perform, job, 10))

    @app.post("/survey")
    async def survey(request: Request, body: Survey) -> None:
        seen.append(body)

    async def post(body):
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app)) as http:
            (await http.post("http://app/survey", json=body)).raise_for_status()

    provide(app, Results, SimpleNamespace(submit=submit))
    problems.install(app)
    long_bodies.install(app.routes)
    short, long = ({"name": "hares", "samples": [{"counts": {"x": [1]}}] * n} for n in (1, 9000))
    asyncio.run(post(short))
    assert (jobs, seen.pop().model_dump()) == ([], short)
    asyncio.run(post(long))
    (body,) = seen
    assert (len(jobs), body.name, type(body.samples)) == (1, "hares", long_bodies.Packed)
    assert pickle.loads(pickle.dumps(body)).model_dump() == long
