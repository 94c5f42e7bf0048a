"""Zeros of three or more smooth functions in a bounded region, face by face.

For each choice of a factor from every function, variables are removed one at a time where that can
be done, and intervals search what is left.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import root

from core.algebra.numbers import TooLargeError
from core.algebra.reals import Real, UndefinedError, ball, is_exact, sign
from core.equilibria import boxes, faces
from core.equilibria.boxes import Effort
from core.equilibria.newton import Equations
from core.equilibria.reduction import vanishing_factors
from core.equilibria.transcendental import roots_of
from core.equilibria.zeros import Region, Zero, Zeros, coincide
from core.errors import LimitError
from core.model.calculus import differentiate
from core.model.evaluation import ARRAYS, INTERVALS, evaluate, evaluator
from core.model.expressions import (
    ZERO,
    Expression,
    Name,
    Number,
    divide,
    names,
    negate,
    substitute,
    subtract,
)
from core.model.rational import is_rational
from core.model.scales import natural_scales

# For one face, so that one that cannot be settled leaves some for the others.
_BOXES_FOR_A_FACE = 1_500
# Where intervals fail, Newton's method starts from so many points, whose logarithms spread so far.
_GUESSES, _SPREAD = 40, 1.5
# Newton's method in floats has found one zero twice if the two agree to so many digits.
_DIGITS = 6


def solve(functions: Sequence[Expression], region: Region, effort: Effort) -> Zeros:
    return _Search(region, effort).zeros(_Face(tuple(functions), {}, {}))


@dataclass(frozen=True)
class _Face:
    """`formulas` and `values` give the variables that were removed; the values are balls."""

    functions: tuple[Expression, ...]
    formulas: Mapping[str, Expression]
    values: Mapping[str, Real]
    proved: bool = True

    def with_formula(self, name: str, formula: Expression, used: Expression) -> "_Face":
        """Raises `ArithmeticError` where a function then has no value."""
        swap = {name: formula}
        functions = tuple(substitute(f, swap) for f in self.functions if f is not used)
        formulas = {other: substitute(f, swap) for other, f in self.formulas.items()}
        return replace(self, functions=functions, formulas=formulas | swap)


@dataclass
class _Search:
    region: Region
    effort: Effort

    def zeros(self, face: _Face) -> Zeros:
        if self.effort.deadline.passed:
            return Zeros(complete=False)
        free = [v for v in self.region.variables if v not in face.formulas and v not in face.values]
        if not free:
            return self._point(face)
        if not face.values and is_rational(*face.functions, *face.formulas.values()):
            with suppress(TooLargeError):
                return self._exactly(face)
        found = Zeros()
        for part in self._parts(face, free, found):
            found.include(self.zeros(part))
        return found

    def _point(self, face: _Face) -> Zeros:
        try:
            signs = {sign(evaluate(function, face.values)) for function in face.functions}
            point = [
                evaluate(face.formulas.get(v, Name(v)), face.values) for v in self.region.variables
            ]
        except (UndefinedError, ZeroDivisionError):
            return Zeros()
        except ArithmeticError:
            return Zeros(complete=False)
        return Zeros(
            [] if signs & {1, -1} else [Zero(tuple(point), face.proved and None not in signs)]
        )

    def _exactly(self, face: _Face) -> Zeros:
        removed = [subtract(Name(name), formula) for name, formula in face.formulas.items()]
        region = replace(
            self.region,
            conditions=tuple(filter(is_rational, self.region.conditions)),
            poles=tuple(filter(is_rational, self.region.poles)),
        )
        found = faces.solve([*face.functions, *removed], region, self.effort.deadline)
        found.loci = [
            replace(c, region=self.region, proved=c.proved and region == self.region)
            for c in found.loci
        ]
        return found

    def _parts(self, face: _Face, free: list[str], found: Zeros) -> Iterator[_Face]:
        """Simpler faces that hold all this one's zeros, unless `found` is marked incomplete."""

        def unknowns(function: Expression) -> list[str]:
            return [name for name in names(function) if name in free]

        functions = sorted(face.functions, key=lambda f: len(unknowns(f)))
        choices = {}
        for function in functions:
            if not unknowns(function) and sign(evaluate(function, face.values)):
                return
            choices[function] = factors = vanishing_factors(function, free)
            rest = tuple(f for f in face.functions if f is not function)
            if factors == [ZERO]:
                yield replace(face, functions=rest)
                return
            if len(factors) != 1:
                yield from (replace(face, functions=(factor, *rest)) for factor in factors)
                return
        face = replace(
            face, functions=tuple(dict.fromkeys(factor for (factor,) in choices.values()))
        )
        for function in face.functions:
            if len(own := unknowns(function)) == 1:
                yield from self._at_roots(face, function, own[0], found)
                return
        for function in face.functions:
            for name in unknowns(function):
                if formula := self._solved_for(function, name, face):
                    with suppress(ArithmeticError):
                        yield face.with_formula(name, formula, function)
                    return
        yield from self._by_boxes(face, free, found)

    def _at_roots(
        self, face: _Face, function: Expression, name: str, found: Zeros
    ) -> Iterator[_Face]:
        roots = roots_of(function, name, face.values, self.region, self._share())
        found.complete &= roots.complete and not roots.loci
        window = Region((name,), {name: self.region.bounds[name]})
        for zero in (zero for zero in roots.points if window.may_hold(zero.point)):
            (value,), part = zero.point, replace(face, proved=face.proved and zero.proved)
            if is_exact(value):
                with suppress(ArithmeticError):
                    yield part.with_formula(name, Number(value), function)
            else:
                rest = tuple(f for f in face.functions if f is not function)
                yield replace(part, functions=rest, values={**face.values, name: value})

    def _solved_for(self, function: Expression, name: str, face: _Face) -> Expression | None:
        """If it is linear in the variable, with a slope that is nowhere zero in the region."""
        if name in names(slope := differentiate(function, name)):
            return None
        variables = self.region.variables
        box = dict(zip(variables, boxes.box_of(self.region, variables), strict=True))
        with suppress(ArithmeticError, LimitError):
            if all(n in face.values for n in names(slope)):
                is_safe = bool(sign(evaluate(slope, face.values)))
            else:
                is_safe = evaluate(slope, box, INTERVALS).excludes_zero
            return divide(negate(substitute(function, {name: ZERO})), slope) if is_safe else None
        return None

    def _share(self) -> Effort:
        return replace(self.effort, boxes=min(self.effort.boxes, _BOXES_FOR_A_FACE))

    def _by_boxes(self, face: _Face, free: list[str], found: Zeros) -> Iterator[_Face]:
        if len(face.functions) != len(free):
            found.complete = False  # there may be a curve
            return
        equations = Equations(face.functions, free, face.values)
        zeros = boxes.solve(equations, boxes.box_of(self.region, free), self._share())
        found.complete &= zeros.complete
        if not zeros.complete:
            zeros.points = [zero for zero in zeros.points if zero.proved]
            for zero in self._guessed(equations):
                if not any(coincide(zero.point, other.point) for other in zeros.points):
                    zeros.points.append(zero)
        for zero in zeros.points:
            values = {**face.values, **dict(zip(free, zero.point, strict=True))}
            yield replace(face, functions=(), values=values, proved=face.proved and zero.proved)

    def _guessed(self, equations: Equations) -> Iterator[Zero]:
        """Simple zeros, each of them proved, with no claim that there are no others."""
        fixed = {name: Number(ball(value).mid().fmpq()) for name, value in equations.fixed.items()}
        rough = [substitute(function, fixed) for function in equations.functions]
        functions = [evaluator(function, equations.unknowns, ARRAYS) for function in rough]
        sizes, seen = np.array(natural_scales(equations.unknowns, rough).sizes), set()
        for guess in sizes * np.random.default_rng(0).lognormal(0, _SPREAD, (_GUESSES, len(sizes))):
            if self.effort.deadline.passed:
                return
            with np.errstate(all="ignore"):
                reached = root(lambda point: [f(point) for f in functions], guess)
            if reached.success and (key := tuple((reached.x / sizes).round(_DIGITS))) not in seen:
                seen.add(key)
                zero = equations.polish(reached.x.tolist(), (np.abs(reached.x) + sizes).tolist())
                if zero and zero.proved:
                    yield zero
