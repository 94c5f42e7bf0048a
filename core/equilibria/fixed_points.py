"""The type of a map's fixed point, by where its multipliers lie beside the unit circle."""

from dataclasses import dataclass, replace
from functools import cached_property

from core.algebra.routh import unit_circle_counts
from core.equilibria.center_manifold import feasible_side, leading_term, slow_direction
from core.equilibria.local import Finding, Local
from core.equilibria.results import EquilibriumType as Type
from core.equilibria.results import Stability
from core.equilibria.spectrum import Spectrum
from core.model.expressions import Name, add, substitute
from core.model.system import System

_LEFT_OPEN = (
    "No multiplier lies outside the unit circle, but some lie on it, and the nonlinear terms tried "
    "did not decide the stability."
)


def multiplier_spectrum(local: Local) -> Spectrum:
    """`local` has the changes in one step, so the map's own Jacobian is larger by the identity."""
    rows = [
        [entry + int(i == j) for j, entry in enumerate(row)] for i, row in enumerate(local.jacobian)
    ]
    return Spectrum(rows, by_size=True)


@dataclass
class FixedPointClassifier:
    system: System
    local: Local
    spectrum: Spectrum

    @cached_property
    def counts(self) -> tuple[int, int]:
        """The multipliers outside the unit circle, and those on it."""
        counts = [
            unit_circle_counts(block.polynomial, self.local.sign) for block in self.spectrum.blocks
        ]
        return sum(outside for outside, _ in counts), sum(on for _, on in counts)

    @property
    def linear_type(self) -> Type:
        (outside, on), values = self.counts, self.spectrum.eigenvalues
        is_real = not any(value.imag for value in values)
        if on:
            is_pair = all(value.imag for value in values[outside : outside + on])
            return Type.CENTER if is_pair else Type.DEGENERATE
        if 0 < outside < len(values):
            return Type.SADDLE if is_real else Type.SADDLE_FOCUS
        return Type.NODE if is_real else Type.FOCUS

    def by_linearization(self) -> Finding:
        (outside, on), size = self.counts, len(self.local.point)
        kind = Type.UNDETERMINED if self.linear_type is Type.CENTER else self.linear_type
        if on and not outside:
            return Finding(kind, Stability.UNDETERMINED, _LEFT_OPEN)
        if size == 1:
            side = "larger" if outside else "smaller"
            reason = f"The multiplier, the map's slope here, is {side} than 1 in size."
        elif outside in (0, size):
            reason = f"All multipliers lie {'outside' if outside else 'inside'} the unit circle."
        else:
            verb = "lies" if outside == 1 else "lie"
            reason = f"Of the {size} multipliers, {outside} {verb} outside the unit circle."
        return Finding(kind, Stability.by_growth(outside), reason)

    def by_center_manifold(self) -> Finding | None:
        """For a lone multiplier of 1 or -1, with all others inside."""
        if self.counts != (0, 1):
            return None
        flips = self.spectrum.eigenvalues[0].real < 0
        local = _in_two_steps(self.local) if flips else self.local
        direction = slow_direction(local)
        term = leading_term(local, direction)
        self.local.proved &= local.proved
        if term is None:
            return None
        order, way = term
        subject = "A multiplier is −1, and over two steps" if flips else "A multiplier is 1, and"
        reason = f"{subject} a term of order {order}"
        if order % 2:
            kind = Type.SADDLE if way > 0 and direction[1:] else Type.NODE
            verb = "repels" if way > 0 else "attracts"
            return Finding(kind, Stability.by_growth(way), f"{reason} {verb}.")
        system = self.system
        is_inward = system.of_populations and feasible_side(system, local, direction) == -way
        return Finding(
            Type.SADDLE_NODE,
            Stability.UNSTABLE,
            f"{reason} attracts on one side and repels on the other.",
            Stability.ASYMPTOTICALLY_STABLE if is_inward else None,
        )


def _in_two_steps(local: Local) -> Local:
    """The second iterate has the same stability, and the multipliers squared."""
    pairs = zip(local.variables, local.rates, strict=True)
    images = {name: add(Name(name), change) for name, change in pairs}
    return replace(local, rates=tuple(add(c, substitute(c, images)) for c in local.rates))
