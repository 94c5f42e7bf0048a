"""One formula for x(t), with the conditions under which it holds."""

from dataclasses import dataclass

from core.model.expressions import Expression


@dataclass(frozen=True)
class Branch:
    """x(t) where every expression in `positive` is > 0, in `nonzero` is ≠ 0 and in `zero` is 0.

    Those hold letters and the start. The formula is the solution from t = 0 until it or the rate
    first becomes infinite, or until one of `while_positive`, which hold t, first reaches zero.
    """

    expression: Expression
    method: str
    positive: tuple[Expression, ...] = ()
    nonzero: tuple[Expression, ...] = ()
    zero: tuple[Expression, ...] = ()
    while_positive: tuple[Expression, ...] = ()
