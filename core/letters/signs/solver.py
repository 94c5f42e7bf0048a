"""Asks z3 whether a proposition about signs can hold, by its decision procedure for the reals."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from flint import fmpq, fmpq_mat

from core.algebra.polynomials import Polynomial
from core.letters.signs.arithmetic import with_values
from core.letters.signs.logic import Factor, Proposition, every
from core.letters.signs.space import Space

# A question gets this many of z3's own steps, which unlike time do not depend on the machine. What
# needs more seldom ends at all. Steps on long polynomials are slow, so the clock is watched too.
_STEPS, _SECONDS = 1_500_000, 1.5
# On larger polynomials a single one of its steps can take many seconds.
_MOST_TERMS, _HIGHEST_DEGREE = 150, 24
# To which an irrational coordinate of a solution is rounded.
_DIGITS = 30


class UndecidedError(Exception):
    """The solver could not tell."""


class Solver:
    def __init__(self, space: Space) -> None:
        self.space = space

    @cached_property
    def _context(self) -> Any:
        """A fresh one, so that no earlier request bears on the search."""
        import z3  # slow to load, and only answers in letters need it

        return z3.Context()

    def solution(self, proposition: Proposition, effort: float = 1.0) -> dict[int, fmpq] | None:
        """Values of the generators at which it and the assumptions hold, with no factor zero.

        None if there are none. `effort` is a share of the usual limits. Raises `UndecidedError`.
        """
        import z3

        space, claim = self.space, proposition & self.space.assumed
        claim &= every(space.facts(claim.factors))
        zeros = space.relations(claim.factors)
        factors = [*claim.factors, *zeros]
        fixed = dict.fromkeys(self.scaled_away(factors), fmpq(1))
        reduced = {f: with_values(f.polynomial, fixed) for f in factors}
        if space.deadline.passed or not all(map(_is_small, reduced.values())):
            raise UndecidedError
        free = sorted({k for part in reduced.values() for k in space.ring.involved(part)})
        solver = z3.Tactic("qfnra-nlsat", self._context).solver()
        seconds = min(effort * _SECONDS, space.deadline.remaining / 2)
        solver.set(rlimit=int(effort * _STEPS), timeout=max(1, int(1000 * seconds)))
        solver.from_string(_script(claim, zeros, reduced, free, space.positive))
        answer = solver.check()
        if answer == z3.unknown:
            raise UndecidedError
        if answer == z3.unsat:
            return None
        model = solver.model()
        values = {k: model.eval(z3.Real(f"g{k}", self._context), True) for k in free}
        return fixed | {k: _rational(value) for k, value in values.items()}

    def scaled_away(self, factors: Sequence[Factor]) -> list[int]:
        """Positive unknowns that a change of units makes 1, with no change of any factor's sign.

        The units must scale all the terms of a factor alike. In echelon form, the differences of
        their exponents leave those columns without a pivot whose scales can be chosen freely.
        """
        space = self.space
        rows = {
            tuple(int(a - b) for a, b in zip(powers, monomials[0], strict=True))
            for monomials in (factor.polynomial.monoms() for factor in factors)
            for powers in monomials[1:]
        }
        involved = {k for factor in factors for k in space.ring.involved(factor.polynomial)}

        def preference(k: int) -> tuple[bool, int, int]:
            return k in space.positive, sum(int(f.polynomial.degrees()[k]) for f in factors), k

        columns = sorted(involved, key=preference)
        pivots = set()
        if rows:
            echelon, rank = fmpq_mat([[row[k] for k in columns] for row in sorted(rows)]).rref()
            for row in echelon.tolist()[:rank]:
                pivots.add(next(k for k, entry in zip(columns, row, strict=True) if entry != 0))
        return [k for k in columns if k not in pivots and k in space.positive]


def _is_small(polynomial: Polynomial) -> bool:
    return len(polynomial) <= _MOST_TERMS and polynomial.total_degree() <= _HIGHEST_DEGREE


def _rational(value: Any) -> fmpq:
    exact = value.approx(_DIGITS) if hasattr(value, "approx") else value
    return fmpq(exact.numerator_as_long(), exact.denominator_as_long())


def _script(
    claim: Proposition,
    zeros: Sequence[Factor],
    polynomials: Mapping[Factor, Polynomial],
    free: Sequence[int],
    positive: set[int],
) -> str:
    """In SMT-LIB, which z3 reads many times faster than Python can build its terms."""
    labels = {factor: f"f{k}" for k, factor in enumerate(polynomials)}

    def written(node: Proposition) -> str:
        if node.factor:
            return f"(> {labels[node.factor]} 0)"
        if not node.parts:
            return "true" if node.operator == "and" else "false"
        return f"({node.operator} {' '.join(map(written, node.parts))})"

    lines = [f"(declare-const g{k} Real)" for k in free]
    lines += [f"(assert (> g{k} 0))" for k in free if k in positive]
    for factor, label in labels.items():
        lines.append(f"(define-fun {label} () Real {_term(polynomials[factor])})")
        lines += [f"(assert (= {label} 0))"] if factor in zeros else []
        lines += [f"(assert (or (> {label} 0) (< {label} 0)))"] if factor in claim.factors else []
    return "\n".join([*lines, f"(assert {written(claim)})"])


def _term(polynomial: Polynomial) -> str:
    terms = []
    for powers, coefficient in polynomial.terms():
        size = f"(/ {abs(coefficient.p)}.0 {coefficient.q}.0)"
        factors = "".join(f" g{k}" * int(power) for k, power in enumerate(powers))
        terms.append(f"(* {size if coefficient > 0 else f'(- {size})'} 1.0{factors})")
    return f"(+ 0.0 {' '.join(terms)})"
