"""From a list of attractors to a verdict."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from core.algebra.reals import sign
from core.claims import Certainty
from core.equilibria.results import Stability
from core.model.expressions import Name
from core.stability.results import Attractor, Certificate, Fate, Verdict
from core.stability.results import VerdictKind as Kind
from core.stability.setting import Setting
from core.stability.wording import in_words, starts_of, summary_of

KINDS_OF_ENDS = {
    Fate.PERIODIC: Kind.NEUTRAL_CYCLES,
    Fate.LIMIT_CYCLE: Kind.LIMIT_CYCLE,
    Fate.HETEROCLINIC_CYCLE: Kind.HETEROCLINIC_CYCLE,
    Fate.QUASIPERIODIC: Kind.QUASIPERIODIC,
    Fate.CHAOS: Kind.CHAOS,
    Fate.CONTINUUM: Kind.CONTINUUM,
    Fate.EXTINCT: Kind.EXTINCTION,
    Fate.UNBOUNDED: Kind.UNBOUNDED,
}
_MOST_NAMED = 4


def _is_same_end(first: Attractor, second: Attractor) -> bool:
    """All runaways are one end, whichever way they go; so are all extinctions."""
    if first.kind is Fate.EQUILIBRIUM and first.point is not second.point:
        return False  # two equilibria may round to the same floats
    return (first.kind, first.point, first.saddles) == (second.kind, second.point, second.saddles)


def joined(first: Attractor, second: Attractor) -> Attractor:
    """One end, described by what is true of both."""
    if (first.dies_out, first.grows, first.falls) == (second.dies_out, second.grows, second.falls):
        return first
    return replace(
        first,
        dies_out=tuple(name for name in first.dies_out if name in second.dies_out),
        grows=tuple(name for name in first.grows if name in second.grows),
        falls=tuple(name for name in first.falls if name in second.falls),
    )


def with_losses(setting: Setting, attractor: Attractor) -> Attractor:
    """With `dies_out` filled in for rest on an axis."""
    system, loci = setting.system, setting.located.zeros.loci
    lost = list(attractor.dies_out)
    if system.of_populations and attractor.kind is Fate.EQUILIBRIUM and attractor.point:
        # The exact coordinates know a population that is too small for a float.
        known = setting.equilibrium_at(attractor.point)
        signs = map(sign, known.coordinates) if known else attractor.point.values()
        lost = [name for name, way in zip(system.variables, signs, strict=True) if not way]
    if system.of_populations and attractor.kind is Fate.CONTINUUM:
        curves = {locus.function for locus in loci if locus.reaches_quadrant}
        lost = [name for name in system.variables if name in lost or curves == {Name(name)}]
    return (
        attractor if tuple(lost) == attractor.dies_out else replace(attractor, dies_out=tuple(lost))
    )


def include_end(ends: list[Attractor], attractor: Attractor) -> int:
    """Adds the attractor to the list, or joins it to its like there. Returns its index."""
    for index, end in enumerate(ends):
        if _is_same_end(end, attractor):
            ends[index] = joined(end, attractor)
            return index
    ends.append(attractor)
    return len(ends) - 1


def distinct_ends(setting: Setting, attractors: Iterable[Attractor]) -> list[Attractor]:
    ends: list[Attractor] = []
    for attractor in attractors:
        include_end(ends, with_losses(setting, attractor))
    return ends


def summarize(
    setting: Setting,
    attractors: Sequence[Attractor],
    certainty: Certainty,
    opening: str,
    *,
    certificate: Certificate | None = None,
    has_exceptions: bool = False,
) -> Verdict:
    """`opening` begins the reason. `has_exceptions`: some points or curves have other ends."""
    ends, starts = distinct_ends(setting, attractors), starts_of(setting.system)
    clear = [end for end in ends if end.kind is not Fate.UNDETERMINED]
    phrases = list(map(in_words, ends[:_MOST_NAMED]))
    phrases += ["end elsewhere"] if ends[_MOST_NAMED:] else []
    if len(ends) > 1:
        kind = Kind.MULTISTABLE if len(clear) > 1 else Kind.UNDETERMINED
        closing = ", depending on the start" if kind is Kind.MULTISTABLE else ""
        reason = f"{opening} {starts} {', or '.join(phrases)}{closing}."
    else:
        share = "almost all" if has_exceptions else "all"
        reason = f"{opening} {share} {starts} {phrases[0]}."
        kind = _kind_of_lone(setting, ends[0], has_exceptions)
    is_lone_but_unnamed = kind is Kind.UNDETERMINED and ends[0].kind is Fate.EQUILIBRIUM
    lead = "from almost every start, " if is_lone_but_unnamed and len(ends) == 1 else ""
    return Verdict(
        kind=kind,
        attractors=tuple(ends),
        certainty=None if kind is Kind.UNDETERMINED else certainty,
        reason=reason,
        certificate=certificate,
        summary=summary_of(setting, ends, lead),
    )


def _kind_of_lone(setting: Setting, end: Attractor, has_exceptions: bool) -> Kind:
    if end.kind is not Fate.EQUILIBRIUM:
        return KINDS_OF_ENDS.get(end.kind, Kind.UNDETERMINED)
    equilibrium = setting.equilibrium_at(end.point)
    if has_exceptions or (equilibrium and equilibrium.stability_in_domain is Stability.UNSTABLE):
        return Kind.EXTINCTION if end.dies_out else Kind.UNDETERMINED
    return Kind.GLOBALLY_STABLE
