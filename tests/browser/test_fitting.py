"""The explorer's fit panel, used as a person would use it."""

import json
import math
import re
from urllib.parse import quote

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.integrate import solve_ivp

from tests.browser.layout import HIDDEN_SIDEWAYS

GROWTH = "eq=N'=k N&p.k=1"
DAYS = range(8)
# They add up to zero, and so do their products with the day: the best exponential is the true one.
ERRORS = [0.05 * sign for sign in (1, -1, -1, 1, 1, -1, -1, 1)]
MORE_DATA, MORE_VALUES = "Known starts, times and experiments", "Fixed values and bounds"


def growing(start, rate):
    return [start * math.exp(rate * day + ERRORS[day]) for day in DAYS]


def upload(page, header, *columns, to="or a file", name="counts.csv"):
    rows = (",".join(f"{value:.8g}" for value in row) for row in zip(*columns, strict=True))
    content = "\n".join([header, *rows]).encode()
    page.get_by_label(to).set_input_files({"name": name, "mimeType": "text/csv", "buffer": content})


def fit(page):
    page.get_by_role("button", name="Fit", exact=True).click()


def disclose(page, words):
    page.locator("summary", has_text=words).click()


def expect_estimates(page, *texts, link="fit="):
    """Also from the link."""
    for text in texts:
        expect(page.locator("#estimates")).to_contain_text(text)
    expect(page).to_have_url(re.compile(link))
    page.reload()
    for text in texts:
        expect(page.locator("#estimates")).to_contain_text(text)


def test_fitting_the_example_and_exploring_the_result(page, service, accessibility_faults):
    page.goto(f"{service.url}/?model=lotka-volterra")
    page.get_by_label("Example").select_option("lynx-hare")
    expect(page.locator("#credit")).to_contain_text("Hudson's Bay")
    fit(page)
    expect(page.locator("#estimates")).to_contain_text("a0.5402")
    expect(page.locator("#fit-plots .datum")).to_have_count(42)
    expect(page.locator("#fit-plots .residual")).to_have_count(42)
    expect(page.locator("#fit-plots .band")).to_have_count(2)
    expect(page.locator("#estimates")).to_contain_text(re.compile(r"\d+ reached this fit"))
    assert accessibility_faults(page) == []
    page.get_by_role("button", name="Explore these values").click()
    expect(page.locator("#fates")).to_contain_text("period 10.287")
    expect(page).to_have_url(re.compile("p.a=0.540.*fit="))
    page.reload()
    expect(page.locator("#estimates")).to_contain_text("a0.5402")


def test_fitting_a_file_that_needs_a_question_answered(page, service):
    content = "size;day\n" + "".join(f"{200 * 1.25**day:.3f};{day}\n" for day in range(6))
    page.goto(f"{service.url}/?eq=N'=k N&p.k=1")
    file = {"name": "counts.csv", "mimeType": "text/csv", "buffer": content.encode()}
    page.get_by_label("or a file").set_input_files(file)
    expect(page.locator("#fit-error")).to_contain_text("Line 2")
    page.get_by_label("Decimal mark").select_option("point")
    fit(page)
    expect(page.locator("#estimates")).to_contain_text("k0.2231")  # ln 1.25
    expect(page).to_have_url(re.compile("fit="))
    page.reload()
    expect(page.locator("#estimates")).to_contain_text("k0.2231")


def test_a_file_chosen_while_the_page_loads_is_read(page, service):
    def choose_first(route):
        upload(page, "day,size", DAYS, growing(20, 0.25))
        route.continue_()

    page.route("**/v1/models", choose_first)
    page.goto(f"{service.url}/?{GROWTH}")
    fit(page)
    expect(page.locator("#estimates")).to_contain_text("k0.25")


def test_a_link_with_plain_columns_opens(page, service):
    counts = [{"name": "day", "values": [*DAYS]}, {"name": "size", "values": growing(20, 0.25)}]
    link = {"columns": ["day", "size"], "loss": "log", "fixed": {"m": "0.5"}, "counts": counts}
    page.goto(f"{service.url}/?eq=N'=(k-m)N&p.k=1&p.m=2&fit={quote(json.dumps(link))}")
    expect(page.locator("#estimates")).to_contain_text(re.compile("k0.75.*m0.5fixed"))
    expect(page.get_by_label("Fix m at")).to_have_value("0.5")


