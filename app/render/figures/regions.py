"""The map in two parameters: numbered regions with a key, curves by line style, labeled points."""

import math
import textwrap
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from app.render import theme
from app.render.captions import Captions
from app.render.figures.canvas import canvas, marked, saved, stroked
from app.render.theme import GRAY, INK
from core.flow.chart import Array
from core.regions.results import BifurcationCurve, ParameterRegion, RegionMap

# A text, and the place that it names.
_Label = tuple[str, Array]

_TINTS = [
    tuple(1 - strength * (1 - np.array(to_rgb(color))))
    for strength in (theme.TINT_OPACITY, 0.55)
    for color in theme.TINTS
]
_WIDTH, _HEIGHT, _MAP_TO_KEY = 13.33, 7.5, (1.6, 1)
# In points, as are all places below: the size of a label's letters, and of a number's disk.
_LETTERS, _DISK = 11, 11
# A label keeps this clear of all else if it can, and is tried at these distances from its place.
_CLEARANCE, _NEAR, _FAR = 5, (8, 18, 30, 45, 65), (90, 120, 160)
_AXIS_LETTERS = 55
_KEY_SIZES = (13, 12, 11, 10, 9, 8, 7, 6, 5, 4)
# Of the font's size: the mean width of a letter, and the height of a line.
_LETTER_WIDTH, _LINE_HEIGHT = 0.56, 1.25


def region_diagram(found: RegionMap, captions: Captions, output: str) -> bytes:
    """`captions.variables` label the two parameters."""
    with canvas(_WIDTH, _HEIGHT, captions) as figure:
        panel, key = figure.subplots(1, 2, width_ratios=_MAP_TO_KEY)
        (across, xlim), (up, ylim) = found.axes.items()
        panel.set(
            xlim=xlim,
            ylim=ylim,
            xlabel=textwrap.fill(captions.variables[across], _AXIS_LETTERS),
            ylabel=textwrap.fill(captions.variables[up], _AXIS_LETTERS),
        )
        panel.spines[:].set_visible(True)
        key.set_axis_off()
        summaries = list(dict.fromkeys(region.summary for region in found.regions))
        tints = {summary: _TINTS[k % len(_TINTS)] for k, summary in enumerate(summaries)}
        for region in found.regions:
            _fill(panel, region, tints[region.summary])
        lines = {line.get_label(): line for line in (_draw(panel, c) for c in found.curves)}
        if lines:
            handles = list(lines.values())
            panel.legend(
                handles=handles,
                ncols=3,
                handlelength=3.5,
                loc="upper left",
                bbox_to_anchor=(0, -0.11),
            )
        # Labels are placed by the room that there is, so the layout must be settled first.
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        _label(panel, found)
        _write_key(key, found.regions, tints)
        return saved(figure, output, [], " ".join(summaries))


def _fill(panel: Axes, region: ParameterRegion, tint: Any) -> None:
    shape = shapely.orient_polygons(shapely.Polygon(region.outline, region.holes))
    rings = (Path(np.array(ring.coords), closed=True) for ring in shapely.get_rings(shape))
    panel.add_patch(PathPatch(Path.make_compound_path(*rings), facecolor=tint, linewidth=0))


def _draw(panel: Axes, curve: BifurcationCurve) -> Line2D:
    line = theme.bifurcation_line(curve.kind, curve.criticality)
    return panel.plot(*curve.points.T, **stroked(line))[0]


def _size_in_points(axes: Axes) -> Array:
    return np.asarray(np.multiply(axes.get_position().size, (_WIDTH, _HEIGHT)) * 72)


def _label(panel: Axes, found: RegionMap) -> None:
    """Numbers go inside their regions where they fit; all other labels go where there is room."""
    lows, highs = np.array([*found.axes.values()]).T
    size = _size_in_points(panel)

    def placed(values: Any) -> Array:
        return np.asarray((np.array(values) - lows) / (highs - lows) * size)

    taken = [shapely.LineString(placed(curve.points)) for curve in found.curves]
    taken += [shapely.Point(placed([*p.values.values()])).buffer(5) for p in found.points]
    waiting: list[_Label] = []
    for point in found.points:
        marker = theme.bifurcation_marker(point.kind)
        values = [*point.values.values()]
        panel.plot(*values, **marked(marker), clip_on=False)
        waiting.append((marker.label, placed(values)))
    for number, region in enumerate(found.regions, start=1):
        shape = shapely.Polygon(placed(region.outline), [*map(placed, region.holes)])
        circle = shapely.maximum_inscribed_circle(shape, 0.5)
        center = np.array(circle.coords[0])
        if circle.length > _DISK + 1:
            _write(panel, str(number), center, center)
            taken.append(shapely.Point(center).buffer(_DISK))
        else:
            inner = placed([*region.example.values()]), shape.representative_point().coords[0]
            waiting.append((str(number), _lonelier(np.array(inner), [p for _, p in waiting])))
    taken += [shapely.Point(place) for _, place in waiting]
    for (label, place), spot in _arranged(waiting, size, taken):
        _write(panel, label, place, spot)


