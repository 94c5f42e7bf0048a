"""The local thresholds of a larger rational family, in exact and ball arithmetic.

At each critical value the equilibria are found there and just beside it. A small box round each
holds the branches that tend to it, since the shadows show that none crosses the box's walls.
"""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from flint import arb, fmpq

from core.algebra.numbers import Exact, TooLargeError
from core.algebra.reals import (
    ball,
    field_degree,
    is_exact,
    rational,
    sign,
    simplest_between,
    to_float,
)
from core.claims import Certainty
from core.equilibria.results import Equilibrium
from core.errors import LimitError
from core.model.radicals import closed_form
from core.regimes.events import Moment
from core.regimes.family import Family, simple_value
from core.regimes.higher.elimination import Elimination
from core.regimes.higher.events import Side, invasions, listed, portrait, thresholds_at
from core.regimes.results import Threshold
from core.regimes.results import ThresholdKind as Kind

# The rest of the time is kept for continuation, should the algebra prove too large.
_SHARE_FOR_ALGEBRA = 0.35
# Of a critical value over the rationals. Beyond it, the equilibria there take seconds.
_HIGHEST_DEGREE = 16
# The sides lie this near, as a share of the range or of the way to the next critical value.
_BESIDE = fmpq(1, 2**80)
# A box's radius in natural sizes: wider than the cube root of that, by which a branch may move.
_BOX = 2.0**-18


def settled(family: Family) -> tuple[dict[float, list[Threshold]], bool]:
    """The thresholds at each critical value that algebra could settle, and whether that is all."""
    deadline, found = family.deadline.share(_SHARE_FOR_ALGEBRA), dict[float, list[Threshold]]()
    try:
        elimination = Elimination(family, deadline)
    except (LimitError, ZeroDivisionError):
        return found, False
    left = len(elimination.critical)
    for value in sorted(elimination.critical, key=field_degree):
        if deadline.passed or field_degree(value) > _HIGHEST_DEGREE:
            break
        with suppress(LimitError):
            thresholds = _thresholds(family, elimination, value)
            found.setdefault(to_float(value), []).extend(thresholds)
            left -= 1
    return found, not left


def _beside(family: Family, elimination: Elimination, value: Exact) -> tuple[fmpq, fmpq]:
    gaps = [abs(ball(value) - ball(other)) for other in elimination.critical if other is not value]
    reach = min([family.high - family.low, *(gap.lower().fmpq() for gap in gaps)]) * _BESIDE
    middle = ball(value).mid().fmpq()
    if not ball(value).rad() < reach:
        raise TooLargeError
    return (
        simplest_between(middle - 2 * reach, middle - reach),
        simplest_between(middle + reach, middle + 2 * reach),
    )


