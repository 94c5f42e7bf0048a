"""The common zeros of some functions, and the region in which they are sought."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from flint import arb, fmpq

from core.algebra.numbers import compare
from core.algebra.reals import Real, UndecidedError, ball, is_exact, sign
from core.model.evaluation import evaluate
from core.model.expressions import (
    LOGARITHMS,
    Call,
    Expression,
    Name,
    Number,
    Power,
    names,
    subtract,
    walk,
    whole_number,
)
from core.model.pieces import Piece
from core.model.rational import denominators, is_rational

Point = tuple[Real, ...]
Bounds = Mapping[str, tuple[fmpq, fmpq]]


@dataclass(frozen=True)
class Region:
    """Where no condition is negative, within `bounds`; a variable without bounds is free."""

    variables: tuple[str, ...]
    bounds: Bounds
    conditions: tuple[Expression, ...] = ()
    poles: tuple[Expression, ...] = ()

    @classmethod
    def of(cls, piece: Piece, variables: tuple[str, ...], bounds: Bounds) -> "Region":
        """Where the piece holds and is defined."""
        parts = (*piece.expressions, *piece.conditions)
        radicands, logarithms = [], []
        for node in filter(names, walk(*parts) if not is_rational(*parts) else ()):
            match node:
                case Call(function, (argument,)) if function in LOGARITHMS:
                    logarithms.append(argument)
                case Call("sqrt", (base,)):
                    radicands.append(base)
                case Power(base, Number() as exponent) if whole_number(exponent) is None:
                    radicands.append(base)
        conditions = dict.fromkeys((*piece.conditions, *radicands, *logarithms))
        poles = (*denominators(*piece.expressions), *logarithms)
        return cls(variables, bounds, tuple(conditions), poles)

    @property
    def inequalities(self) -> list[Expression]:
        edges = [
            edge
            for name, (low, high) in self.bounds.items()
            for edge in (subtract(Name(name), Number(low)), subtract(Number(high), Name(name)))
        ]
        return [*self.conditions, *edges]

    def signs(self, expressions: Sequence[Expression], point: Point) -> list[int | None]:
        """None where a ball does not decide the sign.

        Raises `UndecidedError` if balls cannot show that there is a value, and another
        `ArithmeticError` if there is provably none.
        """
        state = dict(zip(self.variables, point, strict=True))
        values = [evaluate(e, state) for e in expressions]
        if any(isinstance(value, arb) and not value.is_finite() for value in values):
            # Arb's quotient is NaN both for a divisor of zero and for a ball round zero.
            divisors = (evaluate(divisor, state) for divisor in denominators(*expressions))
            raise ZeroDivisionError if 0 in map(sign, divisors) else UndecidedError
        return [sign(value) for value in values]

    def holds(self, point: Point) -> bool | None:
        """None if a ball leaves it open."""
        signs: list[int | None] = []
        for inequality in self.inequalities:
            try:
                signs += self.signs([inequality], point)
            except UndecidedError:
                signs.append(None)
            except ArithmeticError:
                return False
        if -1 in signs:
            return False
        return None if None in signs else True

    def may_hold(self, point: Point) -> bool:
        return self.holds(point) is not False


@dataclass(frozen=True)
class Zero:
    point: Point
    proved: bool = True


@dataclass(frozen=True)
class Locus:
    """A curve or region on which `function` vanishes. `apart` are its isolated points.

    With three or more variables, some `others` may have to vanish too.
    """

    function: Expression
    region: Region
    reaches_quadrant: bool
    proved: bool = True
    apart: tuple[Point, ...] = ()
    others: tuple[Expression, ...] = ()

    def holds(self, point: Point) -> bool | None:
        """None if a ball leaves it open."""
        inside = self.region.holds(point)
        if inside is False or any(coincide(point, p) for p in self.apart):
            return False
        try:
            sides = set(self.region.signs([self.function, *self.others], point))
        except UndecidedError:
            return None
        except ArithmeticError:
            return False
        return False if sides & {1, -1} else None if None in sides else inside


@dataclass
class Zeros:
    points: list[Zero] = field(default_factory=list)
    loci: list[Locus] = field(default_factory=list)
    complete: bool = True

    def include(self, other: "Zeros") -> None:
        self.points += other.points
        self.loci += other.loci
        self.complete &= other.complete


def coincide(first: Point, second: Point) -> bool:
    """Equal, or for balls, too close to tell apart."""
    pairs = list(zip(first, second, strict=True))
    if not all(ball(a).overlaps(ball(b)) for a, b in pairs):
        return False
    return all(a == b for a, b in pairs if is_exact(a) and is_exact(b))


def compare_points(first: Point, second: Point) -> int:
    """By the first coordinate that differs. Balls that overlap count as equal."""
    for a, b in zip(first, second, strict=True):
        order = compare(a, b) if is_exact(a) and is_exact(b) else sign(ball(a) - ball(b))
        if order:
            return order
    return 0
