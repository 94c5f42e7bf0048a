"""Names what happens at an equilibrium of three or more variables, from those beside it."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from flint import arb

from core.algebra.reals import Real, ball, is_exact, sign, to_float
from core.deadline import Deadline
from core.equilibria.center_manifold import first_lyapunov_sign
from core.equilibria.local import Local
from core.equilibria.results import Equilibrium, EquilibriumType
from core.equilibria.spectrum import Block, Inertia, Spectrum
from core.equilibria.zeros import Region
from core.model.pieces import smooth_pieces
from core.model.printing import point_text
from core.model.system import System
from core.regimes.events import HOPF_SUMMARIES, NAMELESS, Event, Moment, by_counts
from core.regimes.results import Criticality, Threshold
from core.regimes.results import ThresholdKind as Kind

# A rough point is moved by this share, far more than its error, to see whether a sign is its own.
_NUDGE = 1e-14


@dataclass(frozen=True)
class Side:
    """An equilibrium close to a threshold. Those with the same `branch` continue each other.

    `unstable` and `neutral` count eigenvalues. `invaders` are the `absent` species that would grow.
    """

    feasible: bool
    unstable: int
    neutral: int
    absent: tuple[str, ...]
    invaders: tuple[str, ...]
    branch: Hashable = None

    @classmethod
    def of(cls, equilibrium: Equilibrium, branch: Hashable = None) -> "Side":
        parts, names = _inertias(equilibrium), list(equilibrium.point)
        growing = {names[k] for block, own in parts if own.unstable for k in block.indices}
        return cls(
            feasible=equilibrium.feasible,
            unstable=sum(own.unstable for _, own in parts),
            neutral=sum(own.neutral for _, own in parts),
            absent=tuple(equilibrium.invasion),
            invaders=tuple(name for name in equilibrium.invasion if name in growing),
            branch=branch,
        )

    @property
    def is_sink(self) -> bool:
        return not (self.unstable or self.neutral)


def portrait(sides: Sequence[Side]) -> list[tuple[tuple[str, ...], int]]:
    """What can be seen of the feasible ones."""
    return sorted((side.absent, side.unstable) for side in sides if side.feasible)


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def invasions(early: Side, late: Side, place: str) -> Iterator[str]:
    """A sentence for those who gain the power to invade, and one for those who lose it."""
    for way, able, unable in (("Above", late, early), ("Below", early, late)):
        if names := [name for name in able.invaders if name not in unable.invaders]:
            yield f"{way} this value, {listed(names)} can invade {place}."


def thresholds_at(
    moment: Moment,
    system: System,
    at: Equilibrium,
    sides: tuple[Sequence[Side], Sequence[Side]],
    *,
    shown: bool = True,
) -> list[Threshold]:
    """`system` has the moment's value. `shown`: it is proved that just these sides tend to `at`."""
    place = point_text(at.point.values())
    return [
        moment.threshold(
            event.kind,
            at.point,
            event.summary.format(place, place=place),
            event.criticality,
            shown=shown and event.shown,
        )
        for event in _events(system, at, *sides)
    ]


def _inertias(equilibrium: Equilibrium) -> list[tuple[Block, Inertia]]:
    """So near a threshold, floats cannot tell. A sign that balls leave open is taken for zero."""
    blocks = equilibrium.spectrum.blocks if equilibrium.spectrum else []
    return [(block, block.inertia(lambda value: sign(value) or 0)) for block in blocks]


def _neutral(equilibrium: Equilibrium) -> int:
    return sum(own.neutral for _, own in _inertias(equilibrium))


def _events(
    system: System, at: Equilibrium, before: Sequence[Side], after: Sequence[Side]
) -> list[Event]:
    pairs = [(a, b) for a in before for b in after if a.branch == b.branch]
    if len(before) == len(after) == 1:
        return list(_along_one_branch(system, at, before[0], after[0]))
    if at.eigenvalues is None and portrait(before) == portrait(after):
        return []
    residents = [(a, b) for a, b in pairs if a.absent == b.absent == tuple(at.invasion)]
    news = list(invasions(*residents[0], "the equilibrium {place}")) if len(residents) == 1 else []
    if len(before) == len(after) and news:
        early, late = residents[0]
        if early.is_sink or late.is_sink:
            news.append(f"That is stable just {'below' if early.is_sink else 'above'} it.")
        elif early.unstable and late.unstable:
            news.append("That is unstable on both sides.")
        return [Event(Kind.TRANSCRITICAL, " ".join(news))]
    if len(before) == len(after) == 2:
        return [_meeting_of_two(pairs)]
    simple = not any(side.neutral for side in (*before, *after)) and _neutral(at) <= 1
    event = by_counts(len(before), len(after), simple=simple)
    return [Event(event.kind, " ".join([event.summary, *news]))]


