"""What can be proved of the long run for a whole case, and the order in which that is tried."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from core.deadline import Deadline
from core.letters.cases.partition import Part
from core.letters.equilibria.lettered import Lettered
from core.letters.equilibria.statuses import Status
from core.letters.long_run import lotka_volterra
from core.letters.long_run.bendixson import Bendixson
from core.letters.long_run.certificates import Certificates
from core.letters.long_run.ends import End, Ends, in_a_linear_plane, on_a_line
from core.letters.long_run.lotka_volterra import Replicator
from core.letters.long_run.lyapunov import PlanarSearch, dulac_exponents
from core.letters.long_run.web_proofs import web_certificate, web_reason
from core.letters.long_run.webs import Web, WebSearch
from core.letters.results import CaseCertificate
from core.letters.signs.arithmetic import TOO_HARD, is_zero
from core.letters.signs.logic import Proposition
from core.letters.trees.evident import evident_sign
from core.model.expressions import add, radicands
from core.model.printing import prose
from core.model.rational import denominators
from core.stability.results import CertificateKind, Fate

_BY_VOLTERRA = (
    "Volterra's function V has its only minimum at the equilibrium. In this case it never grows "
    "along an orbit, and no other orbit keeps it constant. So by LaSalle's principle every "
    "positive start tends to the equilibrium."
)
_BY_CONSERVATION = (
    "H keeps its value along every orbit, so the orbits round the center are its closed level "
    "curves."
)
_BY_LONE_ZERO = (
    "The rate has no other zero above 0, so it is positive below this equilibrium and negative "
    "above it."
)
_TO_A_CYCLE = (
    "No equilibrium attracts any of them, so by the Poincaré-Bendixson theorem each approaches a "
    "closed orbit. That there is only one is not claimed."
)
_TO_REST = "So by the Poincaré-Bendixson theorem every orbit tends to an equilibrium."
_NO_CENTER = "There is no equilibrium that a cycle could surround."
_REMARKS = {
    CertificateKind.LYAPUNOV: "In this case the Lyapunov function V never grows along an orbit.",
    CertificateKind.DULAC: "Multiplied by the function B, the field has a divergence of one sign, "
    "so by Dulac's criterion there is no cycle.",
    CertificateKind.FIRST_INTEGRAL: "H keeps its value along every orbit.",
}


@dataclass(frozen=True)
class Proof:
    """Almost every start has one of these ends. `is_all`: every start does, equilibria aside."""

    ends: Sequence[End]
    is_all: bool
    reason: str
    certificate: CaseCertificate | None = None


@dataclass(frozen=True)
class Proofs:
    lettered: Lettered

    @cached_property
    def _replicator(self) -> Replicator | None:
        own = self.lettered
        if own.rates is None or len(own.rates) != 2 or not own.system.of_populations or own.poles:
            return None
        return Replicator.of(own.space, own.rates)

    @cached_property
    def ends(self) -> Ends | None:
        """None unless a theorem gives them for all values at once."""
        own, populations = self.lettered, self.lettered.system.of_populations
        if own.rates is None or own.roots or not (own.rest.complete and own.is_planar):
            return None
        if self._replicator:
            return lotka_volterra.ends_of(self._replicator, own.planar_points)
        if own.rest.curves:
            return None
        if len(own.rates) == 2:
            is_plain = not (populations or own.poles)
            return in_a_linear_plane(own.space, own.rates, own.planar_points) if is_plain else None
        inside = (0,) if populations else ()
        if all(own.space.keeps_sign(pole, *inside) for pole in own.poles):
            return on_a_line(own.space, own.rates[0], own.planar_points, populations)
        return None

    @cached_property
    def _search(self) -> PlanarSearch | None:
        own = self.lettered
        is_known = own.rest.complete and own.system.of_populations and own.conservation
        return PlanarSearch(own.reasoner, own.rates, own.poles) if is_known and own.rates else None

    @cached_property
    def _certificates(self) -> Certificates:
        return Certificates(self.lettered)

    def for_case(self, part: Part, deadline: Deadline) -> Proof | None:
        """Past the deadline, it does without a function that it does not need."""
        if not self.lettered.is_planar:
            with suppress(*TOO_HARD):
                return self._in_a_web(part)
            return None
        reached = (
            [end for end in self.ends.reached if end in part.outcome.true] if self.ends else []
        )
        is_lone = [end.kind for end in reached] == [Fate.EQUILIBRIUM]
        with suppress(*TOO_HARD):
            if not self.ends:
                return (
                    self._by_planar_volterra(part)
                    or self._by_bendixson(part)
                    or self._by_lone_zero(part)
                )
            if is_lone and not deadline.passed and (proof := self._by_planar_volterra(part)):
                return proof
        if not self.ends:
            return None
        case, certificate, reason = part.condition.holds, None, self.ends.reason
        with suppress(*TOO_HARD):
            certificate = None if deadline.passed else self._lesser_certificate(case, reached)
        if certificate and [end.kind for end in reached] == [Fate.PERIODIC]:
            reason = _BY_CONSERVATION
        elif certificate:
            reason += f" {_REMARKS[certificate.kind]}"
        is_all = self.lettered.reasoner.implies(case, ~self.ends.exceptions)
        return Proof(reached, is_all, reason, certificate)

    @cached_property
    def _web(self) -> Web | None:
        own = self.lettered
        if own.rates is None or own.poles or not own.system.of_populations:
            return None
        return Web.of(own.space, own.rates)

    def _in_a_web(self, part: Part) -> Proof | None:
        own, case = self.lettered, part.condition.holds
        claims = product((Status.STABLE, Status.CENTER), range(len(own.points)))
        stable = [index for status, index in claims if (status, index) in part.outcome.true]
        if len(stable) != 1 or self._web is None:
            return None
        bowl = WebSearch(self._web, own.reasoner, own.points[stable[0]].point, case).bowl()
        if bowl is None:
            return None
        reason = web_reason(own.system.variables, self._web, bowl)
        ends = [End(Fate.PERIODIC if bowl.circling else Fate.EQUILIBRIUM, stable[0])]
        return Proof(ends, not bowl.circling, reason, web_certificate(own, bowl, case))

    def _feasible(self, part: Part) -> list[int]:
        """Empty unless every equilibrium is a point with a formula."""
        own = self.lettered
        indices = () if own.roots or own.rest.curves else range(len(own.planar_points))
        return [index for index in indices if (Status.FEASIBLE, index) in part.outcome.true]

    def _by_planar_volterra(self, part: Part) -> Proof | None:
        own, feasible, case = self.lettered, self._feasible(part), part.condition.holds
        if not self._search:
            return None
        for index in feasible:
            local = own.planar_points[index]
            may_attract = (Status.STABLE, index) in part.outcome.true or is_zero(local.determinant)
            others = (own.planar_points[k].point.present for k in feasible if k != index)
            # The function is finite at another equilibrium that has all of this one's species.
            is_alone = not any(all(map(bool.__le__, local.point.present, o)) for o in others)
            if may_attract and is_alone and (bowl := self._search.volterra(local.point, case)):
                certificate = self._certificates.planar_volterra(bowl, case)
                return Proof([End(Fate.EQUILIBRIUM, index)], True, _BY_VOLTERRA, certificate)
        return None

    def _by_bendixson(self, part: Part) -> Proof | None:
        own, case = self.lettered, part.condition.holds
        feasible = {index: own.planar_points[index] for index in self._feasible(part)}
        if not (self._search and feasible):
            return None
        theorem = Bendixson(self._search, case, list(feasible.values()))
        if not theorem.applies() or theorem.weight is None:
            return None
        x, y = map(own.space.arithmetic.whole, own.space.ring.generators[:2])
        total = add(own.writer.formula(x), own.writer.formula(theorem.weight * y))
        written = prose(total, decimals=own.writer.decimals)
        bounded = f"Orbits are bounded, since {written} falls wherever it is large."
        sinks = [index for index in feasible if (Status.STABLE, index) in part.outcome.true]
        is_all = all(theorem.repels(local) for k, local in feasible.items() if k not in sinks)
        ends = [End(Fate.EQUILIBRIUM, index) for index in sinks]
        if not sinks:
            return (
                Proof([End(Fate.LIMIT_CYCLE)], True, f"{bounded} {_TO_A_CYCLE}") if is_all else None
            )
        is_all &= all(k in sinks or not all(local.point.present) for k, local in feasible.items())
        if theorem.has_only_saddles():
            return Proof(ends, is_all, f"{bounded} {_NO_CENTER} {_TO_REST}")
        if dulac := theorem.dulac_function():
            reason = f"{bounded} {_REMARKS[CertificateKind.DULAC]} {_TO_REST}"
            return Proof(ends, is_all, reason, self._certificates.dulac(dulac, case))
        return None

    def _by_lone_zero(self, part: Part) -> Proof | None:
        """One population, whose rate is continuous above zero, with one stable zero there."""
        own = self.lettered
        if len(own.system.variables) > 1 or not own.system.of_populations:
            return None
        (rate,), known = own.system.rates, own.read.positive | {*own.system.variables}
        singular = (*denominators(rate), *radicands(rate))
        inside = [k for k in self._feasible(part) if own.planar_points[k].point.present[0]]
        if len(inside) != 1 or (Status.STABLE, inside[0]) not in part.outcome.true:
            return None
        if any(evident_sign(formula, known) != 1 for formula in singular):
            return None
        return Proof([End(Fate.EQUILIBRIUM, inside[0])], True, _BY_LONE_ZERO)

    def _lesser_certificate(
        self, case: Proposition, reached: Sequence[End]
    ) -> CaseCertificate | None:
        """One that bears the verdict out, though it does not prove all of it."""
        own, replicator = self.lettered, self._replicator
        conserved = self._certificates.conserved(own.first_integral) if own.first_integral else None
        if any(end.kind is Fate.PERIODIC for end in reached):
            return conserved
        if not (replicator and self._search):
            return None
        if found := self._search.for_lotka_volterra(replicator, case):
            return self._certificates.falling(found, case)
        if conserved or not (exponents := dulac_exponents(replicator)):
            return conserved
        powers = [*zip(own.space.ring.generators, exponents, strict=False)]
        return self._certificates.dulac(powers, case)
