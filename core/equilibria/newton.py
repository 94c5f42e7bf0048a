"""Zeros to many digits, by Newton's method in Arb, with a proof where the zero is simple."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property

from flint import arb, arb_mat, fmpq

from core.algebra.reals import NUMERICAL_ZERO, Real, ball, simplest_in
from core.equilibria.zeros import Point, Zero
from core.model.calculus import jacobian
from core.model.evaluation import REALS, Evaluator, evaluate, evaluator
from core.model.expressions import Expression

# The relative radius of a proved enclosure; the other bits of a ball absorb ill conditioning.
_ENCLOSURE = 2.0**-200
# At a multiple zero Newton's method gains only a fraction of a bit a step, and fewer digits in all.
_MOST_STEPS, _MULTIPLE_ZERO_RADIUS = 300, 1e-18
# Steps that have not shrunk by this factor in all that time are not nearing a zero.
_CONVERGED = 1e-6
# A rational with more bits than this lies in an enclosure by chance.
_SIMPLE_BITS = 64
# An enclosure is narrowed until it is this accurate beside the zero itself, or for this many steps.
# Each step gains as much as `_ENCLOSURE` does, so they span the whole range of the floats.
_ACCURATE_BITS, _MOST_NARROWINGS = 150, 12


class Equations:
    """As many functions as unknowns; `fixed` gives values to any other names."""

    def __init__(
        self, functions: Sequence[Expression], unknowns: Sequence[str], fixed: Mapping[str, Real]
    ) -> None:
        self.functions, self.unknowns, self.fixed = functions, unknowns, fixed
        self.slots = (*unknowns, *fixed)
        self.slopes = jacobian(functions, unknowns)

    @cached_property
    def _evaluators(self) -> list[list[Evaluator]]:
        rows = (self.functions, *self.slopes)
        return [[evaluator(entry, self.slots, REALS) for entry in row] for row in rows]

    def _column(self, point: Sequence[Real]) -> arb_mat:
        arguments = [*point, *self.fixed.values()]
        return arb_mat([[ball(f(arguments))] for f in self._evaluators[0]])

    def _matrix(self, point: Sequence[Real]) -> arb_mat:
        arguments = [*point, *self.fixed.values()]
        return arb_mat([[ball(f(arguments)) for f in row] for row in self._evaluators[1:]])

    def vanish_at(self, point: Sequence[Real]) -> bool:
        state = {**dict(zip(self.unknowns, point, strict=True)), **self.fixed}
        with suppress(ArithmeticError):
            values = (evaluate(function, state) for function in self.functions)
            return all(isinstance(value, fmpq) and value == 0 for value in values)
        return False

    def polish(self, guess: Sequence[float], sizes: Sequence[float]) -> Zero | None:
        """The zero that Newton's method reaches; `sizes` are the coordinates' typical sizes."""
        point = [arb(value) for value in guess]
        try:
            first_residual = max(abs(entry).upper() for entry in self._column(point).entries())
            lengths = []
            for _ in range(_MOST_STEPS):
                values = self._column(point)
                if all(entry.contains(0) for entry in values.entries()):
                    break
                step = self._matrix(point).mid().solve(values.mid()).entries()
                point = [(p - s).mid() for p, s in zip(point, step, strict=True)]
                if all(abs(s) < _ENCLOSURE * size for s, size in zip(step, sizes, strict=True)):
                    break
                lengths.append(max(abs(s).mid() for s in step))
            else:
                if lengths[-1] > _CONVERGED * lengths[0]:
                    return None  # sliding down an exponential, whose residual falls all the same
            if enclosure := self._enclose(point, sizes):
                return Zero(self._exact(enclosure) or self._narrowed(enclosure))
            if not all(
                abs(v) < NUMERICAL_ZERO * first_residual for v in self._column(point).entries()
            ):
                return None
        except (ArithmeticError, ValueError):
            return None
        rough = _around(point, sizes, _MULTIPLE_ZERO_RADIUS)
        exact = self._exact(rough)
        return Zero(exact or rough, proved=exact is not None)

    def _enclose(self, center: list[arb], sizes: Sequence[float]) -> tuple[arb, ...] | None:
        """A tiny box in which Krawczyk's test proves exactly one zero."""
        try:
            inverse = self._matrix(center).mid().inv().mid()
        except ZeroDivisionError:
            return None
        step = inverse * self._column(center)
        # Fixed values that are balls blur the zero, and the box must have room for that.
        box = tuple(
            side + arb(0, 4) * part.rad()
            for side, part in zip(_around(center, sizes, _ENCLOSURE), step.entries(), strict=True)
        )
        moved = self._krawczyk(box, center, inverse)
        return box if all(map(arb.contains_interior, box, moved)) else None

    def _krawczyk(self, box: Sequence[arb], center: Sequence[arb], inverse: arb_mat) -> list[arb]:
        """A box that holds every zero in the given one."""
        offsets = arb_mat([[side - middle] for side, middle in zip(box, center, strict=True)])
        spread = (inverse**0 - inverse * self._matrix(box)) * offsets
        image = spread - inverse * self._column(center)
        return [middle + shift for middle, shift in zip(center, image.entries(), strict=True)]

    def _narrowed(self, box: tuple[arb, ...]) -> Point:
        """The typical sizes may dwarf the zero: a box that is tiny beside 1e100 does not show π."""
        start = box
        for _ in range(_MOST_NARROWINGS):
            if all(side.rel_accuracy_bits() >= _ACCURATE_BITS for side in box):
                break
            center = [side.mid() for side in box]
            moved = self._krawczyk(box, center, self._matrix(center).mid().inv().mid())
            pairs = list(zip(box, moved, strict=True))
            if not any(2 * new.rad() < old.rad() for old, new in pairs):
                break
            box = tuple(new if new.rad() < old.rad() else old for old, new in pairs)
        return box if box is start else self._exact(box) or box

    def _exact(self, enclosure: Sequence[arb]) -> Point | None:
        simplest = tuple(map(simplest_in, enclosure))
        simple = all(value.height_bits() <= _SIMPLE_BITS for value in simplest)
        return simplest if simple and self.vanish_at(simplest) else None


def _around(center: Sequence[arb], sizes: Sequence[float], radius: float) -> tuple[arb, ...]:
    return tuple(c + arb(0, 1) * size * radius for c, size in zip(center, sizes, strict=True))
