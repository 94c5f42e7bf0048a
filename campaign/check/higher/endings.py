"""Where an orbit is seen to go."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from campaign.check.higher.field import Array, Field
from campaign.check.higher.orbits import FAR, Effort, Flow

# Over a whole leg, an orbit at rest moves less than this, and no rare species grows this fast.
_STILL = 1e-7
# Swings are steady if their range changes by less than this share over two doublings of the time.
_STEADY = 0.02
# A population below this is negligible.
RARE = 1e-6


class Kind(StrEnum):
    REST = "comes to rest"
    ESCAPE = "escapes"
    EXTINCT = "takes a population through zero"
    SWINGS = "keeps swinging"
    UNKNOWN = "has no clear end"


@dataclass(frozen=True)
class Ending:
    """`legs` holds states along the way, for stretches of time that double."""

    kind: Kind
    legs: list[Array]

    @property
    def last(self) -> Array:
        return np.asarray(self.legs[-1][-1])

    def __str__(self) -> str:
        return f"the orbit of {self.legs[0][0].tolist()} {self.kind}, last at {self.last}"


def follow(field: Field, start: Array, effort: Effort) -> Ending:
    flow, legs = Flow(field, start, effort), []
    for states in flow.legs():
        legs.append(states)
        if field.leaks and states.min() < -RARE:
            return Ending(Kind.EXTINCT, legs)
        if np.abs(states).max() > FAR / 2:
            return Ending(Kind.ESCAPE, legs)
        if not flow.is_broken_off and _is_at_rest(field, states, flow.is_log):
            return Ending(Kind.REST, legs)
    if flow.is_broken_off and legs[1:]:
        legs.pop()
    return Ending(Kind.SWINGS if _is_swinging(legs) else Kind.UNKNOWN, legs)


def _is_at_rest(field: Field, states: Array, is_log: Array) -> bool:
    """An orbit that lingers by a saddle is not: there some rare species is growing."""
    last = states[-1]
    if (np.ptp(states, axis=0) > _STILL * (1 + np.abs(last))).any():
        return False
    return bool((field.values(last)[is_log] / last[is_log] < _STILL).all())


def _is_swinging(legs: list[Array]) -> bool:
    if len(legs) < 4:
        return False
    ranges = np.array([np.ptp(states, axis=0) for states in legs[-3:]])
    liveliest = ranges[-1].argmax()
    sizes, course = ranges[:, liveliest], legs[-1][:, liveliest]
    crossings = np.count_nonzero(np.diff(course > course.mean()))
    return bool(crossings > 3 and sizes.min() > RARE and np.ptp(sizes) < _STEADY * sizes.max())
