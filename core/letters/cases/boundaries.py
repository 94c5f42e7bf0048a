"""The equations between cases. What happens on each is found where a line crosses it."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from core.deadline import Deadline
from core.letters.cases.encounters import Encounter
from core.letters.cases.partition import Outcome, Part, Partition
from core.letters.equilibria.lettered import Lettered
from core.letters.equilibria.map_local import MapLocal
from core.letters.equilibria.statuses import Status, Statuses
from core.letters.long_run.ends import End
from core.letters.results import Boundary
from core.letters.signs.arithmetic import TOO_HARD
from core.letters.signs.logic import Factor
from core.letters.signs.space import Inequality
from core.letters.signs.survey import Crossing
from core.letters.wording.phrasing import Comparison, Phrasing
from core.regimes.family import Family
from core.regimes.results import ThresholdKind
from core.regimes.table import local_findings
from core.stability.results import Fate

Pair = tuple[int, int]
Changes = frozenset[object]


@dataclass(frozen=True)
class BoundaryFinder:
    """`parts` are those of the partition, in the order of the cases."""

    statuses: Statuses
    partition: Partition
    parts: Sequence[Part]
    phrasing: Phrasing

    def boundaries(self, deadline: Deadline) -> list[Boundary]:
        found: dict[tuple[Comparison, ThresholdKind | None], set[Pair]] = defaultdict(set)
        is_map = self.statuses.lettered.system.is_map
        for (factor, changes), crossings in self._alike().items():
            crossing = next(iter(crossings.values()))
            kind = None
            with suppress(*TOO_HARD):
                kind = (self._kind_for_map if is_map else self._evident_kind)(crossing, changes)
            if self.statuses.lettered.is_planar and not is_map:
                kind = kind or _kind_along_line(self.statuses.lettered, crossing, deadline)
            sides = self.phrasing.comparison(self._inequality(factor, crossing))
            found[Comparison(sides.left, "=", sides.right), kind] |= crossings.keys()
        printer = self.phrasing.printer
        boundaries = (
            Boundary(
                equation=equation.written(printer.text),
                latex=equation.written(printer.latex),
                formula=printer.text(equation.excess),
                kind=kind,
                between=tuple(sorted(pairs)),
            )
            for (equation, kind), pairs in found.items()
        )
        return sorted(boundaries, key=lambda boundary: boundary.between)

    def _alike(self) -> dict[tuple[Factor, Changes], dict[Pair, Crossing]]:
        """One line will serve all the crossings of a factor at which the same things change."""
        alike: dict[tuple[Factor, Changes], dict[Pair, Crossing]] = defaultdict(dict)
        for crossing, (first, second) in self.partition.between(self.parts):
            before, after = self.parts[first].outcome, self.parts[second].outcome
            if first != second or crossing.factor in self.statuses.critical_factors(before):
                key = crossing.factor, _changes(before, after)
                alike[key].setdefault((first, second), crossing)
        return alike

    def _kind_for_map(self, crossing: Crossing, _: Changes) -> ThresholdKind | None:
        """From the one of Jury's margins that vanishes at a point whose stability changes."""
        before, after = (
            self.partition.outcome_at(p).true for p in (crossing.before, crossing.after)
        )
        points = list(enumerate(self.statuses.lettered.points))
        moved = [local for k, local in points if (Status.FEASIBLE, k) in before ^ after]
        kinds = {
            kind
            for k, local in points
            if isinstance(local, MapLocal)
            and (Status.FEASIBLE, k) in before & after
            and (Status.STABLE, k) in before ^ after
            for kind, margin in local.margins
            if crossing.factor in self.statuses.factors_of([margin])
        }
        if kinds == {ThresholdKind.FOLD}:
            return ThresholdKind.TRANSCRITICAL if len(moved) == 1 else None
        is_pair = len(moved) == 2 and all(
            crossing.before.satisfies(local.point.exists)
            != crossing.after.satisfies(local.point.exists)
            for local in moved
        )
        if is_pair and not kinds:
            return ThresholdKind.FOLD
        return kinds.pop() if len(kinds) == 1 and not moved else None

    def _evident_kind(self, crossing: Crossing, changes: Changes) -> ThresholdKind | None:
        """From what changes, if that leaves no doubt."""
        sides, lettered = (crossing.before, crossing.after), self.statuses.lettered
        before, after = map(self.partition.outcome_at, sides)
        if not changes:
            return ThresholdKind.DEGENERATE
        if all(isinstance(c, End) and c.kind is Fate.UNBOUNDED for c in changes):
            return ThresholdKind.INFINITY
        if before.true == after.true:
            for roots, *found in zip(lettered.roots, before.roots, after.roots, strict=True):
                gained = abs(len(found[0]) - len(found[1]))
                if gained == 2 and roots.is_fold(crossing.factor):
                    return ThresholdKind.FOLD
                if gained == 0 and found[0] != found[1] and roots.is_hopf(crossing.factor):
                    return ThresholdKind.HOPF
        if not lettered.is_planar:
            gained = abs(sum(map(len, before.roots)) - sum(map(len, after.roots)))
            return Encounter(self.statuses, crossing, changes, gained).kind
        for index, local in enumerate(lettered.planar_points):
            if changes == {(Status.STABLE, index)} and not local.diagonal:
                turns = local.point.is_positive(local.determinant)
                poles = (lettered.space.arithmetic.whole(local.trace.denominator),)
                singular = (*turns.factors, *self.statuses.factors_of([local.determinant, *poles]))
                if crossing.factor not in singular and all(p.satisfies(turns) for p in sides):
                    return ThresholdKind.HOPF
        return None

    def _inequality(self, factor: Factor, crossing: Crossing) -> Inequality:
        """One with a square root, if the cases use that in the factor's place."""
        used = (i for part in self.parts for clause in part.condition.clauses for i in clause)
        for inequality in used:
            if inequality.radicand is not None and factor in inequality.holds.factors:
                sides = (crossing.before, crossing.after)
                if len({point.satisfies(inequality.holds) for point in sides}) == 2:
                    return inequality
        return self.statuses.lettered.space.inequalities([factor])[0]


def _changes(first: Outcome, second: Outcome) -> Changes:
    roots = frozenset({first.roots, second.roots})
    return frozenset({*(first.true ^ second.true), *([roots] if len(roots) > 1 else [])})


def _kind_along_line(
    lettered: Lettered, crossing: Crossing, deadline: Deadline
) -> ThresholdKind | None:
    if deadline.passed:
        return None
    low, high = (point.values[crossing.index] for point in (crossing.before, crossing.after))
    system, letter = lettered.system_at(crossing.before), lettered.space.name(crossing.index)
    with suppress(*TOO_HARD, ArithmeticError):
        found = local_findings(Family(system, letter, low, high, deadline, deadline))
        kinds = {t.kind for t in found.thresholds if float(low) < t.value < float(high)}
        return min(kinds - {ThresholdKind.NODE_FOCUS}, key=list(ThresholdKind).index, default=None)
    return None
