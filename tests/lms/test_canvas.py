"""Canvas's gradebook shows a learner's best score, unless a teacher has marked them."""

from contextlib import closing
from datetime import datetime

import pytest
from sqlalchemy import select

from app.lms.database import Database
from app.lms.tables import Activity, Delivery, Enrollment, Platform
from tests.lms.canvas import COLUMN, CONFIGURATION, Canvas
from tests.lms.platforms import (
    CLAIM,
    HALF,
    LINKING,
    QUARTER,
    RESULT_SCOPE,
    invitation,
    mock_platform,
    page_data,
    score_in,
)
from tests.service import wait_until

LEARNER = "7"


@pytest.fixture
def canvas(service, storage):
    with mock_platform(service.url, storage, Canvas) as platform:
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
        return canvas.assignment.points[LEARNER]

    return answer


@pytest.mark.parametrize("may_read", [True, False])
def test_each_better_score_reaches_the_gradebook(canvas, points_after, may_read):
    canvas.assignment.points_possible = 8
    if not may_read:
        canvas.scopes.remove(RESULT_SCOPE)
    assert [points_after(right) for right in (QUARTER, HALF, "all")] == [2, 4, 8]


@pytest.mark.parametrize(("possible", "mark"), [(100, 0), (100, 25), (8, 7)])
def test_a_teachers_mark_outlasts_a_better_score(canvas, points_after, possible, mark):
    canvas.assignment.points_possible = possible
    points_after(QUARTER)
    points_after(HALF)
    canvas.assignment.mark(LEARNER, mark)
    assert points_after("all") == mark


def test_a_mark_given_before_any_attempt_stays(canvas, points_after):
    canvas.assignment.mark(LEARNER, 60)
    assert [points_after(right) for right in (QUARTER, "all")] == [60, 60]


def test_a_first_score_spares_a_mark_that_cannot_be_read(canvas, points_after):
    canvas.scopes.remove(RESULT_SCOPE)
    canvas.assignment.mark(LEARNER, 60)
    assert points_after(HALF) == 60


def test_a_score_whose_reply_was_lost_is_not_taken_for_a_mark(canvas, points_after, delivery):
    def take_and_fail(call):
        canvas.assignment.take(score_in(call))
        del canvas.routes[call.path]
        return 504, {}

    canvas.routes[f"{COLUMN}/scores"] = take_and_fail
    canvas.open().answer(HALF)
    wait_until(lambda: delivery().failures or delivery().due is None)
    assert points_after("all") == 100
    assert len(canvas.assignment.submissions[LEARNER]) == 1


def test_a_better_score_waits_while_results_are_out_of_reach(canvas, points_after, delivery):
    points_after(HALF)
    canvas.assignment.mark(LEARNER, 10)
    canvas.routes[f"{COLUMN}/results"] = lambda _: (503, {})
    canvas.open().answer("all")
    wait_until(lambda: delivery().failures)
    del canvas.routes[f"{COLUMN}/results"]
    wait_until(lambda: delivery().due is None)
    assert canvas.assignment.points[LEARNER] == 10


def test_scores_go_on_if_the_platform_serves_no_results(canvas, points_after):
    canvas.routes[f"{COLUMN}/results"] = lambda _: (404, {})
    assert [points_after(right) for right in (HALF, "all")] == [50, 100]


@pytest.mark.parametrize(("may_read", "right", "points"), [(True, HALF, 50), (False, [], 25)])
def test_a_replaced_exercise_carries_on_in_the_same_column(canvas, may_read, right, points):
    canvas.assignment.allowed_attempts = 1
    if not may_read:
        canvas.scopes.remove(RESULT_SCOPE)
    earlier = {f"{CLAIM}custom": {"exercise": "fishing"}}
    canvas.open(earlier).ask("attempts", {"answers": {"gains": "the prey"}})
    canvas.settled(earlier)
    canvas.open().answer(right, equilibria="(9, 99)")
    canvas.settled()
    assert canvas.assignment.points == {LEARNER: points}


