"""The shortest conditions for each equilibrium to be feasible, stable, a saddle or a spiral."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from enum import Enum, auto

from core.equilibria.results import EquilibriumType, Stability
from core.letters.cases.partition import Outcome
from core.letters.equilibria.block_local import BlockLocal
from core.letters.equilibria.lettered import Lettered
from core.letters.equilibria.local import Local
from core.letters.equilibria.planar_local import PlanarLocal
from core.letters.signs.arithmetic import TOO_HARD, is_zero
from core.letters.signs.logic import NEVER, Factor, Proposition, factors_in, positive
from core.letters.signs.space import Clauses
from core.model.rational import Ratio


class Status(Enum):
    FEASIBLE = auto()
    STABLE = auto()
    CENTER = auto()
    UNDETERMINED = auto()
    SADDLE = auto()
    SPIRAL = auto()


# Those that set one case apart from another.
OUTCOMES = (Status.FEASIBLE, Status.STABLE, Status.CENTER, Status.UNDETERMINED)
_CLAIMS: dict[Status, Callable[[Local], Proposition | None]] = {
    Status.STABLE: lambda local: local.signs.stable,
    Status.CENTER: lambda local: local.signs.center,
    Status.UNDETERMINED: lambda local: local.signs.undetermined,
    Status.SADDLE: lambda local: local.signs.saddle,
    Status.SPIRAL: lambda local: local.spirals,
}
_STABILITIES = {
    Status.STABLE: Stability.ASYMPTOTICALLY_STABLE,
    Status.CENTER: Stability.STABLE,
    Status.UNDETERMINED: Stability.UNDETERMINED,
}


class Statuses:
    """`found` has, by status and by the point's index, each condition that could be worked out."""

    def __init__(self, lettered: Lettered) -> None:
        self.lettered, self.reasoner = lettered, lettered.reasoner
        self.found: dict[tuple[Status, int], Clauses] = {}

    def work_out(self, *statuses: Status, effort: float = 1.0) -> None:
        for status in statuses:
            claims = {}
            for index in range(len(self.lettered.points)):
                with suppress(*TOO_HARD):
                    if (claim := self._claim(status, index)) is not None:
                        claims[index] = claim
            self.reasoner.survey.scatter(factors_in(claims.values()))
            for index, claim in claims.items():
                with suppress(*TOO_HARD):
                    self.found[status, index] = self.reasoner.shortest(claim, effort)

    def _claim(self, status: Status, index: int) -> Proposition | None:
        local = self.lettered.points[index]
        if status is Status.FEASIBLE:
            return local.feasible
        if (Status.FEASIBLE, index) not in self.found:
            return None
        if (feasible := self.found[Status.FEASIBLE, index].holds) == NEVER:
            return NEVER
        if (claim := _CLAIMS[status](local)) is None:
            return None
        if isinstance(local, BlockLocal) and status is Status.SADDLE:
            # The condition for stability has been made short already.
            stable = self.found.get((Status.STABLE, index))
            if stable is None or not local.is_hyperbolic:
                return None
            return feasible & ~stable.holds & ~local.repels
        saddle = self.found.get((Status.SADDLE, index))
        if self.lettered.system.is_map or not isinstance(local, PlanarLocal):
            return feasible & claim
        if status is Status.STABLE and saddle and not local.diagonal and claim != NEVER:
            # The sign of the determinant has been made short already.
            is_regular = not is_zero(local.determinant)
            claim = ~saddle.holds & local.point.is_positive(-local.trace) if is_regular else claim
        return feasible & claim

    @property
    def are_known(self) -> bool:
        return all((s, k) in self.found for s in OUTCOMES for k in range(len(self.lettered.points)))

    @property
    def outcomes(self) -> dict[tuple[Status, int], Proposition]:
        return {key: clauses.holds for key, clauses in self.found.items() if key[0] in OUTCOMES}

    def usual_case(self) -> Proposition:
        """Where the equilibrium with the most species is stable, or at least feasible."""
        indices = reversed(range(len(self.lettered.points)))
        keys = ((s, k) for k in indices for s in (Status.STABLE, Status.FEASIBLE))
        claims = (self.found[key].holds for key in keys if key in self.found)
        return next((claim for claim in claims if claim != NEVER), NEVER)

    def degeneracies(self) -> list[Factor]:
        """Factors at whose zeros a formula or a linearization fails, sign change or none."""
        found = []
        for index, local in enumerate(self.lettered.points):
            found += self.factors_of(local.point.coordinates)
            if self.found[Status.FEASIBLE, index].clauses:
                found += self.factors_of(local.decisive)
        return list(dict.fromkeys(found))

    def critical_factors(self, outcome: Outcome) -> set[Factor]:
        """Those at whose zeros an equilibrium that is stable with this outcome may not be."""
        stable = (
            local
            for index, local in enumerate(self.lettered.points)
            if {(Status.STABLE, index), (Status.CENTER, index)} & outcome.true
        )
        return {f for local in stable for f in self.factors_of(local.decisive)}

    def factors_of(self, ratios: Sequence[Ratio]) -> list[Factor]:
        space = self.lettered.space
        parts = (part for r in ratios if not is_zero(r) for part in (r.numerator, r.denominator))
        factors = space.varying_factors(*parts)
        return [f for f in factors if space.root not in space.ring.involved(f.polynomial)]

    def stability(self, index: int, outcome: Outcome) -> Stability:
        known = (value for status, value in _STABILITIES.items() if (status, index) in outcome.true)
        return next(known, Stability.UNSTABLE)

    def type_throughout(self, index: int, case: Proposition) -> EquilibriumType | None:
        local, implies = self.lettered.points[index], self.reasoner.implies
        if isinstance(local, BlockLocal):
            return self._type_by_blocks(index, local, case)
        assert isinstance(local, PlanarLocal)
        is_critical = self.lettered.system.is_map and any(map(is_zero, local.decisive))
        if local.jacobian is None or is_critical or is_zero(local.determinant):
            return None
        if len(local.jacobian) == 1:
            return EquilibriumType.NODE
        types = {
            Status.SADDLE: EquilibriumType.SADDLE,
            Status.CENTER: EquilibriumType.CENTER,
            Status.SPIRAL: EquilibriumType.FOCUS,
        }
        claims = {
            kind: self.found[s, index].holds
            for s, kind in types.items()
            if (s, index) in self.found
        }
        for kind, claim in claims.items():
            if implies(case, claim):
                return kind
        is_node = len(claims) == len(types) and all(implies(case, ~c) for c in claims.values())
        with suppress(*TOO_HARD):
            return EquilibriumType.NODE if is_node and not is_zero(local.discriminant) else None
        return None

    def _type_by_blocks(
        self, index: int, local: BlockLocal, case: Proposition
    ) -> EquilibriumType | None:
        def holds(status: Status) -> bool | None:
            """None unless the answer is one throughout the case."""
            if (found := self.found.get((status, index))) is None:
                return None
            claims = ((True, found.holds), (False, ~found.holds))
            return next((way for way, claim in claims if self.reasoner.implies(case, claim)), None)

        if holds(Status.CENTER):
            return EquilibriumType.CENTER
        if (turns := holds(Status.SPIRAL)) is None or (is_saddle := holds(Status.SADDLE)) is None:
            return None
        # A discriminant can touch zero without changing its sign, and there the orbits do not turn.
        signs = map(positive, self.factors_of(local.discriminants) if turns else ())
        implies = self.reasoner.implies
        if not all(implies(case, above) or implies(case, ~above) for above in signs):
            return None
        if is_saddle:
            return EquilibriumType.SADDLE_FOCUS if turns else EquilibriumType.SADDLE
        return EquilibriumType.FOCUS if turns else EquilibriumType.NODE
