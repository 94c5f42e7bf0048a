"""Zeros of any smooth functions in a bounded region.

The functions are factored first. Each pair of factors is then solved exactly if it can be, one
variable at a time if one factor allows it, and by boxes in the plane only as the last resort.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

from flint import fmpq

from core.algebra.numbers import TooLargeError
from core.algebra.reals import Real, is_exact, sign
from core.equilibria import algebraic, boxes
from core.equilibria.boxes import Effort
from core.equilibria.curves import has_curve
from core.equilibria.newton import Equations
from core.equilibria.zeros import Locus, Region, Zero, Zeros
from core.model.evaluation import constant_value, evaluate
from core.model.expressions import (
    ONE,
    ZERO,
    Call,
    Expression,
    Name,
    Number,
    Power,
    Product,
    Quotient,
    Sum,
    add,
    multiply,
    names,
    power,
    substitute,
    subtract,
)
from core.model.rational import RationalForms, is_rational, simplified


def solve(functions: Sequence[Expression], region: Region, effort: Effort) -> Zeros:
    factors = [vanishing_factors(function, region.variables) for function in functions]
    if all(part == [ZERO] for part in factors):
        return _checked_locus(ZERO, region)
    if len(functions) == 1:
        return _roots(functions[0], region.variables[0], {}, region, effort)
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


def vanishing_factors(function: Expression, variables: Sequence[str]) -> list[Expression]:
    """Simpler functions, one of which vanishes wherever `function` does; [ZERO] if everywhere."""
    forms = RationalForms(variables, [function])
    numerator = forms.ring.reduce(forms.ratio(function).numerator)
    if numerator.is_zero():
        return [ZERO]
    found: list[Expression] = []
    for factor in map(forms.expression, forms.ring.factors([numerator])):
        match factor:
            case _ if not names(factor):
                found += [] if sign(constant_value(factor)) else [factor]
            case Call("exp" | "cosh", _):
                pass
            case Call("sqrt" | "sinh" | "tanh" | "atan", (inner,)) | Power(inner, Number()):
                found += vanishing_factors(inner, variables)
            case Call("log", (inner,)):
                found += vanishing_factors(subtract(inner, ONE), variables)
            case Sum(terms) if parts := _without_shared_root(terms, variables):
                found += [parts[0], *vanishing_factors(parts[1], variables)]
            case _:
                found.append(factor)
    return [ZERO] if ZERO in found else list(dict.fromkeys(found))


def _without_shared_root(
    terms: Sequence[Expression], variables: Sequence[str]
) -> tuple[Name, Expression] | None:
    """x^(2/3) - x as x and 1 - x^(1/3). Intervals cannot isolate a zero where a root is steep."""
    for variable in map(Name, variables):
        split = [_split_off_power(term, variable) for term in terms]
        if (least := min(exponent for exponent, _ in split)) > 0:
            lowered = (multiply(power(variable, Number(e - least)), rest) for e, rest in split)
            return variable, add(*lowered)
    return None


def _split_off_power(term: Expression, variable: Name) -> tuple[fmpq, Expression]:
    """p and the rest, such that the term is variable^p times the rest."""
    match term:
        case Product(factors):
            exponents, rests = zip(*(_split_off_power(f, variable) for f in factors), strict=True)
            return sum(exponents, fmpq(0)), multiply(*rests)
        case Power(base, Number(fmpq() as outer)) if base == variable or outer.q == 1:
            inner, rest = _split_off_power(base, variable)
            return inner * outer, power(rest, Number(outer))
    return (fmpq(1), ONE) if term == variable else (fmpq(0), term)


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
    equations = Equations([left, right], region.variables, {})
    return boxes.solve(equations, boxes.box_of(region, region.variables), effort)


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
    roots = _roots(first, known, {}, region, effort)
    found = Zeros(complete=roots.complete and not roots.loci)
    for root in roots.points:
        (value,) = root.point
        if not Region((known,), {known: region.bounds[known]}).may_hold(root.point):
            continue
        rest = None if first == second else _roots(second, other, {known: value}, region, effort)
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


def _roots(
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
            equations = Equations([factor], [unknown], balls)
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