def _arranged(labels: list[_Label], size: Array, taken: list[Any]) -> list[tuple[_Label, Array]]:
    """The first labels can hem the others in, so other orders and longer lines are tried."""
    trials = []
    for distances, order in product((_NEAR + _FAR, _FAR), (labels, labels[::-1])):
        shapes = list(taken)
        found = [_free_spot(label, distances, size, shapes) for label in order]
        flaws = sum(flaws for _, flaws in found)
        trials.append(
            (flaws, [(label, spot) for label, (spot, _) in zip(order, found, strict=True)])
        )
        if not flaws:
            break
    return min(trials, key=lambda trial: trial[0])[1]


def _lonelier(places: Array, others: list[Array]) -> Array:
    gaps = [min((math.dist(place, other) for other in others), default=0.0) for place in places]
    return np.asarray(places[np.argmax(gaps)])


def _free_spot(
    named: _Label, distances: Sequence[float], size: Array, taken: list[Any]
) -> tuple[Array, float]:
    """The nearest that is clear, or else the clearest, and how much it overlaps.

    Adds the label and its line to `taken`.
    """
    label, place = named
    half = np.array([max(_DISK, len(label) * _LETTERS * _LETTER_WIDTH / 2 + 2), _DISK])
    angles = np.linspace(0, 2 * np.pi, 36, endpoint=False)
    ways = np.transpose([np.cos(angles), np.sin(angles)])
    spots = np.vstack([place + ways * (half + distance) for distance in distances])
    spots = spots.clip(half + 2, size - half - 2)
    boxes = shapely.box(*(spots - half).T, *(spots + half).T)
    leaders = shapely.linestrings(np.stack([spots, 0.95 * place + 0.05 * spots], axis=1))
    labels = [shape for shape in taken if shape.area > _DISK**2]
    room = shapely.distance(boxes, shapely.GeometryCollection(taken)).clip(max=_CLEARANCE)
    crossed = sum((shapely.intersects(leaders, shape) for shape in labels), np.zeros(len(spots)))
    tangled = sum((shapely.crosses(leaders, shape) for shape in taken), np.zeros(len(spots)))
    lengths = shapely.length(leaders) + _DISK * tangled
    best = int(np.lexsort([lengths, -room, crossed, room == 0])[0])
    taken += [boxes[best], leaders[best]]
    return spots[best], float(crossed[best] + 2 * (room[best] == 0))


def _write(panel: Axes, label: str, place: Array, spot: Array) -> None:
    size = _size_in_points(panel)
    disk = {"boxstyle": "circle,pad=0.25", "facecolor": "white", "edgecolor": GRAY}
    leader = {"arrowstyle": "-", "color": INK, "linewidth": 0.7, "shrinkA": 0, "shrinkB": 0}
    panel.annotate(
        label,
        xy=tuple(place / size),
        xytext=tuple(spot / size),
        xycoords="axes fraction",
        ha="center",
        va="center",
        fontsize=_LETTERS,
        bbox=disk if label.isdigit() else None,
        arrowprops=None if spot is place else leader,
    )


def _write_key(key: Axes, regions: Sequence[ParameterRegion], tints: dict[str, Any]) -> None:
    """In the largest type that fits. Regions with one outcome share an entry."""
    width, height = _size_in_points(key)
    for size in _KEY_SIZES:
        indent = 3.4 * size
        entries = [
            _wrapped(summary, (width - indent) / (size * _LETTER_WIDTH)) for summary in tints
        ]
        numbers = [
            textwrap.wrap(", ".join(str(k + 1) for k, r in enumerate(regions) if r.summary == s), 5)
            for s in tints
        ]
        rows = [max(len(a), len(b)) + 0.7 for a, b in zip(entries, numbers, strict=True)]
        if sum(rows) * size * _LINE_HEIGHT <= height:
            break
    top, write = 1.0, partial(key.text, va="top", fontsize=size, transform=key.transAxes)
    for lines, own, tint, count in zip(entries, numbers, tints.values(), rows, strict=True):
        swatch = {"boxstyle": "round,pad=0.25", "facecolor": tint, "edgecolor": GRAY}
        write(0.4 * indent / width, top, "\n".join(own), ha="center", bbox=swatch)
        write(indent / width, top, "\n".join(lines))
        top -= count * size * _LINE_HEIGHT / height


def _wrapped(summary: str, letters: float) -> list[str]:
    """The list of equilibria starts a line of its own."""
    parts = summary.replace(" Equilibria: ", "\nEquilibria: ").splitlines()
    return [line for part in parts for line in textwrap.wrap(part, int(letters))]
