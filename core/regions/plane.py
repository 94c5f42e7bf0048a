"""A system with two parameters left free.

A *spot* is a point of the map with each range scaled to [0, 1]. A *lifted* point has the working
coordinates of an equilibrium before its spot.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from flint import fmpq

from core.algebra.reals import rational, to_float
from core.deadline import Deadline
from core.equilibria.finding import require_flow
from core.equilibria.window import read_interval
from core.errors import InputError, LimitError, did_you_mean
from core.flow.chart import Array
from core.model.constants import Value
from core.model.expressions import Expression, Name, Number, add, multiply, names, substitute
from core.model.radicals import with_exact_radicals
from core.model.scales import natural_scales
from core.model.system import System
from core.model.tokens import canonical_name
from core.regimes.continuation import Axes
from core.regimes.family import Family
from core.stability.setting import Setting

Values = tuple[fmpq, ...]
Ranges = dict[str, tuple[fmpq, fmpq]]

# A range must span this share of its ends' size, or floats cannot tell the map's points apart.
_NARROWEST = 1e-7
# Of a spot; further digits are rounding.
_DECIMALS = 12
# Off the middle and the diagonals, where systems like to be special.
_TYPICAL_SPOTS = ((0.463, 0.541), (0.21, 0.17), (0.83, 0.23), (0.19, 0.79), (0.77, 0.87))


def read_ranges(axes: Mapping[str, Sequence[Value]]) -> Ranges:
    """By the names as they were given."""
    if len(axes) != 2:
        message = 'Give exactly two parameters, across and then up: {"a": [0, 1], "b": [0, 5]}.'
        raise InputError(message, "axes")
    if len({canonical_name(name) or name for name in axes}) < 2:
        raise InputError("Both axes name the same parameter.", "axes")
    ranges = {}
    for name, ends in axes.items():
        subject = f"The range of {name[:50]}"
        ranges[name] = read_interval(ends, subject, "axes", name)
        low, high = map(to_float, ranges[name])
        if high - low < _NARROWEST * max(abs(low), abs(high)):
            raise InputError(f"{subject} is too narrow to draw. Widen it.", "axes", name)
    return ranges


@dataclass(frozen=True)
class Plane:
    system: System
    ranges: Ranges
    deadline: Deadline
    _settings: dict[Values, Setting | None] = field(default_factory=dict)

    @classmethod
    def read(
        cls, system: System, axes: Mapping[str, Sequence[Value]], deadline: Deadline
    ) -> "Plane":
        require_flow(system, "A diagram of two parameters")
        if len(system.variables) > 2:
            message = "A map of two parameters needs one or two variables. Vary one in /v1/regimes."
            raise InputError(message, "equations")
        ranges, used = {}, names(*system.formulas)
        for given, ends in read_ranges(axes).items():
            name = canonical_name(given) or given
            if name not in system.constants or name not in used:
                hint = did_you_mean(given, [known for known in system.constants if known in used])
                message = f"The system has no parameter '{given[:50]}'. {hint}"
                raise InputError(message, "axes", given)
            ranges[name] = ends
        return cls(system, ranges, deadline)

    def within(self, share: float) -> "Plane":
        """The same plane, for a stage that gets this share of the time that is left."""
        return replace(self, deadline=self.deadline.share(share))

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(self.ranges)

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.system.variables, *self.ranges)

    @cached_property
    def rates(self) -> tuple[Expression, ...]:
        return with_exact_radicals(self.system.rates_with_free(self.parameters))

    @cached_property
    def frame(self) -> Axes:
        """Between spots and the parameters' values."""
        lows, highs = np.array([[*map(to_float, ends)] for ends in self.ranges.values()]).T
        return Axes(np.zeros(0), lows, highs - lows)

    @cached_property
    def axes(self) -> Axes:
        """Between lifted points and the values of `names`."""
        variables, sizes = self.system.variables, []
        for spot in _TYPICAL_SPOTS:
            try:
                rates = self.system_at(self.rounded(np.array(spot), 1e-3)).rates
                sizes.append(natural_scales(variables, rates).sizes)
            except (ArithmeticError, ValueError):
                sizes.append((1.0,) * len(variables))
        return replace(self.frame, sizes=np.median(sizes, axis=0))

    def rounded(self, spot: Array, tolerance: float) -> Values:
        """Short decimals, within this share of each range from the spot."""
        values = []
        for share, (low, high) in zip(spot.tolist(), self.ranges.values(), strict=True):
            unit = fmpq(10) ** math.floor(math.log10(2 * tolerance * to_float(high - low)))
            values.append(
                unit * ((low + rational(share) * (high - low)) / unit + fmpq(1, 2)).floor()
            )
        return tuple(values)

    def spot(self, values: Values) -> Array:
        return self.frame.coordinates([*map(to_float, values)])

    def values(self, spots: Array) -> Array:
        """A row for each spot. Those on the frame get its very values."""
        lows, highs = np.array([[*map(to_float, ends)] for ends in self.ranges.values()]).T
        inside = spots.clip(0, 1).round(_DECIMALS)
        return np.asarray(lows * (1 - inside) + highs * inside + 0.0)

    def system_at(self, values: Values) -> System:
        chosen = dict(zip(self.ranges, map(Number, values), strict=True))
        return replace(self.system, constants={**self.system.constants, **chosen}, warnings=())

    def at(self, values: Values) -> Setting | None:
        """None where the equations are undefined."""
        if values in self._settings:
            known = self._settings[values]
            return known and replace(known, deadline=self.deadline)
        try:
            setting = Setting.of(self.system_at(values), self.deadline)
        except (ArithmeticError, LimitError):
            setting = None
        if not (setting and setting.located.cut_short):
            self._settings[values] = setting
        return setting

    def line(self, start: Values, end: Values) -> "Line":
        """The one-parameter family along a segment, by the parameter that moves more."""
        free = int(np.abs(self.spot(end) - self.spot(start)).argmax())
        name, other = self.parameters[free], self.parameters[1 - free]
        slope = (end[1 - free] - start[1 - free]) / (end[free] - start[free])
        offset, system = start[1 - free] - slope * start[free], self.system_at(start)
        if slope:
            tied = {other: add(Number(offset), multiply(Number(slope), Name(name)))}
            system = replace(system, formulas=tuple(substitute(f, tied) for f in system.formulas))
        low, high = sorted((start[free], end[free]))
        family = Family(system, name, low, high, self.deadline, self.deadline)
        return Line(self, family, free, to_float(offset), to_float(slope))


@dataclass(frozen=True)
class Line:
    """`family` varies parameter number `free`; the other is `offset` plus `slope` times that."""

    plane: Plane
    family: Family
    free: int
    offset: float
    slope: float

    def values(self, value: float) -> list[float]:
        pair = [value, self.offset + self.slope * value]
        return pair[::-1] if self.free else pair

    def spot(self, value: float) -> Array:
        return self.plane.frame.coordinates(self.values(value))
