"""Canvas's gradebook shows a learner's best score, unless a teacher has marked them."""

import json
from contextlib import closing

import pytest
from sqlalchemy import select

from app.cli import main
from app.lms.database import Database
from app.lms.tables import Activity, Delivery, Enrollment, Platform
from tests.lms.platforms import AGS, mock_platform
from tests.service import wait_until

LEARNER, READING = "learner-1", f"{AGS}scope/result.readonly"
QUARTER, HALF = ["type"], ["type", "jacobian"]


@pytest.fixture
def canvas(service, storage):
    with mock_platform(service.url, storage, "canvas") as platform:
        platform.scopes.append(READING)
        yield platform


@pytest.fixture
def delivery(canvas, storage):
    """Looks up what is owed to the gradebook."""
    query = select(Delivery).join(Enrollment).join(Activity).join(Platform)

    def current():
        with database.transaction() as session:
            return session.scalar(query.where(Platform.client_id == canvas.client_id))

    with closing(Database(storage)) as database:
        yield current


@pytest.fixture
def points_after(canvas, delivery):
    def answer(right):
        assert canvas.open().answer(right).json()["counted"]
        wait_until(lambda: delivery().due is None)
        return canvas.column.points[LEARNER]

    return answer


@pytest.mark.parametrize("may_read", [True, False])
def test_each_better_score_reaches_the_gradebook(canvas, points_after, may_read):
    canvas.column.points_possible = 8
    if not may_read:
        canvas.scopes.remove(READING)
    assert [points_after(right) for right in (QUARTER, HALF, "all")] == [2, 4, 8]


@pytest.mark.parametrize(("possible", "mark"), [(100, 0), (100, 25), (8, 7)])
def test_a_teachers_mark_outlasts_a_better_score(canvas, points_after, possible, mark):
    canvas.column.points_possible = possible
    points_after(QUARTER)
    points_after(HALF)
    canvas.column.mark(LEARNER, mark)
    assert points_after("all") == mark


def test_a_mark_given_before_any_attempt_stays(canvas, points_after):
    canvas.column.mark(LEARNER, 60)
    assert [points_after(right) for right in (QUARTER, "all")] == [60, 60]


def test_a_first_score_spares_a_mark_that_cannot_be_read(canvas, points_after):
    canvas.scopes.remove(READING)
    canvas.column.mark(LEARNER, 60)
    assert points_after(HALF) == 60


def test_a_score_whose_reply_was_lost_is_not_taken_for_a_mark(canvas, points_after, delivery):
    def take_and_fail(call):
        canvas.column.take(json.loads(call.body))
        del canvas.routes[call.path]
        return 504, {}

    canvas.routes["/item/scores"] = take_and_fail
    canvas.open().answer(HALF)
    wait_until(lambda: delivery().failures or delivery().due is None)
    assert points_after("all") == 100


def test_a_better_score_waits_while_results_are_out_of_reach(canvas, points_after, delivery):
    points_after(HALF)
    canvas.column.mark(LEARNER, 10)
    canvas.routes["/item/results"] = lambda _: (503, {})
    canvas.open().answer("all")
    wait_until(lambda: delivery().failures)
    del canvas.routes["/item/results"]
    wait_until(lambda: delivery().due is None)
    assert canvas.column.points[LEARNER] == 10


def test_scores_go_on_if_the_platform_serves_no_results(canvas, points_after):
    canvas.routes["/item/results"] = lambda _: (404, {})
    assert [points_after(right) for right in (HALF, "all")] == [50, 100]


def test_a_gradebook_stuck_at_the_first_score_is_mended(canvas, points_after, storage, monkeypatch):
    points_after(HALF)
    points_after("all")
    canvas.column.points[LEARNER] = 50  # as after a score that Canvas was told to ignore
    monkeypatch.setenv("ISOCLINE_DATA_DIR", str(storage.data_dir))
    main(["lms", "grades", "--resend", canvas.url])
    wait_until(lambda: canvas.column.points[LEARNER] == 100)
