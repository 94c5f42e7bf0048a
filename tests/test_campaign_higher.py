"""The checker of three or four variables tells true reports from false ones, and a slice passes.

The reports here are written from the mathematics, so the checker is tested without `core`.
"""

from copy import deepcopy
from math import pi, sqrt

import numpy as np
import pytest

from campaign.__main__ import main
from campaign.check.findings import Outcome
from campaign.check.higher import check_higher
from campaign.check.higher.invariants import compare
from campaign.draw import HIGHER_GROUPS, draw
from campaign.specimen import Specimen
from campaign.summary import faults
from campaign.trial import run_trial

STABLE, UNSTABLE = "asymptotically-stable", "unstable"


def at(*values):
    return dict(zip("xyz", values, strict=True))


def equilibrium(point, jacobian, values, kind, stability, invasion=(), **rest):
    return {
        "point": at(*point),
        "feasible": True,
        "jacobian": jacobian,
        "eigenvalues": [[complex(v).real, complex(v).imag] for v in values],
        "trace": sum(values).real,
        "determinant": np.prod(values).real,
        "unstable_dimension": sum(complex(v).real > 0 for v in values),
        "type": kind,
        "linear_type": kind,
        "stability": stability,
        "stability_in_domain": stability,
        "invasion": dict(invasion),
        "certainty": "proved",
        **rest,
    }


def end(kind, point=None, dies_out=()):
    return {"kind": kind, "point": point and at(*point), "dies_out": [*dies_out]}


def verdict(kind, *ends, proof=None):
    claims = {"certainty": "proved", "certificate": proof, "persists": []}
    return {"kind": kind, "attractors": [*ends], **claims}


def curve(equation):
    return {"equation": equation, "conditions": [], "feasible": True, "certainty": "proved"}


def report(**claims):
    return {
        **dict.fromkeys(("equilibria", "curves", "cycles", "orbits"), ()),
        **dict.fromkeys(("window", "interaction", "first_integral")),
        "complete": False,
        "verdict": verdict("undetermined") | {"certainty": None},
        **claims,
    }


def borderline(rates, domain, jacobian, values, kind, stability, **rest):
    origin = equilibrium((0, 0, 0), jacobian, values, kind, stability, **rest)
    return Specimen(rates, domain), report(equilibria=[origin])


