"""The local thresholds and equilibrium branches of a rational family.

Thresholds are found in exact and ball arithmetic. Floats only report them, and draw the branches.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cmp_to_key
from itertools import pairwise

import numpy as np

from core.algebra.numbers import Exact, compare, real_roots
from core.algebra.polynomials import Polynomial
from core.algebra.reals import to_float
from core.claims import Certainty, Notice
from core.flow.chart import Array
from core.model.evaluation import ARRAYS, evaluate
from core.model.radicals import closed_form
from core.regimes.branches import clustered_at_ends, equilibrium_branch
from core.regimes.elimination import Elimination, roots_in_u
from core.regimes.events import Moment, Signature
from core.regimes.family import Family, simple_value
from core.regimes.halves import (
    Critical,
    Sides,
    TooFarError,
    branch_names,
    clear_distance,
    solve_sides,
)
from core.regimes.limits import Limits, Meeting, find_limits
from core.regimes.results import Branch, Findings, LocalNotice, Threshold
from core.regimes.results import ThresholdKind as Kind
from core.regimes.sheets import NotEliminatedError, Sheet

# Where a check fails, the sides are solved once more, this many bits nearer.
_NEARER_BITS = 320
_POINTS_PER_BRANCH = 41


def local_findings(family: Family) -> Findings:
    """Raises `NotEliminatedError`."""
    elimination = Elimination(family)
    everywhere = [
        Critical(root, factor)
        for factor in elimination.critical
        for root in real_roots(factor.coeffs())
    ]
    inside = [
        c for c in everywhere if compare(family.low, c.value) <= 0 <= compare(family.high, c.value)
    ]
    rising, found = cmp_to_key(compare), Findings()
    for critical in sorted(inside, key=lambda c: rising(c.value)):
        if family.deadline.passed:
            start = to_float(critical.value)
            message = f"The time ran out; values from {start:.6g} up were not searched."
            found.warnings.append(LocalNotice("budget", message, start, family.ends[1]))
            return found
        others = [other.value for other in everywhere if other is not critical]
        found.thresholds += _thresholds(family, elimination, critical, others)
    for sheet in elimination.sheets:
        cuts = {t.value for t in found.thresholds}
        if sheet.curve.degrees()[0] > 1:  # its roots may change in number, unseen in the domain
            cuts |= {to_float(critical.value) for critical in inside}
        for lower, upper in (
            () if family.deadline.passed else pairwise(sorted({*family.ends, *cuts}))
        ):
            found.branches += _branches(family, elimination, sheet, lower, upper)
    if elimination.has_curves:
        message = "A curve of equilibria persists; changes along it were not searched for."
        found.warnings.append(Notice("curves-not-followed", message))
    return found


def _thresholds(
    family: Family, elimination: Elimination, critical: Critical, others: Sequence[Exact]
) -> list[Threshold]:
    value = critical.value
    form = closed_form(value)
    ways_in_range = [way for way, end in ((-1, family.low), (1, family.high)) if value != end]
    if elimination.is_undefined_at(critical.minimal):
        moment = Moment(to_float(value), Certainty.PROVED, (), form)
        undefined = moment.threshold(Kind.DEGENERATE, None, "The equations are undefined here.")
        return [undefined] if len(ways_in_range) == 2 else []
    clear = clear_distance(family, value, others)
    for bits in (clear, clear + _NEARER_BITS):
        with suppress(TooFarError):
            sides = solve_sides(family, elimination, critical, bits)
            limits = find_limits(family, elimination, critical, sides)
            break
    else:
        raise NotEliminatedError
    moment = Moment(
        value=to_float(value),
        certainty=Certainty.PROVED if sides.are_exact else Certainty.NUMERICAL,
        equilibria=tuple(meeting.equilibrium for meeting in limits.meetings),
        exact=form,
    )
    found = []
    for meeting in limits.meetings:
        if not elimination.may_be_on_curve((*meeting.equilibrium.coordinates, value)):
            found += _at_equilibrium(moment, meeting, value)
    return [*found, *_away_from_equilibria(moment, sides, limits, ways_in_range)]


def _at_equilibrium(moment: Moment, meeting: Meeting, value: Exact) -> list[Threshold]:
    at, halves = meeting.equilibrium, meeting.halves
    signatures: dict[int, list[Signature]] = {-1: [], 1: []}
    for half, name in zip(halves, branch_names(halves, at.coordinates, value), strict=True):
        signatures[half.way].append(Signature.of(half.equilibrium, name))
    return moment.events(at, before=signatures[-1], after=signatures[1], shown=meeting.proved)


def _away_from_equilibria(
    moment: Moment, sides: Sides, limits: Limits, ways_in_range: Sequence[int]
) -> Iterator[Threshold]:
    """A curve of equilibria at this value alone, and branches that end in a pole or at infinity."""
    persists = sides.before.has_curves and sides.after.has_curves
    poles = [(half, limit) for half, limit in limits.at_poles if half.way in ways_in_range]
    if limits.curves and not persists:
        equation = limits.curves[0].equation
        subject = "Every state" if equation == "0 = 0" else f"Every point of {equation}"
        yield moment.threshold(Kind.DEGENERATE, None, f"{subject} is at rest.")
    elif poles:
        half, limit = poles[0]
        point = dict(zip(half.equilibrium.point, map(to_float, limit), strict=True))
        summary = "An equilibrium runs into a point where the equations are undefined."
        yield moment.threshold(Kind.DEGENERATE, point, summary, shown=limits.solved)
    escaping = (half for half in sides.halves if half.limit is None)
    if any(half.equilibrium.feasible and half.way in ways_in_range for half in escaping):
        yield moment.escape()


def _branches(
    family: Family, elimination: Elimination, sheet: Sheet, lower: float, upper: float
) -> Iterator[Branch]:
    """Between critical values a sheet's real roots keep their number and their order."""
    sample = simple_value(lower, upper)
    count = roots_in_u(elimination.ring, sheet, sample)
    if not count or (setting := family.at(sample)) is None:
        return
    values = np.append(clustered_at_ends(lower, upper, _POINTS_PER_BRANCH), to_float(sample))

    def at(polynomial: Polynomial, u: Array | float = 0.0) -> Array:
        arguments = {family.system.variables[0]: u, family.parameter: values}
        return np.asarray(
            evaluate(elimination.forms.expression(polynomial), arguments, ARRAYS) + 0 * values
        )

    coefficients = [at(part) for part in elimination.ring.in_powers_of(sheet.curve, 0)]
    for u in _real_roots(coefficients, count):
        states = np.array([at(top, u) / at(sheet.bottom, u) for top in sheet.tops])
        if branch := equilibrium_branch(setting, states[:, -1], values[:-1], states[:, :-1]):
            yield branch


def _real_roots(coefficients: Sequence[Array], count: int) -> Array:
    """A row for each of the `count` real roots, in rising order, by companion matrices."""
    degree = len(coefficients) - 1
    companions = np.tile(np.eye(degree, k=-1), (len(coefficients[0]), 1, 1))
    companions[:, :, -1] = np.nan_to_num(
        -np.transpose(coefficients[:-1]) / coefficients[-1][:, None], posinf=0, neginf=0
    )
    roots = np.linalg.eigvals(companions)
    nearest = np.take_along_axis(roots, np.abs(roots.imag).argsort(axis=1)[:, :count], axis=1)
    return np.asarray(np.sort(nearest.real, axis=1).T)
