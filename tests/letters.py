"""Reads answers in letters with Python's own arithmetic, and draws values for the letters."""

import cmath
import random
import re
from functools import cache

from core import find_cases

_FUNCTIONS = {name: getattr(cmath, name) for name in ("sqrt", "exp", "log", "tanh", "pi")}


def value(formula, values):
    """Complex only if it is not real."""
    text = formula if isinstance(formula, str) else formula.expression
    spelt = re.sub(r"\blambda\b", "values['lambda']", text).replace("^", "**")
    result = complex(eval(spelt, _FUNCTIONS | {"abs": abs, "values": values} | values))
    return result if result.imag else result.real


def holds(condition, values):
    any_of = condition["any_of"] if isinstance(condition, dict) else condition.any_of
    return any(all(value(formula, values) > 0 for formula in clause) for clause in any_of)


def case_at(found, values):
    (case,) = (case for case in found.cases if holds(case.condition, values))
    return case


def draws(found, count, seed=0, spread=0.5):
    """Values that meet the assumptions."""
    draw, drawn = random.Random(seed), []
    positive = {assumption.text for assumption in found.assumptions}
    while len(drawn) < count:
        values = {
            name: float(f"{10 ** draw.gauss(0, spread):.4g}")
            * (1 if f"{name} > 0" in positive else draw.choice((1, -1)))
            for name in found.letters
        }
        drawn += [values] if all(holds(a, values) for a in found.assumptions) else []
    return drawn


@cache
def of_model(model):
    return find_cases(model=model, seconds=60)


@cache
def of_typed(*rates, domain=None, signed=(), assume=()):
    equations = [f"{name}' = {rate}" for name, rate in zip("xy", rates, strict=False)]
    return find_cases(equations, domain=domain, signed=signed, assume=assume, seconds=60)
