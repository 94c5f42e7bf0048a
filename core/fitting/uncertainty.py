"""Confidence intervals from the linearized model at the optimum."""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from core.claims import Notice
from core.fitting.shooting import Estimate, Shooting
from core.flow.chart import Array

ConfidenceInterval = tuple[float, float]

_CONFIDENCE = 0.95
# A direction that changes the fit by less than this share of the strongest one is free.
_FLAT = 1e-7
# An unknown takes part in a free direction if it has at least this share of it.
_INVOLVED = 1e-3
# Half-widths in working units: ln 10 leaves a factor of a hundred open; ten times that is no bound.
_WIDE, _UNBOUNDED = 2.3, 23.0


def intervals(
    shooting: Shooting, estimate: Estimate, jacobian: Array, names: Sequence[str]
) -> tuple[list[ConfidenceInterval | None], list[Notice]]:
    """One for each unknown; None where the data set no bound."""
    _, strengths, directions = np.linalg.svd(jacobian, full_matrices=False)
    firm = strengths > _FLAT * strengths[0]
    freedom = len(jacobian) - firm.sum()
    variances = (
        ((directions[firm] / strengths[firm, None]) ** 2).sum(axis=0) * estimate.cost / freedom
    )
    halves = stdtrit(freedom, (1 + _CONFIDENCE) / 2) * np.sqrt(variances)
    halves[(np.abs(directions[~firm]) > _INVOLVED).any(axis=0)] = np.inf
    relative = halves / np.where(
        shooting.logarithmic, 1.0, np.maximum(1.0, np.abs(estimate.unknowns)) / _WIDE
    )
    ends = np.sort([shooting.values(estimate.unknowns + way * halves) for way in (-1, 1)], axis=0).T
    found = [
        (low, high) if width < _UNBOUNDED else None
        for (low, high), width in zip(ends.tolist(), relative, strict=True)
    ]
    vague = [name for name, width in zip(names, relative, strict=True) if not width < _WIDE]
    message = (
        f"The data cannot determine {', '.join(vague)}: other values fit about as well. "
        "Fix one of them, or use a simpler model."
    )
    return found, [Notice("undetermined-parameters", message)] if vague else []
