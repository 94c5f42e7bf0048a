"""Several formulas at once: in floats for speed, and in many digits to settle a doubt."""

import ast
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np
from flint import arb, arb_mat
from numpy.typing import NDArray

from campaign.formulas import Formula, slope

Array = NDArray[Any]

# A derivative by a step along the imaginary axis has no cancellation, so the step can be tiny.
_IMAGINARY_STEP = 1e-40
# A denominator this small is taken for a pole, where nothing is claimed.
_POLE = 1e-6


def _least(*options: Array) -> Array:
    return reduce(lambda a, b: np.where(np.real(a) <= np.real(b), a, b), options)


def _size(value: Array) -> Array:
    """Unlike `abs`, it lets an imaginary step through."""
    return np.asarray(value * np.sign(np.real(value)))


class Field:
    def __init__(self, texts: Sequence[str], names: Sequence[str], populations: bool) -> None:
        self.names, self.size, self.populations = names, len(names), populations
        self.formulas = [Formula(text) for text in texts]
        self._sources = [formula.source for formula in self.formulas]
        self.at = self._compiled(self._sources, min)
        self._on_arrays = self._compiled(self._sources, _least)

    def _compiled(self, sources: Sequence[str], least: Callable[..., Any]) -> Callable[..., Any]:
        # `Formula` has read each source, so it holds nothing but arithmetic.
        code = f"lambda {', '.join(self.names)}: [{', '.join(sources)}]"
        function: Callable[..., Any] = eval(code, vars(np) | {"min": least, "abs": _size})
        return function

    def beside(self, texts: Sequence[str]) -> "Field":
        """Other formulas in the same variables."""
        return Field(texts, self.names, self.populations)

    def vector(self, state: Mapping[str, float]) -> Array:
        return np.array([state[name] for name in self.names], dtype=float)

    def values(self, points: Array) -> Array:
        """The last axis holds the variables, and then the formulas."""
        found = np.empty((*points.shape[:-1], len(self.formulas)), dtype=points.dtype)
        for k, column in enumerate(self._on_arrays(*np.moveaxis(points, -1, 0))):
            found[..., k] = column
        return found

    def slopes(self, points: Array) -> Array:
        """[..., formula, variable]."""
        nudged = points[..., None, :] + 1j * _IMAGINARY_STEP * np.eye(self.size)
        return np.asarray(self.values(nudged).imag.mT / _IMAGINARY_STEP)

    def precise_slopes(self, point: Sequence[arb]) -> arb_mat:
        axes = range(self.size)
        return arb_mat([[slope(f, point, k).mid() for k in axes] for f in self.formulas])

    @cached_property
    def _denominators(self) -> "Field":
        nodes = (node for source in self._sources for node in ast.walk(ast.parse(source)))
        quotients = (n for n in nodes if isinstance(n, ast.BinOp) and isinstance(n.op, ast.Div))
        return self.beside([ast.unparse(quotient.right) for quotient in quotients])

    def is_defined(self, points: Array) -> Array:
        return np.asarray((np.abs(self._denominators.values(points)) > _POLE).all(axis=-1))

    def scattered(self, count: int, spread: float = 1.0) -> Array:
        """Points of the domain, whose logarithms have this standard deviation."""
        random = np.random.default_rng(count)
        points = random.lognormal(0, spread, (count, self.size))
        return points if self.populations else points * random.choice([-1, 1], points.shape)

    @cached_property
    def _on_walls(self) -> Array:
        """[point, k]: the rate of variable k where it is zero."""
        points = self.scattered(200, spread=2)[:, None] * (1 - np.eye(self.size))
        return self.values(points).diagonal(axis1=1, axis2=2)

    @cached_property
    def stays_absent(self) -> Array:
        return np.asarray(~(np.abs(self._on_walls) > 0).any(axis=0) & self.populations)

    @cached_property
    def leaks(self) -> bool:
        """Whether a population can be driven below zero."""
        return self.populations and bool((self._on_walls < 0).any())
