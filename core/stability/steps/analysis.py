"""The long run of a map, or of a forced or pulsed system. It is all numerical."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.algebra.numbers import TooLargeError
from core.claims import Certainty, Notice
from core.deadline import Deadline
from core.equilibria.finding import Located
from core.equilibria.results import Equilibria
from core.equilibria.zeros import Zeros
from core.errors import LimitError
from core.flow.chart import Array
from core.flow.starts import Starts
from core.model.evaluation import constant_float
from core.model.expressions import ZERO, Number, substitute
from core.model.system import System
from core.model.vocabulary import worded
from core.simulation.iteration import Iteration
from core.stability.higher.analysis import evidence, scattered_starts
from core.stability.orbits import orbit_with
from core.stability.results import Attractor, Cycle, End, Fate, Orbit, State, Verdict
from core.stability.sampling import from_ends
from core.stability.setting import Setting
from core.stability.steps.following import Follower
from core.stability.steps.period import period_of
from core.stability.steps.periodic import Mask, periodic_solutions
from core.stability.steps.strides import Generations, Periods, Stride
from core.stability.summary import with_losses

_SEARCHED = Notice(
    "incomplete-search", "Periodic solutions were sought numerically; one can be missed."
)
_UNDEFINED = "Starts with no finite next value were left out."
_NEGATIVE = "Starts that the first step takes below zero were left out."
_UNDERFLOW = "Starts that crash to numbers too small to compute were left out."
# So many times as many starts are drawn for a map as are followed.
_SPARE = 4
# With fewer sound starts than this, none is left out.
_FEWEST = 2
# Exact numbers may double in length at every step.
_EXACT_STEPS = 6


@dataclass
class StepAnalysis:
    setting: Setting
    stride: Stride

    @classmethod
    def of(cls, system: System, period: float | None, deadline: Deadline) -> "StepAnalysis":
        """Raises `InputError`."""
        if system.is_map:
            return cls.of_map(Setting.of(system, deadline))
        stride = Periods(system, period_of(system, period), deadline)
        nothing = Equilibria((), (), False, None, (*system.warnings, _SEARCHED))
        located = Located(Zeros(complete=False), [], {}, [], cut_short=False)
        return cls(Setting(system, located, nothing, deadline), stride)

    @classmethod
    def of_map(cls, setting: Setting) -> "StepAnalysis":
        return cls(setting, Generations(Iteration(setting.system), setting.deadline))

    @cached_property
    def _follower(self) -> Follower:
        follower = Follower(self.setting, self.stride)
        for orbit in () if self.setting.system.is_map else periodic_solutions(self.stride):
            follower.end_on(orbit)
        return follower

    def ends_of(self, starts: Sequence[Sequence[float]]) -> list[End]:
        ends = self._follower.ends_of(starts) if len(starts) else []
        return [replace(end, attractor=with_losses(self.setting, end.attractor)) for end in ends]

    def _starts(self) -> tuple[Array, list[str]]:
        """And notes on those left out. A map may make no sense, as the logistic one above 1."""
        count = self.stride.starts
        if not isinstance(self.stride, Generations):
            return scattered_starts(self.setting, self.stride.sizes, count), []
        starts = scattered_starts(self.setting, self.stride.sizes, _SPARE * count)
        is_kept, notes = np.ones(len(starts), dtype=bool), []
        for note, is_flawed in self._flaws(self.stride, starts):
            if (is_kept & is_flawed).any() and (is_kept & ~is_flawed).sum() >= _FEWEST:
                is_kept &= ~is_flawed
                notes.append(note)
        return starts[is_kept][:count], notes

    def _flaws(self, stride: Generations, starts: Array) -> Iterator[tuple[str, Mask]]:
        images, origin = stride.step(starts), self._follower.origin
        yield _UNDEFINED, np.asarray(~np.isfinite(images).all(axis=1))
        if not self.setting.system.of_populations:
            return
        yield _NEGATIVE, np.asarray((images < 0).any(axis=1))
        if origin and any(rate > 0 for rate in origin.invasion.values()):  # so it cannot attract
            orbits = stride.iteration.orbits(starts.T, stride.legs[0])
            yield _UNDERFLOW, np.asarray(~orbits[-1].any(axis=0) & (orbits.min(axis=(0, 1)) >= 0))

    @cached_property
    def verdict(self) -> Verdict:
        starts, notes = self._starts()
        ends = [end.attractor for end in self.ends_of(starts.tolist())]
        known = [Attractor(Fate.EQUILIBRIUM, sink.point) for sink in self.setting.sinks]
        for rest in (end for end in known if not any((end.point or {}).values())):
            # To overshoot, and so lose every species, is one more way to get to the origin.
            everyone = self.setting.system.variables
            ends = [with_losses(self.setting, rest) if e.dies_out == everyone else e for e in ends]
        preface = " ".join(["No proof was found.", *notes])
        verdict = from_ends(self.setting, [*known, *self._follower.attracting()], ends, preface)
        remarks = filter(None, map(evidence, verdict.attractors))
        return replace(
            verdict, reason=worded(self.setting.system, " ".join([verdict.reason, *remarks]))
        )

    @property
    def attractors(self) -> Sequence[Attractor]:
        return self.verdict.attractors

    @property
    def cycles(self) -> tuple[Cycle, ...]:
        """Those with the most species first. Of a map's, only those that attract are found."""
        found = self._follower.cycles if self.verdict else ()
        return tuple(
            sorted(
                found,
                key=lambda c: (-sum(map(bool, c.max.values())), c.period, [*c.point.values()]),
            )
        )

    cycles_are_complete = False

    def orbits(self, starts: Starts) -> tuple[Orbit, ...]:
        system = self.setting.system
        ends = self.ends_of(starts.values.tolist())
        found = []
        for index, (initial, end) in enumerate(zip(starts.states(system), ends, strict=True)):
            if system.is_map and (point := self._landing(starts, index)):
                found.append(Orbit(initial, Fate.EQUILIBRIUM, Certainty.PROVED, point))
            else:
                found.append(
                    self._with_exponent(orbit_with(initial, end, Certainty.NUMERICAL), end)
                )
        return tuple(found)

    def _landing(self, starts: Starts, index: int) -> State | None:
        """The fixed point on which a start lies, or lands exactly within a few steps."""
        system = self.setting.system
        state = dict(zip(system.variables, starts.exact(system, index), strict=True))
        with suppress(ArithmeticError, TooLargeError, LimitError):
            for _ in range(_EXACT_STEPS):
                values = {name: constant_float(value) for name, value in state.items()}
                if system.of_populations and min(values.values()) < 0:
                    break
                if all(substitute(change, state) == ZERO for change in system.changes):
                    return values
                images = [substitute(formula, state) for formula in system.rates]
                if not all(isinstance(image, Number) for image in images):
                    break
                state = dict(zip(system.variables, images, strict=True))
        return None

    def _with_exponent(self, orbit: Orbit, end: End) -> Orbit:
        """A multiplier of zero has no finite exponent."""
        rest = self.setting.equilibrium_at(orbit.point)
        factor, time = abs(rest.eigenvalues[0]) if rest and rest.eigenvalues else 0.0, 1.0
        if end.cycle:
            factor, time = abs(end.cycle.multiplier), end.cycle.period
        return replace(orbit, lyapunov_exponent=math.log(factor) / time) if factor else orbit
