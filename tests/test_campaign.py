"""The campaign's checker tells true reports from false ones, and a slice of the campaign passes.

The reports here are written from the mathematics, so the checker is tested without `core`.
"""

import json
import re
from copy import deepcopy
from dataclasses import replace
from math import pi, sqrt
from random import Random

import pytest
from flint import ctx

from campaign.__main__ import main
from campaign.check import check
from campaign.check.evidence import Evidence
from campaign.check.findings import Finding, Outcome
from campaign.check.flow import PATIENCE
from campaign.check.zeros import find_zeros
from campaign.draw import GROUPS, draw
from campaign.formulas import PRECISION, Formula
from campaign.specimen import End, Specimen, Units
from campaign.summary import faults, targets
from campaign.trial import Trial, run_trial

STABLE, UNSTABLE = "asymptotically-stable", "unstable"


def at(*values):
    return dict(zip("xy", values, strict=False))


def equilibrium(point, kind, stability, feasible=True):
    return {
        "point": at(*point),
        "type": kind,
        "stability": stability,
        "stability_in_domain": stability if feasible else None,
        "feasible": feasible,
        "certainty": "proved",
    }


def sink(*point):
    return {"kind": "equilibrium", "point": at(*point)}


def certificate(kind, expression, derivative):
    return {"kind": kind, "expression": expression, "derivative": {"expression": derivative}}


def verdict(kind, *attractors, proof=None):
    return {"kind": kind, "attractors": [*attractors], "certainty": "proved", "certificate": proof}


def orbit(start, fate, **rest):
    return {"initial": at(*start), "fate": fate, "certainty": "proved", **rest}


def circle(radius, stability, multiplier):
    return {
        "point": at(radius, 0),
        "period": 2 * pi,
        "stability": stability,
        "multiplier": multiplier,
        "min": at(-radius, -radius),
        "max": at(radius, radius),
        "mean": at(0, 0),
        "certainty": "numerical",
    }


def report(**claims):
    return {
        **dict.fromkeys(("equilibria", "curves", "cycles", "orbits"), ()),
        **dict.fromkeys(("complete", "cycles_complete"), False),
        **dict.fromkeys(("window", "interaction", "first_integral")),
        "verdict": verdict("undetermined"),
        **claims,
    }


def populations(*rates, starts=(), **rest):
    return Specimen(rates, "populations", starts=tuple(starts), **rest)


def plane(*rates, starts=()):
    return Specimen(rates, "plane", starts=tuple(starts))


def contradicted(specimen, claims):
    return {f.claim for f in check(specimen, claims) if f.outcome is Outcome.CONTRADICTED}


