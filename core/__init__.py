"""Trajectories, equilibria and stability of systems of ordinary differential equations.

The names exported here are the public interface; the subpackages are internal.
"""

from core.equilibria.finding import find_equilibria
from core.errors import InputError
from core.fitting.fit import fit
from core.flow.simulation import simulate
from core.model.catalogue import models
from core.model.reader import read_system
from core.model.system import System
from core.portrait.drawing import draw_portrait
from core.regimes.table import find_regimes
from core.stability.report import analyze_stability
from core.view import draw_view

__all__ = [
    "InputError",
    "System",
    "analyze_stability",
    "draw_portrait",
    "draw_view",
    "find_equilibria",
    "find_regimes",
    "fit",
    "models",
    "read_system",
    "simulate",
]
