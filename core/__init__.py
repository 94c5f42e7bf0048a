"""Trajectories, equilibria and stability of systems of ordinary differential equations.

The names exported here are the public interface; the subpackages are internal.
"""

from core.claims import Certainty, Notice
from core.equilibria.finding import find_equilibria
from core.equilibria.results import (
    Equilibria,
    Equilibrium,
    EquilibriumCurve,
    EquilibriumType,
    ExactForms,
    Stability,
)
from core.errors import (
    EquationSyntaxError,
    InputError,
    LimitError,
    MissingParametersError,
    UnknownModelError,
)
from core.fitting.curves import Band, Residuals
from core.fitting.fit import fit
from core.fitting.observations import Loss
from core.fitting.results import Fit, FittedExperiment, ProfileInterval
from core.fitting.search import Search
from core.flow.batch import Solver
from core.letters.analysis import find_cases
from core.letters.results import (
    Boundary,
    Case,
    CaseAttractor,
    CaseCertificate,
    CaseEquilibrium,
    Cases,
    CaseVerdict,
    Condition,
    Linearized,
    RootOf,
    Scaling,
    Solution,
    SolutionBranch,
    Symbolic,
    SymbolicCurve,
    SymbolicEquilibrium,
)
from core.model.catalogue import Model, Parameter, Preset, Sign, Variable, models
from core.model.reader import read_system
from core.model.system import Domain, System
from core.portrait.drawing import draw_portrait
from core.portrait.results import (
    Basins,
    CurvePath,
    CyclePath,
    DirectionField,
    Manifold,
    Nullcline,
    OrbitPath,
    Portrait,
    PortraitKind,
    RateGraph,
    SeparatrixPath,
    Stretch,
)
from core.regimes.results import (
    Branch,
    BranchKind,
    Criticality,
    LocalNotice,
    OrbitDiagram,
    Peaks,
    Regime,
    RegimeTable,
    Threshold,
    ThresholdKind,
)
from core.regimes.table import find_regimes
from core.regions.diagram import find_regions
from core.regions.results import (
    BifurcationCurve,
    BifurcationPoint,
    BifurcationPointKind,
    ParameterRegion,
    RegionMap,
)
from core.simulation.problem import Outcome
from core.simulation.request import Sampling, Simulation, simulate
from core.simulation.trajectories import Trajectory
from core.stability.report import analyze_stability
from core.stability.results import (
    Attractor,
    Certificate,
    CertificateKind,
    Cycle,
    CycleExistence,
    Effect,
    Exponent,
    Fate,
    Formula,
    Interaction,
    InteractionKind,
    Orbit,
    StabilityReport,
    Verdict,
    VerdictKind,
)
from core.view import Part, View, draw_view

__all__ = [
    "Attractor",
    "Band",
    "Basins",
    "BifurcationCurve",
    "BifurcationPoint",
    "BifurcationPointKind",
    "Boundary",
    "Branch",
    "BranchKind",
    "Case",
    "CaseAttractor",
    "CaseCertificate",
    "CaseEquilibrium",
    "CaseVerdict",
    "Cases",
    "Certainty",
    "Certificate",
    "CertificateKind",
    "Condition",
    "Criticality",
    "CurvePath",
    "Cycle",
    "CycleExistence",
    "CyclePath",
    "DirectionField",
    "Domain",
    "Effect",
    "EquationSyntaxError",
    "Equilibria",
    "Equilibrium",
    "EquilibriumCurve",
    "EquilibriumType",
    "ExactForms",
    "Exponent",
    "Fate",
    "Fit",
    "FittedExperiment",
    "Formula",
    "InputError",
    "Interaction",
    "InteractionKind",
    "LimitError",
    "Linearized",
    "LocalNotice",
    "Loss",
    "Manifold",
    "MissingParametersError",
    "Model",
    "Notice",
    "Nullcline",
    "Orbit",
    "OrbitDiagram",
    "OrbitPath",
    "Outcome",
    "Parameter",
    "ParameterRegion",
    "Part",
    "Peaks",
    "Portrait",
    "PortraitKind",
    "Preset",
    "ProfileInterval",
    "RateGraph",
    "Regime",
    "RegimeTable",
    "RegionMap",
    "Residuals",
    "RootOf",
    "Sampling",
    "Scaling",
    "Search",
    "SeparatrixPath",
    "Sign",
    "Simulation",
    "Solution",
    "SolutionBranch",
    "Solver",
    "Stability",
    "StabilityReport",
    "Stretch",
    "Symbolic",
    "SymbolicCurve",
    "SymbolicEquilibrium",
    "System",
    "Threshold",
    "ThresholdKind",
    "Trajectory",
    "UnknownModelError",
    "Variable",
    "Verdict",
    "VerdictKind",
    "View",
    "analyze_stability",
    "draw_portrait",
    "draw_view",
    "find_cases",
    "find_equilibria",
    "find_regimes",
    "find_regions",
    "fit",
    "models",
    "read_system",
    "simulate",
]
