"""The linearization at an equilibrium of three or four variables, written out block by block."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from core.letters.equilibria.block_local import BlockLocal
from core.letters.equilibria.lettered import Lettered
from core.letters.equilibria.spectrum import Divisor, Spectrum
from core.letters.results import Blocks, CharacteristicFactor, Symbolic, SymbolicEquilibrium
from core.letters.signs.arithmetic import TOO_HARD, is_zero
from core.letters.wording.phrasing import Printer
from core.letters.wording.writing import size
from core.model import expressions as tree
from core.model.expressions import Call, Expression
from core.model.rational import Ratio


@dataclass(frozen=True)
class BlockDescriber:
    """`formula` writes a ratio as it is best read where the point is feasible."""

    lettered: Lettered
    spectrum: Spectrum
    printer: Printer
    formula: Callable[[Ratio], Expression]

    def _in_letters(self, ratio: Ratio) -> Expression:
        """For the roots of a polynomial, the variables stay."""
        point, written = self.spectrum.point, self.formula(ratio)
        if point.minimal is not None:
            return written
        values = dict(zip(point.space.variables, map(self.formula, point.coordinates), strict=True))
        options = [tree.substitute(written, values)]
        with suppress(*TOO_HARD):
            options.insert(0, self.formula(point.at(ratio)))
        return min(options, key=size)

    def _shortest(self, ratio: Ratio) -> Symbolic:
        return self.printer.symbolic(self.formula(ratio))

    def blocks(self) -> Blocks:
        return Blocks(
            jacobian=tuple(tuple(map(self._shortest, row)) for row in self.spectrum.matrix),
            factors=tuple(map(self._factor, self.spectrum.divisors)),
        )

    def _factor(self, divisor: Divisor) -> CharacteristicFactor:
        variables, hurwitz = self.lettered.system.variables, divisor.hurwitz
        is_linear = divisor.degree == 1
        eigenvalue = self._in_letters(-divisor.coefficients[0]) if is_linear else None
        return CharacteristicFactor(
            variables=tuple(variables[k] for k in divisor.block),
            coefficients=tuple(map(self._shortest, divisor.coefficients)),
            eigenvalue=None if eigenvalue is None else self.printer.symbolic(eigenvalue),
            is_invasion=len(divisor.block) == 1 and self._may_invade(divisor.block[0]),
            hurwitz=self._shortest(hurwitz) if hurwitz and divisor.degree > 2 else None,
        )

    def _may_invade(self, index: int) -> bool:
        """Whether it is a population that is absent, and that nothing but itself produces."""
        own, arithmetic = self.lettered, self.lettered.space.arithmetic
        if self.spectrum.point.present[index] or not (own.system.of_populations and own.rates):
            return False
        return is_zero(arithmetic.substituted(own.rates[index], {index: arithmetic.whole(0)}))

    def added_to(self, found: SymbolicEquilibrium, local: BlockLocal) -> SymbolicEquilibrium:
        """As much of the linearization as can be worked out."""
        symbolic = self.printer.symbolic
        with suppress(*TOO_HARD):
            found = replace(found, blocks=self.blocks())
            rows = (map(self._in_letters, row) for row in self.spectrum.matrix)
            jacobian = tuple(tuple(map(symbolic, row)) for row in rows)
            found = replace(found, jacobian=jacobian)
            if all(divisor.degree <= 2 for divisor in self.spectrum.divisors):
                values = (v for d in self.spectrum.divisors for v in self._eigenvalues(d))
                found = replace(found, eigenvalues=tuple(map(symbolic, values)))
            summed = tree.add(*(row[k].tree for k, row in enumerate(jacobian)))
            found = replace(found, trace=symbolic(min(self.formula(local.trace), summed, key=size)))
            found = replace(found, determinant=symbolic(self.formula(local.determinant)))
        return found

    def _eigenvalues(self, divisor: Divisor) -> Iterator[Expression]:
        if divisor.degree == 1:
            yield self._in_letters(-divisor.coefficients[0])
            return
        a1, a2 = divisor.coefficients
        middle = -a1 / self.lettered.space.arithmetic.whole(2)
        gap = Call("sqrt", (self._in_letters(middle * middle - a2),))
        for offset in (gap, tree.negate(gap)):
            yield tree.add(self._in_letters(middle), offset)
