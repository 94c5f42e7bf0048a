"""What a teacher sees of a class, and can do for it."""

import csv
import io

from app.settings import Settings
from tests.lms.platforms import CLAIM, HALF, QUARTER, mock_platform, refused
from tests.service import running

OWN = {
    "title": "<b>Logistic</b> growth; 100% $Person.name",
    "prompt": "Ünïcode\nand a second line",
    "equations": ["N' = r N(1 - N/K) - 1"],
    "parameters": {"r": 1, "K": [2, 4, 4.5, 6.25]},
    "ask": ["equilibria"],
}


def act(platform, action, attempts=3):
    teacher = platform.open_as_teacher(attempts=attempts)
    (row,) = teacher.ask("scores").json()["learners"]
    (row,) = teacher.ask("actions", {"action": action, "learner": row["id"]}).json()["learners"]
    return row


def test_a_granted_attempt_reopens_a_finished_exercise_once(platform):
    page = platform.open(attempts=1)
    page.answer(QUARTER)
    refused(page.answer(HALF), 409, "finished")
    assert act(platform, "grant", attempts=1)["attempt_limit"] == 2
    assert page.answer(HALF).json()["counted"]
    refused(page.answer("all"), 409, "finished")


def test_a_reset_keeps_the_record_and_lowers_no_grade(platform):
    page = platform.open()
    page.answer(HALF)
    before = page.ask("view").json()
    platform.settled()
    row = act(platform, "reset")
    assert (row["score"], row["attempts_used"], row["gradebook"]) == (None, 0, "reset")
    stale = {"answers": {"type": "saddle"}, "round": before["progress"]["round"]}
    refused(page.ask("attempts", stale), 409, "new numbers")

    page.answer(QUARTER)
    assert (platform.settled()["learners"][0]["gradebook"], platform.grades) == ("kept", [0.5])
    page.answer("all")
    assert (platform.settled()["mean"], platform.grades) == (1, [0.5, 1])
    teacher = platform.open_as_teacher()
    record = teacher.ask(f"learners/{row['id']}").json()
    assert [attempt["grade"]["score"] for attempt in record["attempts"]] == [0.5, 0.25, 1]
    first = teacher.ask(f"attempts/{record['attempts'][0]['id']}").json()
    assert first["exercise"] == before["exercise"]


def test_a_dismissed_grade_is_left_alone_until_it_is_resent(platform):
    platform.is_down = True
    platform.open().answer(HALF)
    assert act(platform, "dismiss")["gradebook"] == "dismissed"
    platform.is_down = False
    platform.open()
    assert platform.settled()["learners"][0]["gradebook"] == "dismissed"
    act(platform, "resend")
    assert (platform.settled()["learners"][0]["gradebook"], platform.grades[-1]) == ("sent", 0.5)


def test_only_this_activitys_teachers_may_act(platform):
    page = platform.open()
    page.answer(HALF)
    (row,) = platform.settled()["learners"]
    elsewhere = platform.open_as_teacher({f"{CLAIM}resource_link": {"id": "link-2"}})
    calls = [
        ("actions", {"action": "reset", "learner": row["id"]}),
        (f"learners/{row['id']}", None),
    ]
    for path, body in calls:
        refused(page.ask(path, body), 403, "teachers")
        refused(elsewhere.ask(path, body), 404, "no such learner")
    refused(page.ask("scores.csv"), 403, "teachers")


def test_which_parts_the_class_gets_wrong(platform):
    quick, slow = platform.open(user="7"), platform.open(user="8")
    quick.answer("all")
    slow.answer(["equilibria"], type="saddle")
    slow.answer(["equilibria", "type"])
    table = platform.settled()
    wrong = {key: (p["wrong_at_first"], p["wrong_at_best"]) for key, p in table["parts"].items()}
    assert wrong == {
        "equilibria": (0, 0),
        "jacobian": (1, 1),
        "eigenvalues": (1, 1),
        "type": (1, 0),
    }
    assert table["mean"] == 0.75


