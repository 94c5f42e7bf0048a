"""Names what happens at an equilibrium, from the equilibria beside it just before and after.

Each sentence says only what those show, and reads in the direction of a rising parameter.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from core.algebra.reals import sign
from core.claims import Certainty
from core.equilibria.results import Equilibrium, EquilibriumType, Stability
from core.model.expressions import Expression
from core.model.printing import exact_latex, exact_text, point_text
from core.regimes.results import Criticality, Threshold
from core.regimes.results import ThresholdKind as Kind
from core.stability.results import State

# By the criticality, and the sign of the trace afterwards.
HOPF_SUMMARIES = {
    (Criticality.SUPERCRITICAL, 1): "loses stability, and a stable cycle is born",
    (Criticality.SUPERCRITICAL, -1): "gains stability, as a stable cycle shrinks into it",
    (Criticality.SUBCRITICAL, 1): "loses stability, as an unstable cycle shrinks into it",
    (Criticality.SUBCRITICAL, -1): "gains stability, and an unstable cycle is born",
}


@dataclass(frozen=True)
class Signature:
    """An equilibrium close to a threshold, by the signs that fix its linear type.

    Signatures on either side with the same `branch`, unless that is None, continue each other.
    `decided` is false if a sign that matters was left open, and stands here as 0.
    """

    feasible: bool
    determinant: int
    trace: int
    discriminant: int
    branch: Hashable = None
    decided: bool = True

    @classmethod
    def of(cls, equilibrium: Equilibrium, branch: Hashable = None) -> "Signature":
        if (linear := equilibrium.linearization) is None:
            return cls(equilibrium.feasible, 0, 0, 0, branch, decided=False)
        determinant, trace = sign(linear.determinant), sign(linear.trace)
        discriminant = sign(linear.discriminant)
        return cls(
            feasible=equilibrium.feasible,
            determinant=determinant or 0,
            trace=trace or 0,
            discriminant=discriminant or 0,
            branch=branch,
            decided=None not in map(sign, equilibrium.coordinates)
            and (determinant == -1 or None not in (determinant, trace, discriminant)),
        )

    @property
    def appearance(self) -> tuple[bool, int, int, bool]:
        """A saddle's trace makes no difference."""
        return (
            self.feasible,
            self.determinant,
            self.trace * (self.determinant >= 0),
            self.discriminant < 0,
        )

    def role(self, dimension: int) -> str | None:
        """None unless the equilibrium is hyperbolic."""
        if dimension == 2 and self.determinant < 0:
            return "saddle"
        return {-1: "sink", 1: "source"}.get(self.trace) if self.determinant else None


@dataclass(frozen=True)
class Event:
    """`summary` has a gap for the place. `shown` is false if it rests on a sign left open."""

    kind: Kind
    summary: str
    criticality: Criticality | None = None
    shown: bool = True


NAMELESS = Event(Kind.DEGENERATE, "The equilibria at {} change in a way that has no simple name.")


@dataclass(frozen=True)
class Moment:
    """A value of the parameter, with the feasible equilibria there."""

    value: float
    certainty: Certainty
    equilibria: tuple[Equilibrium, ...]
    exact: Expression | None = None

    def threshold(
        self,
        kind: Kind,
        point: State | None,
        summary: str,
        criticality: Criticality | None = None,
        *,
        shown: bool = True,
    ) -> Threshold:
        return Threshold(
            value=self.value,
            kind=kind,
            point=point,
            certainty=self.certainty if shown else Certainty.NUMERICAL,
            equilibria=self.equilibria,
            summary=summary,
            exact=None if self.exact is None else exact_text(self.exact),
            latex=None if self.exact is None else exact_latex(self.exact),
            criticality=criticality,
        )

    def escape(self) -> Threshold:
        summary = "An equilibrium runs off to infinity as the parameter nears this value."
        return self.threshold(Kind.INFINITY, None, summary)

    def events(
        self,
        at: Equilibrium,
        before: Sequence[Signature],
        after: Sequence[Signature],
        *,
        shown: bool = True,
    ) -> list[Threshold]:
        """`shown`: it is proved that these signatures, and no others, tend to the equilibrium."""
        place = point_text(at.point.values())
        shown &= all(signature.decided for signature in (*before, *after))
        return [
            self.threshold(
                event.kind,
                at.point,
                event.summary.format(place),
                event.criticality,
                shown=shown and event.shown,
            )
            for event in _events(at, before, after)
        ]


def _events(
    at: Equilibrium, before: Sequence[Signature], after: Sequence[Signature]
) -> list[Event]:
    if at.linear_type is EquilibriumType.UNDETERMINED:
        unchanged = sorted(g.appearance for g in before) == sorted(g.appearance for g in after)
        return [] if unchanged else [NAMELESS]
    match len(before), len(after):
        case 1, 1:
            return _along_one_branch(at, before[0], after[0])
        case 2, 2:
            return [_meeting_of_two(before, after, len(at.point))]
    simple = all(signature.determinant for signature in (*before, *after))
    return [by_counts(len(before), len(after), simple=simple)]


