"""What `analyze_stability` returns."""

from collections.abc import Mapping
from dataclasses import InitVar, dataclass, field
from enum import StrEnum
from typing import cast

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
    HETEROCLINIC_CYCLE = "heteroclinic-cycle"
    QUASIPERIODIC = "quasiperiodic"
    CHAOS = "chaos"
    MULTISTABLE = "multistable"
    CONTINUUM = "continuum"
    EXTINCTION = "extinction"
    UNBOUNDED = "unbounded"
    UNDETERMINED = "undetermined"


class Fate(StrEnum):
    """`periodic`: on a closed orbit of a family. `continuum`: at rest on a curve of equilibria.

    `extinct`: a population is lost, other than by approaching an equilibrium.
    `heteroclinic-cycle`: winding onto a loop of saddles, or of one saddle.
    """

    EQUILIBRIUM = "equilibrium"
    PERIODIC = "periodic"
    LIMIT_CYCLE = "limit-cycle"
    HETEROCLINIC_CYCLE = "heteroclinic-cycle"
    QUASIPERIODIC = "quasiperiodic"
    CHAOS = "chaos"
    CONTINUUM = "continuum"
    EXTINCT = "extinct"
    UNBOUNDED = "unbounded"
    SINGULAR = "singular"
    UNDETERMINED = "undetermined"


class CertificateKind(StrEnum):
    FIRST_INTEGRAL = "first-integral"
    LYAPUNOV = "lyapunov"
    DULAC = "dulac"
    CYCLE_UNIQUENESS = "cycle-uniqueness"


@dataclass(frozen=True)
class Formula:
    expression: str
    latex: str

    @classmethod
    def of(cls, expression: Expression) -> "Formula":
        return cls(text(expression), latex(expression))


@dataclass(frozen=True)
class FirstIntegral:
    """The function is conserved, since its `gradient` is at a right angle to the field.

    `regular`: it is analytic throughout the open domain. It would be constant on a whole
    neighborhood of an isolated cycle, so there is none.

    For x' = f and y' = g, the gradient is `factor` times (g, -f). The function is the sum of
    `parts`: the integral of the gradient's first entry in x, and that of `remainder` in y.
    """

    function: Expression
    gradient: tuple[Expression, Expression]
    regular: bool
    factor: Expression
    parts: tuple[Expression, Expression]
    remainder: Expression


@dataclass(frozen=True)
class Certificate:
    """`derivative`: along orbits; for a Dulac function B, the divergence of B times the field.

    For the uniqueness of a cycle it is the function's slope, with respect to the prey.
    """

    kind: CertificateKind
    expression: str
    latex: str
    derivative: Formula
    # Internal: the function and its derivative. As no field, it stays out of `asdict`.
    _trees: InitVar[tuple[Expression, ...]] = ()

    def __post_init__(self, _trees: tuple[Expression, ...]) -> None:
        vars(self)["_trees"] = _trees

    def trees(self) -> tuple[Expression, ...]:
        return cast(tuple[Expression, ...], vars(self)["_trees"])

    @classmethod
    def of(cls, kind: CertificateKind, function: Expression, change: Expression) -> "Certificate":
        return cls(kind, text(function), latex(function), Formula.of(change), (function, change))


@dataclass(frozen=True)
class Interaction:
    """`signs` gives, for each species, the effect that the other has on its growth.

    Among three or more it is empty, and `matrix[a][b]` is the effect of b on the growth of a.
    """

    kind: InteractionKind
    signs: Mapping[str, Effect]
    prey: str | None
    predator: str | None
    certainty: Certainty | None
    matrix: Mapping[str, Mapping[str, Effect]] | None = None


