"""What a fit returns, and how that is put together from the optimum and its profiles."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from core.claims import Notice
from core.deadline import Deadline
from core.fitting.curves import Band, Residuals, bands, fitted_curve, residuals
from core.fitting.observations import Loss
from core.fitting.profiles import Linearization, Profiles
from core.fitting.search import Minima, Search
from core.flow.chart import Array
from core.model.constants import read_constant
from core.model.system import System
from core.simulation.trajectories import Trajectory

ConfidenceInterval = tuple[float, float]

_DIGITS = 10


@dataclass(frozen=True)
class ProfileInterval:
    """95%. An end is None where the data set no limit."""

    low: float | None
    high: float | None


@dataclass(frozen=True)
class FittedExperiment:
    """`system` has the fitted values, and `initial` is the state at the data's first time.

    `intervals` are the `profiles` that have both ends. `sse` is on the scale of the loss.
    """

    system: System
    initial: Mapping[str, float]
    intervals: Mapping[str, ConfidenceInterval | None]
    initial_intervals: Mapping[str, ConfidenceInterval | None]
    profiles: Mapping[str, ProfileInterval]
    initial_profiles: Mapping[str, ProfileInterval]
    sse: float
    curve: Trajectory
    band: Mapping[str, Band]
    residuals: Mapping[str, Residuals]
    name: str


@dataclass(frozen=True)
class Fit(FittedExperiment):
    """Where `experiments` were given, the inherited fields are the first one's, but for `sse`.

    `aic` is n ln(sse/n) + 2k, for n `counts` and k `unknowns`. `autocorrelation` is that of each
    residual with the next.
    """

    loss: Loss
    counts: int
    unknowns: int
    aic: float
    r_squared: float
    autocorrelation: float
    converged: bool
    search: Search
    experiments: tuple[FittedExperiment, ...]
    warnings: tuple[Notice, ...]


@dataclass(frozen=True)
class Optimum:
    """`tables` has each experiment's residuals."""

    minima: Minima
    tables: list[Array]
    linear: Linearization
    profiles: Profiles

    def experiment(
        self, index: int, deadline: Deadline
    ) -> tuple[FittedExperiment, tuple[Notice, ...]]:
        shooting, point = self.minima.shooting, self.minima.point
        problem, coordinates = shooting.problem, shooting.problem.coordinates
        data, system = problem.data.experiments[index], problem.system
        rounded = [float(f"{value:.{_DIGITS}g}") for value in coordinates.values(point)]
        values = dict(
            zip(coordinates.unknowns, np.clip(rounded, *coordinates.bounds).tolist(), strict=True)
        )
        constants, initial = {**system.constants, **data.parameters}, dict(data.initial)
        orbit = problem.orbits[index]
        ends: dict[str, ProfileInterval] = {}
        inputs = zip(
            (*orbit.model.free, *data.formulas), orbit.sources, orbit.known.tolist(), strict=True
        )
        for name, source, known in inputs:
            value = known if source < 0 else values[coordinates.unknowns[source]]
            if name in data.formulas:
                initial[name] = value
            elif source >= 0 or (name in problem.roles.bounds and name not in data.parameters):
                constants[name] = read_constant(value, f"The fitted {name}", "data")
            if source >= 0:
                low, high = self.profiles.ends[:, source].tolist()
                ends[name] = ProfileInterval(_finite(min(low, value)), _finite(max(high, value)))
        fitted = replace(system, constants=constants)
        initial = {name: initial[name] for name in system.variables}
        run = fitted_curve(fitted, initial, data, deadline.remaining / 2)
        curve, points = run.trajectories[0], np.vstack([point, self.profiles.extremes])
        profiles = {name: ends[name] for name in system.constants if name in ends}
        initial_profiles = {name: ends[name] for name in system.variables if name in ends}
        result = FittedExperiment(
            system=fitted,
            initial=initial,
            intervals=_closed(profiles),
            initial_intervals=_closed(initial_profiles),
            profiles=profiles,
            initial_profiles=initial_profiles,
            sse=float(np.nansum(self.tables[index] ** 2)) * problem.data.unit**2,
            curve=curve,
            band=bands(shooting, index, curve, points, self.linear),
            residuals=residuals(problem.data, data, self.tables[index]),
            name=data.name,
        )
        return result, tuple(run.warnings)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _closed(profiles: Mapping[str, ProfileInterval]) -> dict[str, ConfidenceInterval | None]:
    return {
        name: None if ends.low is None or ends.high is None else (ends.low, ends.high)
        for name, ends in profiles.items()
    }
