"""The colors, lines and markers of every figure, from the file that the explorer reads too."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib.resources import files
from typing import Any

import numpy as np

from core.equilibria.results import Equilibrium, Stability
from core.flow.chart import Array
from core.portrait.results import Portrait
from core.regimes.results import Criticality, ThresholdKind

_THEME = json.loads(files("app.web").joinpath("static/theme.json").read_text(encoding="utf-8"))

Corners = tuple[tuple[float, float], ...]

COLORS: Mapping[str, str] = _THEME["colors"]
INK, SOFT, GRAY = COLORS["ink"], COLORS["soft"], COLORS["gray"]
TINTS: list[str] = [COLORS[name] for name in _THEME["tints"]]
TINT_OPACITY: float = _THEME["tint_opacity"]
MARKER_RADIUS: float = _THEME["marker_radius"]


@dataclass(frozen=True)
class Line:
    """In pixels."""

    color: str
    width: float
    dashes: tuple[float, ...] = ()
    label: str = ""


@dataclass(frozen=True)
class Marker:
    """`corners` are in units of the radius; a circle has none."""

    corners: Corners
    fill: str
    label: str


def _line(entry: Mapping[str, Any]) -> Line:
    dashes, label = tuple(entry.get("dashes", ())), entry.get("label", "")
    return Line(COLORS[entry["color"]], entry["width"], dashes, label)


def _corners(shape: str) -> Corners:
    return tuple(map(tuple, _THEME["shapes"][shape]))


LINES: Mapping[str, Line] = {name: _line(entry) for name, entry in _THEME["lines"].items()}
VARIABLES: list[Line] = list(map(_line, _THEME["variables"]))


def orbit_color(index: int) -> str:
    return COLORS[_THEME["orbits"][index % len(_THEME["orbits"])]]


def given_line(index: int) -> Line:
    return replace(LINES["given"], color=orbit_color(index))


def nullcline_line(index: int, name: str) -> Line:
    return replace(LINES[f"nullcline-{index}"], label=f"{name}′ = 0")


def cycle_line(stability: Stability) -> Line:
    attracts = stability is Stability.ASYMPTOTICALLY_STABLE
    return LINES["stable-cycle" if attracts else "unstable-cycle"]


def branch_line(kind: str, stability: Stability) -> Line:
    """Of equilibria or cycles, as a parameter or the time goes by."""
    line = _line(_THEME["stabilities"][stability] | {"color": _THEME["branches"][kind]})
    return replace(line, label=f"{line.label} {kind}")


def equilibrium_marker(equilibrium: Equilibrium) -> Marker:
    stability = equilibrium.stability_in_domain or equilibrium.stability
    shape = _THEME["types"].get(equilibrium.type, _THEME["types"]["other"])
    label = equilibrium.label + ("" if equilibrium.feasible else " (infeasible)")
    return Marker(_corners(shape), COLORS[_THEME["stabilities"][stability]["fill"]], label)


def _bifurcation(kind: ThresholdKind, criticality: Criticality | None) -> Mapping[str, Any]:
    is_told_apart = criticality not in (None, Criticality.DEGENERATE)
    return dict(_THEME["bifurcations"][criticality if is_told_apart else kind])


def bifurcation_line(kind: ThresholdKind, criticality: Criticality | None) -> Line:
    return _line({**_bifurcation(kind, criticality), "width": _THEME["bifurcation_width"]})


def bifurcation_meaning(kind: ThresholdKind, criticality: Criticality | None) -> str:
    return str(_bifurcation(kind, criticality)["meaning"])


def bifurcation_marker(kind: str) -> Marker:
    entry = _THEME["bifurcation_points"][kind]
    return Marker(_corners(entry["shape"]), COLORS["white"], entry["label"])


def cobweb_lines(portrait: Portrait) -> list[tuple[Array, Line]]:
    """The diagonal and the graph; nothing for any other picture."""
    if not (portrait.is_discrete and portrait.rate):
        return []
    diagonal = np.outer(portrait.rate.heights, [1, 1])
    return [(diagonal, LINES["diagonal"]), *((p, LINES["next"]) for p in portrait.rate.pieces)]
