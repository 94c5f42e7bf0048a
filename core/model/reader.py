"""From a user's equations and parameters to a checked `System`."""

import math
import random
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from flint import fmpq

from core.claims import Notice
from core.errors import (
    InputError,
    LimitError,
    MissingParametersError,
    did_you_mean,
)
from core.limits import MAX_DEGREE, MAX_PARAMETERS, MAX_VARIABLES
from core.model.arguments import entry_point
from core.model.calculus import divide_out
from core.model.constants import (
    Value,
    blamed_on,
    has_decimal,
    is_decimal,
    read_constant,
    require_ordinary,
)
from core.model.equations import Equation, split_equation
from core.model.evaluation import constant_float
from core.model.event_reader import with_events
from core.model.expressions import (
    TIME,
    Call,
    Expression,
    Name,
    Number,
    Power,
    Product,
    Quotient,
    Sum,
    children,
    leads_with_minus,
    names,
    substitute,
    whole_number,
)
from core.model.parser import parse
from core.model.spelling import FUNCTIONS
from core.model.suggestions import parameters_within
from core.model.system import Domain, System, Time
from core.model.tokens import canonical_name


@dataclass(frozen=True)
class Structure:
    variables: tuple[str, ...]
    formulas: tuple[Expression, ...]
    parameters: tuple[str, ...]
    domain: Domain
    time: str
    equations: tuple[Equation, ...]
    has_decimal: bool

    @property
    def is_map(self) -> bool:
        return self.equations[0].is_map


@entry_point
def read_system(
    equations: Sequence[str] | Mapping[str, str],
    parameters: Mapping[str, Value] | None = None,
    domain: Domain | str | None = None,
    *,
    events: Sequence[Mapping[str, Any]] = (),
) -> System:
    """Read one equation per variable, such as `["x' = x(a - y)", "dy/dt = y(x - 1)"]`.

    They may also come as one string with a line for each, or as a dict of right-hand sides.
    A parameter is a number or a constant expression; 0.1 means exactly 1/10. The domain defaults
    to `populations` if every equation has its own variable as a factor. Left sides such as
    `N(t+1)` make a map. `events` are dicts such as `{"every": 1, "set": {"x": "x/2"}}`, with `at`,
    `every` or `when`. Raises `InputError`.
    """
    given = read_parameters(parameters or {})
    structure = read_structure(tuple(equations), frozenset(given))
    if missing := [name for name in structure.parameters if name not in given]:
        raise _missing_error(missing, structure, given)
    return with_events(system_of(structure, parameters or {}, given, domain), events, given)


def system_of(
    structure: Structure,
    parameters: Mapping[str, Value],
    given: Mapping[str, Expression],
    domain: Domain | str | None,
) -> System:
    """`given` are the `parameters` as read. One without a value stays a name in the rates."""
    if domain is not None and domain not in list(Domain):
        raise InputError(f"Unknown domain. {did_you_mean(domain, Domain)}", "domain")
    values = zip(given, parameters.values(), strict=True)
    used = (value for name, value in values if name in structure.parameters)
    system = System(
        variables=structure.variables,
        formulas=structure.formulas,
        constants={name: value for name, value in given.items() if name in structure.parameters},
        domain=Domain(domain or structure.domain),
        warnings=tuple(
            Notice("unused-parameter", f"The equations do not use the parameter '{name}'.")
            for name in given
            if name not in structure.parameters
        ),
        time=Time.DISCRETE if structure.is_map else Time.CONTINUOUS,
        domain_is_default=domain is None,
        in_decimals=structure.has_decimal or any(map(is_decimal, used)),
    )
    require_within_limits(system)
    return system


def read_parameters(parameters: Mapping[str, Value]) -> dict[str, Expression]:
    if len(parameters) > MAX_PARAMETERS:
        raise LimitError(f"The limit is {MAX_PARAMETERS} parameters.", "parameters")
    constants = {}
    for spelling, value in parameters.items():
        name = canonical_name(spelling)
        if name is None or name in FUNCTIONS:
            raise InputError(
                f"'{spelling[:50]}' cannot name a parameter. Use letters, digits and underscores, "
                "starting with a letter, and not the name of a function.",
                "parameters",
                spelling,
            )
        if name in constants:
            raise InputError(f"The parameter '{name}' is given twice.", "parameters", spelling)
        constants[name] = read_constant(value, f"Parameter {name}", "parameters", spelling)
    return constants


@lru_cache(maxsize=256)
def read_structure(equations: tuple[str, ...], given: frozenset[str]) -> Structure:
    if not 1 <= len(equations) <= MAX_VARIABLES:
        message = f"Give one equation per variable; the limit is {MAX_VARIABLES} variables."
        raise LimitError(message, "equations")
    parts = _split_all(equations, given)
    variables, formulas = tuple(part.variable for part in parts), []
    time, known = _name_of_time(parts), {*given, *variables}
    for index, part in enumerate(parts):
        with blamed_on(f"Equation {index + 1}", "equations", index):
            formulas.append(
                parse(part.tokens_given(known), known, variables, time, is_map=part.is_map)
            )
    special = {*variables, *({TIME} - given)}
    if parts[0].is_map:
        are_populations = all(_is_offspring(formula, variables) for formula in formulas)
    else:
        are_populations = all(map(_has_factor, formulas, variables))
    return Structure(
        variables=variables,
        formulas=tuple(formulas),
        parameters=tuple(name for name in names(*formulas) if name not in special),
        domain=Domain.POPULATIONS if are_populations else Domain.PLANE,
        time=time,
        equations=tuple(parts),
        has_decimal=any(has_decimal(part.right_side) for part in parts),
    )


