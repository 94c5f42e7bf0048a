"""Seeded counts that are hard to fit, and plain multistart on them with SciPy's `least_squares`."""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import heyoka
import numpy as np
from scipy.integrate import odeint, solve_ivp
from scipy.optimize import least_squares

from benchmarks.peers import Array

STARTS = 200
_TOLERANCE, _STEPS, _EVALUATIONS, _DIFFERENCE = 1e-9, 2_000, 100, 1e-6
# The residual of an orbit that cannot be integrated.
_FAILED = 1e3


@dataclass(frozen=True)
class Model:
    """`typical` gives the parameters' sizes from a rate and the two typical counts."""

    growth: Callable[..., tuple[Any, Any]]
    typical: Callable[[float, float, float], list[float]]


MODELS = {
    "lotka-volterra": Model(
        lambda x, y, a, b, c, d: (a - b * y, c * x - d), lambda w, x, y: [w, w / y, w / x, w]
    ),
    "logistic-prey": Model(
        lambda x, y, r, k, b, c, d: (r * (1 - x / k) - b * y, c * x - d),
        lambda w, x, y: [w, 10 * x, w / y, w / x, w],
    ),
    "rosenzweig-macarthur": Model(
        lambda x, y, r, k, a, h, e, m: (
            r * (1 - x / k) - a * y / (1 + a * h * x),
            e * a * x / (1 + a * h * x) - m,
        ),
        lambda w, x, y: [w, 6 * x, 1.5 * w / y, y / (3 * w * x), y / x, w],
    ),
    "holling-tanner": Model(
        lambda x, y, r, k, w, d, s, j: (r * (1 - x / k) - w * y / (d + x), s * (1 - j * y / x)),
        lambda w, x, y: [2 * w, 7 * x, 3.5 * w * x / y, x, 0.4 * w, x / y],
    ),
}


@dataclass(frozen=True)
class Series:
    """`counts` has a row for each time, with NaN in the gaps. `model` is the one to be fitted."""

    seed: int
    model: str
    times: Array
    counts: Array
    rate: float

    @classmethod
    def of(cls, seed: int) -> "Series":
        """1 to 12 cycles, 15 to 60% noise. Half have zeros, a third gaps, a third a wrong model."""
        random, names = np.random.default_rng(seed), list(MODELS)
        source = names[seed % 4]
        rate, sizes = 10 ** random.uniform(-1, 0.5), 10 ** random.uniform(0.5, 2, 2)
        truth = np.array(MODELS[source].typical(rate, *sizes))
        truth *= random.lognormal(0, 0.15, len(truth))
        cycles = 12 ** random.uniform()
        times = np.linspace(0, cycles * 2 * np.pi / rate, int(12 + cycles * random.uniform(4, 9)))
        angle = random.uniform(0, 2 * np.pi)
        start = np.log(sizes) + random.uniform(0.7, 1.6) * np.array([np.cos(angle), np.sin(angle)])
        logarithms = solve_ivp(
            lambda _, u: MODELS[source].growth(*np.exp(u), *truth),
            times[[0, -1]],
            start,
            t_eval=times,
            rtol=1e-8,
        ).y.T
        counts = np.exp(logarithms + random.normal(0, random.uniform(0.15, 0.6), logarithms.shape))
        if random.uniform() < 1 / 2:
            counts = random.poisson(counts / 2).astype(float)
        if random.uniform() < 1 / 3:
            counts[1:][random.uniform(size=counts[1:].shape) < 0.2] = np.nan
            counts[len(times) // 3 : len(times) // 2] = np.nan
        is_wrong = seed % 3 == 0
        model = names[(seed + random.integers(1, 4)) % 4] if is_wrong else source
        return cls(seed, model, times, counts, rate)

    def request(self) -> dict[str, Any]:
        columns = np.where(np.isnan(self.counts), None, self.counts).T.tolist()  # type: ignore[call-overload]
        observed = dict(zip("xy", columns, strict=True))
        return {"model": self.model, "data": {"t": self.times.tolist(), "observed": observed}}

    def targets(self) -> Array:
        """Logarithms, with a zero taken as half the smallest other count, as the service does."""
        floors = np.nanmin(np.where(self.counts > 0, self.counts, np.nan), axis=0) / 2
        return np.log(np.maximum(self.counts, floors))

    def starts(self) -> Array:
        """Logarithms of parameters within a factor of 10 of typical, and of a nearby state."""
        random, targets = np.random.default_rng([self.seed, 1]), self.targets()
        typical = MODELS[self.model].typical(self.rate, *np.exp(np.nanmedian(targets, axis=0)))
        parameters = np.log(typical * 10 ** random.uniform(-1, 1, (STARTS, len(typical))))
        return np.hstack([parameters, targets[0] + random.normal(0, 0.5, (STARTS, 2))])


def seconds_with_odeint(series: Series, start: Array) -> float:
    """One run as a user of SciPy would make it, with the fastest of its integrators."""
    targets, growth = series.targets(), MODELS[series.model].growth

    def residuals(unknowns: Array) -> Array:
        values = np.exp(unknowns[:-2]).tolist()
        orbit = odeint(
            lambda u, _: growth(*np.exp(u), *values),
            unknowns[-2:],
            series.times,
            rtol=_TOLERANCE,
            atol=_TOLERANCE,
        )
        return _finite((orbit - targets)[np.isfinite(targets)])

    began = time.perf_counter()
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        least_squares(residuals, start, max_nfev=_EVALUATIONS)
    return time.perf_counter() - began


def _finite(residuals: Array) -> Array:
    return np.where(np.abs(residuals) < _FAILED, residuals, _FAILED)


@cache
def _integrator(model: str, size: int) -> Any:
    heyoka.set_logger_level_critical()
    u, v = heyoka.make_vars("u", "v")
    values = [heyoka.par[k] for k in range(size - 2)]
    rates = MODELS[model].growth(heyoka.exp(u), heyoka.exp(v), *values)
    system = list(zip((u, v), rates, strict=True))
    return heyoka.taylor_adaptive_batch(system, np.zeros((2, size + 1)), tol=_TOLERANCE / 1e3)


def least_sse(series: Series) -> float:
    """The best of all starts. With `odeint` it would take hours, so heyoka integrates for SciPy."""
    targets, starts = series.targets(), series.starts()
    size, seen = starts.shape[1], np.isfinite(targets)
    integrator = _integrator(series.model, size)
    grid = np.repeat(series.times[:, None], size + 1, axis=1)
    shifts = _DIFFERENCE * np.eye(size, size + 1, 1)
    latest = np.empty((seen.sum(), size + 1))

    def residuals(unknowns: Array) -> Array:
        shifted = unknowns[:, None] + shifts
        integrator.set_time(0.0)
        integrator.pars[:], integrator.state[:] = np.exp(shifted[:-2]), shifted[-2:]
        _, orbits = integrator.propagate_grid(grid, max_steps=_STEPS)
        latest[:] = _finite(orbits[seen] - targets[seen][:, None])
        return latest[:, 0].copy()

    def jacobian(_: Array) -> Array:
        """SciPy asks for it only where it has just asked for the residuals."""
        return np.asarray((latest[:, 1:] - latest[:, :1]) / _DIFFERENCE)

    with np.errstate(all="ignore"):
        runs = (least_squares(residuals, s, jacobian, max_nfev=_EVALUATIONS) for s in starts)
        return min(2 * float(run.cost) for run in runs)
