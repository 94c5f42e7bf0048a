"""Whether what a fit leaves over is noise, or a pattern that the model misses."""

import math
from collections.abc import Sequence

import numpy as np

from core.flow.chart import Array

# A correlation this strong makes intervals √3 times too narrow. It must also be so many standard
# errors above zero.
_PATTERNED, _SIGNIFICANT = 0.5, 2.33
# Residuals below this share of the variation are rounding, which is smooth.
_EXACT = 1e-8


def autocorrelation(tables: Sequence[Array]) -> float:
    """Of each residual with the next of the same variable and experiment."""
    series = [column[np.isfinite(column)] for table in tables for column in table.T]
    total = sum(float(s @ s) for s in series)
    return sum(float(s[1:] @ s[:-1]) for s in series) / (total or 1.0)


def is_patterned(tables: Sequence[Array], explained: float) -> bool:
    count = sum(int(np.isfinite(table).sum()) for table in tables)
    threshold = max(_PATTERNED, _SIGNIFICANT / math.sqrt(count))
    return autocorrelation(tables) > threshold and explained < 1 - _EXACT
