"""The halves of branches that run to a critical value from either side, and where each ends.

Between critical values the equilibria form continuous branches, along which no sign of the
linearization changes. So one exact solution on each side, with no other critical value between,
speaks for that side right up to the value.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import count

from flint import arb, fmpq, fmpq_poly

from core.algebra.numbers import BALL_BITS, Algebraic, Exact
from core.algebra.precision import working_precision
from core.algebra.reals import Real, ball, is_exact, simplest_between
from core.equilibria.results import Equilibrium
from core.equilibria.zeros import Point
from core.regimes.elimination import Elimination
from core.regimes.family import Family
from core.regimes.shadows import Shadow
from core.stability.setting import Setting

# At a distance of 2^-160, even a triple point is enclosed to the accuracy of a float.
_USUAL_BITS = 160
# Balls carry this many bits beyond the distance to the critical value.
_GUARD_BITS = 96


class TooFarError(Exception):
    """The sides are not near enough to the critical value for a check to succeed."""


@dataclass(frozen=True)
class Critical:
    """A critical value, with its minimal polynomial."""

    value: Exact
    minimal: fmpq_poly


@dataclass(frozen=True)
class Half:
    """The branch through `equilibrium`, at the value `beside`: below if `way` is -1, else above.

    `limit` encloses its end, and is None if that is at infinity.
    """

    way: int
    beside: fmpq
    equilibrium: Equilibrium
    shadows: tuple[Shadow, ...]
    limit: Point | None


@dataclass(frozen=True)
class Sides:
    before: Setting
    after: Setting
    halves: tuple[Half, ...]

    @property
    def are_exact(self) -> bool:
        return self.before.found.window is None and self.after.found.window is None


def clear_distance(family: Family, value: Exact, others: Sequence[Exact]) -> int:
    """Bits such that no other critical value lies as near as the sides, or any nearer ones, do."""

    def is_clear(bits: int) -> bool:
        with working_precision(2 * (bits + _GUARD_BITS)):
            reach = _fine_ball(value, bits) + arb(0, 1) * 4 * _step(family, value, bits)
            return not any(reach.overlaps(_fine_ball(other, bits)) for other in others)

    return next(filter(is_clear, count(_USUAL_BITS, _USUAL_BITS)))


def solve_sides(family: Family, elimination: Elimination, critical: Critical, bits: int) -> Sides:
    """At a relative distance of about 2^-bits from the value. Raises `TooFarError`."""
    center, step = _fine_ball(critical.value, bits), _step(family, critical.value, bits)
    if not center.rad().fmpq() < step:
        raise TooFarError
    middle, settings, halves = center.mid().fmpq(), [], []
    for way in (-1, 1):
        beside = simplest_between(*sorted((middle + way * step, middle + 2 * way * step)))
        if (setting := family.solve(beside)) is None:
            raise TooFarError
        with working_precision(2 * (bits + _GUARD_BITS)):
            span = center.union(arb(beside))
            for equilibrium in setting.found.equilibria:
                if not elimination.may_be_on_curve((*equilibrium.coordinates, beside)):
                    shadows = _shadows(elimination, equilibrium.coordinates, beside, bits)
                    limit = _limit(equilibrium.coordinates, shadows, span, critical.minimal, bits)
                    halves.append(Half(way, beside, equilibrium, shadows, limit))
        settings.append(setting)
    return Sides(before=settings[0], after=settings[1], halves=tuple(halves))


def _step(family: Family, value: Exact, bits: int) -> fmpq:
    size, width = abs(_fine_ball(value, bits).mid().fmpq()), family.high - family.low
    return fmpq(1, 2**bits) * (size if 0 < size < width else width)


def _fine_ball(value: Real, bits: int) -> arb:
    accuracy = max(bits + _GUARD_BITS, BALL_BITS)
    with working_precision(accuracy):
        return value.ball(accuracy) if isinstance(value, Algebraic) else arb(value)


def _shadows(elimination: Elimination, point: Point, value: fmpq, bits: int) -> tuple[Shadow, ...]:
    """Each coordinate of a branch stays on one shadow, which is known if no other fits here."""
    found = []
    for x, candidates in zip(point, elimination.shadows, strict=True):
        fitting = [s for s in candidates if not s.sign_at(_fine_ball(x, bits), value)]
        if len(fitting) > 1:
            fitting = [s for s in fitting if not s.sign_at(x, value)]
        if len(fitting) != 1:
            raise TooFarError
        found += fitting
    return tuple(found)


def _limit(
    point: Point, shadows: Sequence[Shadow], span: arb, minimal: fmpq_poly, bits: int
) -> Point | None:
    limit: list[Real] = []
    for x, shadow in zip(point, shadows, strict=True):
        start = _fine_ball(x, bits)
        if shadow.escapes(start, span, minimal, bits):
            return None
        if (end := x if shadow.is_constant else shadow.enclosure(start, span, bits)) is not None:
            limit.append(end)
    if len(limit) < len(point):
        raise TooFarError
    return tuple(limit)


def tightest(limits: Sequence[Point]) -> Point:
    """The best of several enclosures of one point."""
    return tuple(
        min(column, key=lambda x: (not is_exact(x), ball(x).rad()))
        for column in zip(*limits, strict=True)
    )


def branch_names(halves: Sequence[Half], limit: Point, value: Exact) -> Sequence[Hashable]:
    """For two halves on each side of one limit: names shared by those that continue each other.

    Either the two branches have different shadows, or their one shadow has a plain crossing,
    through which ∂f/∂x changes sign along each branch. The names are None if neither is shown.
    """
    names: Sequence[Hashable]
    for k, x in enumerate(limit if len(halves) == 4 else ()):
        shadows = [half.shadows[k] for half in halves]
        names = [str(shadow.curve) for shadow in shadows]
        if len(set(names)) == 1 and shadows[0].has_indefinite_hessian(ball(x), ball(value)):
            slopes = [shadows[0].sign_at(h.equilibrium.coordinates[k], h.beside, k) for h in halves]
            names = [slope and slope * h.way for slope, h in zip(slopes, halves, strict=True)]
        early, late = (
            {name for name, half in zip(names, halves, strict=True) if name and half.way == way}
            for way in (-1, 1)
        )
        if len(early) == 2 and early == late:
            return names
    return [None] * len(halves)