def _meeting_of_two(pairs: Sequence[tuple[Side, Side]]) -> Event:
    if len(pairs) == 2:
        (a, b), (c, d) = pairs
        if abs(a.unstable - c.unstable) == 1 and (a.unstable, c.unstable) == (
            d.unstable,
            b.unstable,
        ):
            outcome = " and exchange stability" if a.is_sink or c.is_sink else ""
            return Event(
                Kind.TRANSCRITICAL, f"Two equilibria pass through each other at {{}}{outcome}."
            )
    return Event(Kind.DEGENERATE, "Two equilibria meet at {} and part again.")


def _along_one_branch(system: System, at: Equilibrium, early: Side, late: Side) -> Iterator[Event]:
    if early.feasible != late.feasible:
        way = "enters" if late.feasible else "leaves"
        yield Event(Kind.BOUNDARY, f"An equilibrium {way} the domain at {{}}.")
    change = late.unstable - early.unstable
    arrived = _neutral(at) - max(early.neutral, late.neutral)
    if abs(change) == arrived == 2 and at.linear_type is EquilibriumType.CENTER:
        yield _hopf(system, at, early, late)
    elif news := list(invasions(early, late, "the equilibrium {place}")):
        yield Event(
            Kind.DEGENERATE, " ".join([*news, "No single branch of equilibria crosses it."])
        )
    elif change and arrived > 0:
        counts = f"from {early.unstable} to {late.unstable}"
        summary = f"The number of unstable directions at {{}} goes {counts}."
        yield Event(Kind.DEGENERATE, summary)
    elif change:
        yield NAMELESS
    elif arrived > 0:
        summary = "Eigenvalues at {} reach the imaginary axis, with as many beyond it on each side."
        yield Event(Kind.DEGENERATE, summary)


def _hopf(system: System, at: Equilibrium, early: Side, late: Side) -> Event:
    """The criticality is that on the center manifold, whatever the other eigenvalues are."""
    way = 1 if late.unstable > early.unstable else -1
    decides_stability = early.is_sink or late.is_sink
    opening = "A pair of eigenvalues at {} crosses the imaginary axis"
    if decides_stability:
        opening = f"The equilibrium {{}} {'loses' if way > 0 else 'gains'} stability"
    if _neutral(at) > 2 or (lyapunov := _lyapunov_sign(system, at)) is None:
        summary = f"{opening}; the first Lyapunov coefficient does not show that a cycle is born."
        return Event(Kind.HOPF, summary, Criticality.DEGENERATE)
    criticality = Criticality.SUBCRITICAL if lyapunov > 0 else Criticality.SUPERCRITICAL
    if decides_stability:
        summary = f"The equilibrium {{}} {HOPF_SUMMARIES[criticality, way]}."
    else:
        fate = "is born" if lyapunov != way else "shrinks into it"
        summary = f"{opening}, and a cycle {fate}. Both are unstable in another direction."
    return Event(Kind.HOPF, summary, criticality)


def _lyapunov_sign(system: System, at: Equilibrium) -> int | None:
    variables, point = system.variables, at.coordinates
    pieces = smooth_pieces(system.rates)
    holding = [p for p in pieces if Region(variables, {}, p.conditions).may_hold(point)]

    def sign_at(place: Sequence[Real]) -> int | None:
        local = Local(variables, holding[0].expressions, tuple(place), Deadline(0))
        with suppress(ArithmeticError, ValueError):
            roots = ((root, b) for b in Spectrum(local.jacobian).blocks for root in b.roots)
            turning = [(abs(to_float(root.real)), b) for root, b in roots if root.imag > 0]
            return first_lyapunov_sign(local, min(turning, key=lambda pair: pair[0])[1])
        return None

    def nudged(way: int) -> list[Real]:
        shifts = (way * _NUDGE * arb(k + 2).sqrt() for k in range(len(point)))
        return [
            c if c == 0 else (ball(c) * (1 + s)).mid() for c, s in zip(point, shifts, strict=True)
        ]

    if len({piece.expressions for piece in holding}) != 1:
        return None
    if all(map(is_exact, point)):
        return sign_at(point)
    first, second = sign_at(nudged(1)), sign_at(nudged(-1))
    return first if first == second else None
