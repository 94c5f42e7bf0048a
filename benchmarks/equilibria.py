"""`/v1/equilibria` against SymPy's `solve` and `eigenvals`."""

from collections.abc import Iterator

import sympy
from sympy.core.cache import clear_cache

from benchmarks.harness import Api, Row, nudged, side_by_side, speedup

_x, _y = sympy.symbols("x y")
_R = sympy.Rational
_SELF_LIMITED = [_x * (1 - _y / 2 - _x / 10), _y * (_x / 4 - _R(3, 4))]
_ALLEE = [
    _x * (_x - _R(1, 10)) * (1 - _x) - _R(3, 2) * _x * _y,
    _x * _y - _R(2, 5) * _y - _R(1, 100),
]


def _with_sympy(rates: list[sympy.Expr], *, exact_eigenvalues: bool) -> None:
    clear_cache()
    jacobian = sympy.Matrix(rates).jacobian([_x, _y])
    for point in sympy.solve(rates, [_x, _y], dict=True):
        at_point = jacobian.subs(point)
        (at_point if exact_eigenvalues else at_point.evalf()).eigenvals()


def measure(api: Api) -> Iterator[Row]:
    def ours(model: str, **parameters: float) -> None:
        changed = {name: nudged(value) for name, value in parameters.items()}
        api.post("/v1/equilibria", {"model": model, "parameters": changed})

    times = side_by_side(
        lambda: ours("self-limited", sigma=0.1),
        lambda: _with_sympy(_SELF_LIMITED, exact_eigenvalues=True),
    )
    yield speedup("Equilibria of `self-limited`, SymPy", *times, 5)
    # With nested cube roots in the matrix, exact eigenvalues would take SymPy far longer still.
    times = side_by_side(
        lambda: ours("allee", c=0.4, d=0.01),
        lambda: _with_sympy(_ALLEE, exact_eigenvalues=False),
        rounds=3,
    )
    yield speedup("Equilibria of `allee` with d > 0, SymPy", *times, 200)
