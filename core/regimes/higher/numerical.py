"""The local thresholds of any larger family, from the marks on its continued paths."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import numpy as np
from flint import acb, acb_poly, arb, arb_mat, fmpq

from core.algebra.reals import Real, ball, rational, to_float
from core.claims import Certainty
from core.equilibria.newton import Equations
from core.model.evaluation import evaluate
from core.regimes.events import Moment
from core.regimes.family import Family
from core.regimes.higher.events import Side, thresholds_at
from core.regimes.higher.paths import Paths, SpectralGauges
from core.regimes.numerical import (
    BESIDE,
    FLOAT_RADIUS,
    POLISHED_RADIUS,
    Mark,
    distinct_escapes,
    distinct_places,
    equilibria_at,
    halves_through,
)
from core.regimes.results import Threshold

# The secant method starts with a step of this many natural sizes, and stops at the second.
_FIRST_STEP, _LAST_STEP = 1e-9, 1e-32
_SECANT_STEPS = 12
# Enough for a double eigenvalue, where Newton's method gains a bit a step.
_ROOT_STEPS = 100


def thresholds_on(
    paths: Paths, marks: Sequence[Mark], is_settled: Callable[[float], bool]
) -> Iterator[Threshold]:
    family, seen = paths.family, list[Mark]()
    # An edge is found more exactly than an eigenvalue, and a fixed face more exactly than either.
    places = sorted(distinct_places(marks), key=lambda m: (-np.sum(m.z == 0), -m.gauge))
    for mark in places:
        is_new = all(np.abs(mark.z - other.z).max() > BESIDE for other in seen)
        is_new = is_new and not is_settled(paths.axes.values(mark.z)[-1])
        if is_new and not family.deadline.passed and (events := _events(family, paths, mark)):
            seen.append(mark)
            yield from (event for event in events if not is_settled(event.value))
    yield from (t for t in distinct_escapes(family, paths.found) if not is_settled(t.value))


def _events(family: Family, paths: Paths, mark: Mark) -> list[Threshold]:
    axes = paths.axes
    before, after = list[Side](), list[Side]()
    for path, z, branch in halves_through(paths.found, mark.z):
        assert isinstance(path.gauges, SpectralGauges)
        side = path.gauges.side(axes.values(z), axes.sizes, branch)
        (before if z[-1] < mark.z[-1] else after).append(side)
    if not any(s.feasible and not (paths.near_stable and s.unstable) for s in (*before, *after)):
        return []
    polished = _polished(family, mark)
    *point, value = polished or [arb(c) if c else fmpq(0) for c in axes.values(mark.z)]
    exact, radius = ball(value).mid().fmpq(), POLISHED_RADIUS if polished else FLOAT_RADIUS
    own = family.blurred(exact, point, axes.stretch(mark.z).tolist(), radius)
    if own is None or not own.feasible:
        return []
    others = equilibria_at(family, paths.found, exact, apart_from=mark.z)
    equilibria = tuple(sorted([own, *others], key=lambda e: [*e.point.values()]))
    moment = Moment(float(np.clip(to_float(exact), *family.ends)), Certainty.NUMERICAL, equilibria)
    return thresholds_at(moment, family.system_at(exact), own, (before, after))


def _polished(family: Family, mark: Mark) -> list[Real] | None:
    """The mark in Arb, by the secant method in the coordinate that changes most along the curve."""
    curve, gauges = mark.path.curve, mark.path.gauges
    assert isinstance(gauges, SpectralGauges)
    guess, sizes = curve.axes.values(mark.z), curve.axes.stretch(mark.z).tolist()
    chord = mark.path.points[mark.after + 1] - mark.path.points[mark.after]
    lead, size = int(np.abs(chord).argmax()), len(gauges.variables)
    others = [k for k in range(size + 1) if k != lead]

    def gauge_at(level: fmpq) -> tuple[fmpq, list[Real]]:
        equations = Equations(
            curve.functions, [family.names[k] for k in others], {family.names[lead]: level}
        )
        if not (zero := equations.polish([guess[k] for k in others], [sizes[k] for k in others])):
            raise ArithmeticError
        point: list[Real] = [*zero.point[:lead], level, *zero.point[lead:]]
        state = dict(zip(family.names, map(ball, point), strict=True))
        if mark.gauge >= size:
            height = ball(evaluate(gauges.expressions[mark.gauge - size], state))
        else:
            matrix = arb_mat(
                [[ball(evaluate(s, state)).mid() for s in row] for row in gauges.slopes]
            )
            height = _root_near(
                acb_poly(matrix.charpoly()), gauges.eigenvalues(guess)[mark.gauge]
            ).real
        return height.mid().fmpq(), point

    with suppress(ArithmeticError, ValueError):
        last = rational(guess[lead])
        level, (last_height, _) = last + rational(_FIRST_STEP * sizes[lead]), gauge_at(last)
        for _ in range(_SECANT_STEPS):
            height, point = gauge_at(level)
            step = height * (level - last) / (height - last_height)
            if abs(to_float(step)) < _LAST_STEP * sizes[lead]:
                return [c if c == 0 else ball(c) for c in point]
            if abs(to_float(step)) > BESIDE * sizes[lead]:
                break
            last, last_height, level = level, height, arb(level - step).mid().fmpq()
    return None


def _root_near(polynomial: acb_poly, guess: complex) -> acb:
    root, slope = acb(guess), polynomial.derivative()
    for _ in range(_ROOT_STEPS):
        if (height := polynomial(root)).contains(0):
            break
        root = (root - height / slope(root)).mid()
    return root
