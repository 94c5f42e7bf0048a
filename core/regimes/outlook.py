"""One plain sentence on the long run within a regime."""

from core.stability.analysis import Analysis
from core.stability.results import Attractor, Fate
from core.stability.wording import summary_of


def outlook(analysis: Analysis) -> str:
    return summary_of(analysis.setting, analysis.attractors)


def is_in_doubt(analysis: Analysis) -> bool:
    return not analysis.attractors or Attractor(Fate.UNDETERMINED) in analysis.attractors
