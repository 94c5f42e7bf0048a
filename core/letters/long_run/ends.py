"""Where almost all starts end, for every value of the letters: on a line, and in a linear plane."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from core.letters.equilibria.planar_local import PlanarLocal
from core.letters.signs.arithmetic import degree, involves, is_zero
from core.letters.signs.logic import NEVER, Proposition, some
from core.letters.signs.space import Space
from core.model.rational import Ratio
from core.stability.results import Fate


@dataclass(frozen=True)
class End:
    """`point` is the index of the equilibrium or the center. The names are as in an `Attractor`."""

    kind: Fate
    point: int | None = None
    dies_out: tuple[str, ...] = ()
    grows: tuple[str, ...] = ()
    falls: tuple[str, ...] = ()


@dataclass(frozen=True)
class Ends:
    """When each end has an open set of starts; almost all starts have one of these ends.

    `exceptions`: some points or curves have other ends. `only_grows`: when a variable is known to
    grow in every runaway.
    """

    reached: Mapping[End, Proposition]
    exceptions: Proposition
    reason: str
    only_grows: Mapping[str, Proposition] = field(default_factory=dict)


def on_a_line(
    space: Space, rate: Ratio, points: Sequence[PlanarLocal], of_populations: bool
) -> Ends:
    """The rate must have no pole in the domain. Between its zeros it then keeps its sign."""
    (name,), arithmetic = space.variables, space.arithmetic
    reached, repelling = {}, []
    for index, local in enumerate(points):
        assert local.leading_term
        order, coefficient = local.leading_term
        is_edge = of_populations and not local.point.present[0]
        attracts = local.feasible
        if order % 2 or is_edge:
            attracts &= local.point.is_positive(-coefficient)
        reached[End(Fate.EQUILIBRIUM, index)] = attracts
        repelling += [] if is_edge else [local.feasible & ~attracts]
    parts = (rate.numerator, rate.denominator)
    far_out = arithmetic.quotient(*(arithmetic.leading(part, 0) for part in parts))
    reached[End(Fate.UNBOUNDED, grows=(name,))] = space.is_positive(far_out)
    if of_populations:
        at_zero = arithmetic.substituted(rate, {0: arithmetic.whole(0)})
        reached[End(Fate.EXTINCT, dies_out=(name,))] = space.is_negative(at_zero)
    else:
        is_odd = sum(degree(part, 0) for part in parts) % 2
        reached[End(Fate.UNBOUNDED, falls=(name,))] = space.is_positive(
            far_out if is_odd else -far_out
        )
    reason = (
        "Between two equilibria the rate keeps its sign, so a solution moves one way, as far as "
        "the next equilibrium or the end of the line."
    )
    return Ends(reached, some(repelling), reason)


def in_a_linear_plane(
    space: Space, rates: Sequence[Ratio], points: Sequence[PlanarLocal]
) -> Ends | None:
    slopes = (rate.derivative(k) for rate in rates for k in range(2))
    if any(involves(slope, k) for slope in slopes for k in range(2)) or len(points) != 1:
        return None
    signs = points[0].signs
    if is_zero(points[0].determinant) or signs.undetermined != NEVER:
        return None
    runs_off = ~signs.stable & ~signs.center
    reached = {
        End(Fate.EQUILIBRIUM, 0): signs.stable,
        End(Fate.PERIODIC, 0): signs.center,
        End(Fate.UNBOUNDED): runs_off,
    }
    reason = "The system is linear, so what holds near its equilibrium holds in the whole plane."
    return Ends(reached, runs_off, reason)
