"""Thresholds along a parameter."""

import math
import random
from functools import cache

import numpy as np
import pytest

from core import InputError, find_equilibria, find_regimes, read_system, simulate
from tests.systems import PP2, model, typed

ROOT_21, ROOT_7 = math.sqrt(21), math.sqrt(7)
BAUTIN = "(p + 2(x^2 + y^2) - (x^2 + y^2)^2)"

# name: the system for any values, the parameter, its range, and each threshold's kind and value
CASES = {
    "self-limited": (
        *(lambda **p: model("self-limited", **p), "sigma", (0, 0.5)),
        [("hopf", 0), ("infinity", 0), ("node-focus", ROOT_21 / 6 - 0.5), ("transcritical", 1 / 3)],
    ),
    "logistic-prey": (
        *(lambda **p: model("logistic-prey", **p), "K", (0, 20)),
        [("transcritical", 3), ("node-focus", (3 + ROOT_21) / 2)],
    ),
    "harvested": (lambda **p: model("harvested", **p), "h", (0, 2), [("degenerate", 1)]),
    "competition": (lambda **p: model("competition", **p), "alpha", (0, 3), [("transcritical", 1)]),
    "allee": (
        *(lambda **p: model("allee", **p), "c", (0.05, 1.2)),
        [
            *[("transcritical", 0.1), ("node-focus", 0.1259068195), ("heteroclinic", 0.4455986214)],
            *[("hopf", 0.55), ("node-focus", 0.8783411238), ("transcritical", 1)],
        ],
    ),
    "rosenzweig-macarthur": (
        *(lambda **p: model("rosenzweig-macarthur", **p), "K", (0.5, 8)),
        [("transcritical", 1), ("node-focus", (2 * ROOT_7 - 1) / 3), ("hopf", 3)],
    ),
    "mutualism": (
        *(lambda **p: model("two-species", a21=1, **p), "a12", (0.1, 2)),
        [("infinity", 1)],
    ),
    "pitchfork": (
        lambda p=1: typed("p x - x^3", p=p, domain="plane"),
        "p",
        (-1, 1),
        [("pitchfork", 0)],
    ),
    "harvest": (
        *(lambda p=1: typed("x(1 - x) - p", p=p, domain="populations"), "p", (-1, 1)),
        [("boundary", 0), ("fold", 0.25)],
    ),
    "tanh": (
        *(lambda p=1: typed("p x - tanh(x)", p=p), "p", (-1, 2)),
        [("infinity", 0), ("pitchfork", 1)],
    ),
    "exp": (lambda p=1: typed("exp(x) - p x", p=p), "p", (1, 4), [("fold", math.e)]),
    "an island": (
        *(lambda p=1: typed("2 - cosh(x) - p^2", p=p), "p", (-2, 2)),
        [("fold", -1), ("fold", 1)],
    ),
    "cycle fold": (
        *(lambda p=1: typed(f"-y + x{BAUTIN}", f"x + y{BAUTIN}", p=p), "p", (-2, 1)),
        [("cycle-fold", -1), ("hopf", 0)],
    ),
    "weak damping": (
        *(lambda p=1: typed("y", "-x - p y^3", p=p), "p", (-1, 1)),
        [("degenerate", 0)],
    ),
    "irrational": (
        lambda p=1: typed("sqrt(2) - x/2 + p x^3", p=p),
        *("p", (-1, 1), [("infinity", 0), ("fold", 1 / 108)]),
    ),
    "near an end": (
        lambda **p: model("allee", **p),
        "c",
        (0.2, 0.4458),
        [("heteroclinic", 0.4455986214)],
    ),
    # The line y = 0 joins the saddles (±1, 0) exactly when p = 0.
    "connection": (
        lambda p=1: typed("1 - x^2", "x y + p", p=p),
        "p",
        (-1, 0.7),
        [("heteroclinic", 0)],
    ),
    # At p = 0, the loop y² = x²(1 - x) is invariant.
    "loop": (
        lambda p=1: typed("y", "x - 3x^2/2 - y(y^2 - x^2 + x^3 - p)", p=p),
        *("p", (-0.1, 0.07), [("homoclinic", 0)]),
    ),
}


