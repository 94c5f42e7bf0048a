"""Names what happens at an equilibrium, from the equilibria beside it just before and after."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.algebra.reals import sign
from core.claims import Certainty
from core.equilibria.results import Equilibrium, EquilibriumType, Stability
from core.model.printing import point_text
from core.regimes.results import Criticality, Threshold
from core.regimes.results import ThresholdKind as Kind
from core.stability.results import State

_BY_COUNTS = {(0, 2): Kind.FOLD, (2, 2): Kind.TRANSCRITICAL, (1, 3): Kind.PITCHFORK}
_SUMMARIES = {
    Kind.FOLD: "Two equilibria meet at {} and vanish.",
    Kind.TRANSCRITICAL: "Two equilibria pass through each other at {} and exchange stability.",
    Kind.PITCHFORK: "Two more equilibria branch off from {}.",
    Kind.NODE_FOCUS: "The equilibrium {} changes between a node and a spiral.",
    Kind.BOUNDARY: "An equilibrium crosses the edge of the domain at {}.",
    Kind.DEGENERATE: "The equilibria at {} change in a way that has no simple name.",
    Criticality.SUPERCRITICAL: "The spiral at {} changes stability, and a stable cycle is born.",
    Criticality.SUBCRITICAL: "The spiral at {} changes stability, and an unstable cycle is born.",
}


@dataclass(frozen=True)
class Germ:
    """An equilibrium close to a threshold, by the signs that fix its linear type."""

    feasible: bool
    determinant: int
    trace: int
    discriminant: int

    @classmethod
    def of(cls, equilibrium: Equilibrium) -> "Germ":
        linear = equilibrium.linearization
        values = (linear.determinant, linear.trace, linear.discriminant) if linear else ()
        return cls(equilibrium.feasible, *([sign(v) or 0 for v in values] or [0, 0, 0]))

    @property
    def appearance(self) -> tuple[bool, int, int, bool]:
        """A saddle's trace makes no difference."""
        return (
            self.feasible,
            self.determinant,
            self.trace * (self.determinant >= 0),
            self.discriminant < 0,
        )


@dataclass(frozen=True)
class Moment:
    """A value of the parameter, with the feasible equilibria there."""

    value: float
    certainty: Certainty
    equilibria: tuple[Equilibrium, ...]
    exact: str | None = None

    def threshold(
        self, kind: Kind, point: State | None, summary: str, criticality: Criticality | None = None
    ) -> Threshold:
        return Threshold(
            self.value,
            kind,
            point,
            self.certainty,
            self.equilibria,
            summary,
            self.exact,
            criticality,
        )

    def escape(self) -> Threshold:
        return self.threshold(Kind.INFINITY, None, "An equilibrium leaves for infinity.")

    def events(
        self, at: Equilibrium, before: Sequence[Germ], after: Sequence[Germ]
    ) -> list[Threshold]:
        place = point_text(at.point.values())
        found = []
        for kind in _kinds(at, before, after):
            criticality = _criticality(at, before[0], after[0]) if kind is Kind.HOPF else None
            summary = (
                _SUMMARIES.get(criticality or kind)
                if criticality is not Criticality.DEGENERATE
                else None
            )
            summary = summary or f"The eigenvalues at {{}} are imaginary, and it is a {at.label}."
            found.append(self.threshold(kind, at.point, summary.format(place), criticality))
        return found


def _kinds(at: Equilibrium, before: Sequence[Germ], after: Sequence[Germ]) -> list[Kind]:
    fewer, more = sorted((len(before), len(after)))
    unchanged = sorted(g.appearance for g in before) == sorted(g.appearance for g in after)
    if at.linear_type is EquilibriumType.UNDETERMINED:
        return [] if unchanged else [Kind.DEGENERATE]
    if (fewer, more) != (1, 1):
        return [_BY_COUNTS.get((fewer, more), Kind.DEGENERATE)]
    early, late = before[0], after[0]
    if at.linear_type is EquilibriumType.DEGENERATE:
        return [] if unchanged and not early.determinant else [Kind.DEGENERATE]
    happened = {
        Kind.BOUNDARY: early.feasible != late.feasible,
        Kind.HOPF: at.linear_type is EquilibriumType.CENTER and bool(early.trace or late.trace),
        Kind.NODE_FOCUS: (early.discriminant < 0) != (late.discriminant < 0),
    }
    return [kind for kind, it_did in happened.items() if it_did]


def _criticality(at: Equilibrium, early: Germ, late: Germ) -> Criticality:
    if at.weakness != 1 or early.trace == late.trace:
        return Criticality.DEGENERATE
    unstable = at.stability is Stability.UNSTABLE
    return Criticality.SUBCRITICAL if unstable else Criticality.SUPERCRITICAL
