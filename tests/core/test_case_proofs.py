"""Verdicts for whole cases: the certificates by SymPy, and the ends by following orbits."""

import random

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

from tests.letters import case_at, draws, of_model, of_typed

SYSTEMS = {
    **{
        model: lambda model=model: of_model(model)
        for model in ("harvested", "self-limited", "competition", "rosenzweig-macarthur")
    },
    "mutualism": lambda: of_typed("x(1 - x + a y)", "r y(1 - y + b x)"),
    "one resource": lambda: of_typed("x(a - x - y)", "y(b - x - y)"),
    "epidemic with births": lambda: of_typed(
        "m - b x y - m x", "b x y - g y", domain="populations"
    ),
    "prey that thrive on crowding": lambda: of_typed("x(1 + a x - y)", "y(x - 1 - b y)"),
}


def symbolic(text, names):
    return sympy.parse_expr(text.replace("^", "**"), {name: sympy.Symbol(name) for name in names})


@pytest.mark.parametrize("name", SYSTEMS)
def test_each_certificate_has_the_rate_and_the_sign_that_it_claims(name):
    found, draw = SYSTEMS[name](), random.Random(0)
    names = [*found.system.variables, *found.letters]
    x, y = symbols = sympy.symbols(names)[:2]
    f, g = (symbolic(line.partition("=")[2], names) for line in found.system.equations)
    for case in (case for case in found.cases if case.verdict.kind != "limit-cycle"):
        certificate = case.verdict.certificate
        function = symbolic(certificate.expression, names)
        rate = function.diff(x) * f + function.diff(y) * g
        if certificate.kind == "dulac":
            rate = (function * f).diff(x) + (function * g).diff(y)
        both = [rate, symbolic(certificate.derivative.expression, names)]
        at = sympy.lambdify([*symbols, *sympy.symbols(names)[2:]], both, "mpmath")
        inside = [
            values for values in draws(found, 30, spread=0.3) if case_at(found, values) is case
        ]
        for values in [dict(case.example), *inside]:
            ways = set()
            for _ in range(10):
                state = (draw.lognormvariate(0, 1), draw.lognormvariate(0, 1))
                true, claimed = at(*state, *(values[letter] for letter in found.letters))
                assert float(true) == pytest.approx(float(claimed), rel=1e-7, abs=1e-9)
                ways.add(np.sign(claimed))
            allowed = {"first-integral": [{0}], "lyapunov": [{-1}], "dulac": [{-1}, {1}]}
            assert ways in allowed[certificate.kind]


def ends_by_following(payoffs):
    """Which of 1, x and y keep a share in the end, for starts spread over the quadrant.

    The logarithms of the shares stay finite for all time, even where the populations blow up.
    """
    starts = np.array(
        [[0, u, v] for u in (-5, -2, -0.7, 0.3, 1.1, 2.5, 5) for v in (-4, -1, 0.5, 2, 6)]
    )

    def shares(logarithms):
        weights = np.exp(logarithms - logarithms.max(axis=1, keepdims=True))
        return weights / weights.sum(axis=1, keepdims=True)

    def rate(_, flat):
        return (shares(flat.reshape(-1, 3)) @ payoffs.T).ravel()

    last = solve_ivp(rate, (0, 1e7), starts.ravel(), "LSODA", rtol=1e-7, atol=1e-7).y[:, -1]
    return {tuple(map(bool, row > 0.02)) for row in shares(last.reshape(-1, 3))}


@pytest.mark.parametrize(
    "rows",
    [
        (("1", "-1", "-a"), ("r", "-b", "-1")),  # competition
        (("-1", "-1", "a"), ("-1", "b", "-1")),  # mutualists that need each other
        (("1", "0", "-1"), ("a", "-1", "0")),  # no crowding
        (("1", "-1", "0"), ("-a", "1", "0")),  # a commensal
        (("a", "-1", "-1"), ("1", "-1", "-1")),  # parallel nullclines
        (("-1", "a", "-1"), ("-1", "1", "-2")),  # a threshold
        (("-1", "0", "0"), ("a", "0", "0")),  # two exponentials
    ],
)
def test_lotka_volterra_systems_end_where_their_orbits_do(rows):
    found = of_typed(
        *(f"{v}(({r}) + ({a})x + ({b})y)" for v, (r, a, b) in zip("xy", rows, strict=True))
    )
    for case in found.cases:
        payoffs = np.array(
            [[0, 0, 0], *([eval(e, dict(case.example)) for e in row] for row in rows)]
        )
        seen = {end[1:] if end[0] else "unbounded" for end in ends_by_following(payoffs)}
        claimed = {
            tuple(v not in a.dies_out for v in "xy") if a.kind == "equilibrium" else a.kind
            for a in case.verdict.attractors
        }
        assert case.verdict.throughout
        assert claimed == seen, case.example


def test_the_general_system_has_a_verdict_in_every_case():
    assume = ("a11 < 0", "a22 < 0", "r1 > 0")
    found = of_typed(
        "x(r1 + a11 x + a12 y)",
        "y(r2 + a21 x + a22 y)",
        signed=("r1", "r2", "a11", "a12", "a21", "a22"),
        assume=assume,
    )
    assert found.complete
    assert all(case.verdict.throughout and case.verdict.certificate for case in found.cases)
    for v in draws(found, 100):
        # With crowding in both, only strong mutualism runs away.
        runs_away = min(v["a12"], v["a21"]) > 0 and v["a12"] * v["a21"] > v["a11"] * v["a22"]
        kinds = {attractor.kind for attractor in case_at(found, v).verdict.attractors}
        assert ("unbounded" in kinds) == runs_away


@pytest.mark.parametrize(
    "rates",
    [
        ("a x - b x y", "c x y - d y"),
        ("x(a - x - y)", "y(b - x - y)"),
        ("y", "-a x - b x^3"),
        ("-b x y", "b x y - g y"),
    ],
)
def test_the_first_integral_is_conserved(rates):
    found = of_typed(*rates)
    names = ["x", "y", *found.letters]
    function = symbolic(found.first_integral.expression, names)
    f, g = (symbolic(line.partition("=")[2], names) for line in found.system.equations)
    values = draws(found, 1)[0] | {"x": 0.7, "y": 1.9}
    across, up = (
        float(part.subs(values)) for part in (function.diff("x") * f, function.diff("y") * g)
    )
    assert across != 0
    assert across == pytest.approx(-up)
