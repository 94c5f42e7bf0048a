"""What `find_cases` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from core.claims import Certainty, Notice
from core.equilibria.results import EquilibriumType, Stability
from core.model.expressions import Expression
from core.model.system import System
from core.regimes.results import ThresholdKind
from core.stability.results import CertificateKind, Fate, VerdictKind


@dataclass(frozen=True)
class Symbolic:
    """A formula: in the syntax of the equations, as LaTeX, and for a sentence."""

    expression: str
    latex: str
    prose: str
    tree: Expression = field(repr=False, compare=False)


@dataclass(frozen=True)
class Condition:
    """It holds where all the formulas of some entry of `any_of` are positive."""

    text: str
    latex: str
    prose: str
    any_of: tuple[tuple[str, ...], ...]
    # Internal: the LaTeX of each entry of `any_of`.
    clauses: tuple[tuple[str, ...], ...] = field(repr=False, compare=False)

    @property
    def is_always(self) -> bool:
        return () in self.any_of

    @property
    def is_never(self) -> bool:
        return not self.any_of


SymbolicMatrix = tuple[tuple[Symbolic, ...], ...]


@dataclass(frozen=True)
class RootOf:
    """Each real zero of `polynomial` in `unknown` is an equilibrium, at `point`."""

    unknown: str
    polynomial: Symbolic
    point: Mapping[str, Symbolic]


@dataclass(frozen=True)
class Linearized:
    jacobian: SymbolicMatrix
    trace: Symbolic
    determinant: Symbolic


@dataclass(frozen=True)
class CharacteristicFactor:
    """λⁿ + a₁λⁿ⁻¹ + … + aₙ, from the diagonal block of these `variables`.

    For n = 1 there is the `eigenvalue`, which may be the invasion rate of an absent species. For
    n > 2 there is the Hurwitz determinant of order n - 1.
    """

    variables: tuple[str, ...]
    coefficients: tuple[Symbolic, ...]
    eigenvalue: Symbolic | None
    is_invasion: bool
    hurwitz: Symbolic | None


@dataclass(frozen=True)
class Blocks:
    """A linearization in three or four variables. A variable stands for its coordinate."""

    jacobian: SymbolicMatrix
    factors: tuple[CharacteristicFactor, ...]


@dataclass(frozen=True)
class SymbolicEquilibrium:
    """With `root_of` in place of `point`, the formulas hold the variables, there are no
    eigenvalues, and each condition says that some root is so. A condition is None if it is not
    known. All but `feasible_if` include it.

    `at_point` is the linearization in the variables, where that is much the shorter. With more
    than two variables, `blocks` takes its place.
    """

    id: str
    point: Mapping[str, Symbolic] | None
    root_of: RootOf | None
    jacobian: SymbolicMatrix | None
    trace: Symbolic | None
    determinant: Symbolic | None
    eigenvalues: tuple[Symbolic, ...] | None
    feasible_if: Condition | None
    stable_if: Condition | None
    spiral_if: Condition | None
    saddle_if: Condition | None
    center_if: Condition | None
    at_point: Linearized | None
    blocks: Blocks | None = None


@dataclass(frozen=True)
class SymbolicCurve:
    """Every point of `equation` is at rest. Across it, a deviation grows at the rate `eigenvalue`.

    `attracts_if` is about a feasible point of the curve, in its variables and the letters.

    With more than two variables it may be a surface, `equation` may be several joined by "and", and
    `eigenvalue` is None if several directions lead across.
    """

    equation: str
    latex: str
    eigenvalue: Symbolic | None
    attracts_if: Condition | None


@dataclass(frozen=True)
class CaseEquilibrium:
    """`stability` is None unless it is feasible; `type`, unless it is one throughout the case."""

    id: str
    feasible: bool
    stability: Stability | None
    type: EquilibriumType | None = None


@dataclass(frozen=True)
class CaseAttractor:
    """`equilibrium` is the id of the equilibrium, or of the center."""

    kind: Fate
    equilibrium: str | None = None
    dies_out: tuple[str, ...] = ()
    grows: tuple[str, ...] = ()
    falls: tuple[str, ...] = ()


@dataclass(frozen=True)
class CaseCertificate:
    """`derivative` is as in a `Certificate`."""

    kind: CertificateKind
    expression: str
    latex: str
    derivative: Symbolic
    # Internal: both as LaTeX with short names for long formulas, and then the definitions of those
    # names, but for x* and y*, which are the equilibrium's coordinates.
    shown: tuple[str, ...] = field(repr=False, compare=False)


@dataclass(frozen=True)
class CaseVerdict:
    """Unless it holds `throughout` the case, it was found at the example, and is `numerical`."""

    kind: VerdictKind
    throughout: bool
    certainty: Certainty | None
    attractors: tuple[CaseAttractor, ...]
    summary: str
    reason: str
    certificate: CaseCertificate | None = None


@dataclass(frozen=True)
class Case:
    """`certainty` is that of `equilibria`, for the whole case."""

    condition: Condition
    example: Mapping[str, float | str]
    equilibria: tuple[CaseEquilibrium, ...]
    certainty: Certainty
    verdict: CaseVerdict
    summary: str


@dataclass(frozen=True)
class Boundary:
    """`formula` is zero on it. `between` has pairs of indices into the cases.

    `kind` was found at one point of it, and is None if it could not be.
    """

    equation: str
    latex: str
    formula: str
    kind: ThresholdKind | None
    between: tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Scaling:
    """Each map leads from a new name to its definition. `time` has one entry."""

    variables: Mapping[str, Symbolic]
    time: Mapping[str, Symbolic]
    groups: Mapping[str, Symbolic]
    equations: tuple[str, ...]
    latex: tuple[str, ...]


@dataclass(frozen=True)
class SolutionBranch:
    """The formula holds where `text` says; that is empty if it always does."""

    expression: str
    latex: str
    holds_if: str
    holds_if_latex: str
    method: str
    tree: Expression = field(repr=False, compare=False)


@dataclass(frozen=True)
class Solution:
    """The first of the `branches`, which is the usual one. `start` is the name of x(0)."""

    expression: str
    latex: str
    start: str
    branches: tuple[SolutionBranch, ...]


@dataclass(frozen=True)
class Cases:
    """`complete`: it is proved that the cases cover all assumed values, boundaries aside.

    `system` holds only the values that were given.
    """

    system: System
    letters: tuple[str, ...]
    assumptions: tuple[Condition, ...]
    equilibria: tuple[SymbolicEquilibrium, ...]
    curves: tuple[SymbolicCurve, ...]
    cases: tuple[Case, ...]
    boundaries: tuple[Boundary, ...]
    complete: bool
    scaling: Scaling | None
    first_integral: Symbolic | None
    solution: Solution | None
    warnings: tuple[Notice, ...]
