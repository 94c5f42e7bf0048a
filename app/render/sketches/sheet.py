"""An SVG drawing with a window of the plane, and a legend below it."""

import math
from collections.abc import Iterator, Sequence
from html import escape

import numpy as np

from app.render.theme import GRAY, INK, MARKER_RADIUS, Line, Marker, equilibrium_marker
from core.equilibria.results import Equilibrium
from core.flow.chart import Array
from core.portrait.frame import Frame

# In pixels. Curves may run on for `_BLEED` beyond the window, so that one on its edge shows whole.
_WIDTH, _LEFT, _RIGHT, _TOP, _BELOW, _BLEED = 640, 78, 22, 16, 54, 8
_LINE_HEIGHT, _CHARACTER, _SWATCH = 20, 7.0, 34


def _stroke(line: Line) -> str:
    dashes = " ".join(map(str, line.dashes)) or "none"
    return f'stroke="{line.color}" stroke-width="{line.width}" stroke-dasharray="{dashes}"'


def _symbol(marker: Marker, at: complex) -> str:
    style = f'fill="{marker.fill}" {_stroke(Line(INK, 1.5))}'
    if not marker.corners:
        return f'<circle cx="{at.real:.1f}" cy="{at.imag:.1f}" r="{MARKER_RADIUS}" {style}/>'
    corners = (at + MARKER_RADIUS * complex(*corner) for corner in marker.corners)
    points = " ".join(f"{corner.real:.1f},{corner.imag:.1f}" for corner in corners)
    return f'<polygon points="{points}" {style}/>'


