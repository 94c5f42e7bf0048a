"""What `analyze_stability` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from core.claims import Certainty
from core.equilibria.results import Equilibria, Stability
from core.model.expressions import Expression
from core.model.printing import latex, text

State = Mapping[str, float]


class Effect(StrEnum):
    POSITIVE = "+"
    NEGATIVE = "-"
    NONE = "0"
    MIXED = "mixed"
    UNDETERMINED = "undetermined"


class InteractionKind(StrEnum):
    PREDATION = "predation"
    COMPETITION = "competition"
    MUTUALISM = "mutualism"
    COMMENSALISM = "commensalism"
    AMENSALISM = "amensalism"
    NEUTRALISM = "neutralism"
    MIXED = "mixed"
    UNDETERMINED = "undetermined"


class VerdictKind(StrEnum):
    """`extinction`: almost all starts lose a species, and no equilibrium attracts them all."""

    GLOBALLY_STABLE = "globally-stable"
    NEUTRAL_CYCLES = "neutral-cycles"
    LIMIT_CYCLE = "limit-cycle"
    MULTISTABLE = "multistable"
    CONTINUUM = "continuum"
    EXTINCTION = "extinction"
    UNBOUNDED = "unbounded"
    UNDETERMINED = "undetermined"


class Fate(StrEnum):
    """`periodic`: on a closed orbit of a family. `continuum`: at rest on a curve of equilibria.

    `extinct`: a population is lost, other than by approaching an equilibrium.
    """

    EQUILIBRIUM = "equilibrium"
    PERIODIC = "periodic"
    LIMIT_CYCLE = "limit-cycle"
    CONTINUUM = "continuum"
    EXTINCT = "extinct"
    UNBOUNDED = "unbounded"
    SINGULAR = "singular"
    UNDETERMINED = "undetermined"


class CertificateKind(StrEnum):
    FIRST_INTEGRAL = "first-integral"
    LYAPUNOV = "lyapunov"
    DULAC = "dulac"


@dataclass(frozen=True)
class Formula:
    expression: str
    latex: str

    @classmethod
    def of(cls, expression: Expression) -> "Formula":
        return cls(text(expression), latex(expression))


@dataclass(frozen=True)
class Certificate:
    """`derivative`: along orbits; for a Dulac function B, the divergence of B times the field."""

    kind: CertificateKind
    expression: str
    latex: str
    derivative: Formula

    @classmethod
    def of(cls, kind: CertificateKind, function: Expression, change: Expression) -> "Certificate":
        return cls(kind, text(function), latex(function), Formula.of(change))


@dataclass(frozen=True)
class Interaction:
    """`signs` gives, for each species, the effect that the other has on its growth."""

    kind: InteractionKind
    signs: Mapping[str, Effect]
    prey: str | None
    predator: str | None
    certainty: Certainty | None


@dataclass(frozen=True)
class Cycle:
    """`multiplier` is the factor by which a small deviation grows in one period."""

    period: float
    stability: Stability
    multiplier: float
    point: State
    min: State
    max: State
    mean: State
    certainty: Certainty


@dataclass(frozen=True)
class Attractor:
    """`point` is the equilibrium, or a point of the cycle; `saddles` are the corners of a loop.

    `dies_out` names the populations that are lost, `grows` the variables that tend to infinity,
    and `falls` those that tend to minus infinity.
    """

    kind: Fate
    point: State | None = None
    period: float | None = None
    saddles: tuple[State, ...] = ()
    dies_out: tuple[str, ...] = ()
    grows: tuple[str, ...] = ()
    falls: tuple[str, ...] = ()


@dataclass(frozen=True)
class Verdict:
    kind: VerdictKind
    attractors: tuple[Attractor, ...]
    certainty: Certainty | None
    reason: str
    certificate: Certificate | None = None


@dataclass(frozen=True)
class Orbit:
    """`point` is where it comes to rest; the other fields describe its cycle."""

    initial: State
    fate: Fate
    certainty: Certainty | None
    point: State | None = None
    period: float | None = None
    min: State | None = None
    max: State | None = None
    mean: State | None = None


@dataclass(frozen=True)
class StabilityReport(Equilibria):
    """`cycles_complete`: it is proved that the domain holds no other isolated cycles."""

    interaction: Interaction | None
    first_integral: Formula | None
    cycles: tuple[Cycle, ...]
    cycles_complete: bool
    verdict: Verdict
    orbits: tuple[Orbit, ...]
