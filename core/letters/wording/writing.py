"""Polynomials in letters, arranged as a teacher would write them: factored, grouped, plus first."""

from collections.abc import Callable, Iterator, Sequence

from flint import fmpq

from core.algebra.polynomials import Polynomial
from core.letters.signs.arithmetic import degree, factors_of
from core.model import expressions as tree
from core.model.expressions import Call, Expression, Name, Number, Sum, terms_of
from core.model.printing import short_decimal
from core.model.rational import Ratio, RationalForms, is_rational

# 1 or -1 if a factor keeps that sign wherever the formula matters, else 0. It only guides the form.
Hint = Callable[[Polynomial], int]

# A longer sum is left as it is: trying groupings takes long, and none makes it short.
_MOST_GROUPED, _FEW_TERMS = 60, 8
# Brackets must save this many symbols.
_COST_OF_BRACKETS = 1


def size(expression: Expression) -> int:
    """How much there is to read."""
    nodes = tree.walk(expression)
    symbols = sum(isinstance(n, Name | Number | Call) and n != tree.MINUS_ONE for n in nodes)
    return symbols + _COST_OF_BRACKETS * sum(isinstance(node, Sum) for node in nodes[1:])


def _is_difference(polynomial: Polynomial) -> bool:
    return len({coefficient > 0 for coefficient in polynomial.coeffs()}) == 2


def _no_hint(_: Polynomial) -> int:
    return 0