TRUE = {
    "logistic prey": (
        populations("x*(2 - x - y)", "y*(x - 1)", starts=[(0.3, 2.0)]),
        report(
            equilibria=[
                equilibrium((0, 0), "saddle", UNSTABLE),
                equilibrium((1, 1), "focus", STABLE),
                equilibrium((2, 0), "saddle", UNSTABLE),
            ],
            complete=True,
            cycles_complete=True,
            interaction={
                "kind": "predation",
                "signs": at("-", "+"),
                "prey": "x",
                "predator": "y",
                "certainty": "proved",
            },
            verdict=verdict(
                "globally-stable",
                sink(1, 1),
                proof=certificate("lyapunov", "x - log(x) + y - log(y)", "-(x - 1)^2"),
            ),
            orbits=[orbit((0.3, 2.0), "equilibrium", point=at(1, 1))],
        ),
    ),
    "lotka-volterra": (
        populations("x*(1 - y)", "y*(x - 1)"),
        report(
            equilibria=[equilibrium((1, 1), "center", "stable")],
            first_integral={"expression": "x - log(x) + y - log(y)"},
            verdict=verdict("neutral-cycles", {"kind": "periodic", "point": at(1, 1)}),
        ),
    ),
    "competition": (
        populations("x*(1 - x - 2*y)", "y*(1 - y - 2*x)"),
        report(
            verdict=verdict(
                "multistable",
                sink(1, 0),
                sink(0, 1),
                proof=certificate("dulac", "1/(x*y)", "-1/x - 1/y"),
            )
        ),
    ),
    # In polar coordinates r' = r(2 - r²)/40, so the multiplier is exp(-π/5).
    "cycle": (
        plane("-y + x*(2 - x^2 - y^2)/40", "x + y*(2 - x^2 - y^2)/40"),
        report(
            cycles=[circle(sqrt(2), STABLE, 0.533488)],
            cycles_complete=True,
            cycle_existence={"unique": True},
            verdict=verdict("limit-cycle", {"kind": "limit-cycle", "period": 2 * pi}),
        ),
    ),
    "unstable cycle": (
        plane("-y - x*(2 - x^2 - y^2)/40", "x - y*(2 - x^2 - y^2)/40"),
        report(
            cycles=[circle(sqrt(2), UNSTABLE, 1.874456)],
            cycles_complete=True,
            verdict=verdict("multistable", sink(0, 0), {"kind": "unbounded"}),
        ),
    ),
    # The test function is 3x/2 times the slope of the prey's isocline, over x - 1/2.
    "holling": (
        populations("x*(1 - x/3) - x*y/(1 + x)", "y*(x/(1 + x) - 1/3)"),
        report(
            cycle_existence={"unique": True},
            verdict=verdict(
                "limit-cycle",
                {"kind": "limit-cycle"},
                proof=certificate("cycle-uniqueness", "x*(1 - x)/(x - 1/2)", "-1 - 1/(2*x - 1)^2"),
            ),
        ),
    ),
    "epidemic": (
        populations("-x*y", "x*y - y"),
        report(
            curves=[{"equation": "y = 0"}],
            complete=True,
            verdict=verdict("continuum", {"kind": "continuum"}),
        ),
    ),
    "overharvest": (
        populations("x*(1 - x) - 2/5"),
        report(verdict=verdict("extinction", {"kind": "extinct", "dies_out": ["x"]})),
    ),
    "fall": (
        plane("x*(1 - x) - 2/5"),
        report(verdict=verdict("unbounded", {"kind": "unbounded", "falls": ["x"]})),
    ),
    "algebraic decay": (
        plane("-x^3", "-y"),
        report(verdict=verdict("globally-stable", sink(0, 0))),
    ),
    "slow spiral": (
        plane("y", "-x - y^3"),
        report(verdict=verdict("globally-stable", sink(0, 0))),
    ),
    "gompertz": (
        populations("x*log(10/x)"),
        report(
            equilibria=[equilibrium((10,), "node", STABLE)],
            verdict=verdict("globally-stable", sink(10)),
        ),
    ),
    "extreme units": (
        populations("x*(1 - x)", units=Units(sizes=("1e200",))),
        report(
            equilibria=[equilibrium((0,), "node", UNSTABLE), equilibrium((1e200,), "node", STABLE)],
            complete=True,
            verdict=verdict(
                "globally-stable",
                sink(1e200),
                proof=certificate("lyapunov", "x - 1e200*log(x)", "-(x - 1e200)^2/1e200"),
            ),
        ),
    ),
}


@pytest.mark.parametrize("name", TRUE)
def test_a_true_report_is_confirmed(name):
    findings = check(*TRUE[name])
    assert findings
    assert [finding for finding in findings if finding.outcome is not Outcome.CONFIRMED] == []


