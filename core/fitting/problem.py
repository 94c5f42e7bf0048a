"""What a fit looks for: its unknowns, and where each of them enters each experiment."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from core.errors import InputError, LimitError
from core.fitting.coordinates import Coordinates, Unknown
from core.fitting.observations import Experiment, Observations
from core.flow.chart import Array
from core.flow.sensitivities import Sensitivities, sensitivities_of
from core.limits import MAX_SENSITIVITIES, MAX_UNKNOWNS
from core.model.evaluation import constant_float
from core.model.expressions import names, substitute
from core.model.scales import Scales, natural_parameters
from core.model.system import System

Bounds = Mapping[str, tuple[float, float]]

_FREQUENCIES, _MOST_HALF_CYCLES = 120, 300


@dataclass(frozen=True)
class Roles:
    """Which parameters are `fixed`, `positive` or `separate`; bounds are on starts as well."""

    fixed: Collection[str]
    positive: Collection[str]
    separate: Collection[str]
    bounds: Bounds


@dataclass(frozen=True)
class Orbit:
    """One experiment's model, for the variables in its `columns`.

    Each of the model's inputs, its free parameters and then its start, is the unknown in `sources`,
    or where that is -1, the value in `known`.
    """

    model: Sensitivities
    columns: list[int]
    sources: NDArray[np.intp]
    known: Array

    def inputs(self, values: Array, known: Array | float | None = None) -> Array:
        instead = self.known if known is None else known
        return np.where(self.sources < 0, instead, values[..., self.sources])

    def selection(self, unknowns: int) -> Array:
        """Takes the rows of residuals and derivatives by the inputs to those by the unknowns."""
        matrix = np.eye(unknowns + 1)[[0, *self.sources + 1]]
        matrix[1:, 0] = 0.0
        return matrix


@dataclass(frozen=True)
class Problem:
    """`time` is the natural unit of time, in which a cycle lasts about 2π."""

    system: System
    roles: Roles
    data: Observations
    coordinates: Coordinates
    orbits: tuple[Orbit, ...]
    time: float

    @classmethod
    def of(cls, system: System, data: Observations, roles: Roles) -> "Problem":
        varying = {name for experiment in data.experiments for name in experiment.parameters}
        free = tuple(n for n in system.constants if n in varying or n not in roles.fixed)
        variables = system.variables
        if (len(free) + len(variables)) * len(variables) > MAX_SENSITIVITIES:
            message = f"Variables times unknowns passes the limit of {MAX_SENSITIVITIES}."
            raise LimitError(message, "fixed")
        time = math.exp(np.mean([math.log(_natural_time(data, e)) for e in data.experiments]))
        builder = _Builder(system, data, roles, free, _natural_sizes(system, data, free, time))
        orbits = tuple(builder.orbit(index) for index in range(len(data.experiments)))
        unknowns = list(builder.unknowns)
        if not unknowns:
            raise InputError("Every parameter and start is known: nothing is left to fit.", "fixed")
        if len(unknowns) > MAX_UNKNOWNS:
            raise LimitError(f"The limit is {MAX_UNKNOWNS} unknowns in all.", "experiments")
        if data.count <= len(unknowns):
            message = (
                f"{data.count} counts are too few for {len(unknowns)} unknowns. "
                "Fix some parameters."
            )
            raise InputError(message, "data" if len(orbits) == 1 else "experiments")
        return cls(system, roles, data, Coordinates(unknowns), orbits, time)

    @cached_property
    def tempo(self) -> Array:
        """The power of a common speed with which each unknown's natural size goes."""
        free = self.orbits[0].model.free
        slow, fast = (_natural_sizes(self.system, self.data, free, time) for time in (math.e, 1))
        unknowns = self.coordinates.unknowns
        return np.array(
            [0 if u.is_start else math.log(fast[u.name] / slow[u.name]) for u in unknowns]
        )

    def label(self, unknown: Unknown) -> str:
        name = f"the start of {unknown.name}" if unknown.is_start else unknown.name
        is_own = unknown.experiment is not None and len(self.orbits) > 1
        return (
            f"{name} in {self.data.experiments[unknown.experiment or 0].name}" if is_own else name
        )

    def on(self, data: Observations) -> "Problem":
        """The same unknowns, for a part of the data."""
        return replace(self, data=data)


