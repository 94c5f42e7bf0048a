"""The data of a fit, checked and put in order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from core.claims import Notice
from core.errors import InputError, LimitError
from core.flow.chart import Array
from core.limits import MAX_OBSERVATIONS
from core.model.printing import decimal_text
from core.model.system import System

# Squares of the data, and of their ratios, must stay within the floats.
_LARGEST = 1e50


class Loss(StrEnum):
    """`log`: errors in proportion to the counts. `linear`: errors of one size throughout."""

    LOG = "log"
    LINEAR = "linear"


@dataclass(frozen=True)
class Observations:
    """`values` has a row for each of the rising `times`, with NaN where nothing was observed."""

    times: Array
    values: Array
    loss: Loss
    warnings: tuple[Notice, ...]

    @classmethod
    def read(
        cls,
        system: System,
        t: Sequence[float | None],
        observed: Mapping[str, Sequence[float | None]],
        loss: Loss,
    ) -> "Observations":
        if len(t) > MAX_OBSERVATIONS:
            raise LimitError(f"The limit is {MAX_OBSERVATIONS:,} times.", "data", "t")
        times, values = np.array(t, dtype=float), np.full((len(t), len(system.variables)), np.nan)
        warnings = []
        for name, given in system.by_variable(observed, "data", "observed").items():
            if len(given) != len(t):
                message = f"{name} has {len(given)} values for {len(t)} times; mark gaps with null."
                raise InputError(message, "data", "observed", name)
            column = np.array(given, dtype=float)
            warnings += _make_positive(name, column) if loss is Loss.LOG else []
            values[:, system.variables.index(name)] = column
        sizes = np.abs([*times, *values.flat])
        if ((sizes > _LARGEST) | ((sizes > 0) & (sizes < 1 / _LARGEST))).any():
            raise LimitError(
                "Times and counts must be zero, or within the limits 1e-50 to 1e50.", "data"
            )
        if (np.isnan(times) & np.isfinite(values).any(axis=1)).any():
            warnings.append(Notice("missing-time", "Counts without a time were left out."))
        order = np.argsort(times, kind="stable")[: np.isfinite(times).sum()]
        data = cls(times[order], values[order], loss, tuple(warnings))
        if len(set(data.times[data.seen.any(axis=1)])) < 3:
            raise InputError("A fit needs counts at three different times, at least.", "data")
        return data

    @cached_property
    def seen(self) -> NDArray[np.bool_]:
        return np.isfinite(self.values)

    @cached_property
    def sizes(self) -> Array:
        """A typical value of each variable; an unobserved one is taken to be like the others."""
        columns = [np.abs(column[np.isfinite(column) & (column != 0)]) for column in self.values.T]
        known = [float(np.median(column)) for column in columns if len(column)] or [1.0]
        return np.array([np.median(column if len(column) else known) for column in columns])

    @cached_property
    def targets(self) -> Array:
        """The values on the scale of the loss."""
        return np.log(self.values) if self.loss is Loss.LOG else self.values / self.unit

    @cached_property
    def unit(self) -> float:
        return 1.0 if self.loss is Loss.LOG else float(self.sizes.max())


def _make_positive(name: str, column: Array) -> list[Notice]:
    positive = column[column > 0]
    if (column < 0).any() or ((column == 0).any() and not len(positive)):
        message = f'{name} has negative values, or only zeros. Use the loss "linear".'
        raise InputError(message, "data", "observed", name)
    if not (zeros := int((column == 0).sum())):
        return []
    column[column == 0] = floor = positive.min() / 2
    message = (
        f"Zero has no logarithm, so {zeros} of the counts of {name} were taken as "
        f'{decimal_text(floor)}, half the smallest other one. The loss "linear" keeps zeros.'
    )
    return [Notice("zero-counts", message)]
