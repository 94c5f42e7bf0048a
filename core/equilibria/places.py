"""Points of the real line, their order, and the sign of a function at one. Nothing is rounded."""

from contextlib import suppress
from dataclasses import dataclass

from flint import fmpq

from core.algebra.asymptotics import UnsettledError
from core.algebra.numbers import BALL_BITS, Algebraic, TooLargeError
from core.algebra.precision import working_precision
from core.algebra.reals import Real, UndefinedError, ball, is_exact, sign, simplest_between
from core.equilibria.reduction import vanishing_factors
from core.model.evaluation import constant_value, evaluate
from core.model.expressions import (
    LOGARITHMS,
    ONE,
    TANGENTS,
    ZERO,
    Call,
    Expression,
    Number,
    Power,
    Quotient,
    as_root,
    children,
    names,
    negate,
    rebuild,
    substitute,
    subtract,
    whole_number,
)
from core.model.rational import is_identically_zero, is_rational, simplified

# The last separates numbers made from the longest constants that can be typed.
_PRECISIONS = (BALL_BITS, 8 * BALL_BITS, 64 * BALL_BITS)


def guard_of(node: Expression) -> Expression | None:
    """What has to keep one sign for this operation to stay analytic, or to stay undefined."""
    match node:
        case Quotient(_, denominator):
            return denominator
        case Power(base, exponent) if (whole_number(exponent) or -1) < 0:
            return base
        case Call(name, (argument,)) if name in LOGARITHMS or name in ("sqrt", "abs"):
            return argument
        case Call("min" | "max", (left, right)):
            return subtract(left, right)
        case Call(name, arguments) if name in TANGENTS:
            return Call(TANGENTS[name][1], arguments)
    return None


def are_proportional(first: Expression, second: Expression) -> bool:
    return isinstance(simplified(Quotient(first, second)), Number)


@dataclass(frozen=True)
class Place:
    """A value of the variable `name`. A ball may hold the one zero that `origin` has in it."""

    name: str
    value: Real
    origin: Expression | None = None

    def sign_of(self, function: Expression) -> int:
        """For a function that is defined here. Raises `UnsettledError`."""
        if not (isinstance(self.value, fmpq) and is_rational(function)):
            # Balls come first, since exact roots are slow and are needed only to prove a zero.
            for bits in _PRECISIONS[:2]:
                with working_precision(bits), suppress(ArithmeticError):
                    if found := sign(evaluate(function, {self.name: ball(self.value)})):
                        return found
        if is_exact(self.value):
            exact = sign(evaluate(function, {self.name: self.value}))
            if exact is not None:
                return exact
        if self.is_zero_of(function):
            return 0
        raise UnsettledError

    def is_zero_of(self, function: Expression) -> bool:
        """Whether that can be proved, of a function that is defined here."""
        if is_exact(self.value):
            if sign(evaluate(function, {self.name: self.value})) == 0:
                return True
            return is_identically_zero(substitute(function, {self.name: Number(self.value)}))
        return any(
            factor == ZERO or (self.origin and are_proportional(factor, self.origin))
            for factor in vanishing_factors(function, [self.name])
        )

    def branch_of(self, function: Expression) -> Expression:
        """The function as it is here: without min, max, abs or a root of zero.

        Raises `UndefinedError` if it has no value here.
        """
        branches = {part: self.branch_of(part) for part in children(function)}
        if isinstance(function, Quotient) and not self.sign_of(branches[function.denominator]):
            raise UndefinedError  # before folding can hide it under a numerator of zero
        try:
            node = rebuild(function, branches.__getitem__)
        except ZeroDivisionError:
            raise UndefinedError from None
        if isinstance(node, Quotient) or (guard := guard_of(node)) is None:
            return node
        return self._guarded(node, self.sign_of(guard))

    def _guarded(self, node: Expression, side: int) -> Expression:
        """What the operation comes to, given the sign of its guard."""
        match node:
            case Call("abs", (argument,)):
                return argument if side > 0 else negate(argument)
            case Call("min" | "max" as switch, (left, right)):
                return left if (side > 0) == (switch == "max") else right
        if side <= 0 and (root := as_root(node)):
            return self._root_of_nonpositive(side, exponent=root[1])
        if side == 0 or (side < 0 and isinstance(node, Call) and node.function in LOGARITHMS):
            raise UndefinedError
        return node

    def _root_of_nonpositive(self, side: int, exponent: Expression) -> Expression:
        if side < 0 and _may_be_whole(simplified(exponent)):
            raise UnsettledError  # a whole power in disguise, as x^(x/x) or x^(log(4)/log(2))
        if side < 0 or (rise := self.sign_of(exponent)) < 0:
            raise UndefinedError
        return ZERO if rise else ONE

    def side_of(self, value: Real) -> int:
        """1 if the value lies above this place, -1 if below, and 0 if on it."""
        for bits in _PRECISIONS:
            (low, high), (lower, upper) = bounds(self.value, bits), bounds(value, bits)
            if high < lower or upper < low:
                return 1 if high < lower else -1
            if bits == BALL_BITS and self._is(value):
                return 0
        raise UnsettledError

    def _is(self, value: Real) -> bool:
        if not is_exact(value):
            return value is self.value
        with suppress(TooLargeError):
            if is_exact(self.value):
                return value == self.value
            if self.origin and ball(self.value).contains(ball(value)):
                return Place(self.name, value).is_zero_of(self.origin)
        return False


def _may_be_whole(exponent: Expression) -> bool:
    return not names(exponent) and ball(constant_value(exponent)).contains_integer()


def bounds(value: Real, bits: int = BALL_BITS) -> tuple[fmpq, fmpq]:
    if isinstance(value, fmpq):
        return value, value
    enclosure = value.ball(bits) if isinstance(value, Algebraic) else value
    if not enclosure.is_finite():
        raise UnsettledError
    middle, radius = enclosure.mid().fmpq(), enclosure.rad().fmpq()
    return middle - radius, middle + radius


def binary_exponent(value: fmpq) -> int:
    return int(value.p.bit_length() - value.q.bit_length())


def plainest_between(lower: fmpq, upper: fmpq) -> fmpq:
    """A simple fraction times a power of ten, which is what a typed number is."""
    unit = fmpq(10) ** (binary_exponent(upper + lower) * 30_103 // 100_000)  # log10(2)
    return unit * simplest_between(lower / unit, upper / unit)


def between(low: Real, high: Real) -> fmpq:
    """A rational that is provably above the one and below the other."""
    for bits in _PRECISIONS:
        lower, upper = bounds(low, bits)[1], bounds(high, bits)[0]
        if (third := (upper - lower) / 3) > 0:
            return plainest_between(lower + third, upper - third)
    raise UnsettledError
