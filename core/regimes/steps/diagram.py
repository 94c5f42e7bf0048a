"""The orbit diagram of a map: the states that one orbit keeps visiting, at each value."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.algebra.reals import rational, simplest_between, to_float
from core.claims import Certainty
from core.flow.chart import Array
from core.regimes.family import Family
from core.regimes.results import OrbitDiagram, Threshold, ThresholdKind
from core.simulation.iteration import Iteration
from core.stability.steps.periodic import Mask

_VALUES, _TRANSIENT, _KEPT = 1_000, 936, 64
# Of a variable's range over the diagram: far less than a pixel, so such states are one dot.
_SAME_DOT = 1e-4
# In natural sizes: beyond this an orbit has run away.
_FAR = 1e6
# A crisis is sought again at so many values, within so many of the diagram's on either side.
_FINER, _BESIDE = 81, 2


@dataclass
class Sweep:
    """At each value, the orbit from the first of the `starts` that stays in the domain."""

    family: Family
    starts: Array
    sizes: Array

    @cached_property
    def _values(self) -> Array:
        return np.linspace(*self.family.ends, _VALUES)

    @cached_property
    def _iteration(self) -> Iteration:
        return Iteration(self.family.system, [self.family.parameter])

    def _run(self, start: Array, values: Array) -> tuple[Array, Mask]:
        """The last states, and whether each orbit has stayed."""
        states = np.outer(start, np.ones(len(values)))
        orbits = self._iteration.at(values).orbits(states, _TRANSIENT + _KEPT)
        stays = (np.abs(orbits[-_KEPT:]) < _FAR * self.sizes[:, None]).all(axis=(0, 1))
        if self.family.system.of_populations:
            stays &= orbits.min(axis=(0, 1)) >= 0
        return orbits[-_KEPT:], np.asarray(stays)

    @cached_property
    def _kept(self) -> Array:
        """[step, variable, value]; NaN where no orbit stays."""
        kept, left = np.full((_KEPT, len(self.sizes), _VALUES), np.nan), np.arange(_VALUES)
        for start in self.starts:
            if not len(left) or self.family.last_deadline.passed:
                break
            last, stays = self._run(start, self._values[left])
            kept[..., left[stays]], left = last[..., stays], left[~stays]
        return kept

    @property
    def diagram(self) -> OrbitDiagram | None:
        if np.isnan(self._kept).all():
            return None
        rows = zip(self.family.system.variables, self._kept.transpose(1, 2, 0), strict=True)
        return OrbitDiagram.of(self._values.tolist(), {name: _distinct(own) for name, own in rows})

    def crises(self) -> Iterator[Threshold]:
        """Where an irregular attractor ends, and no orbit stays for the rest of the range."""
        (staying,) = np.nonzero(np.isfinite(self._kept[0, 0]))
        for way, last in zip((-1, 1), (*staying[:1], *staying[-1:]), strict=False):
            inner, outer = last - way * _BESIDE, last + way * _BESIDE
            if min(inner, outer) >= 0 and max(inner, outer) < _VALUES and self._is_irregular(last):
                yield from self._crisis(
                    np.linspace(self._values[inner], self._values[outer], _FINER), last
                )

    def _is_irregular(self, index: int) -> bool:
        """A slow runaway has as many distinct states, but does not turn back."""
        states = self._kept[:, 0, index]
        turns = int(np.count_nonzero(np.diff(np.sign(np.diff(states[::2])))))
        return len(_distinct(states[None])[0]) > _KEPT // 2 and turns > _KEPT // 4

    def _crisis(self, values: Array, last: int) -> Iterator[Threshold]:
        """From the attractor itself, since the starts may only have missed its basin."""
        _, stays = self._run(np.asarray(self._kept[-1, :, last]), values)
        if not stays.any() or stays[-1]:
            return
        end, reach = values[np.flatnonzero(stays)[-1]], values[1] - values[0]
        value = simplest_between(*sorted(map(rational, (end - reach / 2, end + reach))))
        side = "Above" if reach > 0 else "Below"
        summary = f"{side} about this value the attractor is gone: its orbits {self._leaving}."
        yield Threshold(
            to_float(value), ThresholdKind.CRISIS, None, Certainty.NUMERICAL, (), summary
        )

    @property
    def _leaving(self) -> str:
        is_population = self.family.system.of_populations
        return "overshoot, and die out or run away" if is_population else "run away"


def _distinct(rows: Array) -> list[Array]:
    rows = np.sort(rows, axis=1)
    reach = _SAME_DOT * (np.nanmax(rows) - np.nanmin(rows))
    is_new = np.diff(rows, axis=1, prepend=-np.inf) > reach
    return [row[own] for row, own in zip(rows, is_new, strict=True)]