@pytest.mark.parametrize(
    "link",
    [
        {"experiments": [None, 3], "bounds": 7},
        {"columns": ["year", "hare", "wolf"], "rivals": [None, "none"], "fixed": None},
    ],
)
def test_a_damaged_link_leaves_the_panel_usable(page, service, link):
    page.goto(f"{service.url}/?model=lotka-volterra&data=lynx-hare&fit={quote(json.dumps(link))}")
    page.locator("#columns").get_by_label("y (predators)").select_option("lynx")
    fit(page)
    expect(page.locator("#estimates")).to_contain_text("42 counts")


def test_a_known_start_and_a_bound(page, service):
    page.goto(f"{service.url}/?{GROWTH}")
    upload(page, "day,size", DAYS, growing(20, 0.25))
    disclose(page, MORE_DATA)
    page.get_by_label("Start of N", exact=True).press_sequentially("20\n", delay=50)
    expect_estimates(page, "k0.25", "start of N20known")
    disclose(page, MORE_VALUES)
    page.get_by_label("Least k").fill("1")
    expect(page.locator("#estimates")).to_be_empty()
    page.get_by_label("Greatest k").press_sequentially("1/5\n")
    expect(page.locator("#fit-error")).to_contain_text("above the upper")
    page.get_by_label("Least k").fill("")
    fit(page)
    expect_estimates(page, "to 0.2 (your bound)", link=quote('["","1/5"]', safe=",/"))
    expect(page.locator("#fit-warnings")).to_contain_text("bounds of k")
    with page.expect_download() as download:
        page.get_by_label("Download the fit as SVG").click()
    assert "start of N = 20 (known)" in download.value.path().read_text()


def test_an_interval_without_an_end_says_so(page, service):
    page.goto(f"{service.url}/?eq=N'=k N (1 - N/K)&p.k=1&p.K=100")
    upload(page, "day,size", DAYS, growing(20, 0.25))
    disclose(page, MORE_VALUES)
    page.get_by_label("Least K", exact=True).fill("0")
    fit(page)
    expect(page.locator("#estimates")).to_contain_text("or more: no upper limit")


def test_each_species_has_its_own_times(page, service):
    page.goto(f"{service.url}/?eq=x'=a x&eq=y'=b y&p.a=1&p.b=1")
    twice = [2 * day for day in DAYS]
    upload(page, "time,ants,time,bees", DAYS, growing(9, 0.25), twice, growing(5, 0.25))
    expect(page.get_by_label("Time of y")).to_have_value("time (2)")
    fit(page)
    expect_estimates(page, "a0.25", "b0.125")


def test_rows_split_into_experiments_with_a_separate_rate(page, service):
    page.goto(f"{service.url}/?{GROWTH}")
    sizes = growing(20, 0.25) + growing(10, 0.5)
    upload(page, "tube,day,size", [1] * 8 + [2] * 8, [*DAYS, *DAYS], sizes)
    disclose(page, MORE_DATA)
    page.get_by_label("Split the rows by").select_option("tube")
    disclose(page, MORE_VALUES)
    page.get_by_label("Separate k").check()
    fit(page)
    expect_estimates(page, "k in tube 10.25", "k in tube 20.5", "start of N in tube 210")
    page.get_by_role("button", name="Explore tube 2").click()
    expect(page.get_by_label("Value of k")).to_have_value("0.5")


