"""Practice without a course, and the making of an exercise."""

import json

from playwright.sync_api import expect


def press(page, name):
    page.get_by_role("button", name=name).click()


def test_practice_from_the_explorer(page, service, accessibility_faults):
    page.goto(service.url)
    page.get_by_role("link", name="Practice").click()
    page.get_by_label("Exercise", exact=False).get_by_role("combobox").select_option("fishing")
    expect(page.get_by_role("heading", level=2)).to_contain_text("ishing")

    # At rest at (0, 0), (4, 0) and (2, 1), with λ = -1/4 ± i√7/4.
    page.goto(f"{service.url}/practice?exercise=coexistence&seed=2162")
    page.locator("#answer-equilibria").press_sequentially("(0,0) (4,0) (2,")
    press(page, "Check answers")
    expect(page.get_by_role("status")).to_contain_text("nothing was marked")
    page.reload()
    expect(page.locator("#answer-equilibria")).to_have_value("(0,0) (4,0) (2,")
    page.locator("#answer-equilibria").fill("(0,0) (4,0) (2,1)")
    page.locator("#answer-eigenvalues").fill("-0.25+0.661i -0.25-0.661i")
    page.locator("#answer-type").fill("center")
    page.locator("#answer-type").press("Enter")
    expect(page.get_by_role("status")).to_contain_text("50%")
    press(page, "Show the worked solution")
    expect(page.get_by_text("What it means")).to_be_visible()
    assert accessibility_faults(page) == []

    numbers = page.locator(".values").text_content()
    press(page, "Try new numbers")
    expect(page.locator(".values")).not_to_have_text(numbers)
    expect(page.locator("#answer-equilibria")).to_be_empty()


def test_an_exercise_travels_by_file_and_its_text_stays_text(
    page, service, tmp_path, accessibility_faults
):
    markup = "<img src=x onerror=alert(1)> & <b>bold</b>"
    page.goto(f"{service.url}/?model=logistic-prey")
    page.get_by_role("link", name="Make an exercise").click()
    page.get_by_label("Prompt").fill(markup)
    for doubtful, question in (("0,5", "one number or two"), ("10-20", "a range")):
        page.get_by_label("Values of K", exact=True).fill(doubtful)
        expect(page.get_by_role("alert")).to_contain_text(question)
    for name, values in {"r": "1", "b": "1", "c": "1", "d": "2", "K": "1, 2 4"}.items():
        page.get_by_label(f"Values of {name}", exact=True).fill(values)
    expect(page.locator("#summary")).to_contain_text("Students get 1 of these 3")
    expect(page.locator("#variants tbody")).to_contain_text("nothing to ask")
    expect(page.locator("#variants tbody")).to_contain_text("borderline")
    assert accessibility_faults(page) == []
    with page.expect_download() as download:
        press(page, "Save as a file")
    saved = json.loads(download.value.path().read_text(encoding="utf-8"))
    page.reload()
    expect(page.get_by_label("Prompt")).to_have_value(markup)

    for encoding in ("utf-8-sig", "utf-16"):
        (tmp_path / "saved.json").write_text(json.dumps(saved), encoding=encoding, newline="\r\n")
        page.goto(f"{service.url}/practice")
        page.get_by_label("a teacher's file").set_input_files(tmp_path / "saved.json")
        expect(page.locator(".prompt")).to_have_text(markup)
        expect(page.locator(".values")).to_contain_text("K = 4")

    (tmp_path / "other.json").write_text('{"title": "cut sho')
    page.get_by_label("a teacher's file").set_input_files(tmp_path / "other.json")
    expect(page.get_by_role("alert")).to_contain_text("no exercise")
