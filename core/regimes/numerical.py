"""The local thresholds and equilibrium branches of any family, from its continued paths."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np
from flint import arb, fmpq

from core.algebra.reals import Real, ball, to_float
from core.claims import Certainty, Notice
from core.equilibria.newton import Equations
from core.equilibria.results import Equilibrium
from core.flow.chart import Array
from core.regimes.branches import equilibrium_branch
from core.regimes.continuation import INFINITE, Axes, LostError
from core.regimes.events import Moment, Signature
from core.regimes.family import Family, simple_value
from core.regimes.paths import SAME, Path, find_paths
from core.regimes.results import Branch, Findings, Threshold, ThresholdKind

# Signatures are read this far along a path from an event, in working coordinates.
BESIDE = 1e-4
# A point this near a curve is on it: ten times what Newton's method may leave.
_ON_CURVE = 1e-9
# The relative radius of a point that is known to the last digit of a float, and of a polished one.
FLOAT_RADIUS, POLISHED_RADIUS = 1e-15, 1e-25
# A path that ends with the parameter moving this slowly, beyond this size, is leaving for infinity.
_STATIONARY, _LARGE = 1e-6, 2.0
_ESCAPE_DIGITS = 10
# asinh of 1e5: farther out, along an escaping path, rounding changes signs.
_ON_THE_WAY_OUT = 12.2


@dataclass(frozen=True)
class Mark:
    """A point of a path, after its point number `after`, at which gauge `gauge` changes sign."""

    path: Path
    after: int
    z: Array
    gauge: int

    @property
    def residual(self) -> float:
        return abs(self.path.gauges.value(self.gauge, self.path.curve.axes.values(self.z)))

    def repeats(self, other: "Mark") -> bool:
        """Where two curves cross, each marks the crossing, and only roughly."""
        reach = BESIDE if self.gauge == other.gauge else SAME * 10
        return bool(np.abs(self.z - other.z).max() < reach)


def local_findings(family: Family) -> Findings:
    paths, axes, complete = find_paths(family)
    found, marks = Findings(), [mark for path in paths for mark in marks_on(path)]
    found.thresholds += _thresholds(family, paths, axes, distinct_places(marks))
    found.thresholds += distinct_escapes(family, paths)
    for path in paths:
        found.branches += branches_along(family, path, [m for m in marks if m.path is path])
    if family.deadline.passed:
        message = "The time ran out; some branches of equilibria were not followed."
        found.warnings.append(Notice("budget", message))
    elif not complete:
        message = "It could not be proved that every branch of equilibria was found."
        found.warnings.append(Notice("incomplete-search", message))
    return found


def distinct_places(marks: Sequence[Mark]) -> list[Mark]:
    """One mark for each place within the range."""
    places: list[Mark] = []
    for mark in sorted(marks, key=lambda m: (m.gauge, m.residual)):
        inside = (
            np.abs(mark.z[:-1]).max() < _ON_THE_WAY_OUT and -(SAME**2) < mark.z[-1] < 1 + SAME**2
        )
        if inside and not any(map(mark.repeats, places)):
            places.append(mark)
    return places


def distinct_escapes(family: Family, paths: list[Path]) -> list[Threshold]:
    found: list[Threshold] = []
    for path in paths:
        for escape in _escapes(family, path, paths):
            if all(abs(t.value - escape.value) > SAME * path.curve.axes.width for t in found):
                found.append(escape)
    return found


def _thresholds(
    family: Family, paths: list[Path], axes: Axes, places: list[Mark]
) -> Iterator[Threshold]:
    explained: list[Array] = []
    for mark in places:
        events = [] if family.deadline.passed else _events(family, paths, axes, mark)
        if any(np.abs(mark.z - z).max() < BESIDE for z in explained):
            # Its signatures lie astride the other event, which is the change that they cannot name.
            events = [event for event in events if event.kind is not ThresholdKind.DEGENERATE]
        explained += [mark.z] if events else []
        yield from events


def marks_on(path: Path) -> Iterator[Mark]:
    signs = np.array([path.signs(z) for z in path.points])
    for gauge, column in enumerate(signs.T):
        for before, after in pairwise(np.flatnonzero(column).tolist()):
            if column[before] != column[after] and after - before <= 2:

                def test(z: Array, gauge: int = gauge) -> float:
                    return path.gauges.value(gauge, path.curve.axes.values(z))

                z = path.curve.zero_between(test, path.points[before], path.points[after])
                yield Mark(path, before, z, gauge)


def halves_through(paths: list[Path], z: Array) -> list[tuple[Path, Array, tuple[int, int]]]:
    """A point on each half of every path through `z`, with a name that the two halves share."""
    halves: list[tuple[Path, Array, tuple[int, int]]] = []
    for number, path in enumerate(paths):
        starts, chords = path.points[:-1], np.diff(path.points, axis=0)
        lengths = np.linalg.norm(chords, axis=1)
        if not len(chords):
            continue
        shares = (((z - starts) * chords).sum(axis=1) / lengths**2).clip(0, 1)
        gaps = np.linalg.norm(starts + shares[:, None] * chords - z, axis=1)
        near = np.flatnonzero(gaps < lengths / 20)
        # A path that crosses itself passes twice, in separate runs of steps.
        passes = np.cumsum(np.diff(near, prepend=near[:1]) > 1).tolist()
        for (k, passing), way in product(zip(near, passes, strict=True), (1, -1)):
            with suppress(LostError):
                direction = way * chords[k] / lengths[k]
                beside = path.curve.corrected(z + BESIDE * direction, direction)
                signature = path.gauges.signature(path.signs(beside))
                # In a narrow range all paths are nearly parallel, so nearness alone is no proof.
                new = not any(
                    np.abs(beside - other).max() < BESIDE / 4
                    and known.curve.distance(beside) < _ON_CURVE
                    for known, other, _ in halves
                )
                if signature and new and np.linalg.norm(beside - z) < 1.2 * BESIDE:
                    halves.append((path, beside, (number, passing)))
    return halves


def _signatures(paths: list[Path], z: Array) -> tuple[list[Signature], list[Signature]]:
    """Of the halves through `z`, by the side of the parameter that they run to."""
    halves = [
        (beside, replace(signature, branch=branch))
        for path, beside, branch in halves_through(paths, z)
        if (signature := path.gauges.signature(path.signs(beside)))
    ]
    return [g for h, g in halves if h[-1] < z[-1]], [g for h, g in halves if h[-1] >= z[-1]]


def _events(family: Family, paths: list[Path], axes: Axes, mark: Mark) -> list[Threshold]:
    before, after = _signatures(paths, mark.z)
    if not any(signature.feasible for signature in (*before, *after)):
        return []
    guess = axes.values(mark.z)
    equations = [*mark.path.curve.functions, mark.path.gauges.expressions[mark.gauge]]
    sizes = axes.stretch(mark.z).tolist()
    zero = Equations(equations, family.names, {}).polish(guess, sizes)
    if zero and np.abs(axes.coordinates([*map(to_float, zero.point)]) - mark.z).max() < BESIDE:
        place, radius = zero.point, POLISHED_RADIUS
    else:
        place, radius = tuple(map(arb, guess)), FLOAT_RADIUS
    *point, value = place
    exact = value if isinstance(value, fmpq) else ball(value).mid().fmpq()
    own = family.blurred(exact, point, sizes, radius)
    others = equilibria_at(family, paths, exact, apart_from=mark.z)
    if own is None or not own.feasible:
        return []
    equilibria = sorted([own, *others], key=lambda e: [*e.point.values()])
    clamped = min(max(to_float(exact), family.ends[0]), family.ends[1])
    return Moment(clamped, Certainty.NUMERICAL, tuple(equilibria)).events(own, before, after)


def equilibria_at(
    family: Family, paths: list[Path], value: fmpq, apart_from: Array
) -> list[Equilibrium]:
    seen, found = [apart_from], []
    for path in paths:
        axes = path.curve.axes
        for z in path.at((to_float(value) - axes.low) / axes.width):
            signature = path.gauges.signature(path.signs(z))
            if (
                not signature
                or not signature.feasible
                or any(np.abs(z - o).max() < BESIDE for o in seen)
            ):
                continue
            seen.append(z)
            guess, sizes = axes.values(z)[:-1], axes.stretch(z)[:-1].tolist()
            equations = Equations(
                path.curve.functions, family.system.variables, {family.parameter: value}
            )
            zero = equations.polish(guess, sizes)
            point: list[Real] = list(zero.point if zero else map(arb, guess))
            found.append(family.blurred(value, point, sizes, POLISHED_RADIUS))
    return [equilibrium for equilibrium in found if equilibrium]


def _escapes(family: Family, path: Path, paths: list[Path]) -> Iterator[Threshold]:
    for end, inner in ((0, 1), (-1, -2)) if len(path.points) > 1 else ():
        z, chord = path.points[end], path.points[end] - path.points[inner]
        size, signature = np.abs(z[:-1]).max(), path.gauges.signature(path.signs(z))
        stalled = size > _LARGE and abs(chord[-1]) < _STATIONARY * np.linalg.norm(chord)
        if (
            signature
            and signature.feasible
            and -SAME < z[-1] < 1 + SAME
            and (size > INFINITE or stalled)
        ):
            # What is left of the way is of the order of the last step, so fewer digits are true.
            axes = path.curve.axes
            digits = _ESCAPE_DIGITS - math.floor(math.log10(axes.width))
            value = float(np.clip(round(axes.values(z)[-1], digits), *family.ends)) + 0.0
            others = [other for other in paths if other is not path]
            equilibria = equilibria_at(family, others, fmpq(*value.as_integer_ratio()), z)
            yield Moment(value, Certainty.NUMERICAL, tuple(equilibria)).escape()


def branches_along(
    family: Family, path: Path, marks: list[Mark], solved: Sequence[fmpq] = ()
) -> Iterator[Branch]:
    """The path is cut at its marks and at the ends of the range.

    A piece takes its stability from one of the values already `solved`, if it spans one.
    """
    axes, points = path.curve.axes, path.points
    cuts = [(mark.after, mark.z) for mark in marks]
    cuts += [*path.crossings(0.0), *path.crossings(1.0)]
    turns = np.flatnonzero(np.diff(np.sign(np.diff(points[:, -1])))) + 1
    cuts += [(k, points[k]) for k in turns.tolist() if all(abs(k - m.after) > 1 for m in marks)]
    cuts.sort(key=lambda cut: (cut[0], float(np.linalg.norm(cut[1] - points[cut[0]]))))
    for (first, start), (last, end) in pairwise(
        [(0, points[0]), *cuts, (len(points) - 2, points[-1])]
    ):
        piece = Path(path.curve, path.gauges, np.array([start, *points[first + 1 : last + 1], end]))
        rows = np.array([axes.values(z) for z in piece.points]).T
        low, high = rows[-1].min(), rows[-1].max()
        if high - low < SAME**2 * axes.width or not 0 < piece.points[:, -1].mean() < 1:
            continue
        sample = next((v for v in solved if low < to_float(v) < high), simple_value(low, high))
        z = next(piece.at((to_float(sample) - axes.low) / axes.width))
        signature = path.gauges.signature(path.signs(z))
        setting = (
            family.at(sample)
            if signature and signature.feasible and not family.deadline.passed
            else None
        )
        if setting and (
            branch := equilibrium_branch(
                setting, np.array(axes.values(z)[:-1]), rows[-1], rows[:-1]
            )
        ):
            yield branch
