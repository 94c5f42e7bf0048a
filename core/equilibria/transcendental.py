"""Zeros of any smooth functions in a bounded region.

The functions are factored first. Each pair of factors is then solved exactly if it can be, one
variable at a time if one factor gives a variable or is linear in it, and by boxes in the plane only
as the last resort.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

from core.algebra.numbers import TooLargeError
from core.algebra.reals import Real, is_exact, sign
from core.equilibria import algebraic, boxes
from core.equilibria.boxes import Effort
from core.equilibria.curves import has_curve
from core.equilibria.newton import Equations
from core.equilibria.reduction import eliminated, nested, vanishing_factors
from core.equilibria.zeros import Locus, Region, Zero, Zeros
from core.errors import LimitError
from core.model.evaluation import evaluate
from core.model.expressions import (
    ZERO,
    Expression,
    Name,
    Number,
    Quotient,
    names,
    substitute,
    subtract,
)
from core.model.rational import is_rational, simplified

# Enough to settle a function of one variable, and little to lose where it cannot be settled.
_BOXES_FOR_ELIMINATION = 400


def solve(functions: Sequence[Expression], region: Region, effort: Effort) -> Zeros:
    factors = [vanishing_factors(function, region.variables) for function in functions]
    if all(part == [ZERO] for part in factors):
        return _checked_locus(ZERO, region)
    if len(functions) == 1:
        return roots_of(functions[0], region.variables[0], {}, region, effort)
    first, second = factors
    if [ZERO] in factors:
        first = second = second if first == [ZERO] else first
    second = [next((f for f in first if _proportional(f, g)), g) for g in second]
    shared = [factor for factor in first if factor in second]
    found = Zeros()
    for left, right in product(first, second):
        if left == right or (left not in shared and right not in shared):
            found.include(_solve_pair(left, right, region, effort))
    return found


def _proportional(first: Expression, second: Expression) -> bool:
    return isinstance(simplified(Quotient(first, second)), Number)


def _solve_pair(left: Expression, right: Expression, region: Region, effort: Effort) -> Zeros:
    if is_rational(left, right):
        with suppress(TooLargeError):
            return _solve_rational_pair(left, right, region)
    for first, second in sorted(
        [(left, right), (right, left)], key=lambda p: not is_rational(p[0])
    ):
        if len(names(first)) == 1:
            return _solve_in_turn(first, second, region, effort)
    if left == right and (curve := _checked_locus(left, region)).loci:
        return curve
    with suppress(LimitError):
        if found := _solve_by_elimination(left, right, region, effort):
            return found
    equations = Equations([left, right], region.variables, {})
    return boxes.solve(equations, boxes.box_of(region, region.variables), effort)


def _solve_by_elimination(
    left: Expression, right: Expression, region: Region, effort: Effort
) -> Zeros | None:
    """None unless that settles it. Where the linear one vanishes on a whole line, it cannot."""
    for (linear, other), name in product([(left, right), (right, left)], region.variables):
        if remainder := eliminated(linear, other, name):
            trial = replace(effort, boxes=min(effort.boxes, _BOXES_FOR_ELIMINATION))
            whole_lines = replace(region, conditions=(), poles=())
            found = _solve_in_turn(remainder, linear, whole_lines, trial)
            return found if found.complete and not found.loci else None
    return None


def _solve_rational_pair(left: Expression, right: Expression, region: Region) -> Zeros:
    rational = replace(
        region,
        conditions=tuple(filter(is_rational, region.conditions)),
        poles=tuple(filter(is_rational, region.poles)),
    )
    zeros = algebraic.solve([left, right], rational)
    if rational != region:
        loci, zeros.loci = zeros.loci, []
        for locus in loci:
            checked = _checked_locus(locus.function, region)
            checked.loci = [replace(found, apart=locus.apart) for found in checked.loci]
            zeros.include(checked)
    return zeros


def _solve_in_turn(first: Expression, second: Expression, region: Region, effort: Effort) -> Zeros:
    """`first` names one variable only. Each of its roots is put into `second`."""
    (known,) = names(first)
    (other,) = (name for name in region.variables if name != known)
    roots = roots_of(first, known, {}, region, effort)
    found = Zeros(complete=roots.complete and not roots.loci)
    for root in roots.points:
        (value,) = root.point
        if not Region((known,), {known: region.bounds[known]}).may_hold(root.point):
            continue
        rest = None if first == second else roots_of(second, other, {known: value}, region, effort)
        if rest is None or rest.loci:
            line = subtract(Name(known), Number(value)) if is_exact(value) else first
            if region.conditions or region.poles:
                found.include(
                    _solve_rational_pair(line, line, region)
                    if is_rational(line)
                    else _checked_locus(line, region)
                )
            else:
                feasible = sign(value) != -1 and region.bounds[other][1] >= 0
                found.loci.append(Locus(line, region, feasible, root.proved))
            continue
        found.complete &= rest.complete
        for zero in rest.points:
            values = {known: value, other: zero.point[0]}
            point = tuple(values[name] for name in region.variables)
            found.points.append(Zero(point, root.proved and zero.proved))
    return found


def roots_of(
    function: Expression, unknown: str, fixed: Mapping[str, Real], region: Region, effort: Effort
) -> Zeros:
    line = Region((unknown,), {unknown: region.bounds[unknown]})
    exact = {name: Number(v) for name, v in fixed.items() if is_exact(v)}
    try:
        factors = vanishing_factors(substitute(function, exact), [unknown])
    except ArithmeticError:
        return Zeros()
    found = Zeros()
    for factor in factors:
        balls = {name: value for name, value in fixed.items() if name in names(factor)}
        if is_rational(factor) and not balls:
            with suppress(TooLargeError):
                found.include(algebraic.solve([factor], line))
                continue
        if unknown in names(factor):
            equations = Equations([nested(factor, unknown)], [unknown], balls)
            found.include(boxes.solve(equations, boxes.box_of(line, [unknown]), effort))
        else:
            with suppress(ArithmeticError):
                found.complete &= bool(sign(evaluate(factor, balls)))
    return found


def _checked_locus(function: Expression, region: Region) -> Zeros:
    """The zeros of one function, if intervals show that they form a curve in the region."""
    if not (exists := has_curve(function, region)):
        return Zeros(complete=exists is not None)
    feasible = has_curve(function, region, in_quadrant=True) is not False
    return Zeros(loci=[Locus(function, region, feasible, proved=False)])
