"""Dulac functions.

Dulac's criterion: let B be smooth and positive in a simply connected region. If the divergence of B
times the field has one sign there, and vanishes on no open set, then by Green's theorem no closed
curve made of orbits lies in the region. Floats only suggest B; the sign is checked exactly.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, islice
from typing import Any

import numpy as np
from flint import fmpq
from scipy.optimize import linprog, nnls

from core.algebra.numbers import TooLargeError
from core.algebra.reals import ONE, ZERO, rational, sign
from core.errors import LimitError
from core.flow.chart import Array
from core.model import expressions as tree
from core.model.calculus import along_flow, divergence, jacobian
from core.model.evaluation import ARRAYS, FLOATS, evaluate
from core.model.expressions import Expression, Name, Number
from core.model.rational import RationalForms, factored
from core.stability.results import Certificate, CertificateKind
from core.stability.setting import Setting
from core.stability.signs import exact_signs, seems_to_change_sign

# Multiples of the natural sizes at which exponents are fitted: densest near 1, and far into the
# tails, where a single term decides the sign.
_GRID = np.exp(np.sinh(np.linspace(-3.2, 3.2, 27)))
# A larger exponent would make a function that nobody could check by hand.
_LARGEST_EXPONENT = 12
_DENOMINATORS = (1, 2, 4, 10, 100, 1000)
# A fitted divergence may have the wrong sign by this share of its terms, as rounding does.
_SLACK = 1e-7
_MOST_FITS_CHECKED = 2


@dataclass(frozen=True)
class Dulac:
    """`sign` is that of the divergence: -1 if the flow shrinks areas, as weighted by B."""

    certificate: Certificate
    sign: int


@dataclass(frozen=True)
class _Candidate:
    """B, and div(B field) / B."""

    function: Expression
    spread: Expression


def find_dulac_function(setting: Setting) -> Dulac | None:
    """For a system that has a `field`."""
    for candidate in chain(_customary(setting), islice(_fitted(setting), _MOST_FITS_CHECKED)):
        with suppress(LimitError):
            if found := _checked(setting, candidate):
                return found
    return None


def _checked(setting: Setting, candidate: _Candidate) -> Dulac | None:
    """B is a product of powers of functions that have no zero in the open domain."""
    variables, quadrant = setting.system.variables, setting.system.of_populations
    if seems_to_change_sign(candidate.spread, variables, setting.scales.sizes):
        return None
    forms = RationalForms(variables, [candidate.spread])
    ratio = forms.ratio(candidate.spread)
    signs = exact_signs(forms.ring, ratio.numerator * ratio.denominator, quadrant=quadrant)
    if len(signs) != 1:
        return None
    function = factored(candidate.function, variables)
    change = factored(tree.multiply(function, candidate.spread), variables)
    return Dulac(Certificate.of(CertificateKind.DULAC, function, change), *signs)


def _relative_rate(setting: Setting, base: Expression) -> Expression:
    return tree.Quotient(along_flow(base, setting.rates, setting.system.variables), base)


def _customary(setting: Setting) -> Iterator[_Candidate]:
    """B = D x^p y^q, where D is 1 or a rate's denominator."""
    variables, rates, forms = setting.system.variables, setting.rates, setting.forms
    poles = [forms.expression(forms.ratio(rate).denominator) for rate in rates]
    relative = [_relative_rate(setting, Name(name)) for name in variables]
    for scale in dict.fromkeys([tree.ONE, *filter(tree.names, poles)]):
        base = tree.add(divergence(rates, variables), _relative_rate(setting, scale))
        exponents: list[tuple[Any, Any]] = [(ZERO, ZERO)]
        if setting.system.of_populations:
            exponents = [(-ONE, -ONE), *_leveling_exponents(setting, base, relative), *exponents]
        for pair in dict.fromkeys(exponents):
            powers = map(tree.power, map(Name, variables), map(Number, pair))
            yield _Candidate(tree.multiply(scale, *powers), _shifted(base, relative, pair))


