"""Volterra's function for Lotka-Volterra systems of any size, perhaps with a constant supply.

For x_i' = s_i + x_i (b_i + Σ a_ij x_j) and an equilibrium p, take
V = Σ c_i (x_i - p_i - p_i log(x_i/p_i)). With d = x - p and g_i the invasion rates,
V' = Σ c_i a_ij d_i d_j + Σ c_i g_i x_i - Σ c_i s_i d_i²/(p_i x_i), the second sum being over the
absent species. Floats only suggest the weights c; all that is claimed is checked exactly.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, combinations_with_replacement
from typing import Any

import numpy as np
from scipy.optimize import minimize

from core.algebra.linear import is_positive_semidefinite, reduced_rows
from core.algebra.reals import ONE, ZERO, is_exact, rational, sign, simplest_between, to_float
from core.claims import Certainty
from core.equilibria.results import Equilibrium
from core.flow.chart import Array
from core.model import expressions as tree
from core.model.expressions import Call, Expression, Name, Number
from core.stability.results import Attractor, Certificate, CertificateKind, Fate, Verdict
from core.stability.setting import Setting
from core.stability.summary import summarize

Matrix = list[list[Any]]

# A suggested weight is replaced by the simplest fraction within each of these shares, in turn.
_ROUNDINGS = (0.2, 1e-2, 1e-5)
_OPENING = (
    "Volterra's function V has its only minimum at the equilibrium, and never grows along an orbit."
)
_TO_REST = "No other orbit keeps it constant. So by LaSalle's principle,"
_TO_CYCLES = (
    "It is constant only where all species but {} are absent, and there its level curves are "
    "closed orbits. So by LaSalle's principle, in the end"
)


@dataclass(frozen=True)
class LotkaVolterra:
    supply: list[Any]
    growth: list[Any]
    effects: Matrix

    @classmethod
    def of(cls, setting: Setting) -> "LotkaVolterra | None":
        if not (
            setting.system.of_populations and setting.is_rational and setting.tracer.is_polynomial
        ):
            return None
        size, forms = len(setting.rates), setting.forms
        supply, growth, effects = [], [], []
        for i, rate in enumerate(map(forms.ratio, setting.rates)):
            if not rate.denominator.is_one():
                return None
            terms = forms.ring.terms(rate.numerator)

            def take(*indices: int, terms: dict[tuple[int, ...], Any] = terms) -> Any:
                return terms.pop(tuple(map(indices.count, range(size))), ZERO)

            supply.append(take())
            growth.append(take(i))
            effects.append([take(i, j) for j in range(size)])
            if terms or sign(supply[-1]) == -1:
                return None
        return cls(supply, growth, effects)


def by_volterra(setting: Setting) -> Verdict | None:
    if (model := LotkaVolterra.of(setting)) is None:
        return None
    for equilibrium in setting.feasible:
        if equilibrium.unstable_dimension == 0 and all(map(is_exact, equilibrium.coordinates)):
            attempt = _Attempt(setting, model, equilibrium)
            if verdict := next(filter(None, map(attempt.verdict, attempt.weights())), None):
                return verdict
    return None


@dataclass
class _Attempt:
    setting: Setting
    model: LotkaVolterra
    equilibrium: Equilibrium

    def __post_init__(self) -> None:
        self.point: Sequence[Any] = self.equilibrium.coordinates
        self.indices, self.effects = range(len(self.point)), self.model.effects
        self.absent = [k for k in self.indices if self.point[k] == 0]
        self.invasion = {
            k: sum(map(lambda a, p: a * p, self.effects[k], self.point), self.model.growth[k])
            for k in self.absent
        }

    def _tied(self, pairs: Sequence[tuple[int, int]]) -> tuple[list[Any], list[int]]:
        """Weights with c_i |a_ij| = c_j |a_ji| along a forest of the pairs; and each one's tree."""
        weights, trees = [ONE for _ in self.indices], list(self.indices)
        for i, j in pairs:
            forth, back = self.effects[i][j], self.effects[j][i]
            if trees[i] != trees[j] and forth != 0 and back != 0:
                ratio = weights[i] * forth / (weights[j] * back)
                for k in [k for k in self.indices if trees[k] == trees[j]]:
                    weights[k], trees[k] = weights[k] * ratio * sign(ratio), trees[i]
        return weights, trees

    def weights(self) -> Iterator[list[Any]]:
        """A species that does not limit itself leaves no room: its cross terms must cancel."""
        pairs = [pair for pair in combinations(self.indices, 2) if not {*pair} <= {*self.absent}]
        forced = [(i, j) for i, j in pairs if 0 in (self.effects[i][i], self.effects[j][j])]
        # Between two absent species it is enough that the prey weighs no less than a tie gives it.
        eating = [
            (i, j)
            for i, j in combinations(self.absent, 2)
            if sign(self.effects[i][j] * self.effects[j][i]) == -1
        ]
        yield self._tied([*forced, *pairs, *eating])[0]
        forced += [(i, j) for i, j in eating if 0 in (self.effects[i][i], self.effects[j][j])]
        base, trees = self._tied(forced)
        yield base
        limited = [k for k in self.indices if sign(self.effects[k][k]) == -1]
        roots = sorted({trees[k] for k in limited})
        if len(roots) < 2:
            return
        floats = np.array([[to_float(base[i] * a) for a in self.effects[i]] for i in self.indices])
        owners = [roots.index(trees[k]) for k in limited]
        droppable = np.outer(*[np.isin(limited, self.absent)] * 2) & ~np.eye(
            len(limited), dtype=bool
        )

        def largest_eigenvalue(logarithms: Array) -> float:
            scaled = (
                np.exp(logarithms[owners].clip(-50, 50))[:, None] * floats[np.ix_(limited, limited)]
            )
            form, sizes = scaled + scaled.T, np.sqrt(-2 * scaled.diagonal())
            form[droppable & (form < 0)] = 0.0
            return float(np.linalg.eigvalsh(form / np.outer(sizes, sizes))[-1])

        best = minimize(largest_eigenvalue, np.zeros(len(roots)))
        for share in _ROUNDINGS if best.fun < 0 else ():
            factors = np.exp(best.x - best.x[0]).tolist()
            simple = [
                simplest_between(rational(f * (1 - share)), rational(f * (1 + share)))
                for f in factors
            ]
            by_tree = dict(zip(roots, simple, strict=True))
            yield [
                weight * by_tree.get(root, ONE) for weight, root in zip(base, trees, strict=True)
            ]

    def _form(self, weights: list[Any]) -> Matrix:
        """Twice the quadratic part of V'."""
        a = self.effects
        return [
            [weights[i] * a[i][j] + weights[j] * a[j][i] for j in self.indices]
            for i in self.indices
        ]

    def verdict(self, weights: list[Any]) -> Verdict | None:
        if any(sign(rate) == 1 for rate in self.invasion.values()):
            return None
        bound = [[-entry for entry in row] for row in self._form(weights)]
        for i, j in combinations(self.absent, 2):
            if sign(bound[i][j]) == 1:  # a negative multiple of x_i x_j only helps
                bound[i][j] = bound[j][i] = ZERO
        if not is_positive_semidefinite(bound):
            return None
        loose = [k for k in self.indices if k not in self._pinned(bound)]
        names = [self.setting.system.variables[k] for k in loose]
        if not loose:
            end, opening = Attractor(Fate.EQUILIBRIUM, self.equilibrium.point), _TO_REST
        elif self._is_planar_center(loose):
            lost = tuple(name for name in self.setting.system.variables if name not in names)
            end = Attractor(Fate.PERIODIC, self.equilibrium.point, dies_out=lost)
            opening = _TO_CYCLES.format(" and ".join(names))
        else:
            return None
        return summarize(
            self.setting,
            [end],
            Certainty.PROVED,
            f"{_OPENING} {opening}",
            certificate=self._certificate(weights),
            has_exceptions=bool(loose),
        )

    def _is_planar_center(self, loose: list[int]) -> bool:
        if len(loose) != 2 or {*loose} != {*self.indices} - {*self.absent}:
            return False
        (i, j), a = loose, self.effects
        return a[i][i] == 0 and a[j][j] == 0 and sign(a[i][j] * a[j][i]) == -1

    def _pinned(self, bound: Matrix) -> set[int]:
        """The species that are at the equilibrium's value on every orbit along which V' is zero.

        One that is present and pinned has a growth rate of zero, which is one more equation.
        """

        def unit(k: int) -> list[Any]:
            return [ONE if j == k else ZERO for j in self.indices]

        strict = (
            k for k in self.indices if self.model.supply[k] != 0 or self.invasion.get(k, ZERO) != 0
        )
        rows, pinned = [*bound, *map(unit, strict)], set[int]()
        while True:
            rows = reduced_rows(rows)
            if not (more := {k for k in self.indices if unit(k) in rows} - pinned):
                return pinned
            pinned |= more
            rows += [self.effects[k] for k in more if k not in self.absent]

    def _certificate(self, weights: list[Any]) -> Certificate:
        names = list(map(Name, self.setting.system.variables))
        gaps = [tree.subtract(x, Number(p)) for x, p in zip(names, self.point, strict=True)]
        parts: list[Expression] = []
        change: list[Expression] = []
        for k, (x, p, c) in enumerate(zip(names, self.point, weights, strict=True)):
            if k in self.absent:
                parts.append(tree.multiply(Number(c), x))
                change.append(tree.multiply(Number(c * self.invasion[k]), x))
                continue
            logarithm = tree.multiply(Number(p), Call("log", (tree.divide(x, Number(p)),)))
            parts.append(tree.multiply(Number(c), tree.subtract(gaps[k], logarithm)))
            square = tree.multiply(
                Number(-c * self.model.supply[k] / p), tree.power(gaps[k], tree.number(2))
            )
            change.append(tree.divide(square, x))
        form = self._form(weights)
        quadratic = (
            tree.multiply(Number(form[i][j] / 2), tree.power(gaps[i], tree.number(2)))
            if i == j
            else tree.multiply(Number(form[i][j]), gaps[i], gaps[j])
            for i, j in combinations_with_replacement(self.indices, 2)
        )
        return Certificate.of(
            CertificateKind.LYAPUNOV, tree.add(*parts), tree.add(*quadratic, *change)
        )