def _thresholds(family: Family, elimination: Elimination, value: Exact) -> list[Threshold]:
    """Raises `TooLargeError`."""
    low, high = _beside(family, elimination, value)
    at, early, late = map(family.solve, (value, low, high))
    if early is None or late is None:
        raise TooLargeError
    moment = Moment(
        to_float(value), Certainty.PROVED, tuple(at.feasible if at else ()), closed_form(value)
    )
    ways = [value != family.low, value != family.high]
    if at is None:
        undefined = moment.threshold(Kind.DEGENERATE, None, "The equations are undefined here.")
        return [undefined] if all(ways) else []
    if not all(s.found.complete and s.found.window is None for s in (at, early, late)):
        raise TooLargeError
    sides = [
        [(e, Side.of(e, _branch(elimination, e, v))) for e in setting.found.equilibria]
        for setting, v in ((early, low), (late, high))
    ]
    # Natural sizes may vanish with the parameter, so they are taken from amid the range.
    sizes = (family.at(simple_value(*family.ends)) or early).scales.sizes
    found, span = [], arb(low).union(arb(high))
    boxes = [_Box.round(e, at.found.equilibria, sizes) for e in at.found.equilibria]
    for equilibrium, box in zip(at.found.equilibria, boxes, strict=True):
        inside = [[(e, side) for e, side in own if box.holds(e)] for own in sides]
        before, after = ([side for _, side in own] for own in inside)
        if not equilibrium.feasible or not (before or after or not at.found.curves):
            continue
        if events := thresholds_at(moment, at.system, equilibrium, (before, after)):
            is_proved = (
                all(_is_sure(e) for own in inside for e, _ in own)
                and sum(map(box.holds, at.found.equilibria)) == 1
                and box.is_closed(elimination, span)
                and _is_sure(equilibrium)
            )
            found += [t if is_proved else replace(t, certainty=Certainty.NUMERICAL) for t in events]
    strays = [
        [(e, side) for e, side in own if e.feasible and not any(box.holds(e) for box in boxes)]
        for own in sides
    ]
    if at.has_curves and not (early.has_curves and late.has_curves):
        curve = next(curve for curve in at.found.curves if curve.feasible)
        subject = "Every state" if curve.equation == "0 = 0" else f"Every point of {curve.equation}"
        news = _invasions(*([side for _, side in own] for own in strays))
        return [
            *found,
            moment.threshold(Kind.DEGENERATE, None, " ".join([f"{subject} is at rest.", *news])),
        ]
    seen = [e for own, counts in zip(strays, ways, strict=True) if counts for e, _ in own]
    near = [e for e in seen if not elimination.escapes(e.coordinates, value, span)]
    found += [moment.escape()] if len(near) < len(seen) else []
    changes = len({tuple(portrait([side for _, side in own])) for own in strays}) > 1
    if near and (changes or not at.has_curves):
        end = (
            "a curve of equilibria"
            if at.has_curves
            else "a point where the equations are undefined"
        )
        summary = f"An equilibrium runs into {end}."
        found.append(moment.threshold(Kind.DEGENERATE, near[0].point, summary, shown=False))
    return found


def _is_sure(equilibrium: Equilibrium) -> bool:
    is_exactly_known = (
        all(map(is_exact, equilibrium.coordinates)) and equilibrium.spectrum is not None
    )
    return is_exactly_known and equilibrium.certainty is not Certainty.NUMERICAL


def _branch(elimination: Elimination, equilibrium: Equilibrium, value: fmpq) -> Hashable:
    """The shadows that it lies on, which a branch keeps as it passes through a threshold."""
    return frozenset(
        (index, rank)
        for index, state in enumerate(equilibrium.coordinates)
        for rank, shadow in enumerate(elimination.shadows[index])
        if not sign(elimination.value(shadow, index, state, value))
    )


@dataclass(frozen=True)
class _Box:
    walls: tuple[tuple[float, float], ...]

    @classmethod
    def round(
        cls, own: Equilibrium, every: Sequence[Equilibrium], sizes: Sequence[float]
    ) -> "_Box":
        middle = np.array([*own.point.values()])
        units = np.abs(middle) + sizes
        gaps = (np.abs(([*e.point.values()] - middle) / units).max() for e in every if e is not own)
        reach = units * min([_BOX, *(gap / 4 for gap in gaps)])
        return cls(tuple(zip((middle - reach).tolist(), (middle + reach).tolist(), strict=True)))

    def holds(self, equilibrium: Equilibrium) -> bool:
        pairs = zip(equilibrium.point.values(), self.walls, strict=True)
        return all(low < state < high for state, (low, high) in pairs)

    def is_closed(self, elimination: Elimination, span: arb) -> bool:
        """Whether it is proved that no isolated equilibrium lies on a wall, at any such value."""
        return all(
            sign(elimination.value(shadow, index, rational(wall), span))
            for index, walls in enumerate(self.walls)
            for wall in walls
            for shadow in elimination.shadows[index]
        )


def _invasions(before: Sequence[Side], after: Sequence[Side]) -> Iterator[str]:
    for early in before:
        for late in after:
            if early.branch == late.branch and early.absent == late.absent:
                yield from invasions(early, late, f"the equilibrium without {listed(early.absent)}")
