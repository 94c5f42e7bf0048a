"""The data of a fit, checked and put in order."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from core.claims import Notice
from core.errors import InputError, LimitError, Location
from core.flow.chart import Array, per_capita
from core.limits import MAX_OBSERVATIONS
from core.model.constants import Value, read_constant
from core.model.evaluation import constant_float
from core.model.expressions import ZERO, Expression, substitute
from core.model.printing import decimal_text
from core.model.reader import read_parameters
from core.model.system import System

Column = Sequence[float | None]

# Squares of the data, and of their ratios, must stay within the floats.
_LARGEST = 1e50


class Loss(StrEnum):
    """`log`: errors in proportion to the counts. `linear`: errors of one size throughout."""

    LOG = "log"
    LINEAR = "linear"


@dataclass(frozen=True)
class Given:
    """One data set as the caller gave it, and where to point if something is wrong with it."""

    location: Location
    t: Column | Mapping[str, Column]
    observed: Mapping[str, Column]
    initial: Mapping[str, Value] = field(default_factory=dict)
    parameters: Mapping[str, Value] = field(default_factory=dict)
    name: str = ""


@dataclass(frozen=True)
class Experiment:
    """`counts` has a row for each of the rising `times`, with NaN where nothing was observed.

    `initial` and `parameters` are what is known. `formulas` leave out the species that are absent.
    """

    name: str
    times: Array
    counts: Array
    initial: Mapping[str, float]
    parameters: Mapping[str, Expression]
    formulas: Mapping[str, Expression]

    @cached_property
    def seen(self) -> NDArray[np.bool_]:
        return np.isfinite(self.counts)

    @property
    def span(self) -> float:
        return self.times.item(-1) - self.times.item(0)

    def rows(self, chosen: NDArray[np.intp] | slice) -> "Experiment":
        return replace(self, times=self.times[chosen], counts=self.counts[chosen])


@dataclass(frozen=True)
class Observations:
    """`sizes` has a typical count of each variable, and `floors` what stands for its zeros."""

    variables: tuple[str, ...]
    experiments: tuple[Experiment, ...]
    loss: Loss
    sizes: Array
    floors: Array
    warnings: tuple[Notice, ...]

    @classmethod
    def read(cls, system: System, given: Sequence[Given], loss: Loss) -> "Observations":
        warnings: list[Notice] = []
        # Under the linear loss, a lone data set's zeros may be a population too small to be seen.
        zeros_are_absence = loss is Loss.LOG or len(given) > 1
        experiments = [_experiment(system, one, loss, zeros_are_absence, warnings) for one in given]
        counts, whole = np.vstack([e.counts for e in experiments]), given[0].location[:1]
        if len(counts) > MAX_OBSERVATIONS:
            raise LimitError(f"The limit is {MAX_OBSERVATIONS:,} times in all.", *whole)
        if sum(len(set(e.times[e.seen.any(axis=1)])) for e in experiments) < 3:
            raise InputError("A fit needs counts at three different times, at least.", *whole)
        floors = np.where(counts > 0, counts, np.inf).min(axis=0) / 2
        if loss is Loss.LOG:
            warnings += _about_zeros(system.variables, counts, floors, whole)
        unique = tuple(dict.fromkeys(warnings))
        return cls(system.variables, tuple(experiments), loss, _sizes(counts), floors, unique)

    @property
    def count(self) -> int:
        return sum(int(experiment.seen.sum()) for experiment in self.experiments)

    @property
    def unit(self) -> float:
        return 1.0 if self.loss is Loss.LOG else float(self.sizes.max())

    def targets(self, experiment: Experiment) -> Array:
        """The counts on the scale of the loss."""
        if self.loss is Loss.LINEAR:
            return experiment.counts / self.unit
        return np.log(np.maximum(experiment.counts, self.floors))

    @cached_property
    def variation(self) -> float:
        """The sum of squares about each variable's mean."""
        columns = np.vstack(list(map(self.targets, self.experiments))).T
        return float(np.nansum((columns - _means(columns)[:, None]) ** 2))

    def explained(self, cost: float) -> float:
        return 1 - cost / self.variation if self.variation else float(cost < 1e-12)

    def beginnings(self, duration: float, least_rows: int) -> "Observations":
        """Each experiment for so long from its first count."""

        def beginning(experiment: Experiment) -> Experiment:
            times = experiment.times
            first = int(experiment.seen.any(axis=1).argmax())
            later = int(times.searchsorted(times[0], side="right"))
            end = int(times.searchsorted(times[first] + duration, side="right"))
            return experiment.rows(slice(max(end, first + least_rows, later + 1)))

        return replace(self, experiments=tuple(map(beginning, self.experiments)))

    def thinned(self, most_rows: int) -> "Observations":
        """A seeded sample, since every n-th row might follow a cycle, or miss a species."""

        def sample(experiment: Experiment) -> Experiment:
            count = len(experiment.times)
            if count <= most_rows:
                return experiment
            chosen = np.random.default_rng(0).choice(count, most_rows, replace=False)
            return experiment.rows(np.union1d(chosen, [0, count - 1]))

        return replace(self, experiments=tuple(map(sample, self.experiments)))


def _means(rows: Array) -> Array:
    return np.asarray(np.nansum(rows, axis=1) / np.isfinite(rows).sum(axis=1).clip(min=1))


def _sizes(counts: Array) -> Array:
    """An unobserved variable is taken to be like the others."""
    columns = [np.abs(column[np.isfinite(column) & (column != 0)]) for column in counts.T]
    known = [float(np.median(column)) for column in columns if len(column)] or [1.0]
    return np.array([np.median(column if len(column) else known) for column in columns])


