"""Whether what a fit leaves over is noise, or a pattern that the model misses."""

import math
from collections.abc import Sequence

import numpy as np

from core.flow.chart import Array

# A pattern is a correlation so strong, and so many standard errors above zero: one that makes the
# intervals 1.7 times too narrow at the 1% level, or 1.3 times at the 0.1% level.
_PATTERNS = ((0.5, 2.33), (0.25, 3.09))
# Residuals below this share of the variation are rounding, which is smooth.
_EXACT = 1e-8


def autocorrelation(tables: Sequence[Array]) -> float:
    """Of each residual with the next of the same variable and experiment."""
    series = [column[np.isfinite(column)] for table in tables for column in table.T]
    total = sum(float(s @ s) for s in series)
    return sum(float(s[1:] @ s[:-1]) for s in series) / (total or 1.0)


def is_patterned(tables: Sequence[Array], explained: float) -> bool:
    count = sum(int(np.isfinite(table).sum()) for table in tables)
    threshold = min(max(strength, errors / math.sqrt(count)) for strength, errors in _PATTERNS)
    return autocorrelation(tables) > threshold and explained < 1 - _EXACT
