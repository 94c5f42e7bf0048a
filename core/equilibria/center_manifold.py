"""The motion on a center manifold of one zero eigenvalue, or of one imaginary pair."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from flint import acb, acb_mat, acb_poly

from core.algebra.linear import kernel_vector
from core.algebra.reals import ZERO, Real, UndecidedError, ball, sign, to_float
from core.algebra.series import Series
from core.equilibria.local import Local
from core.equilibria.spectrum import Block
from core.flow.starts import resting
from core.model import expressions as tree
from core.model.calculus import along_flow
from core.model.evaluation import REALS, evaluate
from core.model.expressions import Name
from core.model.system import System

_HIGHEST_ORDER = 7
# Of the frequency, relative to its size: it leaves digits for all that is computed from it.
_FREQUENCY_RADIUS = 2.0**-160


def slow_direction(local: Local, *, left: bool = False) -> list[Any]:
    """The eigenvector of a simple eigenvalue of zero."""
    rows = [list(row) for row in zip(*local.jacobian, strict=True)] if left else local.jacobian
    return kernel_vector(rows, local.sign)


def leading_term(local: Local, direction: list[Any]) -> tuple[int, int] | None:
    """k and the sign of g, where u' = g u^k + ... along the center manifold u·direction + ...

    Order by order, the manifold is bent so that the rates point along the direction.
    """
    pivot = next(k for k, component in enumerate(direction) if local.sign(component))
    terms = [{(1, 0): component} for component in direction]
    for order in range(2, _HIGHEST_ORDER + 1):
        rates = local.expand(local.rates, [Series(own, order) for own in terms])
        rows = [
            [*row[:pivot], -component, *row[pivot + 1 :], rate[order, 0]]
            for row, component, rate in zip(local.jacobian, direction, rates, strict=True)
        ]
        *bend, _ = kernel_vector(rows, local.sign)
        if way := local.sign(bend[pivot]):
            return order, way
        for k, own in enumerate(terms):
            own[order, 0] = ZERO if k == pivot else bend[k]
    return None


def feasible_side(system: System, local: Local, direction: Sequence[Real]) -> int:
    """The sign of u for all nonnegative states nearby, if it has one; else 0.

    It has where u measures only species that are absent, and that cannot arise of themselves.
    """
    weights = list(map(local.sign, slow_direction(local, left=True)))
    measured = [k for k, weight in enumerate(weights) if weight]
    absent = {
        name: tree.ZERO
        for name, value in zip(local.variables, local.point, strict=True)
        if value == 0
    }
    staying = resting(system, absent)
    if len({weights[k] for k in measured}) > 1 or any(
        local.variables[k] not in staying for k in measured
    ):
        return 0
    ways = {local.sign(direction[k]) for k in measured} - {0}
    return ways.pop() if len(ways) == 1 else 0


def first_lyapunov_sign(local: Local, block: Block) -> int | None:
    """For the block's imaginary pair, when no other eigenvalue is on the axis. None if it may be 0.

    With Aq = iωq, pA = iωp and p·q = 1, and B and C the second and third derivatives, it is the
    real part of p·[C(q, q, q̄) - 2B(q, A⁻¹B(q, q̄)) + B(q̄, (2iω - A)⁻¹B(q, q))].
    """
    size, rising = len(local.point), _rising_root(block)
    slopes = acb_mat([[ball(entry) for entry in row] for row in local.jacobian])
    identity = slopes**0
    q = _null_vector(slopes - identity * rising)
    p = _null_vector((slopes - identity * rising).transpose()).transpose()
    p /= (p * q)[0, 0]
    directions = [[Name(f"{mark}{k}") for k in range(size)] for mark in "∂∇δ"]
    forms = [local.rates]
    for direction in directions:
        forms.append(tuple(along_flow(f, direction, local.variables) for f in forms[-1]))
    state: dict[str, Any] = dict(zip(local.variables, map(ball, local.point), strict=True))

    def derivative(*vectors: acb_mat) -> acb_mat:
        values = dict(state)
        for direction, vector in zip(directions, vectors, strict=False):
            values |= {name.name: c for name, c in zip(direction, vector.entries(), strict=True)}
        in_balls = replace(REALS, number=ball)
        return acb_mat([[evaluate(form, values, in_balls)] for form in forms[len(vectors)]])

    back = q.conjugate()
    shift = slopes.solve(derivative(q, back))
    overtone = (identity * rising * 2 - slopes).solve(derivative(q, q))
    cubic = derivative(q, q, back) - derivative(q, shift) * 2 + derivative(back, overtone)
    return sign((p * cubic)[0, 0].real) or None


def _rising_root(block: Block) -> acb:
    """iω, as a tight ball."""
    rough = min(
        (r for r in block.roots if r.imag > 0), key=lambda r: abs(to_float(r.real)), default=None
    )
    if rough is None:
        raise UndecidedError
    polynomial = acb_poly(list(map(ball, block.polynomial)))
    try:
        roots = polynomial.roots(_FREQUENCY_RADIUS * to_float(rough.imag))
    except ValueError:
        raise UndecidedError from None
    return min(roots, key=lambda root: abs(complex(root) - complex(rough)))


def _null_vector(singular: acb_mat) -> acb_mat:
    """Bordered by its rough null vectors, a matrix with a simple zero eigenvalue is regular."""
    rows = singular.tolist()
    left, _, right = np.linalg.svd(np.array([[complex(entry) for entry in row] for row in rows]))
    bordered = [[*row, acb(complex(border))] for row, border in zip(rows, left[:, -1], strict=True)]
    bordered.append([*(acb(complex(border)) for border in right[-1]), acb(0)])
    solved = acb_mat(bordered).solve(acb_mat([[0]] * len(rows) + [[1]]))
    return acb_mat([[entry] for entry in solved.entries()[:-1]])
