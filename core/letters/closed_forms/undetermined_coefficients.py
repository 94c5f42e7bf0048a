"""A solution of y' = a y + f(t), for a constant a and a sum of terms t^k e^(ct) sin(ωt + φ)."""

from collections.abc import Sequence

from core.deadline import Deadline
from core.letters.trees.evident import factors_of, holds, multiplied_out, split_factors
from core.letters.trees.tidying import product, tidy
from core.model.calculus import differentiate
from core.model.expressions import (
    ONE,
    TIME,
    ZERO,
    Call,
    Expression,
    Name,
    Power,
    add,
    call,
    divide,
    multiply,
    negate,
    number,
    power,
    rebuild,
    subtract,
    whole_number,
)

T = Name(TIME)
# Beyond this power of t before a sine, the coefficients fill pages.
_HIGHEST_WITH_WAVE = 4
# The power of t, the factor that grows or decays, and the sine or cosine; 1 for one that is absent.
_Shape = tuple[int, Expression, Expression]


def varies(*nodes: Expression) -> bool:
    return any(holds(node, (TIME,)) for node in nodes)


def particular_solution(
    rate: Expression, forcing: Expression, order: Sequence[str], deadline: Deadline
) -> Expression | None:
    pending: dict[_Shape, Expression] = {}
    for term in multiplied_out(_without_squared_waves(forcing), (TIME,)):
        constant, moving = split_factors(term, (TIME,))
        if (shape := _shape(moving)) is None:
            return None
        pending[shape] = add(pending.get(shape, ZERO), constant)
    solution: dict[_Shape, Expression] = {}
    while pending:
        if deadline.passed:
            return None
        degree, growth, wave = shape = max(pending, key=lambda shape: shape[0])
        weight = tidy(pending.pop(shape), order)
        gap = tidy(subtract(_slope(growth), rate), order)
        if gap == ZERO and wave == ONE:
            solution[degree + 1, growth, wave] = divide(weight, number(degree + 1))
            continue
        for own, share in _response(gap, wave):
            part = multiply(weight, share)
            solution[degree, growth, own] = add(solution.get((degree, growth, own), ZERO), part)
            if degree:  # what the product rule leaves over
                lower = degree - 1, growth, own
                pending[lower] = add(pending.get(lower, ZERO), multiply(number(-degree), part))
    return add(
        *(
            product(tidy(weight, order), power(T, number(degree)), growth, wave)
            for (degree, growth, wave), weight in solution.items()
        )
    )


def _response(gap: Expression, wave: Expression) -> list[tuple[Expression, Expression]]:
    """The waves and weights of a solution of y' + gap y = wave."""
    if not isinstance(wave, Call):
        return [(ONE, divide(ONE, gap))]
    frequency = _slope(wave)
    size = add(multiply(gap, gap), multiply(frequency, frequency))
    other, lag = ("cos", negate(frequency)) if wave.function == "sin" else ("sin", frequency)
    return [(wave, divide(gap, size)), (Call(other, wave.arguments), divide(lag, size))]


def _slope(factor: Expression) -> Expression:
    """That of the function's argument."""
    return differentiate(factor.arguments[0], TIME) if isinstance(factor, Call) else ZERO


def _shape(moving: Expression) -> _Shape | None:
    degree, exponents, waves = 0, [], []
    for base, times in factors_of(moving):
        match base:
            case Name() if times > 0:
                degree += times
            case Call("exp", (exponent,)) if not varies(_slope(base)):
                exponents.append(product(number(times), exponent))
            case Call("sin" | "cos") if times == 1 and not varies(_slope(base)):
                waves.append(base)
            case _ if base != ONE:
                return None
    if waves and degree > _HIGHEST_WITH_WAVE:
        return None
    growth = call("exp", tidy(add(*exponents)) if len(exponents) > 1 else add(*exponents))
    return (degree, growth, multiply(*waves)) if len(waves) < 2 else None


def _without_squared_waves(node: Expression) -> Expression:
    """sin² and cos² by way of the double angle."""
    match node:
        case Power(Call("sin" | "cos" as wave, (angle,)), exponent) if whole_number(exponent) == 2:
            doubled = call("cos", product(number(2), angle))
            return multiply(number(1, 2), add(ONE, doubled if wave == "cos" else negate(doubled)))
    return rebuild(node, _without_squared_waves)