@dataclass(frozen=True)
class Cycle:
    """`multiplier` is the factor by which a small deviation grows in one period.

    `multipliers` has one for each direction across the cycle, the largest first. Among several,
    `multiplier` is the size of that one. A periodic solution of a forced system or a map has one
    for each variable, and `invasion` rates as an equilibrium has.
    """

    period: float
    stability: Stability
    multiplier: float
    point: State
    min: State
    max: State
    mean: State
    certainty: Certainty
    multipliers: tuple[complex, ...] = field(default=(), kw_only=True)
    invasion: Mapping[str, float] = field(default_factory=dict, kw_only=True)

    def __post_init__(self) -> None:
        if not self.multipliers:
            object.__setattr__(self, "multipliers", (complex(self.multiplier),))


@dataclass(frozen=True)
class Exponent:
    """The largest Lyapunov exponent, its standard error, and how long each orbit was watched."""

    value: float
    uncertainty: float
    watched: float


@dataclass(frozen=True)
class Attractor:
    """`point` is the equilibrium, or a point of the cycle; `saddles` are the corners of a loop.

    `dies_out` names the populations that are lost, `grows` the variables that tend to infinity,
    and `falls` those that tend to minus infinity. Chaos and tori have a `lyapunov` exponent, and
    their variables stay between `min` and `max`.
    """

    kind: Fate
    point: State | None = None
    period: float | None = None
    saddles: tuple[State, ...] = ()
    dies_out: tuple[str, ...] = ()
    grows: tuple[str, ...] = ()
    falls: tuple[str, ...] = ()
    lyapunov: Exponent | None = None
    min: State | None = None
    max: State | None = None


@dataclass(frozen=True)
class End:
    """Where one orbit ends: with the cycle that it is on or nears, or its `rest` on a curve."""

    attractor: Attractor
    cycle: Cycle | None = None
    rest: State | None = None

    @classmethod
    def on_cycle(cls, cycle: Cycle) -> "End":
        return cls(Attractor(Fate.LIMIT_CYCLE, cycle.point, cycle.period), cycle)


UNDETERMINED = End(Attractor(Fate.UNDETERMINED))


@dataclass(frozen=True)
class Verdict:
    """`summary` is the meaning in plain words, and `reason` the argument.

    A verdict without a proof rests on `starts_followed` orbits, some perhaps with no clear end.
    `persists` names the populations that last in every one of the `attractors`.
    """

    kind: VerdictKind
    attractors: tuple[Attractor, ...]
    certainty: Certainty | None
    reason: str
    certificate: Certificate | None = None
    summary: str = ""
    starts_followed: int = 0
    starts_undecided: int = 0
    persists: tuple[str, ...] = ()


@dataclass(frozen=True)
class CycleExistence:
    """That the domain holds a closed orbit, and whether it is proved to hold only one."""

    unique: bool
    certainty: Certainty
    reason: str


@dataclass(frozen=True)
class Orbit:
    """`point` is where it comes to rest, and `period` to `mean` describe its cycle.

    `saddles` to `falls` are as in an `Attractor`. `lyapunov_exponent` is the largest, of its end.
    """

    initial: State
    fate: Fate
    certainty: Certainty | None
    point: State | None = None
    period: float | None = None
    min: State | None = None
    max: State | None = None
    mean: State | None = None
    saddles: tuple[State, ...] = ()
    dies_out: tuple[str, ...] = ()
    grows: tuple[str, ...] = ()
    falls: tuple[str, ...] = ()
    lyapunov_exponent: float | None = None
    lyapunov_uncertainty: float | None = None


@dataclass(frozen=True)
class StabilityReport(Equilibria):
    """`cycles_complete`: it is proved that the domain holds no other isolated cycles."""

    interaction: Interaction | None
    first_integral: Formula | None
    cycles: tuple[Cycle, ...]
    cycles_complete: bool
    verdict: Verdict
    orbits: tuple[Orbit, ...]
    cycle_existence: CycleExistence | None = None
    # Internal: how the first integral was found.
    _integration: InitVar[FirstIntegral | None] = None

    def __post_init__(self, _integration: FirstIntegral | None) -> None:
        vars(self)["_integration"] = _integration

    def integration(self) -> FirstIntegral | None:
        return cast(FirstIntegral | None, vars(self)["_integration"])