def by_counts(before: int, after: int, *, simple: bool) -> Event:
    """From how many branches end here on each side. `simple`: none is a multiple one."""
    match before, after:
        case 2, 0:
            return Event(Kind.FOLD, "Two equilibria meet at {} and vanish.")
        case 0, 2:
            return Event(Kind.FOLD, "Two equilibria appear together at {}.")
        case 1, 3 if simple:
            return Event(Kind.PITCHFORK, "Two more equilibria branch off from {}.")
        case 3, 1 if simple:
            return Event(Kind.PITCHFORK, "Three equilibria merge into one at {}.")
        case 0, 0:
            return Event(Kind.DEGENERATE, "The equilibrium {} exists at this value alone.")
    return NAMELESS


def _meeting_of_two(
    before: Sequence[Signature], after: Sequence[Signature], dimension: int
) -> Event:
    """Transcritical means that the determinants are opposite, and each branch's changes sign.

    Counts cannot tell that from two branches that touch and part, so each must be followed through.
    """
    pairs = [(a, b) for a in before for b in after if a.branch is not None and a.branch == b.branch]
    parting = Event(Kind.DEGENERATE, "Two equilibria meet at {} and part again.")
    if len(pairs) != 2:
        return parting
    early, late = (
        [signature.role(dimension) for signature in side] for side in zip(*pairs, strict=True)
    )
    flips = all(a.determinant * b.determinant == -1 for a, b in pairs)
    if flips and before[0].determinant != before[1].determinant:
        opening = "Two equilibria pass through each other at {}"
        if early != late[::-1] or None in early:
            return Event(Kind.TRANSCRITICAL, f"{opening}, and a different one is then the saddle.")
        if "sink" in early:
            return Event(Kind.TRANSCRITICAL, f"{opening} and exchange stability.")
        summary = f"{opening}: a saddle and a source exchange types, and both stay unstable."
        return Event(Kind.TRANSCRITICAL, summary)
    if early == late and None not in early:
        summary = "Two equilibria touch at {} and part again, each as stable or unstable as before."
        return Event(Kind.DEGENERATE, summary)
    return parting


def _along_one_branch(at: Equilibrium, early: Signature, late: Signature) -> list[Event]:
    """A sign that differs between the sides passes through zero here, by continuity.

    A zero that the sides do not show counts as proved only if it is exact.
    """
    assert at.linearization is not None
    if at.linear_type is EquilibriumType.DEGENERATE:
        if early.appearance != late.appearance:
            return [NAMELESS]
        summary = "An eigenvalue at {} touches zero, and the type is the same on both sides."
        if early.role(len(at.point)) is None:  # nonlinear terms decide the type, and may differ
            summary = "The eigenvalues at {} are zero at this value, and imaginary on both sides."
        shown = sign(at.linearization.determinant) == 0
        return [Event(Kind.DEGENERATE, summary, shown=shown)] if early.determinant else []
    found = []
    if early.feasible != late.feasible:
        way = "enters" if late.feasible else "leaves"
        found.append(Event(Kind.BOUNDARY, f"An equilibrium {way} the domain at {{}}."))
    if at.linear_type is EquilibriumType.CENTER:
        if early.trace * late.trace == -1:
            found.append(_hopf(at, late.trace))
        elif early.trace != late.trace:
            found.append(NAMELESS)
        elif early.trace:
            summary = "The eigenvalues at {} touch the imaginary axis, and do not cross it."
            found.append(Event(Kind.DEGENERATE, summary, shown=sign(at.linearization.trace) == 0))
    if (early.discriminant < 0) != (late.discriminant < 0):
        summary = "The equilibrium {} changes between a node and a spiral."
        found.append(Event(Kind.NODE_FOCUS, summary))
    # At a point that was found only roughly, the determinant may not look like zero.
    return found or ([NAMELESS] if early.determinant * late.determinant < 0 else [])


def _hopf(at: Equilibrium, trace_after: int) -> Event:
    """Hopf's theorem: the determinant is positive, and the trace changes sign.

    If the first Lyapunov quantity is not zero, one small cycle lies on the side where the trace has
    the opposite sign. `weakness` is 1 only where that quantity's sign was decided.
    """
    if at.weakness == 1:
        unstable = at.stability is Stability.UNSTABLE
        criticality = Criticality.SUBCRITICAL if unstable else Criticality.SUPERCRITICAL
        summary = f"The spiral at {{}} {HOPF_SUMMARIES[criticality, trace_after]}."
        return Event(Kind.HOPF, summary, criticality)
    summary = f"The spiral at {{}} {'loses' if trace_after > 0 else 'gains'} stability"
    if at.type is EquilibriumType.CENTER:
        summary += "; at this value it is a center."
    else:
        summary += ", and its first Lyapunov quantity is zero."
    return Event(Kind.HOPF, summary, Criticality.DEGENERATE, at.certainty is Certainty.PROVED)
