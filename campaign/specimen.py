"""A drawn system: its equations in plain units, the units it is posed in, and what is known."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from flint import arb, ctx

from campaign.formulas import PRECISION, VARIABLES, Formula

Point = tuple[float, ...]


class End(StrEnum):
    REST = "rest"
    CLOSED = "closed orbit of a family"
    CYCLE = "limit cycle"
    LOOP = "loop of saddles"
    EXTINCT = "zero in finite time"
    ESCAPE = "escape"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Ending:
    """Where an orbit goes. `point` is its limit, a point of its cycle, or where it was last seen.

    `error` bounds the distance from a point of rest. The sets hold the numbers of variables.
    """

    kind: End
    point: Point = ()
    error: float = 0.0
    period: float | None = None
    lost: frozenset[int] = frozenset()
    grows: frozenset[int] = frozenset()
    falls: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Truth:
    """What holds by construction, in plain units.

    `ending` gives the end of a start, or None where the construction does not say. `starts` has
    one in each basin. `cycles` pairs a point of every isolated cycle with whether it attracts from
    both sides. `origin` is the type and stability of (0, 0), if its eigenvalues are imaginary.
    """

    ending: Callable[[Point], Ending | None]
    starts: tuple[Point, ...]
    cycles: tuple[tuple[Point, bool], ...] = ()
    origin: tuple[str, str] | None = None


@dataclass(frozen=True)
class Units:
    """A posed variable is `size * (plain + shift)`, and posed time runs `pace` times as fast."""

    sizes: tuple[str, ...] = ("1",) * len(VARIABLES)
    shifts: tuple[str, ...] = ("0",) * len(VARIABLES)
    pace: str = "1"

    @cached_property
    def _scales(self) -> list[tuple[arb, arb]]:
        with ctx.workprec(PRECISION):
            pairs = zip(self.sizes, self.shifts, strict=False)
            return [(Formula(size)(()), Formula(shift)(())) for size, shift in pairs]

    def posed(self, plain: Sequence[float]) -> list[arb]:
        pairs = zip(plain, self._scales, strict=False)
        return [(size * (value + shift)).mid() for value, (size, shift) in pairs]

    def plain(self, posed: Sequence[float]) -> Point:
        pairs = zip(posed, self._scales, strict=False)
        return tuple(value / float(size) - float(shift) for value, (size, shift) in pairs)

    def plain_time(self, posed: float) -> float:
        return posed * float(Formula(self.pace)(()))

    def rewrite(self, rate: str, axis: int) -> str:
        """The posed rate of one variable, from its plain rate."""

        def plain_variable(match: re.Match[str]) -> str:
            index = VARIABLES.index(match[0])
            size, shift = self.sizes[index], self.shifts[index]
            text = match[0] if size == "1" else f"{match[0]}/{size}"
            text = text if shift == "0" else f"{text} - {shift}"
            return text if text == match[0] else f"({text})"

        rewritten = re.sub(r"\b[xyzw]\b", plain_variable, rate)
        factors = [factor for factor in (self.pace, self.sizes[axis]) if factor != "1"]
        return "*".join([*factors, f"({rewritten})"]) if factors else rewritten


@dataclass(frozen=True)
class Specimen:
    """`rates` and `starts` are in plain units, where all that matters has a size near one."""

    rates: tuple[str, ...]
    domain: str
    starts: tuple[Point, ...] = ()
    units: Units = Units()
    truth: Truth | None = None
    group: str = ""
    family: str = ""
    is_map: bool = False  # then `rates` are the next values

    @property
    def names(self) -> tuple[str, ...]:
        return VARIABLES[: len(self.rates)]

    @property
    def populations(self) -> bool:
        return self.domain == "populations"

    @property
    def posed_rates(self) -> list[str]:
        return [self.units.rewrite(rate, axis) for axis, rate in enumerate(self.rates)]

    @property
    def equations(self) -> list[str]:
        mark = "(t+1)" if self.is_map else "'"
        return [f"{x}{mark} = {rate}" for x, rate in zip(self.names, self.posed_rates, strict=True)]
