"""The rates in floats, in coordinates that suit a long integration, and LSODA to follow them."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray
from scipy.integrate import ODEintWarning, odeint

from campaign.formulas import NAMES, Formula
from campaign.specimen import Point

Array = NDArray[np.float64]
Rates = Callable[[Array, float], Sequence[float]]

# Logarithms are held within these when the rates are evaluated, so that products stay in range.
# When all lie below DEEP they are raised together, which keeps the populations' ratio.
FLOOR, DEEP, CEILING = -300.0, -90.0, 69.0
# A population has crossed zero once it is this far below: well beyond the integrator's error.
CROSSED = -1e-8


@dataclass(frozen=True)
class Effort:
    """How hard to look.

    `evaluations` of the rates are allowed for an orbit, and `tolerance` is the integrator's. An
    orbit rests when it moves by less than `rest` while its age quadruples, and escapes beyond
    `far`. `starts` are scattered, `radii` are tried on each ray in the search for cycles, and
    `samples` are taken of a cycle.
    """

    evaluations: int
    tolerance: float
    rest: float
    far: float
    starts: int
    radii: int
    samples: int

    @property
    def lap_tolerance(self) -> float:
        """A single turn is cheap and its drift is small, so it is integrated more finely."""
        return max(self.tolerance / 100, 1e-12)


GLANCE = Effort(
    evaluations=12_000, tolerance=1e-7, rest=1e-4, far=1e6, starts=6, radii=6, samples=600
)
PATIENCE = replace(GLANCE, evaluations=40_000, tolerance=1e-9)
SCRUTINY = Effort(
    evaluations=150_000, tolerance=1e-11, rest=1e-7, far=1e14, starts=24, radii=24, samples=20_000
)


class ExhaustedError(Exception):
    """The evaluations allowed have been used."""


class Chart:
    """Coordinates for one orthant: log|x| where the axis is invariant, and x itself elsewhere.

    `signs` is 1 or -1 for a logarithm, and 0 otherwise.
    """

    def __init__(self, rates: Sequence[Formula], signs: tuple[int, ...], populations: bool) -> None:
        self.signs = signs
        self.populations = populations
        self.velocity = _compile(rates, signs, populations)

    def coordinates(self, point: Point) -> Point:
        pairs = zip(point, self.signs, strict=True)
        return tuple(math.log(abs(value)) if sign else value for value, sign in pairs)

    def point(self, coordinates: Sequence[float] | Array) -> Point:
        pairs = zip(coordinates, self.signs, strict=False)
        return tuple(sign * math.exp(min(w, CEILING)) if sign else float(w) for w, sign in pairs)

    def holds(self, point: Point) -> bool:
        """Whether the point lies in the open orthant."""
        return all(value * sign > 0 for value, sign in zip(point, self.signs, strict=True) if sign)

    def crossed(self, coordinates: Sequence[float] | Array) -> frozenset[int]:
        """The populations that have passed through zero."""
        plain = (axis for axis, sign in enumerate(self.signs) if self.populations and not sign)
        return frozenset(axis for axis in plain if coordinates[axis] < CROSSED)


def invariant_axes(rates: Sequence[Formula]) -> tuple[bool, ...]:
    """For each variable, whether its rate vanishes with it, also where it has no value at zero."""

    def vanishes(axis: int, other: float) -> bool:
        point = [arb(2) ** -3000 if index == axis else arb(other) for index in range(len(rates))]
        at_zero = [arb(0) if index == axis else value for index, value in enumerate(point)]
        value = rates[axis](at_zero)
        return abs(float(value if value.is_finite() else rates[axis](point))) < 1e-200

    return tuple(vanishes(axis, math.e) and vanishes(axis, math.pi) for axis in range(len(rates)))


def _compile(
    rates: Sequence[Formula], signs: tuple[int, ...], populations: bool
) -> Callable[..., tuple[float, ...]]:
    """A function of the coordinates that gives their rates, their relative speed, and the size.

    It is generated because the campaign spends most of its time here. Once a population has
    crossed zero, it falls on and all else stands still, so that the crossing shows in any later
    sample.
    """
    names = NAMES[: len(rates)]
    lines = [f"def velocity({', '.join(names)}):"]
    if signs == (1, 1):
        lines += [f"if x < {DEEP} > y:", f"    lift = {DEEP} - max(x, y); x += lift; y += lift"]
    for axis, (x, sign) in enumerate(zip(names, signs, strict=True)):
        if sign:
            held = f"{FLOOR} if {x} < {FLOOR} else {CEILING} if {x} > {CEILING} else {x}"
            lines.append(f"{x} = {sign}*exp({held})")
        elif populations:
            falling = [-float(other == axis) for other in range(len(names))]
            lines.append(f"if {x} < {CROSSED}: return {(*falling, 1.0, 0.0)}")
            lines.append(f"if {x} < 0.0: {x} = 0.0")
    speeds = []
    for x, sign, rate in zip(names, signs, rates, strict=True):
        lines.append(f"d{x} = ({rate.source})" + (f"/{x}" if sign else ""))
        speeds.append(f"d{x}" if sign else f"d{x}/hypot(1.0, {x})")
    changes = ", ".join(f"d{x}" for x in names)
    lines.append(f"return {changes}, hypot({', '.join(speeds)}), hypot({', '.join(names)})")
    scope: dict[str, Any] = dict(vars(math))
    exec("\n    ".join(lines), scope)
    velocity: Callable[..., tuple[float, ...]] = scope["velocity"]
    return velocity


class Integrator:
    """LSODA, with an allowance of evaluations that several calls share."""

    def __init__(self, tolerance: float, evaluations: int, longest_step: float = math.inf) -> None:
        self._longest_step = longest_step
        self._tolerance = tolerance
        self.left = evaluations

    def run(self, rates: Rates, start: Sequence[float] | Array, times: Array) -> Array:
        """The state at each time. Raises `ExhaustedError`, also if the integrator fails."""
        states, finished = self.attempt(rates, start, times, steps=10**6)
        if not finished:
            raise ExhaustedError
        return states

    def attempt(
        self, rates: Rates, start: Sequence[float] | Array, times: Array, steps: int
    ) -> tuple[Array, bool]:
        """The states, and whether all times were reached with at most `steps` between two.

        If not, the last state is the one at which the integrator stopped.
        """

        # LSODA limits the steps between two times only. The whole is limited by standing still.
        halt = self.left - 10 * steps

        def counted(state: Array, time: float) -> Sequence[float]:
            self.left -= 1
            if self.left < 0:
                raise ExhaustedError
            return rates(state, time) if self.left > halt else [0.0] * len(state)

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ODEintWarning)
            try:
                states, record = odeint(
                    counted,
                    start,
                    times,
                    rtol=self._tolerance,
                    atol=self._tolerance / 100,
                    hmax=self._longest_step,
                    mxstep=steps,
                    full_output=True,
                )
            except ArithmeticError as failure:
                raise ExhaustedError from failure
        finished = record["message"] == "Integration successful."
        if not finished:
            stop = np.argmax(np.abs(record["tcur"]) < np.abs(times[1:]))
            states = states[: stop + 2]
        if not np.isfinite(states).all():
            raise ExhaustedError
        return states, finished and self.left > halt
