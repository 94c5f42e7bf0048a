"""The stability of an equilibrium of three or four variables, from the blocks of its Jacobian."""

from dataclasses import dataclass
from functools import cached_property, reduce

from core.letters.equilibria.integrals import PlanarConservation
from core.letters.equilibria.local import Local, Signs
from core.letters.equilibria.rest_points import RestPoint
from core.letters.equilibria.spectrum import Divisor, Spectrum
from core.letters.signs.arithmetic import involves, is_zero
from core.letters.signs.logic import ALWAYS, Proposition, every, some
from core.model.rational import Ratio


@dataclass(frozen=True)
class BlockLocal(Local):
    """A saddle has no eigenvalue on the imaginary axis, and some on each side of it."""

    @cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum(self.point, self.of_populations)

    @cached_property
    def determinant(self) -> Ratio:
        products = (d.reversed_in_time.coefficients[-1] for d in self.spectrum.divisors)
        return self.point.at(reduce(Ratio.__mul__, products))

    @property
    def decisive(self) -> list[Ratio]:
        return self.spectrum.all_tests if self.point.slopes else []

    @property
    def is_hyperbolic(self) -> bool:
        """But on boundaries."""
        return self.point.slopes is not None and not any(map(is_zero, self.decisive))

    @cached_property
    def signs(self) -> Signs:
        if self.point.slopes is None:
            return Signs(undetermined=ALWAYS)
        none_grows = every(self.point.is_positive(t) for t in self.decisive if not is_zero(t))
        if self.is_hyperbolic:
            return Signs(stable=none_grows, saddle=~none_grows & ~self.repels)
        return Signs(center=none_grows) if self._is_center() else Signs(undetermined=none_grows)

    @cached_property
    def repels(self) -> Proposition:
        """In every direction."""
        divisors = (divisor.reversed_in_time for divisor in self.spectrum.divisors)
        tests = (self.spectrum.essence(test) for d in divisors for test in d.criteria)
        return every(map(self.point.is_positive, tests))

    @property
    def spirals(self) -> Proposition | None:
        """That some eigenvalue is not real. A cubic's discriminant is too long to tell anything."""
        if not self.is_hyperbolic or any(d.degree > 2 for d in self.spectrum.divisors):
            return None
        return some(self.point.is_positive(-spread) for spread in self.discriminants)

    @cached_property
    def discriminants(self) -> list[Ratio]:
        four = self.point.space.arithmetic.whole(4)
        pairs = (d.coefficients for d in self.spectrum.divisors if d.degree == 2)
        return [self.spectrum.essence(a1 * a1 - four * a2) for a1, a2 in pairs]

    def _is_center(self) -> bool:
        """Whether the neutral eigenvalues are one pair, in an invariant plane that conserves area.

        That plane is then a center manifold, so the point is as stable as it is within the plane.
        """
        spectrum = self.spectrum
        neutral = [d for d in spectrum.divisors if any(map(is_zero, spectrum.tests(d)))]
        match neutral:
            case [Divisor(block=(first, second), coefficients=(_, _))]:
                return self._conserves_area_in_plane(first, second)
        return False

    def _conserves_area_in_plane(self, first: int, second: int) -> bool:
        space, coordinates = self.point.space, self.point.coordinates
        if self.rates is None or any(involves(c, space.root) for c in coordinates):
            return False
        held = {k: c for k, c in enumerate(coordinates) if k not in (first, second)}
        rates = [space.arithmetic.substituted(rate, held) for rate in self.rates]
        if not all(is_zero(rates[k]) for k in held):
            return False
        x, y = map(space.arithmetic.whole, space.ring.generators[:2])
        planar = [
            space.arithmetic.substituted(rates[k], {first: x, second: y}) for k in (first, second)
        ]
        place = RestPoint(space, (coordinates[first], coordinates[second]))
        return PlanarConservation(space, planar, self.of_populations).conserves_area(place)
