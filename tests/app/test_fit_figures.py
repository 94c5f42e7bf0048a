"""The figure of a fit, over HTTP."""

import math
from xml.etree import ElementTree

import pytest

GROWTH = {"equations": ["N' = k N"]}
DAYS = list(range(8))


def growing(start, rate):
    # The errors add up to zero, and so do their products with the time: the best fit is exact.
    errors = [0.05 * sign for sign in (1, -1, -1, 1, 1, -1, -1, 1)]
    counts = [start * math.exp(rate * t + e) for t, e in zip(DAYS, errors, strict=True)]
    return {"t": DAYS, "observed": {"N": counts}}


def words(http, body):
    response = http.post("/v1/fit?format=svg", json=body)
    assert response.headers["content-type"] == "image/svg+xml", response.text
    texts = ElementTree.fromstring(response.content).findall(".//{*}text")
    return "\n".join(node.text or "" for node in texts)


def test_it_states_the_values_and_keeps_a_title_as_text(http):
    title = '<script>alert("$x^$")</script> & lynx'
    body = GROWTH | {"data": growing(20, 0.25), "title": title}
    text = words(http, body)
    aic = 8 * math.log(0.05**2) + 2 * 2
    for part in (title, "k = 0.25 (0.2", "start of N = 20 (", f"AIC {aic:.1f}", "95% band"):
        assert part in text
    assert "ln(count / curve)" in text
    assert http.post("/v1/fit?format=png", json=body).content.startswith(b"\x89PNG")


def test_what_was_not_fitted_says_so(http):
    body = {"equations": ["N' = (k - m) N"], "parameters": {"m": 0.5}, "fixed": ["m"]}
    text = words(http, body | {"data": growing(20, 0.25), "initial": {"N": 20}})
    for part in ("k = 0.75 (", "m = 0.5 (fixed)", "start of N = 20 (known)"):
        assert part in text


def test_doubts_travel_with_the_figure(http):
    text = words(http, {"equations": ["N' = (k - m) N"], "data": growing(20, 0.25)})
    assert "Caution: the data cannot determine" in text


@pytest.mark.parametrize("count", [1, 3, 24])
def test_each_experiment_has_its_plots_and_its_own_start(http, count):
    tubes = [growing(10 + k, 0.25) | {"name": f"tube {k}"} for k in range(count)]
    text = words(http, GROWTH | {"experiments": tubes})
    assert text.count("k = 0.25 (") == 1
    for k in range(count):
        assert f"tube {k}\nstart of N = {10 + k} (" in text


def test_separate_values_stand_over_their_experiments(http):
    tubes = [growing(10, 0.25) | {"name": "cold"}, growing(10, 0.5) | {"name": "warm"}]
    text = words(http, GROWTH | {"experiments": tubes, "separate": ["k"]})
    assert "cold\nk = 0.25 (" in text
    assert "warm\nk = 0.5 (" in text
    assert text.count("k = ") == 2


@pytest.mark.parametrize(("initial", "said"), [({}, "P undetermined"), ({"P": 0}, "P absent")])
def test_a_species_that_the_counts_say_nothing_about_has_no_curve(http, initial, said):
    body = {"equations": ["N' = k N", "P' = -P"], "data": growing(20, 0.25), "initial": initial}
    text = words(http, body)
    assert said in text
    assert "not counted" not in text
