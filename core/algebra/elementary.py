"""The elementary functions of one argument. The rest of `core` reads what it knows of them here.

To add one, add a row. Only `name`, `slope` and `exact` are needed: each further field is a fact
that lets more be proved, and its default claims nothing. The exception is the domain, which is the
whole line unless `above` or `has_poles` says otherwise. min, max and abs are not rows, since they
are cut into smooth pieces before any analysis.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Any, Literal

from flint import fmpq


@dataclass(frozen=True, kw_only=True)
class Function:
    """f, which is analytic throughout its domain."""

    # Its name in equations, and also in math, NumPy, Arb, heyoka and SymPy.
    name: str
    # f'(u) in any arithmetic, given an object with that arithmetic's functions.
    slope: Callable[[Any, Any], Any]
    # An argument, and the whole number that f is there.
    exact: tuple[int, int]

    # False for those that only the integrator brings in, to avoid cancellation.
    can_be_typed: bool = True
    aliases: tuple[str, ...] = ()
    # Not accepted, but answered with "did you mean".
    in_full: str | None = None
    # LaTeX's own command for it, if there is one.
    latex: str | None = None

    # f is real only above this argument, and also at it if `has_edge_value`.
    above: int | None = None
    has_edge_value: bool = False
    # The two rows of which f is the ratio. With `has_poles`, the second has zeros.
    ratio: tuple[str, str] | None = None
    has_poles: bool = False

    # Its values lie between these.
    bounds: tuple[float, float] = (-inf, inf)
    # Every zero, if they are few.
    zeros: tuple[int, ...] | None = None
    parity: Literal["odd", "even"] | None = None
    # It rises throughout; or if it is even, with the size of its argument.
    rises: bool = False
    # 2π is a period.
    is_periodic: bool = False
    # c, if f'' = c f.
    curvature: Literal[1, -1] | None = None
    # It is a ratio of sums of exponentials, so it can lie flat and then change within one step.
    is_exponential: bool = False


_ROWS = (
    Function(
        name="exp",
        slope=lambda f, u: f.exp(u),
        exact=(0, 1),
        in_full="exponential",
        latex=r"\exp",
        bounds=(0.0, inf),
        zeros=(),
        rises=True,
        curvature=1,
        is_exponential=True,
    ),
    Function(
        name="expm1",
        slope=lambda f, u: f.exp(u),
        exact=(0, 0),
        can_be_typed=False,
        is_exponential=True,
    ),
    Function(
        name="log",
        slope=lambda f, u: 1 / u,
        exact=(1, 0),
        aliases=("ln",),
        in_full="logarithm",
        latex=r"\ln",
        above=0,
        zeros=(1,),
        rises=True,
    ),
    Function(
        name="log1p",
        slope=lambda f, u: 1 / (1 + u),
        exact=(0, 0),
        can_be_typed=False,
        above=-1,
    ),
    Function(
        name="sqrt",
        slope=lambda f, u: fmpq(1, 2) / f.sqrt(u),
        exact=(1, 1),
        in_full="squareroot",
        above=0,
        has_edge_value=True,
        bounds=(0.0, inf),
        zeros=(0,),
        rises=True,
    ),
    Function(
        name="sin",
        slope=lambda f, u: f.cos(u),
        exact=(0, 0),
        in_full="sine",
        latex=r"\sin",
        bounds=(-1.0, 1.0),
        parity="odd",
        is_periodic=True,
        curvature=-1,
    ),
    Function(
        name="cos",
        slope=lambda f, u: -f.sin(u),
        exact=(0, 1),
        in_full="cosine",
        latex=r"\cos",
        bounds=(-1.0, 1.0),
        parity="even",
        is_periodic=True,
        curvature=-1,
    ),
    Function(
        name="tan",
        slope=lambda f, u: 1 + f.tan(u) ** 2,
        exact=(0, 0),
        in_full="tangent",
        latex=r"\tan",
        ratio=("sin", "cos"),
        has_poles=True,
        parity="odd",
        is_periodic=True,
    ),
    Function(
        name="sinh",
        slope=lambda f, u: f.cosh(u),
        exact=(0, 0),
        latex=r"\sinh",
        zeros=(0,),
        parity="odd",
        rises=True,
        curvature=1,
        is_exponential=True,
    ),
    Function(
        name="cosh",
        slope=lambda f, u: f.sinh(u),
        exact=(0, 1),
        latex=r"\cosh",
        bounds=(1.0, inf),
        zeros=(),
        parity="even",
        rises=True,
        curvature=1,
        is_exponential=True,
    ),
    Function(
        name="tanh",
        slope=lambda f, u: 1 - f.tanh(u) ** 2,
        exact=(0, 0),
        latex=r"\tanh",
        ratio=("sinh", "cosh"),
        bounds=(-1.0, 1.0),
        zeros=(0,),
        parity="odd",
        rises=True,
        is_exponential=True,
    ),
    Function(
        name="atan",
        slope=lambda f, u: 1 / (1 + u**2),
        exact=(0, 0),
        aliases=("arctan",),
        latex=r"\arctan",
        bounds=(-2.0, 2.0),
        zeros=(0,),
        parity="odd",
        rises=True,
    ),
)

ELEMENTARY = {row.name: row for row in _ROWS}


def functions_where(holds: Callable[[Function], object]) -> frozenset[str]:
    return frozenset(name for name, row in ELEMENTARY.items() if holds(row))


PERIODIC = functions_where(lambda row: row.is_periodic)
