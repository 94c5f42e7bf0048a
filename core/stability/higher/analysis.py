"""The long run of three or more variables: a proof if there is one, and else what orbits show."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.special import ndtri

from core.claims import Certainty
from core.equilibria.results import Equilibrium, EquilibriumType, Stability
from core.flow.batch import Solver
from core.flow.chart import Array
from core.model.expressions import Expression, Name
from core.model.printing import decimal_text
from core.stability.higher.conserved import conserved_quantity
from core.stability.higher.decay import Decay
from core.stability.higher.volterra import by_volterra
from core.stability.higher.watching import Watcher
from core.stability.proofs import unless_too_hard
from core.stability.results import Attractor, Cycle, End, Fate, Verdict, VerdictKind
from core.stability.sampling import defined_starts, from_ends
from core.stability.setting import Setting
from core.stability.summary import summarize, with_losses

# SciPy's solvers are a hundred times slower.
_STARTS = {Solver.HEYOKA: 16, Solver.DOP853: 4}
# Standard deviations of the starts' logarithms, and the shift of one beside an equilibrium.
_SPREAD, _WIDE_SPREAD, _NUDGE = 1.2, 2.5, 0.02
_BY_LINEARITY = "The system is linear, and all its eigenvalues have a negative real part. So"


class LongRun(Protocol):
    """What an analysis gives, whatever the number of variables."""

    @property
    def verdict(self) -> Verdict: ...
    @property
    def cycles(self) -> tuple[Cycle, ...]: ...
    @property
    def cycles_are_complete(self) -> bool: ...


@dataclass
class HigherAnalysis:
    """`analysis_of` serves a smaller system that this one comes down to."""

    setting: Setting
    analysis_of: Callable[[Setting], LongRun]

    @cached_property
    def _reduced(self) -> tuple[Decay, LongRun] | None:
        if (decay := Decay.of(self.setting)) is None:
            return None
        return (decay, self.analysis_of(Setting.of(decay.rest, self.setting.deadline)))

    @cached_property
    def _watcher(self) -> Watcher:
        return Watcher(self.setting)

    @cached_property
    def first_integral(self) -> Expression | None:
        return unless_too_hard(lambda: conserved_quantity(self.setting))

    @cached_property
    def proof(self) -> Verdict | None:
        if self._reduced:
            decay, rest = self._reduced
            is_proved = rest.verdict.certainty is Certainty.PROVED
            return decay.verdict(rest.verdict) if is_proved else None
        return unless_too_hard(lambda: by_volterra(self.setting) or self._by_linearity())

    def _by_linearity(self) -> Verdict | None:
        """Among populations, no species may be driven below zero on the way."""
        setting, size = self.setting, len(self.setting.rates)
        if not (setting.is_rational and setting.tracer.is_polynomial and setting.sinks):
            return None
        sink, ring = setting.sinks[0], setting.forms.ring
        for k, rate in enumerate(map(setting.forms.ratio, setting.rates)):
            terms = ring.terms(rate.numerator)
            drains = any(float(c) < 0 for powers, c in terms.items() if not powers[k])
            if (
                not rate.denominator.is_one()
                or any(sum(powers[:size]) > 1 for powers in terms)
                or (drains and setting.system.of_populations)
            ):
                return None
        end = Attractor(Fate.EQUILIBRIUM, sink.point)
        return (
            summarize(setting, [end], Certainty.PROVED, _BY_LINEARITY)
            if sink.certainty is Certainty.PROVED
            else None
        )

    def ends_of(self, starts: Sequence[Sequence[float]]) -> list[End]:
        ends = self._watcher.ends_of(starts) if starts else []
        return [replace(end, attractor=with_losses(self.setting, end.attractor)) for end in ends]

    @cached_property
    def _sampled(self) -> Verdict:
        setting = self.setting
        starts = defined_starts(
            setting,
            scattered_starts(
                setting, setting.tracer.sizes, _STARTS[setting.tracer.solver]
            ).tolist(),
        )
        ends = [end.attractor for end in self.ends_of(starts)]
        known = [
            Attractor(Fate.EQUILIBRIUM, sink.point)
            for sink in setting.sinks
            if not self._leaks(sink)
        ]
        # A saddle-node whose other directions all decay attracts all of one side.
        known += [
            Attractor(Fate.EQUILIBRIUM, e.point)
            for e in setting.interior
            if e.type is EquilibriumType.SADDLE_NODE and e.unstable_dimension == 0
        ]
        verdict = from_ends(setting, known, ends, "No proof was found.")
        return replace(
            verdict,
            reason=" ".join(filter(None, [verdict.reason, *map(evidence, verdict.attractors)])),
        )

    def _leaks(self, sink: Equilibrium) -> bool:
        """Whether orbits close by may take a population through zero before they come to rest."""
        values, slopes = [*sink.point.values()], sink.jacobian or ()
        return self.setting.system.of_populations and any(
            slope < 0 or (slope > 0 and values[j])
            for k, row in enumerate(slopes)
            for j, slope in enumerate(row)
            if j != k and not values[k]
        )

    @cached_property
    def verdict(self) -> Verdict:
        if self._reduced:
            return self._reduced[0].verdict(self._reduced[1].verdict)
        return self.proof or self._sampled

    @property
    def attractors(self) -> Sequence[Attractor]:
        return self.verdict.attractors

    @cached_property
    def cycles(self) -> tuple[Cycle, ...]:
        """Only those that attract are looked for."""
        if self._reduced:
            return tuple(map(self._reduced[0].cycle, self._reduced[1].cycles))
        return () if self.proof or not self._sampled else tuple(self._watcher.recurrences.cycles)

    @property
    def cycles_are_complete(self) -> bool:
        """A verdict on positive starts says nothing of cycles among fewer species."""
        if self._reduced:
            return self._reduced[1].cycles_are_complete
        is_stable = self.proof is not None and self.proof.kind is VerdictKind.GLOBALLY_STABLE
        return is_stable and not self.setting.system.of_populations


def scattered_starts(setting: Setting, sizes: Array, count: int) -> Array:
    """Round the equilibria's sizes, a few far out, and beside those that repel, where cycles lie.

    They are drawn by the variables' names, so that the order of the equations does not matter.
    """
    random, names = np.random.default_rng(0), setting.system.variables
    ranks = [sorted(names).index(name) for name in names]
    points = np.abs(np.vstack([sizes, *([*e.point.values()] for e in setting.feasible)]))
    typical = np.exp(np.nanmean(np.log(np.where(points, points, np.nan)), axis=0))
    # Each variable takes each of these quantiles once.
    quantiles = ndtri((np.arange(count) + random.uniform(0.2, 0.8, (len(sizes), count))) / count)
    spreads = np.where(np.arange(count) % 4 == 3, _WIDE_SPREAD, _SPREAD)
    starts = typical * np.exp(spreads * random.permuted(quantiles, axis=1)[ranks]).T
    if not setting.system.of_populations:
        starts *= random.choice([-1, 1], starts.shape)[:, ranks]
    repelling = (e for e in setting.interior if e.stability is not Stability.ASYMPTOTICALLY_STABLE)
    in_order = sorted(repelling, key=lambda e: sorted(e.point.items()))
    for row, equilibrium in zip(starts[::4], in_order, strict=False):
        point = np.array([*equilibrium.point.values()])
        nudge = _NUDGE * np.where(point, point, typical) * random.normal(size=len(row))[ranks]
        row[:] = point + nudge
    # A line of equilibria on a face may attract only starts in which the other species are rare.
    curves = (locus for locus in setting.located.zeros.loci if locus.reaches_quadrant)
    faces = {tuple(n for n in sorted(names) if Name(n) in (c.function, *c.others)) for c in curves}
    for row, absent in zip(starts[::-1], sorted(filter(None, faces)) * 3, strict=False):
        row *= np.where(np.isin(names, absent), _NUDGE, 1.0)
    return np.asarray(starts)


def evidence(attractor: Attractor) -> str:
    if (exponent := attractor.lyapunov) is None:
        return ""
    value, error, watched = (
        decimal_text(float(f"{n:.{digits}g}"))
        for n, digits in zip(vars(exponent).values(), (3, 1, 2), strict=True)
    )
    measurement = f"The largest Lyapunov exponent is {value} ± {error}, over a time of {watched}"
    if attractor.kind is Fate.CHAOS:
        return f"{measurement}; a transient that lasts longer still would look the same."
    return f"{measurement}; a cycle with a very long period would look the same."
