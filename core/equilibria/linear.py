"""The linearization at an equilibrium of one or two variables."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import acb

from core.algebra.pickling import picklable
from core.algebra.reals import ONE, ZERO, ball, sign, to_float
from core.model.expressions import Expression, Name, add, multiply, negate
from core.model.radicals import closed_form, square_root

IMAGINARY_UNIT = Name("i")


@dataclass
class Linearization:
    """Eigenvalues are ordered by falling real part, and then by falling imaginary part."""

    matrix: list[list[Any]]

    def __post_init__(self) -> None:
        self.matrix = [list(map(picklable, row)) for row in self.matrix]

    def __reduce__(self) -> tuple[Any, ...]:
        return Linearization, (self.matrix,)  # without the cached balls

    @cached_property
    def trace(self) -> Any:
        return sum((row[k] for k, row in enumerate(self.matrix)), ZERO)

    @cached_property
    def _coupling(self) -> Any:
        """The product of the entries off the diagonal, exactly zero if either is."""
        first, second = self.matrix[0][-1], self.matrix[-1][0]
        return ZERO if len(self.matrix) == 1 or first == 0 or second == 0 else first * second

    @cached_property
    def determinant(self) -> Any:
        if len(self.matrix) == 1:
            return self.trace
        return self.matrix[0][0] * self.matrix[1][1] - self._coupling

    @cached_property
    def discriminant(self) -> Any:
        gap = self.matrix[0][0] - self.matrix[-1][-1]
        return gap * gap + 4 * self._coupling

    @cached_property
    def _diagonal(self) -> list[Any]:
        entries = [row[k] for k, row in enumerate(self.matrix)]
        return entries[::-1] if sign(entries[0] - entries[-1]) == -1 else entries

    @cached_property
    def _eigenvalues(self) -> list[acb]:
        if self._coupling == 0:
            return [acb(ball(entry)) for entry in self._diagonal]
        middle, spread = ball(self.trace) / 2, sign(self.discriminant)
        half_gap = abs(ball(self.discriminant)).sqrt() / 2 if spread else ball(ZERO)
        if spread != 1:
            return [acb(middle, half_gap), acb(middle, -half_gap)]
        # The smaller one comes from the product, since the difference may cancel.
        if middle > 0:
            return [acb(middle + half_gap), acb(ball(self.determinant) / (middle + half_gap))]
        return [acb(ball(self.determinant) / (middle - half_gap)), acb(middle - half_gap)]

    @cached_property
    def eigenvalues(self) -> tuple[complex, ...]:
        return tuple(map(to_complex, self._eigenvalues))

    @property
    def eigenvectors(self) -> tuple[tuple[complex, ...], ...]:
        """Of length one, the first nonzero component positive. A lone direction is repeated."""
        if len(self.matrix) == 1:
            return ((1 + 0j,),)
        (a, b), (c, d) = ([acb(ball(entry)) for entry in row] for row in self.matrix)
        vectors = []
        for index, value in enumerate(self._eigenvalues):
            candidates = [(b, value - a), (value - d, c), (acb(1 - index), acb(index))]
            vector = next(v for v in candidates if not all(part.contains(0) for part in v))
            lead = next(part for part in vector if not part.contains(0))
            first, second = (part / lead for part in vector)
            length = (abs(first) * abs(first) + abs(second) * abs(second)).sqrt()
            vectors.append((to_complex(first / length), to_complex(second / length)))
        return tuple(vectors)

    @property
    def exact_eigenvalues(self) -> list[Expression] | None:
        if self._coupling == 0:
            forms = [form for entry in self._diagonal if (form := closed_form(entry))]
            return forms if len(forms) == len(self.matrix) else None
        spread = sign(self.discriminant)
        middle = closed_form(self.trace / 2)
        root = middle and square_root(self.discriminant * (spread or ONE) / 4)
        if not (middle and root):
            return None
        offset = multiply(root, IMAGINARY_UNIT) if spread == -1 else root
        return [add(middle, offset), add(middle, negate(offset))]


def to_complex(value: acb) -> complex:
    return complex(to_float(value.real), to_float(value.imag))
