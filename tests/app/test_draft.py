"""`/v1/draft` reads whatever has been typed so far."""

import pytest


def draft(http, *equations, **more):
    response = http.post("/v1/draft", json={"equations": equations, **more})
    assert response.status_code == 200, response.text
    return response.json()


def test_every_beginning_of_a_model_gets_a_system_or_a_fault(http):
    text = "dN/dt = rN(1-N/K) - aNP/(1+ahN)\nP' = e a N P - sin(t)P"
    for length in range(1, len(text) + 1):
        found = draft(http, *text[:length].strip().split("\n"))
        assert (found["system"] is None) != (found["fault"] is None)
    assert list(found["system"]["parameters"]) == ["r", "K", "a", "h", "e"]


def test_old_names_give_values_and_steer_nothing(http):
    old = {"y": 3, "ea": 7, "a": "1/3"}
    found = draft(http, "x' = -axy", "y' = eaxy", defaults=old, parameters={"y": 3, "gone": 2})
    assert (found["system"]["parameters"], found["warnings"]) == ({"a": "1/3", "e": 1}, [])


@pytest.mark.parametrize(
    ("equation", "stated", "guess", "rewritten"),
    [
        ("x' = 2bx - x^2", {}, ("bx", "product"), "x' = 2b x - x^2"),
        ("x' = 2bx - x^2", {"bx": 1}, ("bx", "name"), "x' = 2b x - x^2"),
        ("x' = 1 - sinn (x) sinn(2x)", {}, ("sinn", "function"), "x' = 1 - sin (x) sin(2x)"),
        ("x' = ecp(1 - x)", {}, ("ecp", "function"), "x' = exp(1 - x)"),
    ],
)
def test_a_guess_comes_with_its_correction(http, equation, stated, guess, rewritten):
    first = draft(http, equation, parameters=stated)["guesses"][0]
    assert ((first["word"], first["kind"]), first["rewritten"]) == (guess, [rewritten])


def test_values_that_divide_by_zero_are_no_dead_end(http):
    found = draft(http, "x' = x/(a - b) + 1/(1 - a)")
    a, b = found["system"]["values"].values()
    assert (a not in (b, 1), found["warnings"][0]["code"]) == (True, "reading")


def test_a_bad_start_leaves_the_system(http):
    found = draft(http, "x' = -x", initial=[{"x": 1}, {"x": "1/0"}])
    assert (found["system"]["variables"], found["fault"]["pointer"]) == (["x"], "/initial/1/x")
