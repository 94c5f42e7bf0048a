"""Names what happens where a periodic orbit's multiplier meets the unit circle."""

from dataclasses import replace

import numpy as np

from core.algebra.reals import rational, simplest_between, to_float
from core.claims import Certainty
from core.equilibria.invasion import invasion_rates
from core.equilibria.results import Equilibrium, EquilibriumType
from core.flow.chart import Array
from core.model.printing import point_text
from core.regimes.family import Family
from core.regimes.results import Threshold
from core.regimes.results import ThresholdKind as Kind
from core.regimes.steps.tracks import Station
from core.stability.setting import Setting

# A multiplier with a smaller imaginary part is real.
_REAL = 1e-6
# One that is further off at its threshold has jumped.
_ON_THE_CIRCLE = 1e-3
# Shares of the range: how far beside a threshold fixed points are counted, and how far from it a
# simple fraction is tried. The first moves a branch by less than the radius, in natural sizes.
_BESIDE, _ROUNDED, _RADIUS = 1e-7, 1e-10, 1e-2
_BY_COUNTS: dict[tuple[int, ...], tuple[Kind, str]] = {
    (2, 2): (Kind.TRANSCRITICAL, "Two fixed points pass through each other, at a multiplier of 1."),
    (1, 3): (Kind.PITCHFORK, "A multiplier passes 1, and two more fixed points branch off."),
}
_UNNAMED = (Kind.DEGENERATE, "A multiplier passes 1.")


def critical_multiplier(station: Station) -> complex:
    """Where a life cycle takes several steps, other roots of unity cross together with 1."""
    multipliers = station.orbit.multipliers
    if abs((one := min(multipliers, key=lambda m: abs(m - 1))) - 1) < _REAL:
        return one
    return min(multipliers, key=lambda multiplier: abs(abs(multiplier) - 1))


def at_fold(family: Family, station: Station) -> Threshold:
    kind = Kind.FOLD if family.system.is_map and station.steps == 1 else Kind.CYCLE_FOLD
    summary = f"{_subject(family, station)} meets another; they exist on one side of this value."
    return _threshold(family, station, kind, summary)


def at_crossing(family: Family, station: Station, sides: tuple[Station, Station]) -> Threshold:
    multiplier, subject = critical_multiplier(station), _subject(family, station)
    before, after = (side.outside for side in sides)
    change = (
        f"{subject} is stable just {'above' if before else 'below'} this value."
        if 0 in (before, after)
        else f"{subject} is unstable on both sides of this value."
    )
    largest, monodromy = np.abs(station.orbit.states).max(axis=0), station.orbit.monodromy
    factors = invasion_rates(family.system.variables, largest.tolist(), monodromy.tolist())
    invaders = [name for name, factor in factors.items() if abs(factor - multiplier) < _REAL]
    if abs(abs(multiplier) - 1) > _ON_THE_CIRCLE:
        kind, cause = Kind.DEGENERATE, "At a kink, a multiplier jumps across the unit circle."
    elif abs(multiplier.imag) > _REAL:
        kind, cause = Kind.TORUS, "A pair of multipliers crosses the unit circle (Neimark-Sacker)."
    elif multiplier.real < 0:
        kind, cause = Kind.PERIOD_DOUBLING, "A multiplier passes −1, and the period doubles."
    elif invaders and family.system.of_populations:
        way, other = ("Above", "below") if after > before else ("Below", "above")
        kind = Kind.TRANSCRITICAL
        cause = f"{way} this value {invaders[0]} grows when rare, and {other} it dwindles."
    else:
        kind, cause = _BY_COUNTS.get(_neighbors(family, station), _UNNAMED)
        change = change * (kind is not Kind.TRANSCRITICAL)
    return _threshold(family, station, kind, f"{cause} {change}".strip())


def _subject(family: Family, station: Station) -> str:
    place = point_text(_point(station).tolist())
    if not family.system.is_map:
        return f"The periodic solution through {place}"
    if station.steps == 1:
        return f"The fixed point {place}"
    return f"The cycle of {station.steps} steps through {place}"


def _point(station: Station) -> Array:
    return np.where(np.abs(station.state) < _REAL**2, 0.0, station.state)


def _is_at(station: Station, equilibrium: Equilibrium, setting: Setting) -> bool:
    gaps = np.abs([*equilibrium.point.values()] - station.state)
    return station.steps == 1 and bool(
        (gaps < _RADIUS * (np.abs(station.state) + setting.scales.sizes)).all()
    )


def _neighbors(family: Family, station: Station) -> tuple[int, ...]:
    """How many of a map's fixed points come to this one from each side, the smaller count first."""
    reach = _BESIDE * to_float(family.high - family.low)
    values = (station.value - reach, station.value + reach) if family.system.is_map else ()
    settings = filter(None, map(family.at, values))
    return tuple(sorted(sum(_is_at(station, e, s) for e in s.found.equilibria) for s in settings))


def _threshold(family: Family, station: Station, kind: Kind, summary: str) -> Threshold:
    point = dict(zip(family.system.variables, _point(station).tolist(), strict=True))
    found = Threshold(station.value, kind, point, Certainty.NUMERICAL, (), summary)
    if not family.system.is_map:
        return found
    value, reach = rational(station.value), rational(_ROUNDED) * (family.high - family.low)
    simple = simplest_between(value - reach, value + reach)
    if (setting := family.at(simple)) is None:
        return found
    own = [e for e in setting.feasible if _is_at(station, e, setting)]
    if any(e.linear_type in (EquilibriumType.CENTER, EquilibriumType.DEGENERATE) for e in own):
        return replace(found, value=to_float(simple), equilibria=tuple(setting.feasible))
    # Just beside its threshold, a fixed point has a stability that it lacks at the threshold.
    others = (e for e in setting.feasible if all(e is not other for other in own))
    return replace(found, equilibria=tuple(others))
