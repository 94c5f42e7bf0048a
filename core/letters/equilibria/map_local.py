"""The stability of a map's fixed point on a line or in the plane, by Jury's conditions."""

from dataclasses import dataclass
from functools import cached_property

from core.letters.equilibria.local import Signs
from core.letters.equilibria.planar_local import PlanarLocal
from core.letters.signs.arithmetic import is_zero
from core.letters.signs.logic import ALWAYS, NEVER, Proposition, every
from core.model.rational import Ratio
from core.regimes.results import ThresholdKind


@dataclass(frozen=True)
class MapLocal(PlanarLocal):
    """The point's `slopes` are those of the next values."""

    @cached_property
    def margins(self) -> list[tuple[ThresholdKind, Ratio]]:
        """All are positive just where it is stable. Each has what happens where it vanishes."""
        if self.jacobian is None:
            return []
        one, fold, flip = (
            self.point.space.arithmetic.whole(1),
            ThresholdKind.FOLD,
            ThresholdKind.PERIOD_DOUBLING,
        )
        if multipliers := self.diagonal:
            found = [pair for m in multipliers for pair in ((fold, one - m), (flip, one + m))]
        else:
            found = [
                (fold, one - self.trace + self.determinant),
                (flip, one + self.trace + self.determinant),
                (ThresholdKind.TORUS, one - self.determinant),
            ]
        return [(kind, self.point.reduced(margin)) for kind, margin in found]

    @property
    def decisive(self) -> list[Ratio]:
        return [margin for _, margin in self.margins]

    @cached_property
    def signs(self) -> Signs:
        if self.jacobian is None:
            return Signs(undetermined=ALWAYS)
        holds = [self.point.is_positive(m) for m in self.decisive if not is_zero(m)]
        if len(holds) < len(self.decisive):
            return Signs(undetermined=every(holds))
        if self.diagonal:
            return Signs(stable=every(holds), saddle=every(holds[:2]) ^ every(holds[-2:]))
        return Signs(stable=every(holds), saddle=holds[0] ^ holds[1])

    @property
    def spirals(self) -> Proposition | None:
        if self.jacobian is None or any(map(is_zero, self.decisive)):
            return None
        is_real = self.diagonal or is_zero(self.discriminant)
        return NEVER if is_real else self.point.is_positive(-self.discriminant)