@pytest.mark.parametrize(
    ("name", "path", "value", "claim"),
    [
        ("logistic prey", "equilibria.1.point.x", 1.0001, "equilibrium"),
        ("logistic prey", "equilibria.1.feasible", False, "equilibrium"),
        ("logistic prey", "equilibria.1.type", "node", "hyperbolic type"),
        ("logistic prey", "equilibria.1.stability", UNSTABLE, "hyperbolic type"),
        ("logistic prey", "equilibria.2", equilibrium((0, 0), "saddle", UNSTABLE), "complete"),
        ("logistic prey", "interaction.signs.y", "-", "interaction"),
        ("logistic prey", "interaction.kind", "competition", "interaction"),
        ("logistic prey", "interaction.prey", "y", "interaction"),
        ("logistic prey", "verdict.attractors.0", sink(2, 0), "verdict"),
        ("logistic prey", "verdict.kind", "extinction", "verdict"),
        ("logistic prey", "verdict.certificate.derivative.expression", "-x^2", "certificate"),
        (
            "logistic prey",
            "verdict.certificate",
            certificate("lyapunov", "x + y", "2*x - x^2 - y"),
            "certificate",
        ),
        ("logistic prey", "orbits.0.fate", "unbounded", "fate"),
        ("logistic prey", "orbits.0.point", at(0, 0), "fate"),
        ("logistic prey", "cycle_existence", {"unique": False}, "cycle existence"),
        ("lotka-volterra", "first_integral.expression", "x + y - log(x)", "first integral"),
        ("lotka-volterra", "verdict", verdict("globally-stable", sink(1, 1)), "verdict"),
        ("lotka-volterra", "equilibria.0", equilibrium((1, 1), "focus", STABLE), "borderline type"),
        ("lotka-volterra", "cycle_existence", {"unique": True}, "cycle existence"),
        ("competition", "verdict", verdict("globally-stable", sink(1, 0)), "verdict"),
        ("competition", "verdict.attractors.1", sink(1 / 3, 1 / 3), "verdict"),
        ("competition", "verdict.attractors.0.dies_out", ["x"], "verdict"),
        ("competition", "verdict.certificate.expression", "1/x", "certificate"),
        ("cycle", "cycles", [], "cycles complete"),
        ("cycle", "cycles.0.period", 6.5, "cycle"),
        ("cycle", "cycles.0.point.x", 1.3, "cycle"),
        ("cycle", "cycles.0.stability", UNSTABLE, "cycle"),
        ("cycle", "cycles.0.multiplier", 0.4, "cycle"),
        ("cycle", "cycles.0.max.y", 1.6, "cycle"),
        ("cycle", "verdict.attractors.0.period", 7, "verdict"),
        ("cycle", "verdict", verdict("neutral-cycles", {"kind": "periodic"}), "verdict"),
        ("unstable cycle", "cycles", [], "cycles complete"),
        ("unstable cycle", "verdict", verdict("globally-stable", sink(0, 0)), "verdict"),
        ("holling", "verdict.certificate.expression", "x*(2 - x)/(x - 1/2)", "certificate"),
        (
            "holling",
            "verdict.certificate",
            certificate("cycle-uniqueness", "x", "1"),
            "certificate",
        ),
        ("holling", "verdict.attractors.0.kind", "heteroclinic-cycle", "verdict"),
        ("epidemic", "curves", [], "complete"),
        ("epidemic", "verdict", verdict("globally-stable", sink(0, 0)), "verdict"),
        ("overharvest", "verdict", verdict("unbounded", {"kind": "unbounded"}), "verdict"),
        ("fall", "verdict.attractors.0", {"kind": "unbounded", "grows": ["x"]}, "verdict"),
        ("extreme units", "verdict", verdict("multistable", sink(0), sink(1e200)), "verdict"),
    ],
)
def test_a_planted_falsehood_is_contradicted(name, path, value, claim):
    specimen, claims = TRUE[name]
    holder = claims = deepcopy(claims)
    *way, last = (int(step) if step.isdigit() else step for step in path.split("."))
    for step in way:
        holder = holder[step]
    holder[last] = value
    assert claim in contradicted(specimen, claims)


