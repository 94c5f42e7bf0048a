"""From checked faces to regions: which of them belong together, and what holds in each."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from core.algebra.reals import to_float
from core.claims import Notice
from core.model import harvest
from core.regimes.outlook import doubts
from core.regimes.results import ThresholdKind as Kind
from core.regions.arcs import DRAWN
from core.regions.audit import THIN, Audit
from core.regions.census import cycle_words, in_words
from core.regions.partition import Face
from core.regions.plane import Plane
from core.regions.results import ParameterRegion
from core.stability.analysis import PlanarAnalysis
from core.stability.wording import summary_throughout

CUT_SHORT = Notice("budget", "The time ran out; curves may be missing, and regions unchecked.")
_MIXED = Notice("undetermined", "Some regions failed their checks; a curve may be missing there.")
# A region may take this many times its even share of the time, since most need far less.
_GREED = 2.0


@dataclass
class Description:
    """`warnings` collects those that the regions raise."""

    plane: Plane
    audit: Audit
    warnings: list[Notice] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._lacks_curves = CUT_SHORT in self.warnings

    def regions(self) -> Iterator[ParameterRegion]:
        groups = self._groups()
        for faces in groups:  # every region needs its cycles more than any needs its attractors
            if not self.plane.deadline.passed:
                self.audit.example(_main(faces)).glance()
        for done, faces in enumerate(groups):
            yield self._region(faces, share=min(0.8, _GREED / (len(groups) - done)))

    def _groups(self) -> list[list[Face]]:
        """Like neighbors are one region, if only rounding or a heteroclinic curve parts them."""
        groups: list[list[Face]] = []
        for face in self.audit.faces:
            homes = [g for g in groups if any(self._belongs(face, other) for other in g)]
            homes = homes if face.radius > THIN else homes[:1]
            groups = [group for group in groups if group not in homes]
            groups.append([*(member for group in homes for member in group), face])
        return groups

    def _belongs(self, face: Face, larger: Face) -> bool:
        audit, border = self.audit, face.polygon.boundary.intersection(larger.polygon.boundary)
        if not border.length or self.plane.deadline.passed:
            return False
        middle = shapely.line_merge(border).interpolate(0.463, normalized=True)
        firm = (arc.line for arc in audit.curves.arcs if arc.kind is not Kind.HETEROCLINIC)
        if face.radius > THIN and any(line.distance(middle) < DRAWN for line in firm):
            return False
        return not audit.example(face).differs(audit.example(larger), with_cycles=True)

    def _region(self, faces: list[Face], share: float) -> ParameterRegion:
        plane, main = self.plane, _main(faces)
        shape = shapely.union_all([face.polygon for face in faces])
        shape = shape.simplify(min(DRAWN, main.radius / 20))
        values = plane.rounded(main.middle, main.radius / 20)
        region = ParameterRegion(
            outline=plane.values(np.array(shape.exterior.coords)),
            holes=tuple(plane.values(np.array(ring.coords)) for ring in shape.interiors),
            example=dict(zip(plane.parameters, map(to_float, values), strict=True)),
            equilibria=(),
            cycles=(),
            summary="The time ran out before this region was examined.",
        )
        if plane.deadline.passed and values not in self.audit.samples.known:
            self._warn(CUT_SHORT)
            return region
        sample = self.audit.example(main)
        if sample.setting is None:
            return replace(region, summary="The equations are undefined here.")
        if sample.setting.located.cut_short:
            self._warn(CUT_SHORT)
            return region
        checked_for = cycle_words(sample.cycles)
        analysis = sample.analysis(share)
        sentences = [self._outcome(analysis), in_words(sample.setting, sample.cycles)]
        if sample.is_cut_short:
            self._warn(CUT_SHORT)
            sentences.append("The time ran out; cycles or outcomes may be missing.")
        elif self._lacks_curves or not {*faces} <= self.audit.checked:
            self._warn(CUT_SHORT)
            sentences.append("The time ran out before this was checked throughout.")
        elif {*faces} & self.audit.doubtful or cycle_words(sample.cycles) != checked_for:
            self._warn(_MIXED)
            sentences.append("A check failed, so this may not hold throughout.")
        equilibria, summary = tuple(sample.setting.feasible), " ".join(filter(None, sentences))
        return replace(region, equilibria=equilibria, cycles=sample.cycles, summary=summary)

    def _outcome(self, analysis: PlanarAnalysis | None) -> str:
        if analysis is None:
            return ""
        for doubt in doubts(analysis):
            self._warn(replace(doubt, message=doubt.message.replace("regimes", "regions")))
        return summary_throughout(analysis.setting, analysis.attractors)

    def _warn(self, warning: Notice) -> None:
        """One warning about the domain is enough for the map."""
        if not (
            warning.code == harvest.CODE and any(w.code == harvest.CODE for w in self.warnings)
        ):
            self.warnings.append(warning)


def _main(faces: list[Face]) -> Face:
    return max(faces, key=lambda face: face.radius)
