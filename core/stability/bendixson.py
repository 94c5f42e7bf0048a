"""Verdicts by the Poincaré-Bendixson theorem.

The theorem: for a smooth field with finitely many equilibria, the limit set of a bounded orbit is
an equilibrium, a closed orbit, or a loop of orbits that join equilibria. `confine` checks those
hypotheses. Ruling out the last two leaves rest; ruling out the first and the last, a cycle.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from core.claims import Certainty
from core.equilibria.results import WITHOUT_POSITIVE_INDEX, Equilibrium
from core.equilibria.zeros import coincide
from core.model.printing import point_text
from core.stability.attraction import Basin, basin_of, is_source
from core.stability.bounds import orbits_are_bounded
from core.stability.dulac import Dulac, find_dulac_function
from core.stability.gause import Uniqueness
from core.stability.polynomial_field import Edge, PolynomialField
from core.stability.results import Attractor, Cycle, CycleExistence, Fate, Verdict
from core.stability.results import VerdictKind as Kind
from core.stability.setting import Setting
from core.stability.summary import summarize
from core.stability.wording import starts_of, summary_of


@dataclass(frozen=True)
class NoCycles:
    """A proof that no closed orbit lies in the open domain: by a Dulac function, or by index."""

    reason: str
    dulac: Dulac | None = None


@dataclass(frozen=True)
class Confinement:
    """Every orbit is bounded or leaves by an edge, and it is known what each equilibrium attracts.

    `exits` are the populations that some positive starts lose in finite time.
    """

    setting: Setting
    field: PolynomialField
    basins: Sequence[tuple[Equilibrium, Basin]]
    exits: Sequence[str]

    def having(self, basin: Basin) -> list[Equilibrium]:
        return [equilibrium for equilibrium, own in self.basins if own is basin]

    @property
    def ends(self) -> list[Attractor]:
        """The equilibria and exits that an open set of starts reaches."""
        return [
            *(Attractor(Fate.EQUILIBRIUM, e.point) for e in self.having(Basin.OPEN)),
            *(Attractor(Fate.EXTINCT, dies_out=(name,)) for name in self.exits),
        ]

    @property
    def loops_avoid_edges(self) -> bool:
        """A loop meets an edge at a tangency, or at an equilibrium that it enters and leaves."""
        setting = self.setting
        entered = (e for e, basin in self.basins if basin is not Basin.EMPTY)
        return not setting.system.of_populations or (
            Edge.MIXED not in self.field.edges
            and all(e in setting.interior or e in setting.sinks for e in entered)
        )


def confine(setting: Setting) -> Confinement | None:
    field, system = setting.field, setting.system
    if field is None or setting.has_curves:
        return None
    exits = []
    if system.of_populations:
        exits = [n for n, edge in zip(system.variables, field.edges, strict=True) if not edge.holds]
        if not setting.is_regular(closed=True) and (exits or not _poles_repel(setting, field)):
            return None
    basins = [(e, basin_of(setting, field, e)) for e in setting.feasible]
    if any(basin is Basin.UNKNOWN for _, basin in basins):
        return None
    if not orbits_are_bounded(field, quadrant=system.of_populations):
        return None
    return Confinement(setting, field, basins, exits)


def _poles_repel(setting: Setting, field: PolynomialField) -> bool:
    """Clearing a pole on an axis can make new equilibria there. No orbit may tend to one."""
    zeros = field.edge_zeros()
    return zeros is not None and all(
        field.is_invaded(zero) or any(coincide(zero, e.coordinates) for e in setting.feasible)
        for zero in zeros
    )


def is_lotka_volterra(setting: Setting) -> bool:
    """Bautin's theorem: per-capita rates of degree one allow no isolated cycle."""
    if not (setting.growth and setting.is_rational):
        return False
    ring, ratios = setting.forms.ring, map(setting.forms.ratio, setting.rates)
    return all(
        not ring.involved(ratio.denominator)
        and all(sum(p) <= 2 for p in ring.terms(ratio.numerator))
        for ratio in ratios
    )


def exclude_cycles(setting: Setting) -> NoCycles | None:
    """A closed orbit, or a full turn of a spiral, surrounds equilibria whose indices sum to 1."""
    if setting.field is None:
        return None
    if not setting.has_curves and all(
        e.type in WITHOUT_POSITIVE_INDEX and e.certainty is Certainty.PROVED
        for e in setting.interior
    ):
        return NoCycles("there is no equilibrium that a cycle could surround")
    dulac = find_dulac_function(setting)
    return NoCycles("a Dulac function rules out cycles", dulac) if dulac else None


def by_coming_to_rest(confined: Confinement, no_cycles: NoCycles) -> Verdict | None:
    """With closed orbits and loops ruled out, each orbit tends to an equilibrium or leaves.

    Dulac's criterion does not cover a loop that touches an edge. An orbit could only spiral out to
    such a loop, which it cannot do where areas shrink.
    """
    setting, dulac = confined.setting, no_cycles.dulac
    if dulac and dulac.sign == 1 and not confined.loops_avoid_edges:
        return None
    if not confined.ends:
        return None
    others = [e for e in setting.interior if e not in confined.having(Basin.OPEN)]
    opening = f"Orbits are bounded and {no_cycles.reason}, so by the Poincaré-Bendixson theorem"
    verdict = summarize(
        setting,
        confined.ends,
        Certainty.PROVED,
        opening,
        certificate=dulac.certificate if dulac else None,
        has_exceptions=bool(others or confined.having(Basin.CURVES)),
    )
    return None if verdict.kind is Kind.UNDETERMINED else verdict


def prove_cycle(confined: Confinement) -> CycleExistence | None:
    """No orbit leaves, and none tends to an equilibrium, so none tends to a loop either."""
    setting = confined.setting
    if confined.exits or any(basin is not Basin.EMPTY for _, basin in confined.basins):
        return None
    if not setting.interior or not all(map(is_source, setting.interior)):
        return None
    reason = (
        f"Orbits from {starts_of(setting.system)} are bounded and no equilibrium attracts any, "
        "so by the Poincaré-Bendixson theorem there is a cycle."
    )
    return CycleExistence(unique=False, certainty=Certainty.PROVED, reason=reason)


def by_unique_cycle(
    setting: Setting, existence: CycleExistence, uniqueness: Uniqueness, found: Sequence[Cycle]
) -> Verdict:
    """Every limit set is a closed orbit, and there is only one. `found` has it, or is empty."""
    attractors = tuple(Attractor(Fate.LIMIT_CYCLE, c.point, c.period) for c in found)
    attractors = attractors or (Attractor(Fate.LIMIT_CYCLE),)
    source = point_text(setting.interior[0].point.values())
    reason = (
        f"{existence.reason} {uniqueness.reason}: all {starts_of(setting.system)} but {source} "
        "approach it."
    )
    summary = summary_of(setting, attractors)
    return Verdict(
        Kind.LIMIT_CYCLE, attractors, Certainty.PROVED, reason, uniqueness.certificate, summary
    )