def test_typed_answers_outlast_the_page_and_end_with_an_attempt(platform):
    platform.open().ask("draft", {"answers": {"jacobian": "[[1, "}})
    page = platform.open()
    assert page.ask("view").json()["progress"]["draft"] == {"jacobian": "[[1, "}
    page.answer(QUARTER)
    assert page.ask("view").json()["progress"]["draft"] is None


def test_names_show_if_allowed_and_text_stays_text_in_the_csv(tmp_path):
    name = '=HYPERLINK("x");+Zoë'
    with (
        running(data_dir=tmp_path, lti_names=True) as service,
        mock_platform(service.url, Settings(data_dir=tmp_path)) as platform,
    ):
        platform.open({"name": name}, user="@7").answer(eigenvalues="-1/2, -3", type="saddle")
        platform.open({"name": None}, user="8").answer(QUARTER)
        assert [row["name"] for row in platform.settled()["learners"]] == [name, None]
        content = platform.open_as_teacher().ask("scores.csv").content
    first, second = csv.DictReader(io.StringIO(content.decode("utf-8-sig")))
    assert (first["learner"], first["name"]) == ("'@7", "'=HYPERLINK(\"x\");'+Zoë")
    assert (first["eigenvalues answer"], first["type answer"]) == ("'-1/2, -3", "saddle")
    assert (second["learner"], second["score"], second["type score"]) == ("8", "0.25", "1.0")


def test_a_teachers_own_exercise_is_placed_copied_and_graded(platform):
    item = platform.chosen_item({"definition": OWN, "points": 10})
    assert (item["title"], item["lineItem"]["scoreMaximum"]) == (OWN["title"], 10)
    # Moodle splits custom parameters at line ends and equals signs, and substitutes after a dollar.
    assert all(text.replace("-", "").replace("_", "").isalnum() for text in item["custom"].values())
    roots = {4.5: "1.5, 3", 6.25: "5/4, 5"}  # of N² - K N + K; for K = 2 none, for 4 a double one
    for user, link in enumerate(["link-1", "copy"] * 3):
        placed = {f"{CLAIM}custom": item["custom"], f"{CLAIM}resource_link": {"id": link}}
        page = platform.open(placed, user=str(user))
        exercise = page.ask("view").json()["exercise"]
        answer = roots[float(exercise["system"]["parameters"]["K"])]
        assert exercise["prompt"] == OWN["prompt"]
        assert page.ask("attempts", {"answers": {"equilibria": answer}}).json()["score"] == 1


def test_new_words_keep_the_attempts_and_new_numbers_do_not(platform):
    def placed(**changes):
        item = platform.chosen_item({"definition": OWN | changes})
        return platform.open({f"{CLAIM}custom": item["custom"]})

    placed().ask("attempts", {"answers": {"equilibria": "77"}})
    assert placed(prompt="Reworded").ask("view").json()["progress"]["attempts_used"] == 1
    changed = placed(parameters={"r": 1, "K": 9})
    assert changed.ask("view").json()["progress"]["attempts_used"] == 0


def test_a_reset_draws_another_variant(platform):
    placed = {f"{CLAIM}custom": platform.chosen_item({"definition": OWN})["custom"]}
    page, teacher, drawn = platform.open(placed), platform.open_as_teacher(placed), []
    for _ in range(8):
        drawn.append(page.ask("view").json()["exercise"]["system"]["parameters"]["K"])
        page.ask("attempts", {"answers": {"equilibria": "77"}})
        teacher.ask("actions", {"action": "reset", "learner": "all"})
    assert drawn in ([4.5, 6.25] * 4, [6.25, 4.5] * 4)


def test_ungraded_practice_asks_for_no_column(platform):
    assert "lineItem" not in platform.chosen_item({"exercise": "fishing", "points": 0})


def test_a_damaged_definition_is_named(platform):
    custom = {"exercise": "custom", "definition": "eyJ0aXRsZSI6"}
    refused(platform.launch({f"{CLAIM}custom": custom}), 400, "damaged")
