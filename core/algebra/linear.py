"""Linear equations over any exact field."""

from collections.abc import Callable, Sequence
from operator import mul
from typing import Any

from core.algebra.numbers import Exact
from core.algebra.polynomials import Polynomial, Ring
from core.algebra.reals import ONE, ZERO, sign


def combination(ring: Ring, parts: Sequence[Polynomial], target: Polynomial) -> list[Exact] | None:
    """Constants c with Σ c·part = target. Later parts are used only where earlier ones fail."""
    columns = [ring.terms(polynomial) for polynomial in (*parts, target)]
    monomials = dict.fromkeys(key for column in columns for key in column)
    solution: list[Exact] = [ZERO] * len(parts)
    for row in reduced_rows([[column.get(m, ZERO) for column in columns] for m in monomials]):
        if (lead := row.index(ONE)) == len(parts):
            return None
        solution[lead] = row[-1]
    return solution


def _eliminated(row: list[Any], pivot: list[Any], index: int) -> list[Any]:
    if row[index] == 0:
        return row
    return [entry - row[index] * other for entry, other in zip(row, pivot, strict=True)]


def kernel_vector(matrix: Sequence[Sequence[Any]], sign_of: Callable[[Any], int]) -> list[Any]:
    """Of a matrix that has one. Its last entry that is not zero is 1."""
    rows, pivots = [list(row) for row in matrix], list[list[Any]]()
    for column in range(len(rows[0])):
        if (pivot := next((row for row in rows if sign_of(row[column])), None)) is None:
            return [*(-row[column] for row in pivots), ONE, *[ZERO] * (len(matrix[0]) - column - 1)]
        scaled = [entry / pivot[column] for entry in pivot]
        rows = [_eliminated(row, scaled, column) for row in rows if row is not pivot]
        pivots = [*(_eliminated(row, scaled, column) for row in pivots), scaled]
    raise ArithmeticError


def characteristic_polynomial(matrix: Sequence[Sequence[Any]]) -> list[Any]:
    """The constant term first, by the method of Faddeev and LeVerrier."""
    power, coefficients = [list(row) for row in matrix], [ONE]
    for order in range(1, len(matrix) + 1):
        coefficients.append(-sum((row[k] for k, row in enumerate(power)), ZERO) / order)
        for k, row in enumerate(power):
            row[k] += coefficients[-1]
        columns = list(zip(*power, strict=True))
        power = [[sum(map(mul, row, column), ZERO) for column in columns] for row in matrix]
    return coefficients[::-1]


def diagonal_blocks(matrix: Sequence[Sequence[Any]]) -> list[tuple[int, ...]]:
    """The indices of each irreducible block: in some order of these, the matrix is triangular."""
    reach = [
        {i, *(j for j, entry in enumerate(row) if sign(entry) != 0)} for i, row in enumerate(matrix)
    ]
    for k, onward in enumerate(reach):
        for own in reach:
            own |= onward if k in own else set()
    blocks = (tuple(j for j in sorted(own) if i in reach[j]) for i, own in enumerate(reach))
    return list(dict.fromkeys(blocks))


def reduced_rows(matrix: Sequence[Sequence[Exact]]) -> list[list[Any]]:
    """The nonzero rows of the reduced echelon form, in no particular order."""
    pivots: dict[int, list[Any]] = {}
    for row in map(list, matrix):
        for index, pivot in pivots.items():
            row = _eliminated(row, pivot, index)
        if (lead := next((k for k, entry in enumerate(row) if entry != 0), None)) is not None:
            row = [entry / row[lead] for entry in row]
            pivots = {k: _eliminated(pivot, row, lead) for k, pivot in pivots.items()} | {lead: row}
    return list(pivots.values())


def is_positive_semidefinite(symmetric: Sequence[Sequence[Exact]]) -> bool:
    """By completing one square after another."""
    rows: list[list[Any]] = list(map(list, symmetric))
    for k in range(len(rows)):
        if sign(rows[k][k]) == 1:
            pivot = [entry / rows[k][k] for entry in rows[k]]
            rows[k + 1 :] = [_eliminated(row, pivot, k) for row in rows[k + 1 :]]
        elif any(entry != 0 for entry in rows[k]):
            return False
    return True