def test_a_semi_stable_cycle_at_an_irrational_radius_refutes_global_stability():
    specimen = plane("y", "-x - y*((x^2 + y^2)^2 - 2)^2")
    claims = report(verdict=verdict("globally-stable", sink(0, 0)), cycles_complete=True)
    assert contradicted(specimen, claims) == {"verdict", "cycles complete"}


def test_a_start_above_a_huge_double_root_does_not_tend_to_it():
    specimen = populations("(x - 1)^2", starts=[(3.0,)], units=Units(sizes=("1e80",), pace="1e80"))
    claims = report(orbits=[orbit((3e80,), "equilibrium", point=at(1e80))])
    assert contradicted(specimen, claims) == {"fate"}


def test_a_slow_passage_is_no_attractor():
    specimen = populations("x*(x - 3*y)", "y*(2*x - 3 - y)")
    claims = report(verdict=verdict("multistable", sink(0, 0), {"kind": "unbounded"}))
    assert contradicted(specimen, claims) == {"verdict"}


@pytest.mark.parametrize(
    ("rates", "start", "corner", "fate", "outcome"),
    [
        (("x*(x*(1 - x) - y)", "y*(x - 1/4)"), (1.0, 10.0), (0, 0), "limit-cycle", "confirmed"),
        (
            ("x*(1 - x)*(x - 2*y + 1/2)", "y*(1 - y)*(2*x - 1)"),
            (0.3, 0.4),
            (1, 1),
            "heteroclinic-cycle",
            # Floats cannot follow it along the edge x = 1.
            "inconclusive",
        ),
    ],
)
def test_an_orbit_that_lingers_by_a_saddle_does_not_end_there(rates, start, corner, fate, outcome):
    claims = report(orbits=[orbit(start, "equilibrium", point=at(*corner)), orbit(start, fate)])
    false, true = check(populations(*rates, starts=[start]), claims)
    assert (false.outcome, true.outcome) == (Outcome.CONTRADICTED, outcome)


def test_a_very_weak_focus_has_no_closed_orbits():
    closed = {"kind": "periodic", "point": at(0, 0)}
    claims = report(verdict=verdict("multistable", closed, {"kind": "unbounded"}))
    assert contradicted(plane("y", "-x + y^9"), claims) == {"verdict"}


def test_growth_like_a_logarithm_is_no_rest():
    # Along an orbit y + 3 log x + 2x is constant, and x falls to zero.
    specimen = populations("-x^2*y", "x*y*(3 + 2*x)")
    claims = report(verdict=verdict("continuum", {"kind": "continuum"}))
    assert contradicted(specimen, claims) == {"verdict"}


@pytest.mark.parametrize(
    ("specimen", "fate"),
    [
        # x tends to x0 exp(3 y0²/2), which is beyond 1e100.
        (populations("3*x*y^2", "-y", starts=[(13.0, 15.0)]), "continuum"),
        # y² = 3x² + 3 + c exp(x²) is closed for c < 0, and magnifies errors by exp(x²).
        (plane("-y", "3*x^3 - x*y^2", starts=[(4.133, -0.054), (3.331, -0.151)]), "periodic"),
        # The drift outwards fades like the inverse square of the radius.
        (plane("-2*y + y^2 - 2*y^3", "2*x^2 - 2*x*y + x^3", starts=[(0.4, -1.1)]), "unbounded"),
    ],
)
def test_what_floats_cannot_follow_contradicts_nothing(specimen, fate):
    claims = report(orbits=[orbit(start, fate) for start in specimen.starts])
    assert contradicted(specimen, claims) == set()


def test_an_escape_is_seen_once_the_other_variable_has_settled():
    # y = 2 - 1/x along this orbit, while x grows like exp(t).
    specimen = plane("x", "2 - y", starts=[(1.0, 1.0)])
    assert contradicted(specimen, report(orbits=[orbit((1.0, 1.0), "periodic")])) == {"fate"}


