"""The window of a portrait: choosing it, and thinning curves to what it can show."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from core.equilibria.results import Equilibrium
from core.flow.chart import Array
from core.stability.results import Cycle
from core.stability.setting import Setting

# A polyline stays within this share of the window of its curve: a third of a pixel in 1,000.
_TOLERANCE = 3e-4
# In radians: a turn as large as this keeps a point, however tight it is.
_CORNER = 0.4
_DIGITS, _ARROWS_PER_AXIS = 7, 20
# Room round an equilibrium with orbits circling it, and round everything else.
_ROOM_TO_CIRCLE, _MARGIN = 2.0, 0.12
# Equilibria this many times farther out than the interesting ones would squash the picture.
_TOO_FAR = 12.0
_ROUND_NUMBERS = np.array([1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])
_MOST_EQUILIBRIA = 5


@dataclass(frozen=True)
class Frame:
    low: Array
    high: Array

    @cached_property
    def size(self) -> Array:
        return self.high - self.low

    def shares(self, points: Array) -> Array:
        """Coordinates in which the window is the unit square."""
        return (points - self.low) / self.size

    def in_plane(self, points: Array) -> NDArray[np.complex128]:
        """The shares of each row as one complex number, which makes lengths and angles quick."""
        return np.ascontiguousarray(self.shares(points)).view(np.complex128)[:, 0]

    def holds(self, points: Array, margin: float = 0.0) -> NDArray[np.bool_]:
        offsets = np.abs(self.shares(points) - 0.5)
        return np.asarray(np.maximum(offsets[..., 0], offsets[..., 1]) <= 0.5 + margin)

    def is_crossed_by(self, points: Array) -> bool:
        """Whether the box round some chord of this polyline meets the window."""
        lows, highs = np.minimum(points[1:], points[:-1]), np.maximum(points[1:], points[:-1])
        meets = (lows <= self.high) & (highs >= self.low)
        return bool((meets.all(axis=1) & (lows != highs).any(axis=1)).any())

    def centers(self, count: int) -> Array:
        """A row for each axis, of the middles of that many equal cells."""
        return (self.low + self.size * (np.arange(count)[:, None] + 0.5) / count).T

    def grid(self) -> Array:
        """The places of a direction field's arrows."""
        places = np.stack(np.meshgrid(*self.centers(_ARROWS_PER_AXIS)), -1)
        return self.rounded(places.reshape(-1, 2))

    def including(self, points: Array) -> "Frame":
        corners = np.vstack([self.low, self.high, points])
        return Frame(corners.min(axis=0), corners.max(axis=0))

    def thinned(self, points: Array) -> Array:
        """A chord of length L misses an arc by curvature · L²/8, so bends keep more points."""
        if len(points) <= 2:
            return points
        shares = self.in_plane(points)
        moved = _at_whole_numbers(np.abs(shares[1:-1] - shares[:-2]) * (2 / _TOLERANCE))
        points, shares = points[moved], shares[moved]
        chords = shares[1:] - shares[:-1]
        lengths, turns = np.abs(chords), chords[1:] * chords[:-1].conj()
        bends = np.abs(np.arctan2(turns.imag, turns.real))
        needed = np.sqrt(bends * (lengths[1:] + lengths[:-1]) / (16 * _TOLERANCE)) + bends / _CORNER
        return points[_at_whole_numbers(needed)]

    @cached_property
    def _last_place(self) -> Array:
        return np.asarray(10.0 ** (_DIGITS - np.ceil(np.log10(self.size))))

    def rounded(self, points: Array) -> Array:
        return np.asarray(np.rint(points * self._last_place) / self._last_place + 0.0)


def _at_whole_numbers(amounts: Array) -> NDArray[np.bool_]:
    """Both ends of a polyline, and the inner points at which these add up to one more."""
    totals, chosen = np.zeros(len(amounts) + 1), np.ones(len(amounts) + 2, dtype=bool)
    np.floor(amounts.cumsum(), out=totals[1:])
    chosen[1:-1] = totals[1:] > totals[:-1]
    return chosen


