"""The functions that prove a verdict, written so that a reader can see the sign of their rates."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from core.letters.equilibria.integrals import Powers
from core.letters.equilibria.lettered import Lettered
from core.letters.equilibria.rest_points import RestPoint, moving_factors
from core.letters.long_run.lyapunov import Bowl, Lyapunov
from core.letters.results import CaseCertificate
from core.letters.signs.arithmetic import degree, factors_of, is_zero
from core.letters.signs.logic import Proposition
from core.letters.wording.phrasing import Printer
from core.letters.wording.writing import Hint, size
from core.model import expressions as tree
from core.model.expressions import Call, Expression, Name
from core.model.rational import Ratio
from core.stability.results import CertificateKind

# A coordinate with more symbols than this is written x* on the page.
_SHORT_COORDINATE = 1


@dataclass(frozen=True)
class _Form:
    """A sum of terms. Each variable in `distances` stands for its distance from an equilibrium."""

    terms: Sequence[Ratio]
    distances: Mapping[str, Expression]


@dataclass(frozen=True)
class Certificates:
    lettered: Lettered

    def made(
        self,
        kind: CertificateKind,
        function: Expression,
        change: Expression,
        named: Mapping[str, Expression] | None = None,
    ) -> CaseCertificate:
        printer = Printer(self.lettered.writer.decimals)
        full, derivative = (tree.substitute(form, named or {}) for form in (function, change))
        definitions = (
            f"{printer.latex(Name(name))} = {printer.latex(value)}"
            for name, value in (named or {}).items()
            if not name.endswith("*")
        )
        return CaseCertificate(
            kind=kind,
            expression=printer.text(full),
            latex=printer.latex(full),
            derivative=printer.symbolic(derivative),
            shown=(printer.latex(function), printer.latex(change), *definitions),
        )

    def conserved(self, function: Expression) -> CaseCertificate:
        return self.made(CertificateKind.FIRST_INTEGRAL, function, tree.ZERO)

    def middles(
        self, center: RestPoint, hint: Hint
    ) -> tuple[list[Expression], dict[str, Expression]]:
        """The coordinates as they are shown, and what each starred name stands for."""
        middles, starred = [], {}
        for name, coordinate in zip(self.lettered.space.variables, center.coordinates, strict=True):
            middle = self.lettered.writer.formula(coordinate, hint=hint)
            if size(middle) > _SHORT_COORDINATE:
                starred[f"{name}*"], middle = middle, Name(f"{name}*")
            middles.append(middle)
        return middles, starred

    @staticmethod
    def valley(name: str, middle: Expression) -> Expression:
        """One variable's part of Volterra's function."""
        return tree.subtract(Name(name), tree.multiply(middle, _logarithm(name)))

    def planar_volterra(self, bowl: Bowl, case: Proposition) -> CaseCertificate:
        own, hint = self.lettered, self.lettered.hint(case)
        middles, starred = self.middles(bowl.center, hint)
        pairs = list(zip(own.space.variables, middles, strict=True))
        distances = {name: tree.subtract(Name(name), m) for name, m in pairs if m != tree.ZERO}
        valleys = [self.valley(name, middle) for name, middle in pairs]
        weighted = tree.multiply(own.writer.formula(bowl.weight, hint=hint), valleys[1])
        whole, generators = own.space.arithmetic.whole, own.space.ring.generators
        shifts = {k: whole(generators[k]) + c for k, c in enumerate(bowl.center.coordinates)}
        shifted = own.space.arithmetic.substituted(bowl.change, shifts)
        forms = [*self._forms(shifted, distances), *self._forms(bowl.change, {})]
        change = self._plainest(forms, hint)
        return self.made(CertificateKind.LYAPUNOV, tree.add(valleys[0], weighted), change, starred)

    def falling(self, found: Lyapunov, case: Proposition) -> CaseCertificate:
        own, hint = self.lettered, self.lettered.hint(case)
        assert own.rates
        logarithms = (
            tree.multiply(own.writer.formula(weight, hint=hint), _logarithm(name))
            for weight, name in zip(found.logarithms, own.space.variables, strict=True)
        )
        function = tree.add(*own.writer.collected(found.polynomial, (0, 1), hint), *logarithms)
        forms = list(self._forms(found.change, {}))
        if all(map(is_zero, found.logarithms)):
            by_chain_rule = (found.polynomial.derivative(k) * r for k, r in enumerate(own.rates))
            forms.append(_Form(list(by_chain_rule), {}))
        return self.made(CertificateKind.LYAPUNOV, function, self._plainest(forms, hint))

    def dulac(self, powers: Powers, case: Proposition) -> CaseCertificate:
        own, hint = self.lettered, self.lettered.hint(case)
        assert own.conservation
        plain, others, one = own.space.arithmetic.whole(1), [], own.space.arithmetic.whole(1)
        taken = {*own.space.variables, *own.space.letters}
        free, named = (name for name in ("p", "q", "k", "l", "p_1", "p_2") if name not in taken), {}
        for base, exponent in powers:
            written = own.writer.formula(exponent, hint=hint)
            if (times := tree.whole_number(written)) is None:
                lowered = tree.add(own.writer.formula(exponent + one, hint=hint), tree.MINUS_ONE)
                written = min(written, lowered, key=size)
                if name := next(free, None):
                    named[name], written = written, Name(name)
                others.append(tree.power(own.writer.polynomial(base), written))
            else:
                raised = own.space.arithmetic.whole(base ** abs(times))
                plain = plain * raised if times > 0 else plain / raised
        function = tree.multiply(own.writer.formula(plain), *others)
        spread = own.conservation.divergence_over(powers)
        change = self._plainest(list(self._forms(spread * plain, {})), hint)
        return self.made(CertificateKind.DULAC, function, tree.multiply(change, *others), named)

    def _forms(self, ratio: Ratio, distances: Mapping[str, Expression]) -> Iterator[_Form]:
        """Whole, in powers of the variables, and each of those after completing a square."""
        parts = self.lettered.writer.parts
        for square in (None, *self._squares(ratio)):
            rest, first = (ratio, []) if square is None else (ratio - square, [square])
            for group in ((), (1,), (0,), (0, 1)):
                terms = sorted(parts(rest, group), key=lambda term: degree(term.numerator, 1))
                yield _Form([*first, *terms], distances)

    def _squares(self, ratio: Ratio) -> Iterator[Ratio]:
        """Squares with the same highest terms in a variable; also that of its rate per head."""
        own, whole = self.lettered, self.lettered.space.arithmetic.whole
        assert own.rates
        for k, rate in enumerate(own.rates):
            if degree(ratio.numerator, k) == 2:
                lead = Ratio(own.space.arithmetic.leading(ratio.numerator, k), ratio.denominator)
                per_head = rate / whole(own.space.ring.generators[k])
                for line in (ratio.numerator.derivative(k), per_head.numerator):
                    if degree(line, k) == 1:
                        monic = own.space.arithmetic.quotient(line, line.derivative(k))
                        yield lead * monic * monic

    def _plainest(self, forms: Sequence[_Form], hint: Hint) -> Expression:
        """The shortest, among those whose every term is seen to be a loss if there are any."""

        def written(form: _Form) -> Expression:
            terms = (self.lettered.writer.formula(term, hint=hint) for term in form.terms)
            return tree.add(*(tree.substitute(term, form.distances) for term in terms))

        evident = [f for f in forms if all(self._is_loss(t, f, hint) for t in f.terms)]
        return min(map(written, evident or [f for f in forms if len(f.terms) <= 3]), key=size)

    def _is_loss(self, term: Ratio, form: _Form, hint: Hint) -> bool:
        space, way = self.lettered.space, 1
        signed = {k for k, name in enumerate(space.variables) if name in form.distances}
        for content, factors in map(factors_of, (term.numerator, term.denominator)):
            way *= 1 if content > 0 else -1
            for factor in (factor for factor, times in factors if times % 2):
                if not moving_factors(space, factor):
                    way *= hint(factor)
                elif signed.intersection(space.ring.involved(factor)) or (
                    len(factor) > 1 and not space.keeps_sign(factor, 0, 1)
                ):
                    return False
        return way < 0


def _logarithm(name: str) -> Expression:
    return Call("log", (Name(name),))
