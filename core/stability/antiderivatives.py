"""Antiderivatives: sums of powers directly, and anything else by SymPy, within a deadline."""

import sys
from contextlib import suppress
from functools import reduce
from inspect import CO_GENERATOR
from types import FrameType
from typing import Any

from flint import fmpq

from core.algebra.elementary import ELEMENTARY
from core.deadline import Deadline
from core.model import expressions as tree
from core.model.evaluation import Arithmetic, evaluate
from core.model.expressions import Expression, Name, Number, Power, names
from core.model.rational import RationalForms

# With a higher root, SymPy takes powers of whole numbers that no clock can interrupt.
_HIGHEST_ROOT = 100


class _OutOfTime(BaseException):
    """Not an `Exception`, so that SymPy's own handlers let it pass."""


def antiderivative(function: Expression, name: str, deadline: Deadline) -> Expression | None:
    """The caller must check the result."""
    return _of_powers(function, name) or _by_sympy(function, name, deadline)


def _of_powers(function: Expression, name: str) -> Expression | None:
    forms = RationalForms([name], [function])
    ratio, variable = forms.ratio(function), Name(name)
    exponents: dict[int, Any] = {0: fmpq(1)}
    for k, atom in enumerate(forms.atoms[1:], start=1):
        if isinstance(atom, Power) and atom.base == variable and isinstance(atom.exponent, Number):
            exponents[k] = atom.exponent.value
        elif name in names(atom):
            return None
    below = forms.ring.terms(ratio.denominator)
    if len(below) > 1:
        return None
    ((lowered, divisor),) = below.items()
    terms = []
    for raised, coefficient in forms.ring.terms(ratio.numerator).items():
        powers = [up - down for up, down in zip(raised, lowered, strict=True)]
        exponent = sum((powers[k] * e for k, e in exponents.items()), fmpq(1))
        others = (
            tree.power(atom, tree.number(powers[k]))
            for k, atom in enumerate(forms.atoms)
            if k not in exponents
        )
        own = tree.call("log", variable)
        if exponent != 0:
            own = tree.divide(tree.power(variable, Number(exponent)), Number(exponent))
        terms.append(tree.multiply(Number(coefficient / divisor), own, *others))
    return tree.add(*terms)


def _by_sympy(function: Expression, name: str, deadline: Deadline) -> Expression | None:
    import sympy  # slow to load, and seldom needed

    def watch_the_clock(frame: FrameType, *_: object) -> None:
        # Raised in a finalizer, or in a generator that is being closed, it would be swallowed.
        if (
            deadline.passed
            and frame.f_globals.get("__name__", "").startswith("sympy")
            and not frame.f_code.co_flags & CO_GENERATOR
        ):
            raise _OutOfTime

    numbers = [node.value for node in tree.walk(function) if isinstance(node, Number)]
    if not all(isinstance(value, fmpq) for value in numbers):
        return None
    exponents = (node.exponent for node in tree.walk(function) if isinstance(node, Power))
    if any(
        e.value.q > _HIGHEST_ROOT
        for e in exponents
        if isinstance(e, Number) and isinstance(e.value, fmpq)
    ):
        return None
    symbols = {own: sympy.Dummy(positive=True) for own in [name, *names(function)]}
    functions = {f: getattr(sympy, f) for f in ELEMENTARY if hasattr(sympy, f)}
    arithmetic = Arithmetic(
        lambda value: sympy.Rational(str(value)), functions | {"pow": pow, "pi": lambda: sympy.pi}
    )
    previous = sys.gettrace()
    # SymPy has no time limit, and gives up on a problem with any kind of exception.
    with suppress(_OutOfTime, Exception):
        sys.settrace(watch_the_clock)
        try:
            result = sympy.integrate(evaluate(function, symbols, arithmetic), symbols[name])
        finally:
            sys.settrace(previous)
        return _from_sympy(result, {symbol: own for own, symbol in symbols.items()})
    return None


def _from_sympy(node: Any, symbols: dict[Any, str]) -> Expression:
    """Raises `KeyError` for anything that equations cannot hold."""
    if node.is_Rational:
        return tree.number(node.p, node.q)
    if node.is_Symbol:
        return Name(symbols[node])
    parts = [_from_sympy(part, symbols) for part in node.args]
    if node.is_Add or node.is_Mul or node.is_Pow:
        return reduce(
            tree.add if node.is_Add else tree.multiply if node.is_Mul else tree.power, parts
        )
    if (kind := type(node).__name__) in ELEMENTARY:
        return tree.call(kind, *parts)
    return {"Pi": tree.PI, "Exp1": tree.call("exp", tree.ONE)}[kind]