class Writer:
    """`letters` and then `variables` give the order within a product.

    `root` is the index of the root's generator. `decimals`: 0.52 - a, and not 13 - 25a.
    """

    def __init__(
        self,
        forms: RationalForms,
        letters: Sequence[str],
        variables: Sequence[str],
        *,
        root: int | None = None,
        decimals: bool = False,
    ) -> None:
        self.forms, self.ring, self.root, self.decimals = forms, forms.ring, root, decimals
        self.letters, self.variables = letters, variables
        # Small letters go before capitals, as in cK.
        order: list[Expression] = [*map(Name, sorted(letters, key=lambda n: (n[0].isupper(), n)))]
        order += map(Name, variables)
        ranks = {atom: rank for rank, atom in enumerate(order)}
        self._order = sorted(
            range(len(forms.atoms)), key=lambda k: ranks.get(forms.atoms[k], len(order))
        )
        self._sums: dict[str, Expression] = {}
        self._usual: Hint = _no_hint
        self._squares: dict[str, Polynomial] = {}

    def prefer(self, hint: Hint) -> None:
        """Decides which way round a difference goes, wherever nothing else does."""
        self._usual = hint
        self._sums.clear()

    def note_square(self, radicand: Polynomial, base: Polynomial) -> None:
        """The radicand may be shorter as the square of `base` and a rest, as b² - 4ac is."""
        self._squares[str(radicand)] = base

    def anew(self, expression: Expression) -> tuple["Writer", Ratio]:
        """A writer for a formula with atoms of its own, and that formula."""
        forms = RationalForms([*self.variables, *self.letters], [expression])
        writer = Writer(forms, self.letters, self.variables, decimals=self.decimals)

        def usual(factor: Polynomial) -> int:
            written = forms.expression(factor)
            return self._usual(self.forms.ratio(written).numerator) if is_rational(written) else 0

        writer.prefer(usual)
        return writer, forms.ratio(expression)

    def formula(
        self, ratio: Ratio, root: Expression | None = None, hint: Hint = _no_hint
    ) -> Expression:
        """`root` is what the root's generator stands for."""
        written = self._quotient(ratio, hint, self._sum)
        if root is None or self.root is None:
            return written
        return tree.replace(written, self.forms.atoms[self.root], root)

    def polynomial(self, polynomial: Polynomial, root: Expression | None = None) -> Expression:
        return self.formula(Ratio(polynomial, self.ring.one), root)

    def square_root(self, radicand: Polynomial | None) -> Expression | None:
        if radicand is None:
            return None
        if tree.leads_with_minus(whole := self.polynomial(radicand)):
            whole = self.formula(
                Ratio(radicand, self.ring.one), hint=self._sparing_a_minus(radicand)
            )
        forms = [whole]
        if (base := self._squares.get(str(radicand))) is not None:
            forms.insert(0, tree.add(*map(self.polynomial, (base * base, radicand - base * base))))
        return Call("sqrt", (min(forms, key=size),))

    def _sparing_a_minus(self, product: Polynomial) -> Hint:
        """Turns the longest difference round."""
        differences = (f for f, times in factors_of(product)[1] if times % 2 and _is_difference(f))
        longest = max(differences, key=len, default=None)
        return lambda factor: -self._usual(factor) if factor == longest else 0

    def parts(self, ratio: Ratio, generators: Sequence[int]) -> list[Ratio]:
        """A term for each product of these generators, the highest first."""
        parts = [ratio.numerator]
        for index in generators:
            powers = (enumerate(self.ring.in_powers_of(part, index)) for part in parts)
            generator = self.ring.generators[index]
            parts = [c * generator**k for row in powers for k, c in reversed([*row]) if len(c)]
        return [Ratio.cancelled(part, ratio.denominator) for part in parts if len(part)]

    def collected(
        self, ratio: Ratio, generators: Sequence[int], hint: Hint = _no_hint
    ) -> list[Expression]:
        return [self.formula(term, hint=hint) for term in self.parts(ratio, generators)]

    def sides(
        self, polynomial: Polynomial, root: Expression | None = None
    ) -> tuple[Expression, Expression]:
        """The greater and the lesser side, where the polynomial is positive."""
        polynomial = self._with_decimals(polynomial)
        gains = self.ring.context.from_dict({m: c for m, c in polynomial.terms() if c > 0})
        options = [gains]
        if self.root is not None and degree(polynomial, self.root) > 0:
            rest = polynomial.subs({self.root: 0})
            options = [rest, polynomial - rest]
        else:
            halves = self._halves(polynomial)
            options += [side for held in halves for side in (held, polynomial - held)]

        def cost(greater: Polynomial) -> int:
            # Grouping every candidate's terms would take long, and seldom changes the choice.
            write = self._sum if len(polynomial) <= _FEW_TERMS else self._expanded
            parts = (Ratio(side, self.ring.one) for side in (greater, greater - polynomial))
            pair = [self._quotient(part, _no_hint, write) for part in parts]
            terms = (t for side in pair for t in terms_of(side))
            minuses = sum(map(tree.leads_with_minus, [*terms, *pair, *pair]))
            return sum(map(size, pair)) + minuses + 2 * (tree.ZERO in pair)

        best = min(options, key=cost)
        return self.polynomial(best, root), self.polynomial(best - polynomial, root)

    def _halves(self, polynomial: Polynomial) -> Iterator[Polynomial]:
        """For each generator, the terms that hold it."""
        if len(polynomial) <= _MOST_GROUPED:
            for index in self.ring.involved(polynomial):
                if not (others := polynomial.subs({index: 0})).is_zero():
                    yield polynomial - others

    def _quotient(
        self, ratio: Ratio, hint: Hint, write_sum: Callable[[Polynomial], Expression]
    ) -> Expression:
        if ratio.numerator.is_zero():
            return tree.ZERO
        (scale, above), (divisor, below) = map(factors_of, (ratio.numerator, ratio.denominator))
        factors = [*above, *((factor, -times) for factor, times in below)]
        scale, factors = self._oriented(scale / divisor, factors, hint)
        factors.sort(key=lambda pair: self._place(pair[0]))
        written = [(tree.power(write_sum(f), tree.number(abs(n))), n > 0) for f, n in factors]
        top, bottom = ([part for part, up in written if up == side] for side in (True, False))
        if self.decimals and short_decimal(scale) is not None:
            return tree.divide(tree.multiply(Number(scale), *top), tree.multiply(*bottom))
        numerator = tree.multiply(Number(fmpq(scale.p)), *top)
        return tree.divide(numerator, tree.multiply(Number(fmpq(scale.q)), *bottom))

    def _oriented(
        self, scale: fmpq, factors: list[tuple[Polynomial, int]], hint: Hint
    ) -> tuple[fmpq, list[tuple[Polynomial, int]]]:
        """Each difference the way round in which it is positive, or else that spares a minus."""
        result: list[tuple[Polynomial, int]] = []
        free = []
        for factor, times in factors:
            turned = self._with_decimals(factor)
            if _is_difference(factor):
                turned *= (way := hint(factor) or self._usual(factor)) or 1
                free += [len(result)] if not way and times % 2 else []
            scale *= (factor.leading_coefficient() / turned.leading_coefficient()) ** times
            result.append((turned, times))
        if scale == -1 and [(_is_difference(f), times) for f, times in result] == [(True, 1)]:
            free = [0]  # it stands alone
        if scale < 0 and free:
            turned, times = result[free[0]]
            scale, result[free[0]] = -scale, (-turned, times)
        return scale, result

    def _with_decimals(self, polynomial: Polynomial) -> Polynomial:
        """The positive multiple with the fewest coefficients to write."""
        if not self.decimals:
            return polynomial
        scaled = (polynomial / abs(c) for c in polynomial.coeffs())
        options = [p for p in scaled if all(short_decimal(c) is not None for c in p.coeffs())]

        def coefficients(option: Polynomial) -> tuple[int, fmpq]:
            shown = [abs(c) for powers, c in option.terms() if abs(c) != 1 or not any(powers)]
            return len(shown), max(shown, default=fmpq(0))

        return min([polynomial, *options], key=coefficients)

    def _place(self, factor: Polynomial) -> tuple[int, bool, int, int]:
        """Letters go first, then variables, then brackets, and functions last."""
        first = min(map(self._order.index, self.ring.involved(factor)))
        is_function = len(factor) == 1 and first >= len(self.letters) + len(self.variables)
        return is_function, len(factor) > 1, len(factor), first

    def _sum(self, polynomial: Polynomial) -> Expression:
        """An irreducible polynomial, with terms grouped where that is shorter."""
        if (key := str(polynomial)) not in self._sums:
            self._sums[key] = self._grouped(polynomial)
        return self._sums[key]

    def _grouped(self, polynomial: Polynomial) -> Expression:
        def joined(
            parts: Sequence[Polynomial], write: Callable[[Polynomial], Expression]
        ) -> Expression:
            terms = (self._quotient(Ratio(part, self.ring.one), _no_hint, write) for part in parts)
            return tree.plus_first(terms_of(tree.add(*terms)))

        if self.root is not None and degree(polynomial, self.root) > 0 and len(polynomial) > 1:
            terms = self.collected(Ratio(polynomial, self.ring.one), [self.root])
            if len(terms) > 2 or tree.leads_with_minus(terms[-1]) > tree.leads_with_minus(terms[0]):
                return tree.add(*terms)
            return tree.add(*terms[::-1])
        expanded = self._expanded(polynomial)
        splits = [[held, polynomial - held] for held in self._halves(polynomial) if len(held) > 1]
        if not splits:
            return expanded
        best = min(splits, key=lambda parts: size(joined(parts, self._expanded)))
        return min(expanded, joined(best, self._sum), key=size)

    def _expanded(self, polynomial: Polynomial) -> Expression:
        """The lower degrees lead, as in 1 + ah; terms with variables come last."""
        moving = self._order[len(self.letters) :]

        def place(term: tuple[tuple[int, ...], object]) -> tuple[int, int, list[int]]:
            powers = term[0]
            return sum(powers[k] for k in moving), sum(powers), [-powers[k] for k in self._order]

        atoms, terms = self.forms.atoms, sorted(self.ring.terms(polynomial).items(), key=place)
        products = (
            tree.multiply(
                Number(c), *(tree.power(atoms[k], tree.number(m[k])) for k in self._order if m[k])
            )
            for m, c in terms
        )
        return tree.plus_first(products)
