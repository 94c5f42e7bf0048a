"""The verdict of a case: from a proof for all of it, or else from its example alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from core.algebra.reals import to_float
from core.claims import Certainty
from core.deadline import Deadline
from core.letters.cases.partition import Part
from core.letters.equilibria.lettered import Lettered
from core.letters.equilibria.statuses import Status
from core.letters.long_run.ends import End
from core.letters.long_run.proofs import Proofs
from core.letters.results import CaseAttractor, CaseVerdict
from core.letters.signs.arithmetic import TOO_HARD
from core.letters.signs.logic import Proposition
from core.letters.wording.sentences import Sentences
from core.model.evaluation import evaluate
from core.stability.report import analysis_for
from core.stability.results import Attractor, Fate, State, VerdictKind
from core.stability.summary import KINDS_OF_ENDS

_UNDETERMINED = CaseVerdict(
    kind=VerdictKind.UNDETERMINED,
    throughout=False,
    certainty=None,
    attractors=(),
    summary="The long run could not be determined.",
    reason="The example could not be analyzed within the limits.",
)
# An attractor that was computed is an equilibrium's formula if it is within this share of it.
_SAME_POINT = 1e-9


@dataclass(frozen=True)
class Verdicts:
    lettered: Lettered
    proofs: Proofs
    sentences: Sentences

    def throughout(self, part: Part, deadline: Deadline) -> CaseVerdict | None:
        if self.lettered.system.is_map or (proof := self.proofs.for_case(part, deadline)) is None:
            return None
        attractors = tuple(self._attractor(end, part.condition.holds) for end in proof.ends)
        kind = _kind(attractors, proof.is_all)
        return CaseVerdict(
            kind=kind,
            throughout=True,
            certainty=None if kind is VerdictKind.UNDETERMINED else Certainty.PROVED,
            attractors=attractors,
            summary=self.sentences.of_long_run(attractors, is_all=proof.is_all),
            reason=proof.reason,
            certificate=proof.certificate,
        )

    def _attractor(self, end: End, case: Proposition) -> CaseAttractor:
        own = self.lettered
        attractor = CaseAttractor(end.kind, None, end.dies_out, end.grows, end.falls)
        if end.point is not None:
            name = own.ids[end.point]
            lost = self.sentences.absent[name] if own.system.of_populations else ()
            return replace(attractor, equilibrium=name, dies_out=lost)
        if end == End(Fate.UNBOUNDED) and self.proofs.ends:
            known = self.proofs.ends.only_grows.items()
            growing = (name for name, when in known if own.reasoner.implies(case, when))
            return replace(attractor, grows=tuple(growing))
        return attractor

    def at_example(self, part: Part, deadline: Deadline) -> CaseVerdict:
        if deadline.passed:
            return _UNDETERMINED
        try:
            found = analysis_for(self.lettered.system_at(part.example), deadline).verdict
        except (*TOO_HARD, ArithmeticError):
            return _UNDETERMINED
        return CaseVerdict(
            kind=found.kind,
            throughout=False,
            certainty=found.certainty and Certainty.NUMERICAL,
            attractors=tuple(self._named(attractor, part) for attractor in found.attractors),
            summary=found.summary,
            reason=found.reason,
        )

    def _named(self, found: Attractor, part: Part) -> CaseAttractor:
        is_at_rest = found.kind in (Fate.EQUILIBRIUM, Fate.PERIODIC)
        name = self._id_of(found.point, part) if is_at_rest and found.point else None
        return CaseAttractor(found.kind, name, found.dies_out, found.grows, found.falls)

    def _id_of(self, state: State, part: Part) -> str | None:
        own, values = self.lettered, part.example.by_name
        for index, local in enumerate(own.points):
            if (Status.FEASIBLE, index) in part.outcome.true:
                root = own.writer.square_root(local.point.radicand)
                formulas = (own.writer.formula(c, root) for c in local.point.coordinates)
                place = (to_float(evaluate(formula, values)) for formula in formulas)
                pairs = zip(place, state.values(), strict=True)
                if all(abs(mine - theirs) <= _SAME_POINT * abs(mine) for mine, theirs in pairs):
                    return own.ids[index]
        families = [k for k, found in enumerate(part.outcome.roots) if found]
        return own.ids[len(own.points) + families[0]] if len(families) == 1 else None


def _kind(attractors: Sequence[CaseAttractor], is_all: bool) -> VerdictKind:
    """As a stability report would name it."""
    if len({(attractor.kind, attractor.equilibrium) for attractor in attractors}) > 1:
        return VerdictKind.MULTISTABLE
    if attractors[0].kind is not Fate.EQUILIBRIUM:
        return KINDS_OF_ENDS[attractors[0].kind]
    if is_all:
        return VerdictKind.GLOBALLY_STABLE
    return VerdictKind.EXTINCTION if attractors[0].dies_out else VerdictKind.UNDETERMINED
