"""The dimensionless form of a system, with as few groups as its scaling symmetries allow.

`template` writes the equations in unknown units, and `choice` picks the units and
the groups. Here the ways of counting letters are compared, and the result is named and checked.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import chain, count
from random import Random

from flint import fmpq

from core.algebra import reals
from core.errors import LimitError
from core.letters.scaling.choice import Choice, plainest_choice, with_fewer_roots
from core.letters.scaling.power_products import Monomial, times, written
from core.letters.scaling.rewrites import combinations_in, like_terms_collected, logarithms_joined
from core.letters.scaling.template import Template, slot
from core.letters.trees.evident import factors_of, from_factors, multiplied_out
from core.letters.trees.spot_checks import COMPLEX_BALLS, agree, draw_point
from core.model.evaluation import evaluate
from core.model.expressions import (
    TIME,
    Expression,
    Name,
    Product,
    Quotient,
    add,
    names,
    rebuild,
)

_VARIABLE_NAMES = ("u", "v", "w", "z")
_TIME_NAMES = ("tau", "s", "T")
_GROUP_NAMES = ("alpha", "beta", "gamma", "delta", "epsilon", "kappa", "mu", "nu", "rho", "sigma")
# With more combinations of letters than this, they are fused all together or not at all.
_MOST_COMBINATIONS = 6
# The points at which the result must agree with the system, and the draws allowed to find them.
_POINTS, _DRAWS = 2, 12


@dataclass(frozen=True)
class Definition:
    """A new name in terms of the old ones. What needs no change keeps its name: n = n."""

    name: str
    expression: Expression


@dataclass(frozen=True)
class Rescaling:
    """`rates`: the derivatives of the new variables by the new time, in the new names alone."""

    variables: tuple[Definition, ...]
    time: Definition
    groups: tuple[Definition, ...]
    rates: tuple[Expression, ...]


@reals.precise
def find_scaling(
    variables: tuple[str, ...],
    rates: tuple[Expression, ...],
    positive: frozenset[str],
    taken: Collection[str] = (),
) -> Rescaling | None:
    """None if the system is as simple as it gets, or if the result cannot be checked.

    `taken`: further names to avoid, such as those of parameters that were given numbers.
    """
    positive = positive - {*variables, TIME}
    used = {*variables, *names(*rates), TIME}
    try:
        template, choice = _fewest_groups(variables, rates, positive)
        saved = len(used - {*variables, TIME}) - len(choice.groups)
        if saved < 0 or not (saved or any(choice.units)):
            return None
        rescaling = _named(template, choice, {*used, *taken})
        return rescaling if is_rescaling_of(rescaling, variables, rates, positive) else None
    except (ArithmeticError, LimitError):  # a constant too large to hold, or 1/(a - a)
        return None


def _fewest_groups(
    variables: Sequence[str], rates: Sequence[Expression], positive: frozenset[str]
) -> tuple[Template, Choice]:
    """The typed form is given up only for one that saves a group."""

    def attempt(
        form: Sequence[Expression], fused: Collection[Expression]
    ) -> tuple[Template, Choice]:
        template = Template(variables, form, positive, fused)
        return template, plainest_choice(template, positive)

    moving = {*variables, TIME}
    attempts = [attempt(rates, ())]
    opened = [add(*multiplied_out(rate, moving)) for rate in rates]
    for form in dict.fromkeys((tuple(rates), tuple(opened))):
        joined = (logarithms_joined(rate, moving, positive) for rate in form)
        collected = [like_terms_collected(rate, moving) for rate in joined]
        found = list(dict.fromkeys(c for rate in collected for c in combinations_in(rate, moving)))
        if found or tuple(collected) != form:
            attempts.append(attempt(collected, found))
        if 1 < len(found) <= _MOST_COMBINATIONS:
            attempts += [attempt(collected, set(found) - {one}) for one in found]
    template, choice = min(attempts, key=lambda pair: len(pair[1].groups))
    return template, with_fewer_roots(choice, template, positive)


def _named(template: Template, choice: Choice, used: set[str]) -> Rescaling:
    def define(monomial: Monomial, wishes: Sequence[str], stem: str) -> Definition:
        # The units' bases are the old variables, which read best last: a y/r.
        shifted = {
            (k if k >= template.unit_count else k + len(template.bases), layer): exponent
            for (k, layer), exponent in monomial.items()
        }
        expression = written(shifted, lambda k: template.bases[k % len(template.bases)])
        if isinstance(expression, Name):
            return Definition(expression.name, expression)
        name = next(n for n in chain(wishes, (f"{stem}{k}" for k in count(1))) if n not in used)
        used.add(name)
        return Definition(name, expression)

    *scaled, clock = (times({(k, None): fmpq(1)}, unit, -1) for k, unit in enumerate(choice.units))
    wishes = [name for name in _VARIABLE_NAMES if name not in used]
    wishes = wishes if len(wishes) >= len(scaled) else []
    variables = [define(own, [*wishes[k:], f"u{k + 1}"], "u") for k, own in enumerate(scaled)]
    time = define(clock, _TIME_NAMES, "tau")
    in_order = dict.fromkeys(k for _, powers in choice.coefficients for k, _ in powers)
    order = [*in_order, *(k for k in range(len(choice.groups)) if k not in in_order)]
    wishes = [name for name in _GROUP_NAMES if name not in used]
    wishes = wishes if len(wishes) >= len(order) else []
    groups = {k: define(choice.groups[k], wishes, "p") for k in order}
    values: dict[str, Expression] = {TIME: Name(time.name)}
    values |= {
        names(old)[0]: Name(new.name) for old, new in zip(template.bases, variables, strict=False)
    }
    for index, (numbers, powers) in enumerate(choice.coefficients):
        parts = (
            written(numbers, template.bases.__getitem__),
            written(powers, lambda k: Name(groups[k].name)),
        )
        values[slot(index)] = Product(parts)
    rates = tuple(_filled(rate, values) for rate in template.rates)
    return Rescaling(tuple(variables), time, tuple(groups.values()), rates)


def _filled(node: Expression, values: dict[str, Expression]) -> Expression:
    """The node with the values put in, and each product on one line."""
    if isinstance(node, Name):
        node = values.get(node.name, node)
    else:
        node = rebuild(node, lambda part: _filled(part, values))
    return from_factors(factors_of(node)) if isinstance(node, Product | Quotient) else node


@reals.precise
def is_rescaling_of(
    rescaling: Rescaling,
    variables: Sequence[str],
    rates: Sequence[Expression],
    positive: Collection[str],
) -> bool:
    """Whether du/dτ = (u/x) x' / (τ/t) at random points, with the definitions put in."""
    draw, agreed = Random(0), 0
    definitions = (rescaling.time, *rescaling.variables, *rescaling.groups)
    for _ in range(_DRAWS):
        old = draw_point([*variables, *names(*rates), TIME], {*positive, *variables}, draw, 0.5)
        new = {d.name: evaluate(d.expression, old, COMPLEX_BALLS) for d in definitions}
        pace = new[rescaling.time.name] / old[TIME]
        verdicts = [
            agree(
                evaluate(scaled, new, COMPLEX_BALLS) * pace,
                evaluate(rate, old, COMPLEX_BALLS) * new[own.name] / old[name],
            )
            for name, rate, own, scaled in zip(
                variables, rates, rescaling.variables, rescaling.rates, strict=True
            )
        ]
        agreed += all(verdicts)
        if False in verdicts or agreed == _POINTS:
            return False not in verdicts
    return False