@cache
def table(name):
    system, parameter, ends, _ = CASES[name]
    return find_regimes(system(), parameter, ends, seconds=90)


def events(found):
    return [(t.kind, t.value) for t in found.thresholds]


def near(expected):
    return [(kind, pytest.approx(value, abs=1e-9)) for kind, value in expected]


@pytest.mark.parametrize("name", CASES)
def test_all_thresholds_and_no_others(name):
    assert events(table(name)) == near(CASES[name][3])
    assert table(name).warnings == ()


@pytest.mark.parametrize("name", CASES)
def test_the_regimes_fill_the_range_and_agree_with_the_equilibria(name):
    (system, parameter, ends, _), found, draw = CASES[name], table(name), random.Random(name)
    cuts = sorted({*ends, *(t.value for t in found.thresholds)})
    assert (
        [r.lower for r in found.regimes] + [ends[1]]
        == [ends[0]] + [r.upper for r in found.regimes]
        == cuts
    )
    for regime in found.regimes * 4:
        value = draw.uniform(regime.lower, regime.upper)
        feasible = [
            e for e in find_equilibria(system(**{parameter: value})).equilibria if e.feasible
        ]
        assert sorted(e.label for e in feasible) == sorted(e.label for e in regime.equilibria)


@pytest.mark.parametrize("name", CASES)
def test_branches_run_through_the_equilibria(name):
    system, parameter, _, _ = CASES[name]
    branches = [b for b in table(name).branches if b.kind == "equilibrium"]
    for regime in table(name).regimes:
        passing = [b for b in branches if b.values.min() < regime.value < b.values.max()]
        assert sorted(b.stability for b in passing) == sorted(
            e.stability_in_domain for e in regime.equilibria
        )
    for branch in branches:
        k = len(branch.values) // 2
        there = find_equilibria(system(**{parameter: float(branch.values[k])})).equilibria
        assert {n: pytest.approx(v[k], abs=1e-6) for n, v in branch.states.items()} in [
            e.point for e in there
        ]


def test_exact_values_and_the_equilibria_at_them():
    center, _, node_focus, merging = table("self-limited").thresholds
    assert (node_focus.exact, merging.exact) == ("-1/2 + sqrt(21)/6", "1/3")
    assert (center.criticality, center.certainty) == ("degenerate", "proved")
    assert [e.type for e in node_focus.equilibria] == ["saddle", "degenerate-node", "saddle"]
    assert [e.type for e in merging.equilibria] == ["saddle", "saddle-node"]
    assert (
        table("self-limited").regimes[0].summary == "Both species persist, in damped oscillations."
    )


def test_criticality():
    found = [
        t for name in ("allee", "cycle fold") for t in table(name).thresholds if t.kind == "hopf"
    ]
    assert [t.criticality for t in found] == ["supercritical", "subcritical"]


def test_cycle_branches_follow_the_known_radii():
    branches = [b for b in table("cycle fold").branches if b.kind == "cycle"]
    assert {b.stability for b in branches} == {"unstable", "asymptotically-stable"}
    for branch in branches:
        way = -1 if branch.stability == "unstable" else 1
        assert branch.max["x"] ** 2 == pytest.approx(1 + way * np.sqrt(1 + branch.values), abs=1e-4)
        assert branch.period == pytest.approx(2 * math.pi)


def test_zero_trace_at_a_saddle_is_no_hopf_point():
    # The trace vanishes at x = 4/5, on the saddle branch, which begins at the fold.
    found = find_regimes(model("allee", c=0.4), "d", (0, 0.06))
    assert [t.kind for t in found.thresholds] == [*["boundary"] * 3, "node-focus", "fold"]
    culling = np.poly1d([0.1, 0.4, 1], r=True) / -1.5  # d at an equilibrium, as a function of x
    assert found.thresholds[-1].value == pytest.approx(culling(max(culling.deriv().roots)))


