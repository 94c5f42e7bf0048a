"""Moodle's gradebook gains no column, loses no grade, and keeps a teacher's marks."""

import pytest

from tests.lms.moodle import Moodle
from tests.lms.platforms import (
    CLAIM,
    ENDPOINT,
    HALF,
    QUARTER,
    invitation,
    mock_platform,
    page_data,
)
from tests.service import wait_until


@pytest.fixture
def moodle(service, storage):
    with mock_platform(service.url, storage, Moodle) as platform:
        yield platform


def row_after(moodle, right, **who):
    assert moodle.open(**who).answer(right).json()["counted"]
    return moodle.settled()["learners"][-1]


def test_scores_within_one_second_all_arrive_and_only_better_ones_are_sent(moodle):
    page = moodle.open()
    page.answer(HALF)
    wait_until(lambda: moodle.scores)
    page.answer(QUARTER)
    page.answer("all")
    moodle.settled()
    assert (moodle.grades, moodle.item.final) == ([0.5, 1], {"7": 10})


@pytest.mark.parametrize("unusable", [None, "", "$LineItem.url"])
def test_ungraded_practice_gets_no_column_until_the_teacher_allows_grades(moodle, unusable):
    moodle.allow_grades(False)
    moodle.open({ENDPOINT: moodle.grade_service | {"lineitem": unusable}}).answer(HALF)
    assert (moodle.settled()["learners"][0]["gradebook"], moodle.items) == ("ungraded", {})
    moodle.allow_grades(True)
    assert (moodle.settled()["learners"][0]["gradebook"], moodle.item.final) == ("sent", {"7": 5})


def test_a_column_that_the_launch_does_not_name_is_looked_up(moodle):
    offer = {ENDPOINT: moodle.grade_service | {"lineitem": None}}
    moodle.open(offer).answer(HALF)
    moodle.settled(offer)
    assert (list(moodle.items), moodle.item.final) == ([5], {"7": 5})


def test_a_copy_keeps_its_grades_until_they_are_bettered(moodle):
    row_after(moodle, HALF)
    moodle.copy_with_user_data()
    row = row_after(moodle, QUARTER)
    assert (row["gradebook"], "50%" in row["reason"], moodle.item.final) == ("kept", True, {"7": 5})
    assert (row_after(moodle, "all")["gradebook"], moodle.item.final) == ("sent", {"7": 10})


@pytest.mark.parametrize("points", [1, 9])
def test_a_teachers_override_stands(moodle, points):
    row_after(moodle, QUARTER)
    moodle.item.override("7", points)
    row_after(moodle, HALF)
    assert moodle.item.final == {"7": points}


def reset_everyone(moodle):
    moodle.open_as_teacher().ask("actions", {"action": "reset", "learner": "all"})


def test_the_grade_beneath_an_override_is_not_lowered(moodle):
    row_after(moodle, "all")
    moodle.item.override("7", 0)
    reset_everyone(moodle)
    assert (row_after(moodle, QUARTER)["gradebook"], moodle.item.raw) == ("kept", {"7": 10})


def test_a_reset_loses_no_score_that_is_on_its_way(moodle):
    moodle.is_down = True
    moodle.open().answer(HALF)
    reset_everyone(moodle)
    moodle.is_down = False
    assert (moodle.settled()["learners"][0]["gradebook"], moodle.item.final) == ("reset", {"7": 5})
    assert (row_after(moodle, QUARTER)["gradebook"], moodle.item.final) == ("kept", {"7": 5})


def test_a_fresh_start_after_a_reset_of_grades_brings_no_old_score_back(moodle):
    row_after(moodle, "all")
    moodle.reset_grades()
    reset_everyone(moodle)
    assert (row_after(moodle, QUARTER)["gradebook"], moodle.item.final) == ("sent", {"7": 2.5})


def test_a_new_column_gets_the_scores_of_an_exercise_that_was_replaced(moodle):
    moodle.allow_grades(False)
    row_after(moodle, HALF)
    moodle.allow_grades(True)
    moodle.open_as_teacher({f"{CLAIM}custom": {"exercise": "fishing"}})
    wait_until(lambda: moodle.item.final == {"7": 5})


def test_a_teacher_in_the_role_of_a_student_is_parked_and_left_out_of_the_mean(moodle):
    moodle.ungradable.add("2")
    row_after(moodle, QUARTER)
    row = row_after(moodle, "all", user="2")
    assert (row["gradebook"], "“Incorrect score received”" in row["reason"]) == (
        "not-a-student",
        True,
    )
    assert moodle.settled()["mean"] == 0.25
    assert sum(call.path.endswith("/scores") for call in moodle.calls) == 2


def test_a_deleted_column_is_parked_in_moodles_words(moodle):
    page = moodle.open()
    moodle.items.clear()
    page.answer(HALF)
    (row,) = moodle.settled()["learners"]
    assert (row["gradebook"], "Grade item 5 doesn't exist" in row["reason"]) == ("refused", True)


def test_after_a_reset_of_grades_the_next_visit_or_the_teacher_restores_them(moodle):
    row_after(moodle, HALF)
    row_after(moodle, "all", user="8")
    moodle.reset_grades()
    moodle.open()
    moodle.settled()
    assert moodle.item.final == {"7": 5}
    moodle.open_as_teacher().ask("actions", {"action": "resend", "learner": "all"})
    moodle.settled()
    assert moodle.item.final == {"7": 5, "8": 10}


def test_a_row_links_to_the_students_profile(moodle):
    assert row_after(moodle, HALF)["profile"] == f"{moodle.url}/user/profile.php?id=7"


def test_a_teacher_who_selected_no_content_is_told(moodle):
    nothing = {f"{CLAIM}custom": []}
    assert page_data(moodle.launch(nothing, role="Instructor"))["task"] == "unchosen"
    assert moodle.launch(nothing).status_code == 303


def test_registering_warns_of_blocked_hosts_and_an_update_succeeds(service, storage, http):
    with mock_platform(service.url, kind=Moodle) as moodle:
        address = f"{moodle.url}/mod/lti/openid-configuration.php"
        for _ in ("Add LTI Advantage", "Update"):
            query = {"openid_configuration": address, "invitation": invitation(storage)}
            assert "blocked hosts" in page_data(http.get("/lti/register", params=query))["warning"]
        assert row_after(moodle, "all")["gradebook"] == "sent"

        moodle.jwks_path = "/mod/lti/other-keys.php"
        reply = http.get("/lti/register", params=query | {"invitation": invitation(storage)})
        assert "with other addresses" in reply.json()["detail"]
