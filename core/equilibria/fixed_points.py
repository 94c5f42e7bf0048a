"""The type of a map's fixed point, by where its multipliers lie beside the unit circle."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from core.algebra.reals import ONE, ZERO
from core.algebra.routh import unit_circle_counts
from core.algebra.series import Series
from core.equilibria.center_manifold import leading_term, slow_direction
from core.equilibria.local import Finding, Local, along
from core.equilibria.results import EquilibriumType as Type
from core.equilibria.results import Stability
from core.equilibria.spectrum import Spectrum

_HIGHEST_ORDER = 7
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
    local: Local
    spectrum: Spectrum
    of_populations: bool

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

    def by_nonlinear_terms(self) -> Finding | None:
        """For a lone multiplier of 1 with all others inside, or of -1 in one variable."""
        if self.counts != (0, 1):
            return None
        local = self.local
        if self.spectrum.eigenvalues[0].real > 0:
            direction = slow_direction(local)
            term, subject = leading_term(local, direction), "A multiplier is 1, and"
        elif len(local.point) == 1:
            direction, term, subject = (
                [ONE],
                self._after_two_steps(),
                "The multiplier is -1, and over two steps",
            )
        else:
            return None
        if term is None:
            return None
        order, way = term
        reason = f"{subject} a term of order {order}"
        if order % 2:
            kind = Type.SADDLE if way > 0 and direction[1:] else Type.NODE
            return Finding(
                kind, Stability.by_growth(way), f"{reason} {'repels' if way > 0 else 'attracts'}."
            )
        is_inward = self.of_populations and len(direction) == 1 and local.point[0] == 0 and way < 0
        return Finding(
            Type.SADDLE_NODE,
            Stability.UNSTABLE,
            f"{reason} attracts on one side and repels on the other.",
            Stability.ASYMPTOTICALLY_STABLE if is_inward else None,
        )

    def _after_two_steps(self) -> tuple[int, int] | None:
        local = self.local
        (offset,) = along([ONE], _HIGHEST_ORDER)
        for _ in range(2):
            (change,) = local.expand(local.rates, [offset])
            terms: dict[tuple[int, int], Any] = {**(offset + change).terms, (0, 0): ZERO}
            offset = Series(terms, _HIGHEST_ORDER)
        signs = ((order, local.sign(offset[order, 0])) for order in range(2, _HIGHEST_ORDER + 1))
        return next((term for term in signs if term[1]), None)