class Sheet:
    """A pixel is a complex number, with the imaginary part downward."""

    def __init__(self, frame: Frame, height: int) -> None:
        self.frame, self.width, self.height = frame, _WIDTH - _LEFT - _RIGHT, height
        self._curves: list[str] = []
        self._marks: list[str] = []
        self._legend: dict[str, str] = {}
        self._labeled: list[tuple[complex, float]] = []

    def pixels(self, points: Array) -> np.ndarray:
        across, up = self.frame.shares(points).clip(-1e3, 1e3).T
        return np.asarray(_LEFT + across * self.width + 1j * (_TOP + (1 - up) * self.height))

    def line(self, points: Array, line: Line) -> None:
        pixels, style = self.pixels(points), _stroke(line)
        pairs = pixels[np.isfinite(pixels)].round(1).view(np.float64).tolist()
        if len(pairs) > 2:
            self._curves.append(f'<path d="M{" ".join(map(str, pairs))}" {style}/>')
            if line.label:
                self._legend[line.label] = f'<path d="M0 0H26" {style}/>'

    def dots(self, points: Array, color: str) -> None:
        path = "".join(f"M{at.real:.1f} {at.imag:.1f}h0" for at in self.pixels(points))
        self._curves.append(f'<path d="{path}" {_stroke(Line(color, 5))} stroke-linecap="round"/>')

    def arrow(self, at: complex, heading: complex, color: str, size: float = 6) -> None:
        way = size * heading / abs(heading)
        corners = (at + way * corner for corner in (1, -0.8 + 0.65j, -0.4, -0.8 - 0.65j))
        path = " ".join(f"{corner.real:.1f} {corner.imag:.1f}" for corner in corners)
        self._curves.append(f'<path d="M{path}z" fill="{color}"/>')

    def equilibrium(self, equilibrium: Equilibrium, at: complex, label: str) -> None:
        marker = equilibrium_marker(equilibrium)
        self._legend[marker.label] = _symbol(marker, 18)
        self._marks.append(_symbol(marker, at))
        self._label(at, label)

    def _label(self, at: complex, label: str) -> None:
        """Beside the point, at the first corner that is free; left out if none is."""
        half = _CHARACTER * len(label) / 2
        for rise, side in ((-11, 1), (-11, -1), (20, 1), (20, -1), (-28, 1), (-28, -1)):
            middle = at + side * (half + 6) + 1j * rise
            inside = _LEFT + half < middle.real < _WIDTH - half and middle.imag > _TOP
            inside &= middle.imag < _TOP + self.height + _BLEED  # below it are the ticks
            if inside and not any(
                abs((middle - other).real) < half + reach + 6 and abs((middle - other).imag) < 15
                for other, reach in self._labeled
            ):
                self._labeled.append((middle, half))
                halo = 'stroke="white" stroke-width="4" paint-order="stroke"'
                self._marks.append(_text(middle, label, more=halo))
                return

    def document(self, across: str, up: str) -> str:
        left, top = _LEFT - _BLEED, _TOP - _BLEED
        wide, tall = self.width + 2 * _BLEED, self.height + 2 * _BLEED
        box = f'x="{left}" y="{top}" width="{wide}" height="{tall}"'
        legend, height = self._legend_from(_TOP + self.height + _BELOW + _LINE_HEIGHT / 2)
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{height:g}" '
            f'viewBox="0 0 {_WIDTH} {height:g}" fill="none" stroke-linejoin="round" '
            'font-family="system-ui, sans-serif" font-size="13">'
            f'<rect width="100%" height="100%" fill="white"/>'
            f'<clipPath id="window"><rect {box}/></clipPath>'
            f"<rect {box} {_stroke(Line(GRAY, 0.7))}/>"
            f'<g clip-path="url(#window)">{"".join(self._curves)}</g>'
            f"{''.join([*self._axes(across, up), *self._marks, *legend])}</svg>"
        )

    def _axes(self, across: str, up: str) -> Iterator[str]:
        (left, bottom), (right, top) = self.frame.low.tolist(), self.frame.high.tolist()
        for value, label in _ticks(left, right):
            at = self.pixels(np.array([[value, bottom]]))[0] + _BLEED * 1j
            yield f'<path d="M{at.real:.1f} {at.imag:.1f}v4" stroke="{GRAY}"/>'
            yield _text(at + 18j, label)
        for value, label in _ticks(bottom, top):
            at = self.pixels(np.array([[left, value]]))[0] - _BLEED
            yield f'<path d="M{at.real:.1f} {at.imag:.1f}h-4" stroke="{GRAY}"/>'
            yield _text(at - 7 + 4.5j, label, "end")
        name = 'font-style="italic" font-size="15"'
        middle = _TOP + self.height / 2
        yield _text(_LEFT + self.width / 2 + 1j * (_TOP + self.height + 45), across, more=name)
        turned = f' transform="rotate(-90 14 {middle})"' if len(up) > 3 else ""
        yield _text(14 + 1j * middle, up, more=name + turned)

    def _legend_from(self, top: float) -> tuple[Sequence[str], float]:
        """The entries, and the height at which they end."""
        entries, x, y = [], float(_LEFT - _BLEED), top
        for meaning, sample in self._legend.items():
            length = _SWATCH + _CHARACTER * len(meaning) + 8
            if x + length > _WIDTH:
                x, y = _LEFT - _BLEED, y + _LINE_HEIGHT
            words = _text(_SWATCH - 3 + 4.5j, meaning, "start")
            entries.append(f'<g transform="translate({x:.1f} {y:.1f})">{sample}{words}</g>')
            x += length
        return entries, y + _LINE_HEIGHT


def _text(at: complex, words: str, anchor: str = "middle", more: str = "") -> str:
    place = f'x="{at.real:.1f}" y="{at.imag:.1f}" text-anchor="{anchor}"'
    return f'<text {place} fill="{INK}" {more}>{escape(words)}</text>'


def _ticks(low: float, high: float) -> Iterator[tuple[float, str]]:
    """About five round values."""
    rough = (high - low) / 6
    unit = 10.0 ** math.floor(math.log10(rough))
    step = next(unit * k for k in (1, 2, 5, 10, 20) if unit * k >= rough)
    for k in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1):
        digits = max(6, len(str(abs(k))) + 1)
        yield k * step, f"{k * step:.{digits}g}".replace("-", "−")