def test_growth_too_slow_to_see_is_inconclusive():
    claims = report(verdict=verdict("unbounded", {"kind": "unbounded"}))
    [finding] = check(populations("exp(-exp(x))"), claims)
    assert finding.outcome is Outcome.INCONCLUSIVE


@pytest.mark.parametrize(
    "family", sorted(set(GROUPS["built"]) - {"rescaled", "square", "figure-eight"})
)
def test_a_construction_agrees_with_integration(family):
    drawn = (GROUPS["built"][family](Random(number)) for number in range(100))
    # Integration cannot see the weakest drifts, nor tell apart the closest cycles.
    specimen = next(s for s in drawn if not re.search(r"e-|/10", " ".join(s.rates)))
    with ctx.workprec(PRECISION):
        zeros = find_zeros([Formula(rate) for rate in specimen.rates])
        # Escapes along the level of a loop are too stiff to be followed far.
        orbits = Evidence(specimen, zeros, replace(PATIENCE, far=2e3)).orbits
        pairs = [(specimen.truth.ending(x), orbits.follow(x)) for x in specimen.truth.starts]
    # Rounding carries an orbit across a loop, so only the construction can speak for those.
    pairs = [(known, seen) for known, seen in pairs if known.kind is not End.LOOP]
    assert pairs
    for known, seen in pairs:
        assert seen.kind == known.kind
        assert all(seen.point[axis] > 10 for axis in known.grows)
        assert all(seen.point[axis] < -10 for axis in known.falls)


def test_a_system_depends_on_its_seed_and_index_alone():
    forwards = [draw(3, index) for index in range(1000)]
    backwards = [draw(3, index) for index in reversed(range(1000))][::-1]
    assert [(s.equations, s.starts) for s in forwards] == [
        (s.equations, s.starts) for s in backwards
    ]
    assert {s.family for s in forwards} == {name for group in GROUPS.values() for name in group}
    assert draw(4, 0).starts != forwards[0].starts


def test_each_target_is_missed_by_its_own_kind_of_fault():
    def trial(certainty="proved", outcome=Outcome.CONFIRMED, group="ecological", failure=None):
        findings = [Finding("verdict", certainty, outcome, "")]
        return Trial(1, 0, group, "", [], "", "unbounded", certainty, findings, failure)

    def met(*trials):
        return [target.met for target in targets(trials)]

    wrong = trial("numerical", Outcome.CONTRADICTED, "integers")
    right = trial("numerical", group="integers")
    assert met(*[trial()] * 3, trial("numerical"), wrong, *[right] * 1000) == [True] * 4
    assert met(trial(outcome=Outcome.CONTRADICTED)) == [False, True, True, True]
    assert met(wrong, *[right] * 999) == [True, False, True, True]
    assert met(trial(), trial(), trial("numerical")) == [True, True, False, True]
    assert met(trial(failure="crash")) == [True, True, True, False]


def test_the_command_runs_one_family_and_writes_its_rows(tmp_path, capsys):
    rows = tmp_path / "rows.jsonl"
    flags = ["--family", "logistic", "--count", "3", "--processes", "1", "--rows", str(rows)]
    assert main(flags) == 0
    trials = [json.loads(line) for line in rows.read_text().splitlines()]
    assert [(t["family"], t["verdict"]) for t in trials] == [("logistic", "globally-stable")] * 3
    assert "ecological verdicts proved: 3 of 3" in capsys.readouterr().out


def test_a_slice_of_the_campaign_has_no_false_proof_and_no_crash():
    trials = [run_trial(seed=1, index=index) for index in range(90)]
    serious = ("CONTRADICTED proved", "CRASH", "CHECKER-CRASH")
    assert [line for trial in trials for line in faults(trial) if line.startswith(serious)] == []
    verdicts = [f.outcome for trial in trials for f in trial.findings if f.claim == "verdict"]
    assert verdicts.count(Outcome.CONFIRMED) > len(trials) / 2