def test_a_gradebook_stuck_at_the_first_score_is_mended(canvas, points_after, lms):
    points_after(HALF)
    points_after("all")
    canvas.assignment.points[LEARNER] = 50  # as after a score that Canvas was told to ignore
    lms("grades", "--resend", canvas.url)
    wait_until(lambda: canvas.assignment.points[LEARNER] == 100)


def test_the_work_is_handed_in_once_and_at_the_time_that_it_was_done(canvas, points_after):
    canvas.assignment.allowed_attempts, canvas.is_down = 1, True
    page = canvas.open()
    page.answer(QUARTER)
    made = page.ask("view").json()["progress"]["latest"]["made"]
    wait_until(lambda: any(call.path == canvas.token_path for call in canvas.calls))
    canvas.is_down = False
    canvas.settled()
    assert [points_after(right) for right in (HALF, "all")] == [50, 100]
    (submission,) = canvas.assignment.submissions[LEARNER]
    handed_in = datetime.fromisoformat(submission["submittedAt"]).timestamp()
    assert handed_in == pytest.approx(made, abs=0.002)


@pytest.mark.parametrize(
    ("change", "state", "words"),
    [
        (lambda c: c.non_students.add(LEARNER), "not-a-student", "or is not a student”"),
        (lambda c: setattr(c, "is_concluded", True), "refused", "“This course has concluded."),
        (lambda c: setattr(c.assignment, "allowed_attempts", 0), "refused", "allowed attempts"),
    ],
)
def test_a_refusal_that_will_not_pass_is_parked_in_canvass_words(canvas, change, state, words):
    change(canvas)
    canvas.open().answer(HALF)
    (row,) = canvas.settled()["learners"]
    assert (row["gradebook"], words in row["reason"]) == (state, True)


def test_a_parked_grade_is_sent_once_the_assignment_is_published(canvas, lms):
    canvas.assignment.is_published = False
    canvas.open().answer(HALF)
    (row,) = canvas.settled()["learners"]
    assert "parked" in next(line for line in lms("grades").splitlines() if canvas.url in line)
    canvas.assignment.is_published = True
    canvas.open_as_teacher().ask("actions", {"action": "resend", "learner": row["id"]})
    assert canvas.settled()["learners"][0]["gradebook"] == "sent"
    assert canvas.assignment.points == {LEARNER: 50}


def test_hosted_canvas_registers_and_grades_from_each_course_that_installs_it(
    service, storage, http
):
    with mock_platform(service.url, kind=Canvas) as canvas:
        query = {"openid_configuration": canvas.url + CONFIGURATION, "registration_token": "once"}
        assert (http.get("/lti/register", params=query).status_code, canvas.calls) == (403, [])
        query["invitation"] = invitation(storage)
        canvas.routes[CONFIGURATION] = lambda _: (200, canvas.configuration | {"issuer": "other"})
        assert "does not belong to its issuer" in http.get("/lti/register", params=query).text
        canvas.routes.clear()
        assert page_data(http.get("/lti/register", params=query))["task"] == "close"
        assert http.get("/lti/register", params=query).status_code == 403
        assert {call.headers["Authorization"] for call in canvas.calls} == {"Bearer once"}
        for placement in ("link_selection", "assignment_selection"):
            assert canvas.placements[placement] == "LtiDeepLinkingRequest"
        assert RESULT_SCOPE in canvas.scopes

        for user, deployment in (("7", "1:course"), ("8", "2:account")):
            canvas.open({f"{CLAIM}deployment_id": deployment}, user=user).answer("all")
        wait_until(lambda: canvas.assignment.points == {"7": 100, "8": 100})


def test_an_administrator_teaches_and_an_observer_only_practices(canvas):
    vocabulary = "http://purl.imsglobal.org/vocab/lis/v2"
    roles = [f"{vocabulary}/institution/person#Administrator", f"{vocabulary}/system/person#User"]
    administrator = {f"{CLAIM}roles": roles}
    assert canvas.open(administrator | LINKING).ask("view").json()["view"] == "picker"
    observer = canvas.open(role="Mentor")
    assert observer.answer("all").json()["counted"] is False
    assert observer.ask("scores").status_code == 403
    assert canvas.open(administrator).ask("scores").json()["learners"] == []
