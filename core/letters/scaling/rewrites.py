"""Other ways to write a rate, in which several letters may come to act as one."""

from collections.abc import Collection, Iterator

from core.letters.trees.evident import evident_sign, factors_of, from_factors, holds, split_factors
from core.letters.trees.tidying import exponential, tidy
from core.model.expressions import (
    ONE,
    Call,
    Expression,
    Product,
    Sum,
    add,
    children,
    divide,
    multiply,
    names,
    negate,
    rebuild,
)


def combinations_in(node: Expression, moving: Collection[str]) -> Iterator[Expression]:
    """The largest sums and function calls that hold letters and nothing that changes."""
    is_root = isinstance(node, Call) and node.function == "sqrt"
    if isinstance(node, Sum | Call) and not is_root and names(node) and not holds(node, moving):
        yield node
    else:
        for part in children(node):
            yield from combinations_in(part, moving)


def logarithms_joined(
    node: Expression, moving: Collection[str], positive: Collection[str]
) -> Expression:
    """a - b log(x) as -b log(x/exp(a/b)), since a constant beside a logarithm is a unit."""
    if not holds(node, moving):
        return node
    node = rebuild(node, lambda part: logarithms_joined(part, moving, positive))
    if not isinstance(node, Sum):
        return node
    terms = [
        (constant, dict(factors_of(shape)))
        for constant, shape in (split_factors(term, moving) for term in node.terms)
    ]
    for k, (weight, factors) in enumerate(terms):
        for base, exponent in factors.items():
            if not (isinstance(base, Call) and base.function == "log" and exponent == 1):
                continue
            rest = {other: times for other, times in factors.items() if other != base}
            beside = [
                j
                for j, (_, own) in enumerate(terms)
                if {b: e for b, e in own.items() if b != ONE} == rest
            ]
            if beside and evident_sign(weight, positive):
                unit = exponential(
                    tidy(divide(negate(add(*(terms[j][0] for j in beside))), weight))
                )
                joined = Call("log", (divide(base.arguments[0], unit),))
                kept = (term for j, term in enumerate(node.terms) if j != k and j not in beside)
                return add(multiply(weight, from_factors(rest.items()), joined), *kept)
    return node


def like_terms_collected(node: Expression, moving: Collection[str]) -> Expression:
    """a x - b x y - h x as (a - h) x - b x y, in every sum."""
    if not holds(node, moving):
        return node
    node = rebuild(node, lambda part: like_terms_collected(part, moving))
    if not isinstance(node, Sum):
        return node
    alike: dict[frozenset[tuple[Expression, int]], list[Expression]] = {}
    for term in node.terms:
        shape = frozenset(factors_of(split_factors(term, moving)[1]))
        alike.setdefault(shape, []).append(term)
    return add(*(_as_one_term(terms, moving) for terms in alike.values()))


def _as_one_term(terms: list[Expression], moving: Collection[str]) -> Expression:
    if len(terms) == 1:
        return terms[0]
    parts = [split_factors(term, moving) for term in terms]
    # As a bracket of its own even where the terms are constants, so that it can be fused.
    return Product((add(*(constant for constant, _ in parts)), parts[0][1]))