SLOW = [[0, 0, 0], [0, -1, 0], [0, 0, -1]]
TURNING = [[0, -1, 0], [1, 0, 0], [0, 0, -1]]
TRUE = {
    # The top predator needs y = 2, and gets only 1.
    "chain": (
        Specimen(("x*(2 - x - y)", "y*(x - 1 - z)", "z*(y - 2)"), "populations"),
        report(
            equilibria=[
                equilibrium(
                    (0, 0, 0),
                    [[2, 0, 0], [0, -1, 0], [0, 0, -2]],
                    (2, -1, -2),
                    "saddle",
                    UNSTABLE,
                    at(2, -1, -2),
                ),
                equilibrium(
                    (0, 2, -1),
                    [[0, 0, 0], [2, 0, -2], [0, -1, 0]],
                    (sqrt(2), 0, -sqrt(2)),
                    "degenerate",
                    UNSTABLE,
                    {"x": 0},
                    feasible=False,
                ),
                equilibrium(
                    (1, 1, 0),
                    [[-1, -1, 0], [1, 0, -1], [0, 0, -1]],
                    ((-1 + 1j * sqrt(3)) / 2, (-1 - 1j * sqrt(3)) / 2, -1),
                    "focus",
                    STABLE,
                    {"z": -1},
                ),
                equilibrium(
                    (2, 0, 0),
                    [[-2, -2, 0], [0, 1, 0], [0, 0, -2]],
                    (1, -2, -2),
                    "saddle",
                    UNSTABLE,
                    {"y": 1, "z": -2},
                ),
            ],
            complete=True,
            interaction={
                "certainty": "proved",
                "matrix": at(at(*"--0"), at(*"+0-"), at(*"0+0")),
            },
            verdict=verdict(
                "globally-stable",
                end("equilibrium", (1, 1, 0), "z"),
                proof={
                    "kind": "lyapunov",
                    "expression": "x - log(x) + y - log(y) + z",
                    "derivative": {"expression": "-(x - 1)^2 - z"},
                },
            ),
            orbits=[
                end("equilibrium", (1, 1, 0), "z")
                | {"initial": at(3, 2, 1), "fate": "equilibrium", "certainty": "proved"}
            ],
        ),
    ),
    "neutral competitors": (
        Specimen(tuple(f"{x}*(1 - x - y - z)" for x in "xyz"), "populations"),
        report(
            equilibria=[
                equilibrium((0, 0, 0), np.eye(3), (1, 1, 1), "node", UNSTABLE, at(1, 1, 1))
            ],
            curves=[curve("x + y + z = 1")],
            complete=True,
            first_integral={"expression": "log(x) - log(y)"},
            verdict=verdict("continuum", end("continuum")),
        ),
    ),
    "cycle": (
        Specimen(("-y + x*(1 - x^2 - y^2)", "x + y*(1 - x^2 - y^2)", "-z"), "plane"),
        report(
            cycles=[{"point": at(1, 0, 0), "period": 2 * pi, "multiplier": 0, "certainty": None}],
            verdict=verdict("limit-cycle", end("limit-cycle")),
        ),
    ),
    # On the center manifold y = x², so x' = -x³.
    "cubic": borderline(
        ("-x*y", "x^2 - y", "-z"), "plane", SLOW, (0, -1, -1), "node", STABLE,
        linear_type="degenerate",
    ),
    "one-sided": borderline(
        ("-x^2", "-y", "-z"), "populations", SLOW, (0, -1, -1), "saddle-node", UNSTABLE,
        linear_type="degenerate", stability_in_domain=STABLE, invasion=at(0, -1, -1),
    ),
    # Only the second of two neutral directions repels.
    "two neutral": borderline(
        ("-x^3", "y^3", "-z"), "plane", np.diag([0, 0, -1]), (0, 0, -1), "degenerate", UNSTABLE,
    ),
    # On the center manifold z = r², so r' = 3r³.
    "weak focus": borderline(
        ("3*x*z - y", "x + 3*y*z", "x^2 + y^2 - z"), "plane", TURNING, (1j, -1j, -1),
        "saddle-focus", UNSTABLE, linear_type="center",
    ),
}  # fmt: skip


def planted(name, path, value):
    holder = claims = deepcopy(TRUE[name][1])
    *way, last = (int(step) if step.isdigit() else step for step in path.split("."))
    for step in way:
        holder = holder[step]
    holder[last] = value
    return claims


def contradicted(findings):
    return {finding.claim for finding in findings if finding.outcome is Outcome.CONTRADICTED}


@pytest.mark.parametrize("name", TRUE)
def test_a_true_report_is_confirmed(name):
    findings = check_higher(*TRUE[name])
    assert findings
    assert [finding for finding in findings if finding.outcome is not Outcome.CONFIRMED] == []


