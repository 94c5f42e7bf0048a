"""A system in units that are yet to be chosen.

Put x = X u for each variable and t = T τ. Every coefficient of the new equations is then a product
of powers of the units and the letters. The equations keep their typed shape, with a slot for each.
"""

from collections.abc import Collection, Sequence
from enum import Enum, auto

from flint import fmpq

from core.algebra.elementary import PERIODIC
from core.letters.scaling.power_products import Monomial, only, raised, times
from core.letters.trees.evident import evident_sign, factors_of, from_factors, holds
from core.model.expressions import (
    MINUS_ONE,
    ONE,
    SWITCHES,
    TIME,
    ZERO,
    Call,
    Expression,
    Name,
    Power,
    Sum,
    add,
    as_root,
    children,
    multiply,
    names,
    negate,
    plus_first,
    rebuild,
)
from core.model.rational import is_identically_zero


class Kind(Enum):
    UNIT = auto()
    NUMBER = auto()
    POSITIVE = auto()
    UNSIGNED = auto()


def slot(index: int) -> str:
    return f"#{index}"


class Template:
    """`fused`: the combinations of letters, such as d + h, that count as one letter each.

    The first bases are the units: one for each variable, and then that of time.
    """

    def __init__(
        self,
        variables: Sequence[str],
        rates: Sequence[Expression],
        positive: Collection[str],
        fused: Collection[Expression],
    ) -> None:
        self._positive, self._fused, self._moving = positive, fused, {*variables, TIME}
        self.unit_count = len(variables) + 1
        self.bases: list[Expression] = [*map(Name, variables), Name(TIME)]
        self.kinds = [Kind.UNIT] * self.unit_count
        self._indices = {base: k for k, base in reversed(list(enumerate(self.bases)))}
        self.coefficients: list[Monomial] = []
        # Slots that are added to each other, so that their ratios are natural scales too.
        self.siblings: list[list[int]] = []
        # Slots inside a sine or the like, where a number such as 2π is better left standing.
        self.phases: set[int] = set()
        self.exponent_letters: dict[str, Monomial] = {}
        time: Monomial = {(len(variables), None): fmpq(1)}
        self.rates = [
            self._scaled(rate, times(time, {(k, None): fmpq(-1)})) for k, rate in enumerate(rates)
        ]

    def part(self, monomial: Monomial, *kinds: Kind) -> Monomial:
        return only(monomial, lambda base: self.kinds[base] in kinds)

    def letters(self, monomial: Monomial) -> Monomial:
        return self.part(monomial, Kind.POSITIVE, Kind.UNSIGNED)

    def _base(self, node: Expression) -> Monomial:
        if node not in self._indices:
            self._indices[node] = len(self.bases)
            self.bases.append(node)
            is_positive = evident_sign(node, self._positive) == 1
            kind = Kind.POSITIVE if is_positive else Kind.UNSIGNED
            self.kinds.append(kind if names(node) else Kind.NUMBER)
        return {(self._indices[node], None): fmpq(1)}

    def _filled(self, coefficient: Monomial, shape: Expression) -> Expression:
        if shape == ZERO:
            return ZERO
        self.coefficients.append(coefficient)
        own = Name(slot(len(self.coefficients) - 1))
        return from_factors([(own, 1), *factors_of(shape)])

    def _scaled(self, node: Expression, multiplier: Monomial) -> Expression:
        """The node times a positive multiplier."""
        if isinstance(node, Sum) and node not in self._fused:
            return self._joined(node, [self._split(term, multiplier) for term in node.terms], {})
        coefficient, shape = self._split(node, multiplier)
        return self._filled(coefficient, shape)

    def _joined(
        self, node: Expression, parts: list[tuple[Monomial, Expression]], multiplier: Monomial
    ) -> Expression:
        first = len(self.coefficients)
        filled = [self._filled(times(own, multiplier), shape) for own, shape in parts]
        self.siblings.append(list(range(first, len(self.coefficients))))
        return Call(node.function, tuple(filled)) if isinstance(node, Call) else add(*filled)

    def _split(
        self, node: Expression, start: Monomial | None = None
    ) -> tuple[Monomial, Expression]:
        """The node, times `start`, as a coefficient and a shape."""
        if node == ZERO:
            return {}, ZERO
        coefficient, brackets = start or {}, []
        shapes: list[tuple[Expression, int]] = []
        for base, exponent in factors_of(node):
            if self._is_bracket(base):
                brackets.append((len(shapes), base, [self._split(p) for p in children(base)]))
                shapes.append((base, exponent))
            else:
                own, shape = self._factor(base)
                coefficient = times(coefficient, own, exponent)
                shapes.append((shape, exponent))
        # A bracket with no bare term, as in x(a - b y), may take the outer coefficient in.
        brackets.sort(key=lambda b: (shapes[b[0]][1] == 1, not self._has_bare_term(b[2])))
        for position, (index, base, parts) in enumerate(brackets, start=1):
            exponent, common = shapes[index][1], self._common_factor(parts)
            if position == len(brackets) and exponent == 1 and not self._has_bare_term(parts):
                outer = self.part(coefficient, Kind.UNIT, Kind.POSITIVE, Kind.NUMBER)
                all_unsigned = all(self.part(own, Kind.UNSIGNED) for own, _ in parts)
                if all_unsigned or (start and outer == coefficient):
                    common = times({}, outer, -1)
            coefficient = times(coefficient, common, exponent)
            shapes[index] = self._joined(base, parts, times({}, common, -1)), exponent
        return coefficient, from_factors(shapes)

    def _is_bracket(self, node: Expression) -> bool:
        """Whether a positive factor can be taken out of all its parts."""
        is_switch = isinstance(node, Call) and node.function in SWITCHES
        return (
            (is_switch or isinstance(node, Sum)) and node not in self._fused and bool(names(node))
        )

    def _has_bare_term(self, parts: list[tuple[Monomial, Expression]]) -> bool:
        return any(not self.letters(own) for own, shape in parts if shape != ZERO)

    def _common_factor(self, parts: list[tuple[Monomial, Expression]]) -> Monomial:
        def plainness(own: Monomial) -> tuple[int, int, int]:
            return len(self.part(own, Kind.UNSIGNED)), len(self.letters(own)), len(own)

        plainest = min((own for own, shape in parts if shape != ZERO), key=plainness, default={})
        return self.part(plainest, Kind.UNIT, Kind.POSITIVE, Kind.NUMBER)

    def _factor(self, node: Expression) -> tuple[Monomial, Expression]:
        if isinstance(node, Name):
            return self._base(node), node if node.name in self._moving else ONE
        if not names(node) or node in self._fused:
            return self._constant(node)
        root = as_root(node)
        if root and not holds(root[1], self._moving):
            return self._root(node, *root)
        if isinstance(node, Call) and node.function in PERIODIC:
            first = len(self.coefficients)
            shape = Call(node.function, (self._scaled(node.arguments[0], {}),))
            self.phases.update(range(first, len(self.coefficients)))
            return {}, shape
        return {}, rebuild(node, lambda part: self._scaled(part, {}) if names(part) else part)

    def _constant(self, node: Expression) -> tuple[Monomial, Expression]:
        sign = evident_sign(node, self._positive)
        if node in (ONE, MINUS_ONE) or not (sign or names(node)):
            return {}, node
        if isinstance(node, Sum):
            return self._combination(node, sign)
        return (self._base(node), ONE) if sign != -1 else (self._base(negate(node)), MINUS_ONE)

    def _combination(self, node: Sum, sign: int | None) -> tuple[Monomial, Expression]:
        """a - h, h - a and -h + a all have the one base."""
        for known in self.bases:
            if isinstance(known, Sum) and set(names(known)) == set(names(node)):
                for side in (ONE, MINUS_ONE):
                    if is_identically_zero(add(multiply(side, known), negate(node))):
                        return self._base(known), side
        if sign == -1:
            return self._base(add(*map(negate, node.terms))), MINUS_ONE
        return self._base(plus_first(node.terms)), ONE

    def _root(
        self, node: Expression, base: Expression, exponent: Expression
    ) -> tuple[Monomial, Expression]:
        """Only what is positive comes out from under a power that is not whole."""
        for letter in names(exponent):
            self.exponent_letters[letter] = self._base(Name(letter))
        own, shape = self._split(base)
        if self.part(own, Kind.UNSIGNED):
            own, shape = {}, self._filled(own, shape)
        if shape != ONE:
            shape = Power(shape, exponent) if isinstance(node, Power) else Call("sqrt", (shape,))
        return raised(own, exponent), shape
