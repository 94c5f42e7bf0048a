"""`find_regions`: the local curves, then the global ones, then the regions between them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from core.algebra.reals import to_float
from core.claims import Notice
from core.deadline import DEFAULT_SECONDS, Deadline
from core.errors import InputError
from core.flow.chart import Array
from core.model.arguments import entry_point
from core.model.constants import Value
from core.model.printing import exact_text, latex
from core.model.system import System
from core.regions.arcs import DRAWN, Arc
from core.regions.audit import Audit
from core.regions.description import CUT_SHORT, Description
from core.regions.partition import joined
from core.regions.plane import Plane
from core.regions.results import BifurcationCurve, BifurcationPoint, RegionMap
from core.regions.samples import Samples, is_periodic
from core.regions.searches import Curves

# The rest is kept for the regions, so that a map cut short is still whole.
_SHARE_FOR_CURVES = 0.75
# The rest is kept for steps that have begun when the time is up.
_SHARE_FOR_ALL = 0.95


@entry_point
def find_regions(
    system: System, axes: Mapping[str, Sequence[Value]], *, seconds: float = DEFAULT_SECONDS
) -> RegionMap:
    """The bifurcation diagram over `axes`, such as `{"c": [0, 1], "d": [0, 5]}`, across then up.

    Local curves of rational systems are exact; all others are numerical. The system's own values of
    the two parameters are ignored. Raises `InputError`.
    """
    plane = Plane.read(system, axes, Deadline(seconds * _SHARE_FOR_ALL))
    curves, samples = Curves(plane.within(_SHARE_FOR_CURVES)), Samples(plane)
    curves.local.search()
    audit = Audit(curves, samples)
    audit.run()
    description = Description(plane, audit, [*system.warnings, *_doubts(curves)])
    regions = sorted(description.regions(), key=lambda region: [*region.example.values()])
    if samples.known and not any(sample.setting for sample in samples.known.values()):
        raise InputError("The equations are undefined or too large throughout the map.", "axes")
    # An exact curve is not taken on beyond what its equation says.
    arcs = [a if a.formula else b for a, b in zip(curves.arcs, joined(curves.arcs), strict=True)]
    return RegionMap(
        axes={name: (to_float(low), to_float(high)) for name, (low, high) in plane.ranges.items()},
        curves=tuple(_curve(plane, arc) for arc in arcs),
        points=tuple(_distinct(plane, curves.local.points)),
        regions=tuple(regions),
        warnings=tuple(dict.fromkeys(description.warnings)),
    )


def _doubts(curves: Curves) -> Iterator[Notice]:
    if curves.plane.deadline.passed:
        yield CUT_SHORT
    elif is_periodic(curves.plane.system):
        message = "The rates are periodic, so the number of equilibria in a region was not checked."
        yield Notice("incomplete-search", message)
    elif not curves.local.is_complete:
        message = "It could not be proved that every branch of equilibria was found."
        yield Notice("incomplete-search", message)
    if curves.local.hugs_frame:
        message = "A region along the frame may be too thin to draw. Narrow the axes to see it."
        yield Notice("unresolved", message)
    if curves.local.exact and curves.local.exact.has_curves:
        message = "A curve of equilibria persists; changes along it were not searched for."
        yield Notice("curves-not-followed", message)


def _curve(plane: Plane, arc: Arc) -> BifurcationCurve:
    return BifurcationCurve(
        kind=arc.kind,
        points=plane.values(np.array(arc.line.simplify(DRAWN).coords)),
        equation=None if arc.formula is None else f"{exact_text(arc.formula)} = 0",
        latex=None if arc.formula is None else f"{latex(arc.formula)} = 0",
        certainty=arc.certainty,
        criticality=arc.criticality,
    )


def _distinct(plane: Plane, points: Sequence[BifurcationPoint]) -> Iterator[BifurcationPoint]:
    """Mirror images of one point are at one spot."""
    seen: list[tuple[str, Array]] = []
    for point in points:
        spot = plane.frame.coordinates([*point.values.values()])
        if not any(kind == point.kind and np.abs(spot - s).max() < DRAWN for kind, s in seen):
            seen.append((point.kind, spot))
            yield point