def _split_all(equations: Sequence[str], given: Collection[str]) -> list[Equation]:
    parts: dict[str, Equation] = {}
    for index, equation in enumerate(equations):
        with blamed_on(f"Equation {index + 1}", "equations", index):
            part = split_equation(equation)
            if part.variable in parts:
                raise InputError(f"{part.variable} already has an equation.")
            if part.variable in given:
                raise InputError(
                    f"{part.variable} is a variable, so it cannot also be a parameter."
                )
            if any(other.is_map != part.is_map for other in parts.values()):
                raise InputError("write all the equations as rates, or all as next values.")
            parts[part.variable] = part
    for index, (name, part) in enumerate(parts.items()):
        if part.is_map:
            with blamed_on(f"Equation {index + 1}", "equations", index):
                parts[name] = split_equation(equations[index], parts, given)
    return list(parts.values())


def _name_of_time(parts: Sequence[Equation]) -> str:
    """The one name that the left sides give the time."""
    time, variables = None, {part.variable for part in parts}
    for index, part in enumerate(parts):
        with blamed_on(f"Equation {index + 1}", "equations", index):
            for name in part.times:
                if time not in (None, name):
                    raise InputError(f"the time is called both {time} and {name}; use one name.")
                # A forced system is often made autonomous by adding dt/dt = 1.
                if name in variables and name != TIME:
                    raise InputError(f"{name} is a variable, so it cannot also be the time.")
                time = name
    return time or TIME


def _is_offspring(formula: Expression, variables: Sequence[str]) -> bool:
    """Each part of the next generation comes from some part of this one, and not by subtraction."""
    if leads_with_minus(formula):
        return False
    return any(_has_factor(formula, name) for name in variables) or (
        isinstance(formula, Sum) and all(_is_offspring(term, variables) for term in formula.terms)
    )


def _has_factor(formula: Expression, variable: str) -> bool:
    """Whether the variable divides the formula, also where that shows only when multiplied out.

    The hidden case is tested modulo a large prime at random values (Schwartz-Zippel), with each
    function call as one more unknown, so that nothing is ever expanded.
    """
    prime, draw = 2**89 - 1, random.Random(0)
    unknowns: dict[Expression, int] = {Name(variable): 0}

    def residue(node: Expression) -> int:
        match node:
            case Sum(terms):
                return sum(map(residue, terms)) % prime
            case Product(factors):
                return math.prod(map(residue, factors)) % prime
            case Quotient(top, bottom):
                return residue(top) * pow(residue(bottom), -1, prime) % prime
            case Power(base, exponent) if (whole := whole_number(exponent)) is not None:
                return pow(residue(base), whole, prime)
            case Power(base, _) if base == Name(variable):
                return 0
            case Call("min", arguments):  # a response in proportion to the variable, up to a cap
                if any(variable in names(part) and residue(part) == 0 for part in arguments):
                    return 0
            case Call("if", (_, _, then, other)):
                if residue(then) == residue(other) == 0:
                    return 0
            case Number(fmpq() as value):
                return int(value.p) * pow(int(value.q), -1, prime) % prime
        return unknowns.setdefault(node, draw.randrange(1, prime))

    try:
        return residue(formula) == 0
    except ValueError:  # a denominator vanishes with the variable
        with suppress(ArithmeticError):
            return divide_out(formula, variable) is not None
        return False


def _missing_error(
    missing: list[str], structure: Structure, given: Collection[str]
) -> MissingParametersError:
    within = parameters_within(missing, structure.equations, structure.time, given)
    hints = []
    for word, parts in within.items():
        if parts and parts != (word,):
            wanted = " and ".join(f"'{part}'" for part in dict.fromkeys(parts))
            hints.append(f" If '{word}' is a product, give a value for {wanted}.")
        elif word == "e":
            hints.append(" For Euler's number write exp(1).")
    unused = [name for name in given if name not in structure.parameters]
    if unused and not hints:
        hints.append(f" Given but not used: {', '.join(unused)}.")
    message = f"These parameters need a value: {', '.join(missing)}.{''.join(hints)}"
    suggested = dict.fromkeys(part for word, parts in within.items() for part in parts or (word,))
    return MissingParametersError(message, missing, list(suggested))


def require_within_limits(system: System) -> None:
    """Refuse a system whose values make it undefined, or too large to work with."""
    try:
        for rate in system.rates:
            require_small_degree(rate)
    except (ArithmeticError, InputError):
        # Go over the equations again, one at a time, to name the one at fault.
        for index, formula in enumerate(system.formulas):
            with blamed_on(f"With these values, equation {index + 1}", "equations", index):
                require_small_degree(substitute(formula, system.constants))
        raise


def require_small_degree(node: Expression) -> float:
    """Returns a bound on the degree, counting a function call as one more variable."""
    parts = children(node)
    degrees = [require_small_degree(part) for part in parts]
    if isinstance(node, Name):
        return 1
    if not any(degrees):
        require_ordinary(node)
        if isinstance(node, Power) and whole_number(node.exponent) is not None:
            _require_degree(abs(constant_float(node.exponent)))
        return 0
    if isinstance(node, Power) and not degrees[1]:
        return _require_degree(degrees[0] * max(1, abs(constant_float(node.exponent))))
    if isinstance(node, Power) and not degrees[0] and constant_float(node.base) <= 0:
        raise InputError("A power with a variable exponent needs a positive base.")
    if isinstance(node, Call | Power):
        return 1
    return _require_degree(sum(degrees) if isinstance(node, Product) else max(degrees))


def _require_degree(degree: float) -> float:
    if degree > MAX_DEGREE:
        raise LimitError(f"The degree is {degree:g}; the degree limit is {MAX_DEGREE}.")
    return degree