def choose_frame(
    setting: Setting,
    cycles: Sequence[Cycle],
    musts: Sequence[Array],
    given: Mapping[str, tuple[float, float]],
) -> Frame:
    """`musts` are rows of points that have to be shown. Windows `given` for a variable are kept."""
    if len(given) == 2:
        return Frame(*np.array([given[name] for name in setting.system.variables], dtype=float).T)
    sizes = np.array(setting.scales.sizes)
    nearest = sorted(setting.feasible, key=lambda e: np.abs([*e.point.values()] / sizes).sum())
    shown = nearest[:_MOST_EQUILIBRIA]
    required = np.vstack([_rows(state for c in cycles for state in (c.min, c.max)), *musts])
    if setting.system.of_populations:
        points = np.vstack([_with_room(setting, shown, required), [0.0, 0.0], required])
    else:
        points = np.vstack([_rows(e.point for e in shown), required])
    low, high = (points.min(axis=0), points.max(axis=0)) if len(points) else np.zeros((2, 2))
    spread = ((high - low) / sizes).max()
    ends = []
    for k, name in enumerate(setting.system.variables):
        if name in given:
            ends.append(given[name])
        elif setting.system.of_populations:
            ends.append(_from_zero(low[k], high[k], sizes[k]))
        else:
            ends.append(_centered(low[k], high[k], sizes[k] * (0.3 * spread or 2.0)))
    return Frame(*np.array(ends, dtype=float).T)


def _rows(states: Iterable[Mapping[str, float]]) -> Array:
    return np.array([[*state.values()] for state in states]).reshape(-1, 2)


def _with_room(setting: Setting, equilibria: Sequence[Equilibrium], required: Array) -> Array:
    """The equilibria that are not too far out, and points that leave room for orbits round them."""
    points = _rows(e.point for e in equilibria)
    inner = points[(points > 0).all(axis=1)]
    if len(inner):
        heart = np.abs(np.vstack([inner, required])).max(axis=0)
        points = points[(points <= _TOO_FAR * heart).all(axis=1)]
    circled = [e for e in equilibria if e in setting.interior and (e.determinant or 0) > 0]
    for middle in _rows(e.point for e in circled):
        # An equilibrium farther out already gives room along its axis.
        room = np.where(points.max(axis=0) > middle, 1, _ROOM_TO_CIRCLE)
        points = np.vstack([points, room * middle])
    return points * (1 if circled or setting.sinks or setting.has_curves else _ROOM_TO_CIRCLE)


def round_ends(low: float, high: float, *, from_zero: bool) -> tuple[float, float]:
    """Round numbers a little beyond these."""
    if from_zero:
        return _from_zero(min(low, 0.0), max(high, 0.0), 1.0)
    room = _MARGIN / 2 * (high - low if high - low > 1e-9 * abs(high) else abs(high) or 10.0)
    step = 10.0 ** math.floor(math.log10(room))
    first, last = math.floor((low - room) / step), math.ceil((high + room) / step)
    return float(f"{first * step:.14g}"), float(f"{last * step:.14g}")


def _from_zero(low: float, high: float, size: float) -> tuple[float, float]:
    span = high - low or 1.5 * size
    bottom = -rounded_up(_MARGIN * span - low) if low < 0 else 0.0
    return bottom, rounded_up(low + (1 + _MARGIN) * span)


def _centered(low: float, high: float, least_reach: float) -> tuple[float, float]:
    reach = rounded_up(max(high - low, least_reach, 1e-9 * abs(high)))
    step = 10.0 ** math.floor(math.log10(reach) - 0.5)
    middle = round((low + high) / 2 / step) * step
    return float(f"{middle - reach:.14g}"), float(f"{middle + reach:.14g}")


def rounded_up(value: float) -> float:
    exponent = math.floor(math.log10(value))
    leading = _ROUND_NUMBERS[_ROUND_NUMBERS.searchsorted(min(value / 10.0**exponent, 10))]
    return float(f"{leading}e{exponent}")