def _natural_time(data: Observations, experiment: Experiment) -> float:
    """The strongest period over 2π; for a mere trend, a share of the whole span."""
    times, power = experiment.times, np.zeros(_FREQUENCIES)
    highest = max(3, min(len(np.unique(times)) - 1, _MOST_HALF_CYCLES))
    angular = np.geomspace(2 * np.pi, np.pi * highest, _FREQUENCIES)
    for column, seen in zip(data.targets(experiment).T, experiment.seen.T, strict=True):
        if seen.sum() > 2 and np.ptp(column[seen]) > 0:
            shares = (times[seen] - times[0]) / experiment.span
            swings = column[seen] - column[seen].mean()
            # SciPy's Lomb-Scargle periodogram would cost each worker 40 MB to import.
            spectrum = np.abs(np.exp(1j * np.outer(angular, shares)) @ swings) ** 2
            power += spectrum / (swings @ swings * len(swings))
    return float(experiment.span / angular[power.argmax()])


def _natural_sizes(
    system: System, data: Observations, free: tuple[str, ...], time: float
) -> dict[str, float]:
    scales = Scales(tuple(data.sizes.tolist()), time)
    sizes = natural_parameters(system.variables, free, system.rates_with_free(free), scales)
    return dict(zip((*free, *system.variables), (*sizes, *scales.sizes), strict=True))


@dataclass
class _Builder:
    """Gathers the unknowns, one experiment after another."""

    system: System
    data: Observations
    roles: Roles
    free: tuple[str, ...]
    sizes: Mapping[str, float]

    def __post_init__(self) -> None:
        self.unknowns: dict[Unknown, int] = {}

    def orbit(self, index: int) -> Orbit:
        experiment, system = self.data.experiments[index], self.system
        held = {name: value for name, value in system.constants.items() if name not in self.free}
        formulas = tuple(substitute(formula, held) for formula in experiment.formulas.values())
        model = sensitivities_of(tuple(experiment.formulas), formulas, self.free)
        columns = list(map(system.variables.index, experiment.formulas))
        inputs = [self._parameter(name, index, name in names(*formulas)) for name in self.free]
        inputs += map(self._start, columns, model.chart.logarithmic, [index] * len(columns))
        sources = [
            self.unknowns.setdefault(i, len(self.unknowns)) if isinstance(i, Unknown) else -1
            for i in inputs
        ]
        known = [math.nan if isinstance(i, Unknown) else i for i in inputs]
        return Orbit(model, columns, np.array(sources), np.array(known))

    def _parameter(self, name: str, index: int, matters: bool) -> Unknown | float:
        known, roles = self.data.experiments[index].parameters, self.roles
        if name in known or name in roles.fixed or (name in roles.separate and not matters):
            return constant_float(known.get(name, self.system.constants[name]))
        own = index if name in roles.separate else None
        return self._bounded(name, False, own, 1 if name in roles.positive else 0)

    def _start(self, column: int, keeps_sign: bool, index: int) -> Unknown | float:
        name, experiment = self.system.variables[column], self.data.experiments[index]
        if name in experiment.initial:
            return experiment.initial[name]
        sign = -1 if np.nansum(experiment.counts[:, column]) < 0 else 1
        least = 0.0 if self.system.of_populations and sign > 0 else -math.inf
        return self._bounded(name, True, index, sign * keeps_sign, least)

    def _bounded(
        self, name: str, is_start: bool, experiment: int | None, sign: int, least: float = -math.inf
    ) -> Unknown | float:
        """A `sign` of 0 leaves it to the bounds."""
        low, high = self.roles.bounds.get(name, (-math.inf, math.inf))
        if low == high and (low * sign > 0 or not sign or not (is_start or low)):
            return low
        low = max(low, 0.0 if sign > 0 else least)
        high = min(high, 0.0) if sign < 0 else high
        if low >= high:
            message = (
                f"{name} is {'negative' if sign < 0 else 'positive'}; its bounds leave no room."
            )
            raise InputError(message, "bounds", name)
        if not sign and not is_start:
            sign = 1 if low >= 0 else -1 if high <= 0 else 0
        size = (
            float(np.clip((sign or 1) * self.sizes[name], low, high)) if sign else self.sizes[name]
        )
        return Unknown(name, is_start, experiment, size, bool(sign), low, high)
