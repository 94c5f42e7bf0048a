"""Cuts the assumed values into cases: one for each outcome that occurs."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from core.equilibria.results import Stability
from core.letters.cases.sampled import Classifier
from core.letters.equilibria.roots import EFFORT_FOR_ROOTS, Roots
from core.letters.signs.arithmetic import TooHardError
from core.letters.signs.logic import Factor, Proposition, every, factors_in, positive, some
from core.letters.signs.points import Point
from core.letters.signs.reasoning import Reasoner
from core.letters.signs.space import Clauses
from core.letters.signs.survey import Crossing

# The points kept for each pattern of signs, where one is not enough.
_COPIES = 6


@dataclass(frozen=True)
class Outcome:
    """Which of the propositions hold, and the stabilities of each polynomial's feasible roots."""

    true: frozenset[Hashable]
    roots: tuple[tuple[Stability, ...], ...] = ()


@dataclass(frozen=True)
class Part:
    """`is_mixed`: other outcomes were seen in it too, which no condition could set apart."""

    condition: Clauses
    outcome: Outcome
    example: Point
    is_mixed: bool = False


class Partition:
    """The parts do not overlap. `complete`: it is proved that only boundaries are left out.

    `clear_of` are factors whose zeros change no outcome, but make a poor example.
    """

    def __init__(
        self,
        reasoner: Reasoner,
        propositions: Mapping[Hashable, Proposition],
        roots: Sequence[Roots],
        clear_of: Sequence[Factor],
    ) -> None:
        self.reasoner, self.survey = reasoner, reasoner.survey
        self.propositions, self.roots = propositions, roots
        boundaries = (factor for family in roots for factor in family.boundaries)
        self.factors = list(dict.fromkeys([*factors_in(propositions.values()), *boundaries]))
        self._clear_of = list(clear_of)
        self._outcomes: dict[Point, Outcome] = {}
        self._mixed: set[Outcome] = set()
        self.complete = False
        self._crossings = self.survey.explore(self._all_factors, _COPIES if roots else 1)
        conditions = self._from_points() if roots else self._from_signs()
        self.parts = [
            Part(condition, outcome, self._example(outcome, condition), outcome in self._mixed)
            for outcome, condition in conditions.items()
        ]
        if not roots:
            self._find_missing_crossings()

    @property
    def _all_factors(self) -> list[Factor]:
        return list(dict.fromkeys([*self.factors, *self._clear_of]))

    def outcome_at(self, point: Point) -> Outcome:
        if point not in self._outcomes:
            true = (key for key, claim in self.propositions.items() if point.satisfies(claim))
            roots = tuple(family.stabilities_at(point) for family in self.roots)
            self._outcomes[point] = Outcome(frozenset(true), roots)
        return self._outcomes[point]

    def _find_missing_crossings(self) -> None:
        """The solver may have found a factor's other side, or the lines met only corners."""
        used = factors_in(part.condition.holds for part in self.parts)
        if {*used} - {crossing.factor for crossing, (a, b) in self.between(self.parts) if a != b}:
            self._crossings += self.survey.explore(self._all_factors, _COPIES)

    def between(self, parts: Sequence[Part]) -> Iterator[tuple[Crossing, tuple[int, int]]]:
        """Each crossing, with the positions among these parts of its two sides, the lower first."""
        positions = {part.outcome: position for position, part in enumerate(parts)}
        for crossing in self._crossings:
            first, second = (
                positions.get(self.outcome_at(p)) for p in (crossing.before, crossing.after)
            )
            if first is not None and second is not None:
                yield crossing, (min(first, second), max(first, second))

    def _outcomes_seen(self) -> list[Outcome]:
        points = self.survey.listed(self.survey.off_boundaries(self._all_factors))
        if not points or self.reasoner.space.deadline.passed:
            raise TooHardError
        return list(dict.fromkeys(map(self.outcome_at, points)))

    def _meaning(self, outcome: Outcome) -> Proposition:
        claims = self.propositions.items()
        return every(claim if key in outcome.true else ~claim for key, claim in claims)

    def _from_signs(self) -> dict[Outcome, Clauses]:
        """Every formula is explicit, so each outcome is a proposition."""
        missed: bool | None = True
        while missed:
            outcomes = self._outcomes_seen()
            missed = self.reasoner.occurs(~some(map(self._meaning, outcomes)), self._all_factors)
        self.complete = missed is False
        return {outcome: self.reasoner.shortest(self._meaning(outcome)) for outcome in outcomes}

    def _from_points(self) -> dict[Outcome, Clauses]:
        has_each_sign = self._seek_patterns()
        spare = [factor for family in self.roots for factor in family.dividers]
        classifier = Classifier(self.survey, self.outcome_at, self._all_factors, spare)
        found = classifier.propositions().items()
        conditions = {o: self.reasoner.shortest(claim, EFFORT_FOR_ROOTS) for o, claim in found}
        self._crossings += classifier.crossings
        self._mixed, self.complete = classifier.mixed, has_each_sign and not classifier.mixed
        return conditions

    def _seek_patterns(self) -> bool:
        """Has the solver find signs that the survey missed: of each factor, then of all together.

        False if it could not even tell of each factor which signs it takes.
        """
        known, signs = len(self.survey.points), list(map(positive, self.factors))
        answers = [
            self.reasoner.occurs(self._meaning(outcome) & sign, self._all_factors)
            for outcome in self._outcomes_seen()
            for sign in (*signs, *(~above for above in signs))
        ]
        missed: bool | None = True
        while missed:
            if len(self.survey.points) > known:
                self._crossings += self.survey.explore(self._all_factors, _COPIES)
            known = len(self.survey.points)
            points = self.survey.listed(self.survey.off_boundaries(self._all_factors))
            patterns = {tuple(point.sign(f) > 0 for f in self.factors) for point in points}
            seen = some(map(self._has_signs, sorted(patterns)))
            missed = self.reasoner.occurs(~seen, self._all_factors, 2 * EFFORT_FOR_ROOTS)
        return None not in answers

    def _has_signs(self, pattern: Sequence[bool]) -> Proposition:
        signs = zip(map(positive, self.factors), pattern, strict=True)
        return every(above if is_above else ~above for above, is_above in signs)

    def _example(self, outcome: Outcome, condition: Clauses) -> Point:
        def accepts(point: Point) -> bool:
            is_inside = point.satisfies(condition.holds) and all(map(point.sign, self._all_factors))
            return is_inside and self.outcome_at(point) == outcome

        points = list(filter(accepts, self.survey.listed(self.survey.where(condition.holds))))
        if not points:
            raise TooHardError
        return min(points, key=lambda point: point.complexity).simplified(accepts)
