"""Balls that can be pickled and copied, as Arb's own cannot. Results hold these."""

from typing import Any

from flint import arb

from core.algebra.reals import Real


class _Ball(arb):
    __slots__ = ()

    def __reduce__(self) -> tuple[Any, ...]:
        if not self.is_finite():
            return _Ball, ("nan",)
        # The midpoint is kept exactly; Arb rounds the radius up in its last bit.
        return _Ball, (self.mid().man_exp(), self.rad().man_exp())


def picklable(value: Real) -> Real:
    return _Ball(value) if isinstance(value, arb) else value