def _leveling_exponents(
    setting: Setting, base: Expression, relative: Sequence[Expression]
) -> Iterator[tuple[Any, Any]]:
    """Exponents that make div(B field) / B level at an equilibrium, where it is the trace."""
    variables, functions = setting.system.variables, [base, *relative]
    for equilibrium in (e for e in setting.interior if (e.determinant or 0) > 0):
        # Algebraic numbers are slow, and most of these candidates already fail in floats.
        with suppress(ArithmeticError, ValueError):
            slopes = jacobian(functions, variables)
            floats = [[evaluate(e, equilibrium.point, FLOATS) for e in row] for row in slopes]
            if rough := _leveling(floats):
                spread = _shifted(base, relative, list(map(rational, rough)))
                if seems_to_change_sign(spread, variables, setting.scales.sizes):
                    continue
        with suppress(TooLargeError):
            if exact := _leveling(setting.exact_slopes(functions, equilibrium.coordinates)):
                yield exact


def _leveling(slopes: list[list[Any]]) -> tuple[Any, Any] | None:
    (u, v), (a, c), (b, d) = slopes
    if sign(determinant := a * d - b * c) != 1:
        return None
    return (b * v - d * u) / determinant, (c * u - a * v) / determinant


def _shifted(
    base: Expression, relative: Sequence[Expression], exponents: Sequence[Any]
) -> Expression:
    return tree.add(base, *map(tree.multiply, map(Number, exponents), relative))


def _fitted(setting: Setting) -> Iterator[_Candidate]:
    """B as any powers of the populations and of the denominators' factors.

    div(B field) / B is linear in the exponents, so a linear program over a grid finds them.
    """
    traces = {np.sign(e.trace) for e in setting.interior if e.trace}
    if len(traces) != 1 or not setting.system.of_populations:
        return  # at an equilibrium, div(B field) / B is the trace
    (way,) = traces
    variables, forms = setting.system.variables, setting.forms
    poles = forms.ring.factors(forms.ratio(rate).denominator for rate in setting.rates)
    factors = (forms.expression(forms.without_fractions(pole)) for pole in poles)
    bases = list(dict.fromkeys([*map(Name, variables), *factors]))
    base = divergence(setting.rates, variables)
    relative = [_relative_rate(setting, factor) for factor in bases]
    for exponents in _simple_exponents(way * _sampled(setting, [base, *relative])):
        powers = map(tree.power, bases, map(Number, exponents))
        yield _Candidate(tree.multiply(*powers), _shifted(base, relative, exponents))


def _sampled(setting: Setting, functions: Sequence[Expression]) -> Array:
    """A row for each point of the grid, scaled so that its magnitudes sum to 1."""
    grid = [axis.ravel() for axis in np.meshgrid(*(s * _GRID for s in setting.scales.sizes))]
    state = dict(zip(setting.system.variables, grid, strict=True))
    with np.errstate(all="ignore"):
        rows = np.transpose([evaluate(f, state, ARRAYS) + 0 * grid[0] for f in functions])
        rows /= np.abs(rows).sum(axis=1, keepdims=True)
    return np.asarray(rows[np.isfinite(rows).all(axis=1)])


def _is_hopeless(rows: Array) -> bool:
    """By Farkas's lemma, if some rows add up to (-1, 0, ...). That is ten times quicker to see."""
    with suppress(RuntimeError, ValueError):
        weights, miss = nnls(rows.T, -np.eye(rows.shape[1])[0])
        return bool(_LARGEST_EXPONENT * rows.shape[1] * miss + _SLACK * weights.sum() < 1 / 2)
    return False


def _simple_exponents(rows: Array) -> Iterator[tuple[fmpq, ...]]:
    """Fractions e, the simplest first, for which no row times (1, e) is negative."""
    count = rows.shape[1] - 1
    if _is_hopeless(rows):
        return
    best = linprog(
        c=[*[0] * count, -1],  # the last unknown is the margin
        A_ub=np.column_stack([-rows[:, 1:], np.ones(len(rows))]),
        b_ub=rows[:, 0],
        bounds=[*[(-_LARGEST_EXPONENT, _LARGEST_EXPONENT)] * count, (-_SLACK, 1)],
    )
    roundings = (
        tuple(Fraction(value).limit_denominator(limit) for value in best.x[:count])
        for limit in (_DENOMINATORS if best.success else ())
    )
    for exponents in dict.fromkeys(roundings):
        if (rows @ np.array([1, *exponents], dtype=float)).min() > -_SLACK:
            yield tuple(fmpq(e.numerator, e.denominator) for e in exponents)
