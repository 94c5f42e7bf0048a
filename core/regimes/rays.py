"""Return maps along a sweep: turns from the ray above an equilibrium, at many values at once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.flow.batch import Section
from core.flow.tracing import Place
from core.regimes.sweep import Sweep
from core.stability.return_map import Turn, first_returns


@dataclass(frozen=True)
class Start:
    """At `value`, `rise` above the equilibrium of rank `center`, in the chart's coordinate.

    The orbit is awaited back between the rises `low` and `high`.
    """

    value: float
    center: int
    rise: float
    low: float = 0.0
    high: float = math.inf


def places_of(sweep: Sweep, starts: Sequence[Start]) -> Place:
    centers = [sweep.known(start.value).points[start.center] for start in starts]
    places = sweep.places(centers, [start.value for start in starts])
    places.coordinates[:, 1] += [start.rise for start in starts]
    return places


def ways_across(sweep: Sweep, places: Place) -> list[int]:
    """1 where the flow crosses the ray rightwards, -1 leftwards, and 0 if it does neither."""
    return list(np.sign(np.nan_to_num(sweep.tracer.velocity(places)[:, 0])).astype(int).tolist())


def turns_from(
    sweep: Sweep, starts: Sequence[Start], way: int, *, keep: bool = False, quick: bool = False
) -> list[Turn | None]:
    """None for each start from which no orbit returns."""
    if not starts:
        return []
    places = places_of(sweep, starts)
    sections = [
        Section(level, across, height - start.rise + start.low, height - start.rise + start.high)
        for start, (level, height), across in zip(
            starts, places.coordinates.tolist(), ways_across(sweep, places), strict=True
        )
    ]
    stop = sweep.stop(way, places)
    return first_returns(sweep.tracer, places, way, sections, stop, keep=keep, quick=quick)