@pytest.mark.parametrize("ends", [(0.052, 0.883), (0.009, 0.867), (0.5, 0.65)])
def test_a_crossing_of_branches_is_one_event_in_any_range(ends):
    # At the origin the prey's growth rate is 3 - 5p.
    found = find_regimes(read_system(PP2, {"p": 1}, "populations"), "p", ends, seconds=90)
    assert [e for e in events(found) if e[1] < 0.65] == near([("transcritical", 0.6)])


def test_pp2():
    found = find_regimes(read_system(PP2, {"p": 1}, "populations"), "p", (0, 1), seconds=90)
    loop = found.thresholds[2]
    assert events(found) == near(
        [
            *[("transcritical", 0.6), ("hopf", 0.6715938475), ("heteroclinic", loop.value)],
            *[
                ("node-focus", 0.8170828870),
                ("transcritical", 0.8219043454),
                ("fold", 0.8329293222),
            ],
        ]
    )
    assert {t.certainty for t in found.thresholds} == {"numerical"}
    assert [len(regime.cycles) for regime in found.regimes] == [0, 0, 1, 0, 0, 0, 0]


def test_out_of_time_the_local_thresholds_remain(monkeypatch):
    from core.regimes import table as module

    def expiring(family, local=module.local_findings):
        found = local(family)
        family.deadline._end = 0
        return found

    monkeypatch.setattr(module, "local_findings", expiring)
    found = find_regimes(model("allee"), "c", (0.05, 1.2))
    assert events(found) == near([e for e in CASES["allee"][3] if e[0] != "heteroclinic"])
    assert "saddle connections" in found.warnings[0].message


@pytest.mark.parametrize(
    ("parameter", "ends", "cause"),
    [
        ("sigam", (0, 1), "Did you mean 'sigma'"),
        ("sigma", (1, 1), "empty"),
        ("x", (0, 1), "no parameter"),
    ],
)
def test_misuse_names_its_cause(parameter, ends, cause):
    with pytest.raises(InputError, match=cause):
        find_regimes(model("self-limited"), parameter, ends)


def test_folds_of_canard_cycles():
    # FitzHugh-Nagumo is symmetric about I = 7/8, and bistable between each fold and its Hopf point.
    found = find_regimes(
        typed("x - x^3/3 - y + p", "0.08(x + 0.7 - 0.8y)", p=0), "p", (0.3, 0.4), seconds=90
    )
    fold, hopf = found.thresholds
    assert (fold.kind, hopf.criticality) == ("cycle-fold", "subcritical")
    for shift, swings in ((-1e-5, False), (1e-5, True)):
        system = typed("x - x^3/3 - y + p", "0.08(x + 0.7 - 0.8y)", p=fold.value + shift)
        late = simulate(system, {"x": 2, "y": 0}, 3000).trajectories[0].states["x"][-50:]
        assert (np.ptp(late) > 1) == swings


def test_thresholds_of_high_degree():
    def system(p):
        rates = "x(1 - x/3) - x y/(1 + x) - 1/20", "y(p x/(1 + x) - 1/2 - y/10)"
        return typed(*rates, p=p, domain="populations")

    found = find_regimes(system(1), "p", (0.5, 2), seconds=60)
    local = [t for t in found.thresholds if t.certainty == "proved"]
    assert "hopf" in [t.kind for t in local]
    for threshold in local:
        sides = (find_equilibria(system(threshold.value + s)).equilibria for s in (-1e-9, 1e-9))
        before, after = ([e.label for e in side if e.feasible] for side in sides)
        assert before != after


def test_a_summary_counts_the_basin_of_a_saddle_node():
    (regime,) = find_regimes(typed("x(p - x)", "-y(1 - y)^2", p=1), "p", (0.5, 2)).regimes
    assert regime.summary.startswith("Depending on the start")
