"""The equilibria, written out."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from core.equilibria.linear import IMAGINARY_UNIT
from core.equilibria.results import Stability
from core.letters.cases.partition import Part
from core.letters.equilibria.block_describing import BlockDescriber
from core.letters.equilibria.block_local import BlockLocal
from core.letters.equilibria.lettered import Lettered
from core.letters.equilibria.local import trace_of
from core.letters.equilibria.planar_local import PlanarLocal
from core.letters.equilibria.rest_points import RestPoint, solved_for, square_part
from core.letters.equilibria.roots import EFFORT_FOR_ROOTS, BlockRoots
from core.letters.equilibria.statuses import Status, Statuses
from core.letters.results import (
    Condition,
    Linearized,
    RootOf,
    Symbolic,
    SymbolicEquilibrium,
)
from core.letters.signs.arithmetic import TOO_HARD, determinant, is_zero
from core.letters.signs.logic import ALWAYS, NEVER, some
from core.letters.wording.phrasing import Phrasing
from core.letters.wording.writing import Hint, size
from core.model import expressions as tree
from core.model.expressions import Call, Expression, Name
from core.model.rational import Ratio

# A trace and a determinant with more symbols than this are also given in the variables.
_LONG = 45


@dataclass(frozen=True)
class Describer:
    lettered: Lettered
    phrasing: Phrasing

    def _symbolic(self, expression: Expression) -> Symbolic:
        return self.phrasing.printer.symbolic(expression)

    def point(self, index: int, statuses: Statuses) -> SymbolicEquilibrium:
        own, local = self.lettered, self.lettered.points[index]
        feasible = statuses.found.get((Status.FEASIBLE, index))
        hint = own.hint(feasible.holds if feasible and feasible.clauses else ALWAYS)
        root = own.writer.square_root(local.point.radicand)

        def formula(ratio: Ratio) -> Expression:
            return own.writer.formula(ratio, root, hint)

        def condition(status: Status) -> Condition | None:
            clauses = statuses.found.get((status, index))
            return self.phrasing.condition(clauses) if clauses else None

        point = {
            name: min([formula(value), *self._under_one_root(local.point, value)], key=size)
            for name, value in zip(own.system.variables, local.point.coordinates, strict=True)
        }
        linear, short, eigenvalues = None, None, None
        if isinstance(local, PlanarLocal):
            with suppress(*TOO_HARD):
                linear, short = self._planar_linearizations(local, formula, point, hint)
                if linear:
                    eigenvalues = self._planar_eigenvalues(local, linear, formula)
        undetermined = statuses.found.get((Status.UNDETERMINED, index))
        found = SymbolicEquilibrium(
            id=own.ids[index],
            point={name: self._symbolic(value) for name, value in point.items()},
            root_of=None,
            jacobian=linear.jacobian if linear else None,
            trace=linear.trace if linear else None,
            determinant=linear.determinant if linear else None,
            eigenvalues=eigenvalues,
            feasible_if=condition(Status.FEASIBLE),
            stable_if=None if undetermined and undetermined.clauses else condition(Status.STABLE),
            spiral_if=condition(Status.SPIRAL),
            saddle_if=condition(Status.SADDLE),
            center_if=condition(Status.CENTER),
            at_point=short,
        )
        if isinstance(local, BlockLocal) and local.point.slopes:
            describer = BlockDescriber(own, local.spectrum, self.phrasing.printer, formula)
            return describer.added_to(found, local)
        return found

    def _under_one_root(self, point: RestPoint, value: Ratio) -> list[Expression]:
        """B·√D as ±√(B²·D), if B keeps its sign where D is positive."""
        own, root = self.lettered, self.lettered.space.root
        if point.radicand is None or is_zero(value) or len(value.numerator.subs({root: 0})):
            return []
        outside = value.derivative(root)
        square = outside * outside * own.space.arithmetic.whole(point.radicand)
        radical = Call("sqrt", (own.writer.formula(square, hint=own.hint(point.exists)),))
        signs = ((outside, radical), (-outside, tree.negate(radical)))
        return [
            form for b, form in signs if own.reasoner.implies(point.exists, point.is_positive(b))
        ]

    def _planar_linearizations(
        self,
        local: PlanarLocal,
        formula: Callable[[Ratio], Expression],
        point: dict[str, Expression],
        hint: Hint,
    ) -> tuple[Linearized | None, Linearized | None]:
        """In the letters alone, and if that is long, in the variables."""
        if local.jacobian is None:
            return None, None
        rows = tuple(
            tuple(self._symbolic(formula(entry)) for entry in row) for row in local.jacobian
        )
        full = Linearized(
            rows, *(self._symbolic(formula(r)) for r in (local.trace, local.determinant))
        )
        if local.diagonal:
            summed = tree.add(*(row[k].tree for k, row in enumerate(rows)))
            full = replace(full, trace=self._symbolic(min(full.trace.tree, summed, key=size)))
        if self.lettered.rates is None or _length(full) <= _LONG:
            return full, None
        short = self._planar_in_variables(local.point, hint)

        def shorter(mine: Symbolic, theirs: Symbolic) -> Symbolic:
            return self._symbolic(min(mine.tree, tree.substitute(theirs.tree, point), key=size))

        pairs = zip(full.jacobian, short.jacobian, strict=True)
        rows = tuple(tuple(map(shorter, mine, theirs)) for mine, theirs in pairs)
        trace, turn = shorter(full.trace, short.trace), shorter(full.determinant, short.determinant)
        return Linearized(rows, trace, turn), short if _length(short) < _length(full) else None

    def _planar_in_variables(self, point: RestPoint, hint: Hint) -> Linearized:
        """A coordinate is put in, or one variable for the other, wherever that is shorter."""
        space, writer = self.lettered.space, self.lettered.writer
        assert point.slopes
        swaps: list[dict[int, Ratio]] = [{}]
        for k, coordinate in enumerate(point.coordinates):
            if space.root not in space.ring.involved(coordinate.numerator * coordinate.denominator):
                swaps.append({k: coordinate})
        swaps += [dict([pair]) for factor in point.nullclines for pair in solved_for(space, factor)]

        def shortest(ratio: Ratio) -> Symbolic:
            options = []
            for swap in swaps:
                with suppress(ZeroDivisionError):
                    swapped = space.arithmetic.substituted(ratio, swap)
                    options.append(writer.formula(swapped, hint=hint))
            return self._symbolic(min(options, key=size))

        rows = tuple(tuple(map(shortest, row)) for row in point.slopes)
        trace, turn = shortest(trace_of(point.slopes)), shortest(determinant(point.slopes))
        if len(rows) == 2:
            summed = tree.add(rows[0][0].tree, rows[1][1].tree)
            trace = self._symbolic(min(trace.tree, summed, key=size))
        return Linearized(rows, trace, turn)

    def _planar_eigenvalues(
        self, local: PlanarLocal, linear: Linearized, formula: Callable[[Ratio], Expression]
    ) -> tuple[Symbolic, ...]:
        if local.diagonal:
            return tuple(row[k] for k, row in enumerate(linear.jacobian))
        if is_zero(local.determinant):
            return linear.trace, self._symbolic(tree.ZERO)
        if is_zero(local.trace):
            return self._opposite_pair(local, linear, formula)
        space, writer, spread = self.lettered.space, self.lettered.writer, local.discriminant
        two, trace = tree.number(2), linear.trace.tree
        if is_zero(spread):
            return (self._symbolic(formula(local.trace / space.arithmetic.whole(2))),) * 2
        if local.point.radicand is not None:
            turn = tree.multiply(tree.number(4), linear.determinant.tree)
            radical = Call("sqrt", (tree.subtract(tree.power(trace, two), turn),))
            sums = (tree.add(trace, offset) for offset in (radical, tree.negate(radical)))
            return tuple(self._symbolic(tree.Quotient(top, two)) for top in sums)
        outside, inside = square_part(space, spread.numerator * spread.denominator)
        root = space.ring.one if inside.is_one() else space.ring.generators[space.root]
        gap, half = Ratio.cancelled(outside * root, spread.denominator), space.arithmetic.whole(2)
        values = ((local.trace + offset) / half for offset in (gap, -gap))
        return tuple(self._symbolic(writer.formula(v, writer.square_root(inside))) for v in values)

    def _opposite_pair(
        self, local: PlanarLocal, linear: Linearized, formula: Callable[[Ratio], Expression]
    ) -> tuple[Symbolic, ...]:
        """The text has no i, which is a name like any other to the reader of equations."""
        radical = Call("sqrt", (formula(-local.determinant),))
        shown: Expression = radical
        if self.lettered.reasoner.implies(local.feasible, ~local.signs.saddle):
            shown = tree.multiply(IMAGINARY_UNIT, Call("sqrt", (linear.determinant.tree,)))
        printer = self.phrasing.printer
        return tuple(
            Symbolic(printer.text(plain), printer.latex(typeset), printer.prose(typeset), plain)
            for plain, typeset in ((radical, shown), (tree.negate(radical), tree.negate(shown)))
        )

    def roots(self, index: int, parts: Sequence[Part]) -> SymbolicEquilibrium:
        own, point = self.lettered, self.lettered.roots[index].point
        assert point.minimal is not None
        taken = {*own.system.variables, *own.read.letters}
        unknown = next(name for n in range(len(taken) + 1) if (name := "u" + "1" * n) not in taken)
        unknown = unknown if point.root_is is None else own.system.variables[point.root_is]

        def formula(ratio: Ratio) -> Symbolic:
            return self._symbolic(own.writer.formula(ratio, Name(unknown)))

        def condition(holds: Callable[[tuple[Stability, ...]], bool]) -> Condition | None:
            chosen = [part.condition.holds for part in parts if holds(part.outcome.roots[index])]
            with suppress(*TOO_HARD):
                return (
                    self.phrasing.condition(own.reasoner.shortest(some(chosen), EFFORT_FOR_ROOTS))
                    if parts
                    else None
                )
            return None

        linear, blocks, family = None, None, own.roots[index]
        with suppress(*TOO_HARD):
            if isinstance(family, BlockRoots):
                printer, write = self.phrasing.printer, own.writer.formula
                blocks = BlockDescriber(own, family.spectrum, printer, write).blocks()
                rows = family.spectrum.matrix
                totals = (self._symbolic(write(r)) for r in (trace_of(rows), determinant(rows)))
                linear = Linearized(blocks.jacobian, *totals)
            else:
                linear = self._planar_in_variables(point, own.hint(NEVER))
        coordinates = dict(zip(own.system.variables, map(formula, point.coordinates), strict=True))
        return SymbolicEquilibrium(
            id=own.ids[len(own.points) + index],
            point=None,
            root_of=RootOf(
                unknown, formula(own.space.arithmetic.whole(point.minimal)), coordinates
            ),
            jacobian=linear.jacobian if linear else None,
            trace=linear.trace if linear else None,
            determinant=linear.determinant if linear else None,
            eigenvalues=None,
            feasible_if=condition(bool),
            stable_if=condition(lambda found: Stability.ASYMPTOTICALLY_STABLE in found),
            spiral_if=None,
            saddle_if=None,
            center_if=None,
            at_point=None,
            blocks=blocks,
        )


def _length(linear: Linearized) -> int:
    return size(linear.trace.tree) + size(linear.determinant.tree)