@pytest.mark.parametrize(
    ("name", "path", "value", "claim"),
    [
        ("chain", "equilibria.2.point.x", 1.00001, "equilibrium"),
        ("chain", "equilibria.1.feasible", True, "equilibrium"),
        ("chain", "equilibria.1", TRUE["chain"][1]["equilibria"][0], "complete"),
        ("chain", "equilibria.3", TRUE["chain"][1]["equilibria"][0], "complete"),
        ("chain", "equilibria.2.eigenvalues.2", [-1.001, 0], "eigenvalues"),
        ("chain", "equilibria.2.jacobian.1.2", 1, "eigenvalues"),
        ("chain", "equilibria.1.unstable_dimension", 2, "eigenvalues"),
        ("chain", "equilibria.2.type", "node", "linear stability"),
        ("chain", "equilibria.3.stability_in_domain", STABLE, "linear stability"),
        ("chain", "equilibria.2.invasion.z", -2, "invasion"),
        ("chain", "equilibria.2.invasion", {}, "invasion"),
        ("chain", "interaction.matrix.x.z", "+", "interaction"),
        ("chain", "interaction.matrix.y.z", "+", "interaction"),
        ("chain", "interaction.matrix.x.x", "0", "interaction"),
        ("chain", "verdict.certificate.derivative.expression", "-(x - 1)^2", "certificate"),
        ("chain", "verdict.attractors.0", end("equilibrium", (2, 0, 0)), "verdict"),
        ("chain", "verdict.attractors.0.dies_out", ["y"], "verdict"),
        ("chain", "verdict.persists", ["z"], "verdict"),
        ("chain", "orbits.0.fate", "limit-cycle", "fate"),
        ("neutral competitors", "curves.0", curve("x + y + z = 2"), "curve"),
        ("neutral competitors", "curves.0", curve("x + y = 1 and z = 0"), "complete"),
        ("neutral competitors", "curves.0", curve("x^2 + y^2 = 0 and z = 0"), "curve"),
        ("neutral competitors", "curves.0.feasible", False, "curve"),
        ("neutral competitors", "first_integral.expression", "x - y", "first integral"),
        ("neutral competitors", "verdict", verdict("unbounded", end("unbounded")), "verdict"),
        ("cycle", "cycles.0.period", 6.3, "cycle"),
        ("cycle", "verdict", verdict("globally-stable", end("equilibrium", (0, 0, 0))), "verdict"),
        ("cubic", "equilibria.0.stability", UNSTABLE, "borderline stability"),
        ("one-sided", "equilibria.0.stability", STABLE, "borderline stability"),
        ("one-sided", "equilibria.0.stability_in_domain", UNSTABLE, "borderline stability"),
        ("weak focus", "equilibria.0.stability", STABLE, "borderline stability"),
    ],
)
def test_a_planted_falsehood_is_contradicted(name, path, value, claim):
    assert claim in contradicted(check_higher(TRUE[name][0], planted(name, path, value)))


@pytest.mark.parametrize(
    ("path", "value", "claims"),
    [
        ("equilibria", TRUE["chain"][1]["equilibria"][::-1], set()),
        ("equilibria.2.type", "node", {"permuted equilibria"}),
        ("verdict.attractors.0.point.x", 2, {"permuted verdict"}),
        ("verdict.certainty", "numerical", {"permuted proof"}),
        ("interaction.matrix.x.y", "+", {"permuted claims"}),
    ],
)
def test_twin_reports_must_agree(path, value, claims):
    twin = planted("chain", path, value)
    assert contradicted(compare("permuted", TRUE["chain"][1], twin, "xyz")) == claims


def test_every_family_is_drawn_with_three_or_four_variables():
    drawn = [draw(3, index, higher=True) for index in range(300)]
    assert {s.family for s in drawn} == {name for group in HIGHER_GROUPS.values() for name in group}
    assert {len(s.equations) for s in drawn} == {3, 4}


def test_the_command_compares_a_lifted_system_with_its_plane(capsys):
    flags = ["--family", "lifted-ecological", "--count", "3", "--processes", "1"]
    assert main(["--higher", *flags]) == 0
    assert "planar verdict" in capsys.readouterr().out
    with pytest.raises(SystemExit):
        main(flags)
    assert "only with --higher" in capsys.readouterr().err


def test_a_slice_of_the_campaign_has_no_false_proof_and_no_crash():
    trials = [run_trial(seed=1, index=index, higher=True) for index in range(10)]
    serious = ("CONTRADICTED proved", "CRASH", "CHECKER-CRASH")
    assert [line for trial in trials for line in faults(trial) if line.startswith(serious)] == []
    verdicts = [f.outcome for trial in trials for f in trial.findings if f.claim == "verdict"]
    assert verdicts.count(Outcome.CONFIRMED) > len(trials) / 2