def _about_zeros(
    variables: Sequence[str], counts: Array, floors: Array, location: Location
) -> Iterator[Notice]:
    for name, zeros, floor in zip(variables, (counts == 0).sum(axis=0), floors, strict=True):
        if zeros and floor == np.inf:
            message = f'{name} has only zeros. Use the loss "linear".'
            raise InputError(message, *location, *(("observed", name) * ("data" in location)))
        if zeros:
            message = (
                f"Zero has no logarithm, so {zeros} of the counts of {name} were taken as "
                f'{decimal_text(floor)}, half the smallest other one. The loss "linear" keeps '
                "zeros."
            )
            yield Notice("zero-counts", message)


def _table(system: System, given: Given) -> tuple[Array, Array]:
    """Times and counts, in the order given. With times by variable, each has its own rows."""
    at = given.location
    observed = system.by_variable(given.observed, *at, "observed")
    clocks = system.by_variable(given.t, *at, "t") if isinstance(given.t, Mapping) else {}
    shared: Column = () if isinstance(given.t, Mapping) else given.t
    times = np.concatenate([np.array(t, dtype=float) for t in (shared, *clocks.values())])
    if len(times) > MAX_OBSERVATIONS:
        raise LimitError(f"The limit is {MAX_OBSERVATIONS:,} times.", *at, "t")
    counts = np.full((len(times), len(system.variables)), np.nan)
    firsts = dict(zip(clocks, np.cumsum([0, *map(len, clocks.values())]).tolist(), strict=False))
    for name, column in observed.items():
        if isinstance(given.t, Mapping) and name not in clocks:
            raise InputError(f"{name} has counts but no times.", *at, "t")
        first, length = firsts.get(name, 0), len(clocks.get(name, shared))
        if len(column) != length:
            message = f"{name} has {len(column)} values for {length} times; mark gaps with null."
            raise InputError(message, *at, "observed", name)
        counts[first : first + length, system.variables.index(name)] = np.array(column, dtype=float)
    require_moderate([*times, *counts.flat], "Times and counts", *at)
    return times, counts


def require_moderate(numbers: Sequence[float], subject: str, *location: str | int) -> None:
    sizes = np.abs(numbers)
    if ((sizes > _LARGEST) | ((sizes > 0) & (sizes < 1 / _LARGEST))).any():
        raise LimitError(f"{subject} must be zero, or within the limits 1e-50 to 1e50.", *location)


def known_start(system: System, given: Mapping[str, Value], *at: str | int) -> dict[str, float]:
    start = {
        name: constant_float(read_constant(value, f"The start of {name}", *at, name))
        for name, value in system.by_variable(given, *at).items()
    }
    require_moderate(list(start.values()), "Starts", *at)
    return start


def _experiment(
    system: System, given: Given, loss: Loss, zeros_are_absence: bool, warnings: list[Notice]
) -> Experiment:
    at, (times, counts) = given.location, _table(system, given)
    if (np.isnan(times) & np.isfinite(counts).any(axis=1)).any():
        warnings.append(Notice("missing-time", "Counts without a time were left out."))
    order = np.argsort(times, kind="stable")[: np.isfinite(times).sum()]
    times, counts = times[order], counts[order]
    if not np.isfinite(counts).any() or times[0] == times[-1]:
        lone = "A fit needs counts at three different times, at least."
        several = "An experiment needs counts, and at least two different times."
        raise InputError(lone if "data" in at else several, *at)

    initial = known_start(system, given.initial, *at, "initial")
    columns = dict(zip(system.variables, counts.T, strict=True))
    unseen = [
        name
        for name, column in columns.items()
        if zeros_are_absence and name not in initial and set(column[np.isfinite(column)]) == {0}
    ]
    at_zero = [*unseen, *(name for name, value in initial.items() if not value)]
    formulas = _without_absent(system, at_zero, at)
    where = f" in {given.name}" if given.name else ""
    for name, column in columns.items():
        if name not in formulas:
            if np.nansum(np.abs(column)):
                message = f"{name} starts at 0{where}, and so stays there, but it has other counts."
                raise InputError(message, *at, "observed", name)
            column[:], initial[name] = np.nan, 0.0
            if name in unseen:
                message = f"{name} has only zeros{where}, so it was taken to be absent."
                warnings.append(Notice("absent-species", message))
        elif loss is Loss.LOG and ((column < 0).any() or initial.get(name, 0) < 0):
            message = f'{name} has negative values. Use the loss "linear".'
            raise InputError(message, *at, "observed", name)
        elif loss is Loss.LOG and initial.get(name) == 0:
            column[(times == times[0]) & (column == 0)] = (
                np.nan
            )  # it is known, and has no logarithm
    if not np.isfinite(counts).any():
        raise InputError(f"There are only zeros{where}, so there is nothing to fit.", *at)
    parameters = _known_parameters(system, given)
    return Experiment(given.name, times, counts, initial, parameters, formulas)


def _known_parameters(system: System, given: Given) -> dict[str, Expression]:
    try:
        known = dict(read_parameters(given.parameters))
    except InputError as error:
        raise InputError(str(error), *given.location, *error.location) from error
    for name in known.keys() - system.constants.keys():
        raise InputError(f"The system has no parameter '{name}'.", *given.location, "parameters")
    return known


def _without_absent(system: System, at_zero: Sequence[str], at: Location) -> dict[str, Expression]:
    """A species is absent if it starts at zero and nothing that is present can give rise to it."""
    formulas = dict(zip(system.variables, system.formulas, strict=True))
    while absent := [n for n in at_zero if n in formulas and per_capita(formulas[n], n)]:
        try:
            zero = {absent[0]: ZERO}
            formulas = {n: substitute(f, zero) for n, f in formulas.items() if n not in zero}
        except ArithmeticError:
            raise InputError(f"The equations are undefined without {absent[0]}.", *at) from None
    return formulas
