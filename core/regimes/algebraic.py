"""The local thresholds and equilibrium branches of a rational family, exactly."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import pairwise

import numpy as np
from flint import arb, fmpq

from core.algebra.numbers import Exact, real_roots
from core.algebra.polynomials import Polynomial
from core.algebra.reals import ball, field_degree, sign, simplest_between, to_float
from core.claims import Certainty, Notice
from core.equilibria.results import Equilibrium
from core.flow.chart import Array
from core.model.evaluation import ARRAYS, evaluate
from core.model.printing import exact_text
from core.model.radicals import closed_form
from core.regimes.branches import clustered_at_ends, equilibrium_branch
from core.regimes.elimination import Elimination, Sheet, roots_in_u
from core.regimes.events import Germ, Moment
from core.regimes.family import Family, simple_value
from core.regimes.results import Branch, Findings, Threshold
from core.regimes.results import ThresholdKind as Kind
from core.stability.results import State
from core.stability.setting import Setting

# The system is solved exactly at this relative distance on either side of a critical value. Even
# an equilibrium that moves like the eighth root of it is then within `_NEAR` of its limit.
_BESIDE, _NEAR = fmpq(1, 2**160), 1e-5
_SOLVABLE_DEGREE, _BLUR = 4, 1e-30
_POINTS_PER_BRANCH = 41


def local_findings(family: Family) -> Findings:
    """Raises `NotEliminatedError`."""
    elimination = Elimination(family)
    roots = (root for factor in elimination.critical for root in real_roots(factor.coeffs()))
    inside = (r for r in roots if sign(r - family.low) != -1 and sign(family.high - r) != -1)
    values, found = sorted(inside, key=to_float), Findings()
    for value in values:
        if family.deadline.passed:
            message = f"The time ran out; values from {to_float(value):.6g} up were not searched."
            found.warnings.append(Notice("budget", message))
            return found
        found.thresholds += _events(family, value)
    for sheet in elimination.sheets:
        cuts = {t.value for t in found.thresholds}
        if sheet.curve.degrees()[0] > 1:  # its roots may change in number, unseen in the domain
            cuts |= set(map(to_float, values))
        for lower, upper in (
            () if family.deadline.passed else pairwise(sorted({*family.ends, *cuts}))
        ):
            found.branches += _branches(family, elimination, sheet, lower, upper)
    if elimination.has_curves:
        message = "A curve of equilibria persists; changes along it were not searched for."
        found.warnings.append(Notice("curves-not-followed", message))
    return found


def _beside(value: Exact, way: int, width: fmpq) -> fmpq:
    middle = value if isinstance(value, fmpq) else ball(value).mid().fmpq()
    step = way * _BESIDE * min(abs(middle) or width, width)
    return simplest_between(*sorted((middle + step, middle + 2 * step)))


def _events(family: Family, value: Exact) -> list[Threshold]:
    sides = [family.solve(_beside(value, way, family.high - family.low)) for way in (-1, 1)]
    before, after = sides
    if before is None or after is None:
        return []
    in_range = [value != family.low, value != family.high]
    if isinstance(value, fmpq):
        here = family.at(value)
    else:
        here = family.solve(value) if field_degree(value) <= _SOLVABLE_DEGREE else None
        if here is None or here.found.window is not None:
            here = _limit_of(family, value, before, after)
    form = closed_form(value)
    proved = all(s.found.window is None for s in (before, after))
    moment = Moment(
        to_float(value),
        Certainty.PROVED if proved else Certainty.NUMERICAL,
        tuple(here.feasible) if here else (),
        exact_text(form) if form else None,
    )
    if here is None:
        undefined = moment.threshold(Kind.DEGENERATE, None, "The equations are undefined here.")
        return [undefined] if all(in_range) else []
    (early, lost_early), (late, lost_late) = (_matched(here, side) for side in (before, after))
    found = [
        threshold
        for index, equilibrium in enumerate(here.found.equilibria)
        if equilibrium.feasible
        for threshold in moment.events(equilibrium, early[index], late[index])
    ]
    lost = [
        e
        for side, counts in zip((lost_early, lost_late), in_range, strict=True)
        if counts
        for e in side
    ]
    far = [e for e in lost if _size(here, e) > 1 / _NEAR]
    if here.has_curves and not (before.has_curves and after.has_curves):
        summary = f"Every point of {here.found.curves[0].equation} is at rest."
        found.append(moment.threshold(Kind.DEGENERATE, None, summary))
    elif len(far) < len(lost) and not here.has_curves:
        point = next(e.point for e in lost if e not in far)
        summary = "An equilibrium runs into a point where the equations are undefined."
        found.append(moment.threshold(Kind.DEGENERATE, _rounded(here, point), summary))
    return [*found, moment.escape()] if far else found


def _limit_of(family: Family, value: Exact, before: Setting, after: Setting) -> Setting:
    """The system at the value, from its two sides, where solving it exactly would take too long."""
    clusters: list[list[Equilibrium]] = []
    for near in (*before.found.equilibria, *after.found.equilibria):
        if _size(before, near) < 1 / _NEAR:
            home = next((c for c in clusters if _gap(before, c[0], near) < _NEAR**2), None)
            if home is None:
                clusters.append(home := [])
            home.append(near)
    limits = []
    for cluster in sorted(clusters, key=lambda c: [*c[0].point.values()]):
        columns = zip(*(member.coordinates for member in cluster), strict=True)
        point = [
            c[0]
            if all(isinstance(z, fmpq) and z == c[0] for z in c)
            else reduce(arb.union, map(ball, c))
            for c in columns
        ]
        limits.append(family.blurred(ball(value).mid().fmpq(), point, before.scales.sizes, _BLUR))
    return replace(before, found=replace(before.found, equilibria=tuple(filter(None, limits))))


def _gap(here: Setting, first: Equilibrium, second: Equilibrium) -> float:
    columns = zip(first.point.values(), second.point.values(), here.scales.sizes, strict=True)
    return max(abs(a - b) / (size + abs(b)) for a, b, size in columns)


def _rounded(here: Setting, point: State) -> State:
    sizes = here.scales.sizes
    return {
        n: v if abs(v) > _NEAR * s else 0.0 for (n, v), s in zip(point.items(), sizes, strict=True)
    }


def _size(here: Setting, equilibrium: Equilibrium) -> float:
    return float(np.abs(np.divide([*equilibrium.point.values()], here.scales.sizes)).max())


def _matched(here: Setting, side: Setting) -> tuple[list[list[Germ]], list[Equilibrium]]:
    """For each equilibrium here, those beside it that tend to it; and the feasible rest."""
    germs: list[list[Germ]] = [[] for _ in here.found.equilibria]
    lost = []
    for equilibrium in side.found.equilibria:
        gaps = [_gap(here, equilibrium, limit) for limit in here.found.equilibria]
        if gaps and min(gaps) < _NEAR:
            germs[gaps.index(min(gaps))].append(Germ.of(equilibrium))
        elif equilibrium.feasible:
            lost.append(equilibrium)
    return germs, lost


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
