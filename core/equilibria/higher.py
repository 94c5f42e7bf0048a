"""The type of an equilibrium of three or more variables."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from core.algebra.reals import is_exact
from core.claims import Certainty
from core.equilibria.center_manifold import (
    feasible_side,
    first_lyapunov_sign,
    leading_term,
    slow_direction,
)
from core.equilibria.local import Finding, Local
from core.equilibria.results import Equilibrium, Stability
from core.equilibria.results import EquilibriumType as Type
from core.equilibria.spectrum import Block, Inertia, Spectrum
from core.equilibria.zeros import Zero
from core.flow.chart import per_capita
from core.flow.starts import resting
from core.model.expressions import Number, substitute
from core.model.system import System

_COUNTS = ("No", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight")
_LEFT_OPEN = (
    "No eigenvalue has a positive real part, but some have a real part of zero, and the nonlinear "
    "terms tried did not decide the stability."
)


@dataclass
class Classifier:
    """`classify_smaller` classifies an equilibrium of one or two variables."""

    system: System
    local: Local
    spectrum: Spectrum
    classify_smaller: Callable[[System, Zero], Equilibrium]

    @cached_property
    def _parts(self) -> list[tuple[Block, Inertia]]:
        return [(block, block.inertia(self.local.sign)) for block in self.spectrum.blocks]

    @cached_property
    def inertia(self) -> Inertia:
        return Inertia(*map(sum, zip(*(vars(own).values() for _, own in self._parts), strict=True)))

    @cached_property
    def _neutral(self) -> list[Block]:
        return [block for block, own in self._parts if own.neutral]

    @cached_property
    def linear_type(self) -> Type:
        size, inertia = len(self.local.point), self.inertia
        if inertia.neutral:
            is_singular = any(not self.local.sign(block.polynomial[0]) for block in self._neutral)
            return Type.DEGENERATE if is_singular else Type.CENTER
        if 0 < inertia.unstable < size:
            return Type.SADDLE if inertia.real == size else Type.SADDLE_FOCUS
        return Type.NODE if inertia.real == size else Type.FOCUS

    def by_linearization(self) -> Finding:
        """An eigenvalue with a positive real part settles the matter, whatever the others are."""
        size, inertia = len(self.local.point), self.inertia
        if inertia.neutral and not inertia.unstable:
            kind = Type.DEGENERATE if self.linear_type is Type.DEGENERATE else Type.UNDETERMINED
            return Finding(kind, Stability.UNDETERMINED, _LEFT_OPEN)
        kind = Type.UNDETERMINED if self.linear_type is Type.CENTER else self.linear_type
        if inertia.unstable in (0, size):
            reason = (
                f"All eigenvalues have a {'positive' if inertia.unstable else 'negative'} real part"
            )
        else:
            have = "s have" if inertia.unstable > 1 else " has"
            reason = f"{_COUNTS[inertia.unstable]} eigenvalue{have} a positive real part"
            if inertia.neutral:
                reason += f", and {_COUNTS[inertia.neutral].lower()} a real part of zero"
            else:
                reason += f", and {_COUNTS[size - inertia.unstable].lower()} a negative one"
        if not inertia.neutral:
            reason += "; all are real" if inertia.real == size else "; some are complex"
        return Finding(kind, Stability.by_growth(inertia.unstable), f"{reason}.")

    def by_center_manifold(self) -> Finding | None:
        """Where all else decays, the stability is that on a center manifold (Pliss's principle)."""
        if self.inertia.unstable or not self.inertia.neutral:
            return None
        if self.inertia.neutral == 1:
            return self._along_a_line() or self._within_a_plane()
        if (finding := self._within_a_plane()) and finding.stability is not Stability.UNDETERMINED:
            return finding
        is_pair = self.inertia.neutral == 2 and self.linear_type is Type.CENTER
        return self._round_a_pair() if is_pair else None

    def _within_a_plane(self) -> Finding | None:
        """An invariant line or plane that holds all the neutral directions holds the manifold."""
        system, local = self.system, self.local
        neutral = {k for block in self._neutral for k in block.indices}
        others = {
            name: Number(value)
            for k, (name, value) in enumerate(zip(local.variables, local.point, strict=True))
            if k not in neutral and is_exact(value)
        }
        held = resting(system, others)
        kept = [k for k, name in enumerate(local.variables) if name not in held]
        if len(kept) > 2:
            return None
        variables = tuple(local.variables[k] for k in kept)
        rates = tuple(substitute(local.rates[k], held) for k in kept)
        point = tuple(local.point[k] for k in kept)
        smaller = self.classify_smaller(
            System(variables, rates, {}, system.domain), Zero(point, local.proved)
        )
        local.proved &= smaller.certainty is not Certainty.NUMERICAL
        place = f"the {'plane' if variables[1:] else 'line'} of {' and '.join(variables)}"
        reason = f"Orbits nearby approach {place}, which decides the stability. {smaller.reason}"
        kind = smaller.type
        if smaller.stability is Stability.UNSTABLE and kind in (Type.NODE, Type.FOCUS):
            kind = Type.SADDLE if kind is Type.NODE else Type.SADDLE_FOCUS
        # The others may push an absent species to the side that the smaller system leaves out.
        edges = (
            per_capita(local.rates[k], local.variables[k]) for k in kept if local.point[k] == 0
        )
        in_quadrant = smaller.stability_in_domain if all(edges) else None
        return Finding(kind, smaller.stability, reason, in_quadrant, smaller.weakness)

    def _along_a_line(self) -> Finding | None:
        direction = slow_direction(self.local)
        if (term := leading_term(self.local, direction)) is None:
            return None
        order, way = term
        reason = (
            "One eigenvalue is zero, and the others have a negative real part. Along its "
            f"direction, a term of order {order}"
        )
        if order % 2:
            kind, verb = (Type.SADDLE, "repels") if way > 0 else (Type.NODE, "attracts")
            return Finding(kind, Stability.by_growth(way), f"{reason} {verb}.")
        reason = f"{reason} attracts on one side and repels on the other."
        finding = Finding(Type.SADDLE_NODE, Stability.UNSTABLE, reason)
        is_inward = (
            self.system.of_populations and feasible_side(self.system, self.local, direction) == -way
        )
        return (
            replace(finding, in_quadrant=Stability.ASYMPTOTICALLY_STABLE) if is_inward else finding
        )

    def _round_a_pair(self) -> Finding | None:
        if (way := first_lyapunov_sign(self.local, self._neutral[0])) is None:
            return None
        reason = (
            "Two eigenvalues are imaginary, and the others have a negative real part. The first "
            f"Lyapunov coefficient is {'positive' if way > 0 else 'negative'}."
        )
        kind = Type.SADDLE_FOCUS if way > 0 else Type.FOCUS
        return Finding(kind, Stability.by_growth(way), reason, weakness=1)
