"""What `find_equilibria` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from core.algebra.reals import Real
from core.claims import Certainty, Notice


class EquilibriumType(StrEnum):
    """`degenerate`: a zero eigenvalue, and no finer type was found."""

    SADDLE = "saddle"
    NODE = "node"
    STAR = "star"
    DEGENERATE_NODE = "degenerate-node"
    FOCUS = "focus"
    CENTER = "center"
    SADDLE_NODE = "saddle-node"
    CUSP = "cusp"
    DEGENERATE = "degenerate"
    UNDETERMINED = "undetermined"


SINKS_AND_SOURCES = (
    *(EquilibriumType.NODE, EquilibriumType.FOCUS),
    *(EquilibriumType.STAR, EquilibriumType.DEGENERATE_NODE),
)


class Stability(StrEnum):
    """`stable`: nearby solutions stay near, but need not approach."""

    ASYMPTOTICALLY_STABLE = "asymptotically-stable"
    STABLE = "stable"
    UNSTABLE = "unstable"
    UNDETERMINED = "undetermined"

    @classmethod
    def by_growth(cls, sign: int) -> "Stability":
        return cls.UNSTABLE if sign > 0 else cls.ASYMPTOTICALLY_STABLE


@dataclass(frozen=True)
class ExactForms:
    """In the syntax of the equations, with `i` for the imaginary unit."""

    point: Mapping[str, str]
    eigenvalues: tuple[str, ...]


@dataclass(frozen=True)
class Equilibrium:
    """The linearization's fields are None where the rates have no derivative."""

    point: Mapping[str, float]
    feasible: bool
    type: EquilibriumType
    stability: Stability
    stability_in_domain: Stability | None
    label: str
    reason: str
    certainty: Certainty | None
    linear_type: EquilibriumType
    jacobian: tuple[tuple[float, ...], ...] | None
    trace: float | None
    determinant: float | None
    eigenvalues: tuple[complex, ...] | None
    eigenvectors: tuple[tuple[complex, ...], ...] | None
    exact: ExactForms | None
    # Internal: the point and the Jacobian as exact numbers or tight enclosures.
    coordinates: tuple[Real, ...] = field(repr=False, compare=False)
    slopes: list[list[Real]] | None = field(repr=False, compare=False)


@dataclass(frozen=True)
class Curve:
    """Every point that meets `equation` and `conditions`, and is no pole, is at rest.

    The equation `0 = 0` stands for a whole region. `feasible`: some of it lies in the domain.
    """

    equation: str
    latex: str
    conditions: tuple[str, ...]
    feasible: bool
    certainty: Certainty


@dataclass(frozen=True)
class Equilibria:
    """`complete`: it is proved that `window` (None: the whole plane) holds no others."""

    equilibria: tuple[Equilibrium, ...]
    curves: tuple[Curve, ...]
    complete: bool
    window: Mapping[str, tuple[float, float]] | None
    warnings: tuple[Notice, ...]