@pytest.mark.parametrize("width", [1024, 375])
def test_species_grown_alone_in_two_files(page, service, accessibility_faults, width):
    page.set_viewport_size({"width": width, "height": 768})
    page.goto(f"{service.url}/?eq=x'=x(a - y)&eq=y'=y(b - x)&p.a=1&p.b=1")
    upload(page, "day,ants", DAYS, growing(20, 0.25))
    disclose(page, MORE_DATA)
    disclose(page, MORE_VALUES)
    upload(page, "day,bees", DAYS, growing(10, 0.5), to="Add one from a file", name="hive.csv")
    first, second = (page.get_by_role("group", name=f"experiment {k}") for k in (1, 2))
    second.get_by_role("combobox").nth(1).select_option(label="absent")
    second.get_by_role("combobox").nth(2).select_option("bees (file 2)")
    first.get_by_role("combobox").nth(2).select_option(label="absent")
    fit(page)
    expect(page.locator("#estimates")).to_contain_text("b0.5")
    assert accessibility_faults(page) == []
    assert page.evaluate(HIDDEN_SIDEWAYS) == []
    expect_estimates(page, "a0.25", "start of x in hive0absent")


def test_swapped_columns_are_mended_in_one_click(page, service):
    times = np.linspace(0, 12, 25)
    prey, predators = solve_ivp(
        lambda _, z: [z[0] * (1 - z[1]), z[1] * (z[0] - 0.5)],
        (0, 12),
        [2, 0.5],
        t_eval=times,
        rtol=1e-10,
        atol=1e-12,
    ).y
    page.goto(f"{service.url}/?model=lotka-volterra")
    upload(page, "day,first,second", times, predators, prey)
    fit(page)
    page.get_by_role("button", name="Swap them and fit again").click()
    expect(page.locator("#estimates")).to_contain_text(re.compile("d0.5.*start of x2"))
    expect(page.locator("#columns").get_by_label("x (prey)")).to_have_value("second")


def test_a_column_chosen_twice_is_pointed_out(page, service):
    page.goto(f"{service.url}/?model=lotka-volterra&data=lynx-hare")
    page.locator("#columns").get_by_label("y (predators)").select_option("hare")
    expect(page.locator("#fit-warnings")).to_contain_text("hare is chosen more than once")


@pytest.mark.parametrize("width", [1024, 375])
def test_comparing_models(page, service, accessibility_faults, width):
    def refuse_one(route):
        if route.request.post_data_json.get("model") == "allee":
            route.fulfill(status=422, json={"detail": "No orbit survives."})
        else:
            route.continue_()

    # The same model as Lotka and Volterra's with an idle unknown more: its AIC is 2 higher.
    typed = "eq=u'=(a - h) u - b u v&eq=v'=c u v - d v&p.a=1&p.b=1&p.c=1&p.d=1&p.h=0.1"
    page.set_viewport_size({"width": width, "height": 768})
    page.route("**/v1/fit", refuse_one)
    page.goto(f"{service.url}/?{typed}&data=lynx-hare")
    disclose(page, "Compare models")
    for box in page.locator("#rivals input").all():
        box.set_checked(box.get_attribute("value") in ("lotka-volterra", "allee"))
    page.get_by_role("button", name="Compare", exact=True).click()
    rows, weight = page.locator("#ranking tbody tr"), 1 / (1 + math.exp(-1))
    table = [
        re.compile(f"Lotka.*0.0{weight:.1%}"),
        re.compile(f"u'.*2.0{1 - weight:.1%}.*undetermined"),
        re.compile("Not fitted. No orbit survives."),
    ]
    expect(rows).to_have_text(table)
    assert accessibility_faults(page) == []
    assert page.evaluate(HIDDEN_SIDEWAYS) == []
    rows.first.get_by_role("button").press("Enter")
    expect(page.locator("#model")).to_have_value("lotka-volterra")
    expect(page.locator("#model")).to_contain_text("Your earlier equations")
    expect(page.locator("#estimates")).to_contain_text("6 unknowns")
    expect(rows.first.get_by_role("button")).to_be_focused()
    expect(page).to_have_url(re.compile("model=lotka-volterra.*rivals"))
    page.reload()
    expect(rows).to_have_text(table)
    rows.nth(1).get_by_role("button").click()
    expect(page.locator("#estimates")).to_contain_text("7 unknowns")
    page.get_by_label("Errors").select_option("linear")
    expect(rows).to_have_count(0)
