"""The choice of units and of groups for a template.

Each independent scaling symmetry lets one coefficient be made 1. Whichever are picked, those left
span the same space of invariants, so the number of groups is its dimension. The pick decides only
how the result reads.
"""

from dataclasses import dataclass
from functools import reduce
from itertools import combinations

from flint import fmpq

from core.letters.scaling.power_products import Key, Monomial, Span, raised, times
from core.letters.scaling.template import Kind, Template
from core.letters.trees.evident import evident_sign
from core.model.expressions import ONE, Expression, Number, divide, power

# The picks tried to be rid of a root, times the coefficients. A textbook system tries them all.
_EXCHANGE_BUDGET = 600


@dataclass(frozen=True)
class Choice:
    """`coefficients`: for each slot, its numbers and its powers of the groups."""

    units: list[Monomial]
    groups: list[Monomial]
    coefficients: list[tuple[Monomial, Monomial]]

    @property
    def roots(self) -> int:
        monomials = (*self.units, *self.groups, *(powers for _, powers in self.coefficients))
        return sum(exponent.q != 1 for monomial in monomials for exponent in monomial.values())


def plainest_choice(template: Template, positive: frozenset[str]) -> Choice:
    return _choice(template, _candidates(template, positive))


def with_fewer_roots(best: Choice, template: Template, positive: frozenset[str]) -> Choice:
    """Each other coefficient in turn is made 1, and stays so if that removes a root."""
    if not best.roots:
        return best
    candidates = _candidates(template, positive)
    for candidate in candidates[: _EXCHANGE_BUDGET // len(template.coefficients)]:
        if not best.roots:
            break
        other = _choice(template, reordered := [candidate, *candidates])
        if (len(other.groups), other.roots) < (len(best.groups), best.roots):
            best, candidates = other, reordered
    return best


def _size(monomial: Monomial) -> fmpq:
    return sum(map(abs, monomial.values()), fmpq(0))


def _candidates(template: Template, positive: frozenset[str]) -> list[Monomial]:
    """The positive monomials that could be made 1: the plainest first, and then as typed."""
    own = [
        times(monomial, template.part(monomial, Kind.NUMBER), -(k in template.phases))
        for k, monomial in enumerate(template.coefficients)
    ]
    ratios = [times(own[j], own[k], -1) for s in template.siblings for j, k in combinations(s, 2)]
    # A letter of unknown sign cancels from the ratio of two coefficients that share it.
    sharing: dict[frozenset[tuple[Key, fmpq]], Monomial] = {}
    for monomial in own:
        if unsigned := template.part(monomial, Kind.UNSIGNED):
            first = sharing.setdefault(frozenset(unsigned.items()), monomial)
            ratios.append(times(monomial, first, -1))
    ranked = []
    for monomial in (*own, *ratios):
        units = template.part(monomial, Kind.UNIT)
        layers = {letters for _, letters in units}
        if len(layers) != 1 or template.part(monomial, Kind.UNSIGNED):
            continue
        if layer := layers.pop():
            # X^n/b fixes X only if n cannot be zero, though (X/K)^n always does.
            if not (_is_all_raised(monomial) or evident_sign(layer, positive)):
                continue
            monomial = raised(monomial, divide(ONE, layer))
        degree = reduce(fmpq.gcd, units.values(), fmpq(0))
        letters = times({}, template.letters(monomial), 1 / degree)
        has_root = any(inner or size.q != 1 for (_, inner), size in letters.items())
        ranked.append(
            ((has_root, _size(letters), len(units), sorted(k for k, _ in letters)), monomial)
        )
    return [monomial for _, monomial in sorted(ranked, key=lambda pair: pair[0])]


def _is_all_raised(monomial: Monomial) -> bool:
    layers = {letters for _, letters in monomial}
    return len(layers) == 1 and None not in layers


def _units(template: Template, candidates: list[Monomial]) -> list[Monomial]:
    """The units that make the first independent candidates 1. A unit left free is 1 itself."""
    bare: list[Monomial] = [{(k, None): fmpq(1)} for k in range(template.unit_count)]
    pool, span = [*candidates, bare[-1], *bare], Span[int]()
    for index, monomial in enumerate(pool):
        if len(span.rows) < template.unit_count:
            span.add(template.part(monomial, Kind.UNIT), index)
    units = []
    for unit in bare:
        for index, exponent in span.reduce(unit)[1].items():
            unit = times(unit, pool[index], -exponent)
        units.append(_without_surds(template, unit))
    return units


def _without_surds(template: Template, monomial: Monomial) -> Monomial:
    """No group is saved by a root of a number, so such a factor is left in the equations."""
    return {
        (base, letters): exponent
        for (base, letters), exponent in monomial.items()
        if template.kinds[base] is not Kind.NUMBER
        or (letters is None and isinstance(power(template.bases[base], Number(exponent)), Number))
    }


def _choice(template: Template, candidates: list[Monomial]) -> Choice:
    units = _units(template, candidates)
    values, models = [], []
    for index, coefficient in enumerate(template.coefficients):
        scale: Monomial = {}
        for (unit, letters), exponent in template.part(coefficient, Kind.UNIT).items():
            scale = times(scale, raised(units[unit], letters), exponent)
        value = times(template.part(coefficient, Kind.NUMBER, Kind.POSITIVE, Kind.UNSIGNED), scale)
        values.append(value)
        # A number that was typed stays in view, unless the units bring numbers of their own.
        takes_numbers = template.part(scale, Kind.NUMBER) and index not in template.phases
        models.append(
            _simplest_power(template, value if takes_numbers else template.letters(value))
        )
    groups = _Groups(template, {letters for value in values for _, letters in value})
    for letter in template.exponent_letters.values():
        groups.add(letter)

    def plainness(k: int) -> tuple[fmpq, bool, fmpq]:
        letters = template.letters(models[k])
        in_letters = any(layer for _, layer in letters)
        return _size(template.part(letters, Kind.UNSIGNED)), in_letters, _size(letters)

    order = sorted(range(len(values)), key=plainness)
    written = {k: groups.express(values[k], models[k]) for k in order}
    return Choice(units, groups.members, [written[k] for k in range(len(values))])


def _simplest_power(template: Template, monomial: Monomial) -> Monomial:
    """A/K for A²/K² or (A/K)^n, and K for 1/K."""
    letters = template.letters(monomial)
    if letters and not template.part(letters, Kind.UNSIGNED):
        if _is_all_raised(letters):
            monomial = letters = {(base, None): size for (base, _), size in letters.items()}
        degree = max(reduce(fmpq.gcd, letters.values(), fmpq(0)), fmpq(1))
        side = -1 if all(exponent < 0 for exponent in letters.values()) else 1
        monomial = times({}, monomial, side / degree)
    return _without_surds(template, monomial)


class _Groups:
    """A growing list of groups. `layers`: the exponents in letters that they may be raised to."""

    def __init__(self, template: Template, layers: set[Expression | None]) -> None:
        self._template, self._layers = template, sorted(filter(None, layers), key=repr)
        self._span, self._signs = Span[Key](), Span[Key]()
        # A letter of unknown sign that the system itself divides by is not zero.
        self._divisors = {key for own in template.coefficients for key in own if own[key] < 0}
        self.members: list[Monomial] = []

    def _unsigned(self, monomial: Monomial) -> Monomial:
        return self._template.part(monomial, Kind.UNSIGNED)

    def _are_defined(self, powers: Monomial) -> bool:
        """With no root of a group that may be negative, and no division by one that may be zero."""
        return all(
            exponent.q == 1 and (exponent > 0 or set(unsigned) <= self._divisors)
            for (group, _), exponent in powers.items()
            if (unsigned := self._unsigned(self.members[group]))
        )

    def _divided(self, monomial: Monomial, powers: Monomial) -> Monomial:
        for (group, layer), exponent in powers.items():
            monomial = times(monomial, raised(self.members[group], layer), -exponent)
        return monomial

    def add(self, group: Monomial) -> None:
        # A letter of unknown sign goes into as few groups as it can, lest one be divided by.
        rest, powers = self._signs.reduce(self._unsigned(group))
        if powers and not rest and self._are_defined(powers):
            group = _simplest_power(self._template, self._divided(group, powers))
        index, unsigned = len(self.members), self._unsigned(group)
        self._signs.add(unsigned, (index, None))
        for layer in (None, *(() if unsigned else self._layers)):
            self._span.add(raised(self._template.letters(group), layer), (index, layer))
        self.members.append(group)

    def express(self, value: Monomial, model: Monomial) -> tuple[Monomial, Monomial]:
        """The value as numbers times powers of groups. `model` becomes a group if need be."""
        letters = self._template.letters(value)
        if self._span.reduce(letters)[0]:
            self.add(model)
        rest, powers = self._span.reduce(letters)
        if rest or not self._are_defined(powers):
            powers = {(len(self.members), None): fmpq(1)}
            self.members.append(letters)
        return self._divided(value, powers), powers
