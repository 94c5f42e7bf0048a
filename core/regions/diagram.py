"""`find_regions`: the local curves, then the global ones, then the regions between them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from core.algebra.reals import to_float
from core.claims import Notice
from core.deadline import DEFAULT_SECONDS, Deadline
from core.errors import InputError
from core.flow.chart import Array
from core.model import harvest
from core.model.arguments import entry_point
from core.model.constants import Value
from core.model.printing import decimal_text, latex, text
from core.model.system import System
from core.regimes.outlook import doubts
from core.regimes.results import ThresholdKind as Kind
from core.regions.arcs import Arc
from core.regions.audit import THIN, Audit
from core.regions.census import in_words
from core.regions.local_curves import LocalCurves
from core.regions.partition import Face, joined
from core.regions.plane import Plane
from core.regions.results import BifurcationCurve, BifurcationPoint, ParameterRegion, RegionMap
from core.regions.samples import Sample, Samples
from core.stability.wording import summary_of

# The rest is kept for the regions, so that a map cut short is still whole.
_SHARE_FOR_CURVES = 0.75
# In spots: lines are thinned out until they are this far off.
_DRAWN = 4e-6
_MIXED = Notice(
    "undetermined", "The outcome is not the same throughout some regions; a curve is missing there."
)
_UNCHECKED = Notice("budget", "The time ran out; curves may be missing, and regions unchecked.")


@entry_point
def find_regions(
    system: System, axes: Mapping[str, Sequence[Value]], *, seconds: float = DEFAULT_SECONDS
) -> RegionMap:
    """The bifurcation diagram over `axes`, such as `{"c": [0, 1], "d": [0, 5]}`, across then up.

    Local curves of rational systems are exact; all others are numerical. The system's own values of
    the two parameters are ignored. Raises `InputError`.
    """
    plane = Plane.read(system, axes, Deadline(seconds))
    searching = plane.within(_SHARE_FOR_CURVES)
    local = LocalCurves(searching)
    local.search()
    audit = Audit(searching, local, Samples(plane))
    audit.run()
    warnings = [*system.warnings, *_from_search(local, searching.deadline)]
    regions = [_region(plane, audit, face, warnings) for face in _merged(audit, plane.deadline)]
    if not plane.deadline.passed and not any(s.setting for s in audit.samples.known.values()):
        raise InputError("The equations are undefined or too large throughout the map.", "axes")
    return RegionMap(
        axes={name: (to_float(low), to_float(high)) for name, (low, high) in plane.ranges.items()},
        curves=tuple(_curve(plane, arc) for arc in joined(audit.arcs)),
        points=tuple(_distinct(plane, local.points)),
        regions=tuple(sorted(regions, key=lambda region: [*region.example.values()])),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _from_search(local: LocalCurves, deadline: Deadline) -> Iterator[Notice]:
    if deadline.passed:
        yield _UNCHECKED
    elif not local.is_complete:
        message = "It could not be proved that every branch of equilibria was found."
        yield Notice("incomplete-search", message)
    if local.exact and local.exact.has_curves:
        message = "A curve of equilibria persists; changes along it were not searched for."
        yield Notice("curves-not-followed", message)


def _merged(audit: Audit, deadline: Deadline) -> list[Face]:
    """Neighbors with one outcome are one region, if a heteroclinic curve or rounding parts them."""
    firm = [arc.line for arc in audit.arcs if arc.kind is not Kind.HETEROCLINIC]
    groups: list[list[Face]] = []
    for face in audit.faces:

        def belongs(other: Face, face: Face = face) -> bool:
            border = face.polygon.boundary.intersection(other.polygon.boundary)
            if not border.length or deadline.passed:
                return False
            middle = shapely.line_interpolate_point(
                shapely.line_merge(border), 0.463, normalized=True
            )
            is_firm = face.radius > THIN and any(line.distance(middle) < _DRAWN for line in firm)
            first, second = audit.example(face), audit.example(other)
            return not (is_firm or first.differs(second, with_cycles=True))

        homes = [group for group in groups if any(map(belongs, group))]
        homes = homes if face.radius > THIN else homes[:1]
        groups = [group for group in groups if group not in homes]
        groups.append([*(member for group in homes for member in group), face])
    return groups


def _region(
    plane: Plane, audit: Audit, faces: list[Face], warnings: list[Notice]
) -> ParameterRegion:
    """Adds the region's own warnings."""
    main = max(faces, key=lambda face: face.radius)
    shape = shapely.union_all([face.polygon for face in faces])
    shape = shape.simplify(min(_DRAWN, main.radius / 20))
    values = plane.rounded(main.middle, main.radius / 20)
    example = dict(zip(plane.parameters, map(to_float, values), strict=True))
    region = ParameterRegion(
        outline=_values(plane, np.array(shape.exterior.coords)),
        holes=tuple(_values(plane, np.array(ring.coords)) for ring in shape.interiors),
        example=example,
        equilibria=(),
        cycles=(),
        summary="The time ran out before this region was examined.",
    )
    if plane.deadline.passed and values not in audit.samples.known:
        warnings.append(_UNCHECKED)
        return region
    if (analysis := audit.example(main).analysis) is None:
        return replace(region, summary="The equations are undefined here.")
    setting, cycles, own = analysis.setting, analysis.cycles, list(doubts(analysis))
    # Without its point, an equilibrium is called neither a node nor a spiral.
    attractors = [replace(attractor, point=None) for attractor in analysis.attractors]
    summary = f"{summary_of(setting, attractors)} {in_words(setting, cycles)}"
    place = ", ".join(f"{name} = {decimal_text(value)}" for name, value in example.items())
    if plane.deadline.passed or not {*faces} <= audit.checked | audit.doubtful:
        own.append(_UNCHECKED)
        summary += f" That was found at {place}; the time ran out before the region was checked."
    elif {*faces} & audit.doubtful:
        own.append(_MIXED)
        summary += f" That was found at {place}, and may not hold throughout."
    # One warning about the domain is enough for the map.
    warned = any(warning.code == harvest.CODE for warning in warnings)
    warnings += [w for w in own if not (warned and w.code == harvest.CODE)]
    return replace(region, equilibria=tuple(setting.feasible), cycles=cycles, summary=summary)


def _values(plane: Plane, spots: Array) -> Array:
    lows, highs = np.array([[*map(to_float, ends)] for ends in plane.ranges.values()]).T
    inside = spots.clip(0, 1)
    return np.asarray(lows * (1 - inside) + highs * inside)


def _curve(plane: Plane, arc: Arc) -> BifurcationCurve:
    return BifurcationCurve(
        kind=arc.kind,
        points=_values(plane, np.array(arc.line.simplify(_DRAWN).coords)),
        equation=None if arc.formula is None else f"{text(arc.formula)} = 0",
        latex=None if arc.formula is None else f"{latex(arc.formula)} = 0",
        certainty=arc.certainty,
        criticality=arc.criticality,
    )


def _distinct(plane: Plane, points: Sequence[BifurcationPoint]) -> Iterator[BifurcationPoint]:
    """Mirror images of one point are at one spot."""
    seen: list[tuple[str, Array]] = []
    for point in points:
        spot = plane.frame.coordinates([*point.values.values()])
        if not any(kind == point.kind and np.abs(spot - s).max() < _DRAWN for kind, s in seen):
            seen.append((point.kind, spot))
            yield point
