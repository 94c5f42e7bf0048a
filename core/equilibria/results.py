"""What `find_equilibria` returns."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, InitVar, dataclass, field
from enum import StrEnum
from typing import cast

from core.algebra.pickling import picklable
from core.algebra.reals import Real, precise_property
from core.claims import Certainty, Notice
from core.equilibria.linear import Linearization
from core.equilibria.spectrum import Spectrum
from core.model.expressions import Expression
from core.model.printing import exact_text, prose
from core.model.radicals import closed_form

Sides = tuple[tuple[Expression, Expression], ...]


class EquilibriumType(StrEnum):
    """`degenerate`: a zero eigenvalue, and no finer type was found."""

    SADDLE = "saddle"
    SADDLE_FOCUS = "saddle-focus"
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
    EquilibriumType.NODE,
    EquilibriumType.FOCUS,
    EquilibriumType.STAR,
    EquilibriumType.DEGENERATE_NODE,
)
WITHOUT_POSITIVE_INDEX = (EquilibriumType.SADDLE, EquilibriumType.SADDLE_NODE, EquilibriumType.CUSP)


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
    """In the syntax of the equations, with `i` for the imaginary unit.

    With three or more variables, `eigenvalues` is empty unless square roots suffice for all.
    """

    point: Mapping[str, str]
    eigenvalues: tuple[str, ...]


@dataclass(frozen=True)
class Equilibrium:
    """The linearization's fields are None where the rates have no derivative.

    `unstable_dimension` counts the eigenvalues with a positive real part. `invasion` has the rate
    at which each absent species would grow while it is rare.
    """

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
    # Internal: the point and the Jacobian as exact numbers or tight enclosures.
    coordinates: tuple[Real, ...] = field(repr=False, compare=False)
    linearization: Linearization | None = field(repr=False, compare=False)
    weakness: int = field(repr=False, compare=False)
    unstable_dimension: int | None = None
    invasion: Mapping[str, float] = field(default_factory=dict)
    # Internal: in place of `linearization`, for three or more variables.
    spectrum: Spectrum | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "coordinates", tuple(map(picklable, self.coordinates)))

    @precise_property
    def eigenvectors(self) -> tuple[tuple[complex, ...], ...] | None:
        linear = self.linearization or self.spectrum
        return None if linear is None else linear.eigenvectors

    @precise_property
    def exact(self) -> ExactForms | None:
        """None unless rationals and square roots suffice."""
        linear = self.linearization or self.spectrum
        forms = zip(self.point, map(closed_form, self.coordinates), strict=True)
        point = {name: form for name, form in forms if form}
        if len(point) < len(self.point) or linear is None:
            return None
        eigenvalues = linear.exact_eigenvalues or ()
        if not eigenvalues and self.linearization:
            return None
        written = {name: exact_text(form) for name, form in point.items()}
        return ExactForms(written, tuple(map(exact_text, eigenvalues)))


@dataclass(frozen=True)
class EquilibriumCurve:
    """Every point that meets `equation` and `conditions`, and is no pole, is at rest.

    The equation `0 = 0` stands for a whole region. `feasible`: some of it lies in the domain.
    With three or more variables, `equation` may be several, joined by "and".
    """

    equation: str
    latex: str
    conditions: tuple[str, ...]
    feasible: bool
    certainty: Certainty
    _: KW_ONLY
    # Internal: the two sides of each equation; the larger and smaller side of each condition.
    _sides: InitVar[tuple[Sides, Sides]] = ((), ())

    def __post_init__(self, _sides: tuple[Sides, Sides]) -> None:
        vars(self)["_sides"] = _sides

    def sides(self) -> tuple[Sides, Sides]:
        return cast(tuple[Sides, Sides], vars(self)["_sides"])

    def in_prose(self, *, decimals: bool = False) -> str:
        equations, where = (
            " and ".join(
                sign.join(prose(side, decimals=decimals) for side in pair) for pair in pairs
            )
            for sign, pairs in zip((" = ", " ≥ "), self.sides(), strict=True)
        )
        return equations + (f" with {where}" if where else "")


@dataclass(frozen=True)
class Equilibria:
    """`complete`: it is proved that `window` (None: the whole plane) holds no others."""

    equilibria: tuple[Equilibrium, ...]
    curves: tuple[EquilibriumCurve, ...]
    complete: bool
    window: Mapping[str, tuple[float, float]] | None
    warnings: tuple[Notice, ...]
