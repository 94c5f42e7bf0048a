"""Mirrors that reverse the flow. An orbit that crosses such a mirror twice is closed."""

from collections.abc import Iterator
from functools import reduce
from typing import Any

from core.algebra import dense
from core.algebra.elementary import functions_where
from core.algebra.numbers import real_roots
from core.algebra.reals import ONE, ZERO, is_exact
from core.algebra.series import Series
from core.equilibria.local import Local, Vector, dot
from core.model import expressions as tree
from core.model.expressions import Call, Expression, Name, Number
from core.model.rational import is_identically_zero, simplified

Matrix = list[Vector]

_ODD = functions_where(lambda row: row.parity == "odd")
_EVEN = functions_where(lambda row: row.parity == "even")
# Terms up to this order narrow down the direction of an oblique mirror.
_ORDER = 7


def has_reversing_mirror(local: Local) -> bool:
    """Poincaré's criterion: orbits that circle the point are closed if F(Mz) = -M F(z) near it.

    M has to be a reflection in a line through the point. Each candidate is I - 2 f nᵀ/(n·f), which
    fixes the line normal to n and reverses f. The identity is checked symbolically.
    """
    return any(_reverses(local, mirror) for mirror in _candidates(local))


def _candidates(local: Local) -> Iterator[Matrix]:
    for index, value in enumerate(local.point):
        if is_exact(value):
            yield [local.axis(k, -1 if k == index else 1) for k in range(2)]
    if not all(map(is_exact, [*local.point, *local.jacobian[0], *local.jacobian[1]])):
        return
    for fixed in [[ZERO, ONE], *([ONE, slope] for slope in _mirror_slopes(local))]:
        flipped = [dot(row, fixed) for row in local.jacobian]
        normal = [-fixed[1], fixed[0]]
        scale = 2 / dot(normal, flipped)
        yield [[(i == j) - scale * flipped[i] * normal[j] for j in range(2)] for i in range(2)]


def _mirror_slopes(local: Local) -> list[Any]:
    """On a mirror with direction e = (1, t), every order of the field is parallel to J e."""
    offsets = [Series({(1, 0): ONE}, _ORDER), Series({(0, 1): ONE}, _ORDER)]
    first, second = local.expand(local.rates, offsets)
    (a, b), (c, d) = local.jacobian
    conditions = []
    for order in range(2, _ORDER + 1):
        p, q = ([0, *(s[order - j, j] for j in range(order + 1)), 0] for s in (first, second))
        cross = [p[j + 1] * c + p[j] * d - q[j + 1] * a - q[j] * b for j in range(order + 2)]
        if all(map(is_exact, cross)):
            conditions.append(cross)
    return real_roots(reduce(dense.gcd, conditions, list[Any]()))


def _reverses(local: Local, mirror: Matrix) -> bool:
    def applied(row: Vector, parts: list[Expression]) -> Expression:
        return tree.add(*map(tree.multiply, map(Number, row), parts))

    # A mirror parallel to an axis does not depend on the other coordinate, which may be a ball.
    center = [Number(value if is_exact(value) else ZERO) for value in local.point]
    offsets = list(map(tree.subtract, map(Name, local.variables), center))
    image = {
        name: tree.add(middle, applied(row, offsets))
        for name, middle, row in zip(local.variables, center, mirror, strict=True)
    }
    residuals = (
        tree.add(tree.substitute(rate, image), applied(row, list(local.rates)))
        for rate, row in zip(local.rates, mirror, strict=True)
    )
    return all(is_identically_zero(_by_parity(residual, local.variables)) for residual in residuals)


def _by_parity(node: Expression, variables: tuple[str, ...]) -> Expression:
    """One form for each function's argument, so that sin(-x) and -sin(x) are seen to be equal."""
    node = tree.rebuild(node, lambda child: _by_parity(child, variables))
    if not isinstance(node, Call) or len(node.arguments) != 1:
        return node
    argument = simplified(node.arguments[0], variables)
    if node.function not in _ODD | _EVEN or not tree.leads_with_minus(argument):
        return Call(node.function, (argument,))
    mirrored = Call(node.function, (simplified(tree.negate(argument), variables),))
    return tree.negate(mirrored) if node.function in _ODD else mirrored
