"""`/v1/cases` for three and four variables over HTTP, with its worked solution."""

import pytest

CHAIN = ["x' = x(1 - x - y)", "y' = y(x - d - z)", "z' = z(y - m)"]


def test_a_food_chain_is_worked_without_the_theorems_of_the_plane(http):
    found = http.post("/v1/cases", json={"equations": CHAIN, "explain": True}).json()
    assert (found["complete"], found["warnings"]) == (True, [])
    steps = {step["title"]: step for step in found["steps"]}
    assert "invasion rate" in steps["At E₂ = (1, 0, 0)"]["latex"]
    assert "Routh-Hurwitz" in steps["At E₅"]["text"]
    assert "force the same on y, then z" in steps["Case 3: d + m < 1"]["text"]
    text = " ".join(step["text"] for step in found["steps"])
    assert not any(word in text for word in ("Bendixson", "Dulac", "both species"))


@pytest.mark.parametrize(
    ("equations", "phrase"),
    [
        (CHAIN, "LaSalle"),
        (["x' = a/(1 + z^2) - x", "y' = x - y", "z' = y - z"], "Routh-Hurwitz"),
        (["x' = -a x y", "y' = a x y - y", "z' = y"], "A continuum of equilibria"),
        (["x' = -x - a w", "y' = x - y", "z' = y - z", "w' = z - w"], "quartic"),
    ],
)
def test_the_page_is_made(http, equations, phrase):
    page = http.post("/v1/cases?format=html", json={"equations": equations})
    assert page.status_code == 200
    assert phrase in page.text
