"""Linear equations over any exact field."""

from collections.abc import Sequence
from typing import Any

from core.algebra.numbers import Exact
from core.algebra.polynomials import Polynomial, Ring
from core.algebra.reals import ZERO


def combination(ring: Ring, parts: Sequence[Polynomial], target: Polynomial) -> list[Exact] | None:
    """Constants c with Σ c·part = target. Later parts are used only where earlier ones fail."""
    columns = [ring.terms(polynomial) for polynomial in (*parts, target)]
    pivots: dict[int, list[Any]] = {}
    for monomial in dict.fromkeys(key for column in columns for key in column):
        row: list[Any] = [column.get(monomial, ZERO) for column in columns]
        for index, pivot in pivots.items():
            row = _eliminated(row, pivot, index)
        lead = next((k for k, entry in enumerate(row) if entry != 0), None)
        if lead == len(parts):
            return None
        if lead is not None:
            row = [entry / row[lead] for entry in row]
            pivots = {k: _eliminated(pivot, row, lead) for k, pivot in pivots.items()} | {lead: row}
    return [pivots[k][-1] if k in pivots else ZERO for k in range(len(parts))]


def _eliminated(row: list[Any], pivot: list[Any], index: int) -> list[Any]:
    if row[index] == 0:
        return row
    return [entry - row[index] * other for entry, other in zip(row, pivot, strict=True)]
