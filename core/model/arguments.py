"""The door of `core`: what a Python caller passed, in the plain form that the code within expects.

An argument's name decides how it is read, so it means the same in every public function. Only
shapes and types are settled here; the code that uses a value judges it.
"""

import inspect
import math
import re
from collections.abc import Callable, Iterable, Mapping, Set
from contextlib import suppress
from functools import wraps
from itertools import islice
from typing import Any, ParamSpec, TypeVar

import numpy as np

from core.algebra.reals import precise
from core.errors import InputError, Location, did_you_mean, wrong_type
from core.limits import MAX_POINTS
from core.model.constants import plain_value, read_constant
from core.model.evaluation import constant_float
from core.model.system import System

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
# From a value, the argument's name and the system's variables.
Reader = Callable[[Any, str, tuple[str, ...]], Any]

# `\;` is a space in LaTeX.
_BETWEEN_EQUATIONS = re.compile(r"[\r\n]|(?<!\\);")


def entry_point(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Makes a function public: its arguments are read, and it runs alone under its own settings.

    None stands for an argument's default. The function's clock starts only once it has its turn.
    """
    parameters = inspect.signature(function).parameters
    readers = {name: _READERS[name] for name in parameters if name != "self"}
    defaults = {name: p.default for name, p in parameters.items() if p.default is not p.empty}
    positional = [name for name, p in parameters.items() if p.kind is p.POSITIONAL_OR_KEYWORD]
    run: Callable[..., Result] = function

    @wraps(function)
    def public(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        given: dict[str, Any] = dict(zip(positional, args, strict=False), **kwargs)
        if len(given) < len(args) + len(kwargs) or ("system" in readers and "system" not in given):
            return function(*args, **kwargs)  # Python itself says what is wrong with the call
        variables: tuple[str, ...] = ()
        with np.errstate(all="ignore"):
            for name, read in readers.items():
                if name in defaults and given.get(name) is None:
                    given.pop(name, None)
                elif name in given:
                    given[name] = read(given[name], name, variables)
                    variables = given[name].variables if name == "system" else variables
            return run(**given)

    return precise(public)


def _is_list(value: Any) -> bool:
    """Whether it is a run of items in an order that means something."""
    if isinstance(value, str | bytes | Mapping | Set):
        return False
    return isinstance(value, Iterable) and getattr(value, "ndim", 1) != 0


def _listed(value: Any, subject: str, wanted: str, *location: str | int) -> list[Any]:
    if not _is_list(value):
        raise wrong_type(subject, wanted, value, *location)
    if isinstance(value, np.ndarray):
        return list(value.tolist())
    # Every limit is passed by then, even if the iterator has no end.
    return list(islice(value, MAX_POINTS + 1))


def _named(value: Any) -> dict[Any, Any] | None:
    """The items of a mapping, a named tuple, or a row or table of pandas."""
    if isinstance(value, type):
        return None
    if hasattr(value, "_asdict"):
        return dict(value._asdict())
    return dict(value.items()) if callable(getattr(value, "items", None)) else None


def _in_order(items: list[Any], variables: tuple[str, ...], *location: str | int) -> dict[str, Any]:
    if len(items) != len(variables):
        message = f"Give one entry for each of {', '.join(variables)}; there are {len(items)}."
        raise InputError(message, *location)
    return dict(zip(variables, items, strict=True))


def _system(value: Any, name: str, _: object) -> System:
    if not isinstance(value, System):
        raise wrong_type(name, "a System, from read_system(...) or a model's system()", value, name)
    return value


def _equations(value: Any, name: str, _: object) -> list[str]:
    if isinstance(value, str):
        return [line for line in _BETWEEN_EQUATIONS.split(value) if line.strip()]
    if isinstance(value, Mapping):
        return [_equation(left, right) for left, right in value.items()]
    return _words(value, name, _)


def _equation(left: Any, right: Any) -> str:
    """From a dict, whose key is the variable or its derivative."""
    if not isinstance(left, str):
        raise wrong_type("A key of equations", "a variable's name", left, "equations")
    if not isinstance(right, str | int | float):
        raise wrong_type(f"The equation of {left}", "a string", right, "equations", left)
    if "=" in str(right):
        return str(right)
    return f"{left}' = {right}" if left.isidentifier() else f"{left} = {right}"


def _parameters(value: Any, name: str, _: object) -> dict[str, Any]:
    named = {} if isinstance(value, list | tuple) and not value else _named(value)
    if named is None:
        raise wrong_type(name, 'a dict such as {"K": 10}', value, name)
    for key in named:
        if not isinstance(key, str):
            raise wrong_type("A parameter's name", "a string", key, name)
    return named


def _starts(value: Any, name: str, variables: tuple[str, ...]) -> Any:
    """One dict, or a list of them."""
    if (named := _named(value)) is not None:
        return named
    if len(variables) == 1 and plain_value(value) is not None:
        return {variables[0]: value}
    items = _listed(value, name, "a start, as a dict or a list, or a list of starts", name)
    if items and plain_value(items[0]) is not None:
        return _in_order(items, variables, name)
    return [
        item if type(item) is dict else _start(item, variables, name, index)
        for index, item in enumerate(items)
    ]


def _start(value: Any, variables: tuple[str, ...], *location: str | int) -> dict[str, Any]:
    if (named := _named(value)) is not None:
        return named
    return _in_order(_listed(value, "A start", "a dict or a list", *location), variables, *location)


def _window(value: Any, name: str, variables: tuple[str, ...]) -> dict[str, list[Any]]:
    if (named := _named(value)) is None:
        sides = _listed(value, name, f'a dict such as {{"{variables[0]}": [0, 5]}}', name)
        if len(variables) == 1 and sides and not _is_list(sides[0]):
            sides = [sides]
        named = _in_order(sides, variables, name) if sides else {}
    return {
        key: _listed(ends, f"The window of {key}", "[low, high]", name, str(key))
        for key, ends in named.items()
    }


def _range(value: Any, *_: object) -> list[Any]:
    return _listed(value, "The range", "[low, high]", "range")


def _axes(value: Any, name: str, _: object) -> dict[str, list[Any]]:
    if (named := _named(value)) is None:
        raise wrong_type(name, 'a dict such as {"a": [0, 1], "b": [0, 5]}', value, name)
    for key in named:
        if not isinstance(key, str):
            raise wrong_type("A parameter's name", "a string", key, name)
    return {
        key: _listed(ends, f"The range of {key}", "[low, high]", name, key)
        for key, ends in named.items()
    }


def _number(value: Any, name: str, _: object) -> float:
    plain = plain_value(value)
    if plain is None:
        raise wrong_type(name, "a number", value, name)
    if not isinstance(plain, float):
        return constant_float(read_constant(plain, name, name))
    if math.isnan(plain):
        raise InputError(f"{name} must be a number, not NaN.", name)
    return plain


def _flag(value: Any, name: str, _: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise wrong_type(name, "True or False", value, name)
    return bool(value)


def _count(value: Any, name: str, _: object) -> int:
    if isinstance(value, int):
        return int(value)
    number = _number(value, name, _)
    if not number.is_integer():
        raise InputError(f"{name} must be a whole number.", name)
    return int(number)


def _column(value: Any, subject: str, *location: str | int) -> list[float]:
    """None becomes NaN."""
    items = _listed(value, subject, "a list of numbers", *location)
    with suppress(TypeError, ValueError, OverflowError):
        if (floats := np.array(items, dtype=float)).ndim == 1:
            return list(floats.tolist())
    return [_entry(item, f"An entry of {subject}", *location, k) for k, item in enumerate(items)]


def _entry(value: Any, subject: str, *location: str | int) -> float:
    if value is None or isinstance(value, float):
        return math.nan if value is None else value
    return constant_float(read_constant(value, subject, *location))


def _observed(
    value: Any, name: str, variables: tuple[str, ...], at: Location = ("data",)
) -> dict[str, list[float]]:
    if (named := _named(value)) is None:
        raise wrong_type(name, f'a dict such as {{"{variables[0]}": [...]}}', value, *at, name)
    return {
        key: _column(column, f"the column {key}", *at, name, str(key))
        for key, column in named.items()
    }


def _times(value: Any, name: str, variables: tuple[str, ...], at: Location = ("data",)) -> Any:
    """One column, or one for each variable."""
    if isinstance(value, Mapping):
        return _observed(value, name, variables, at)
    return _column(value, name, *at, name)


def _experiments(value: Any, name: str, variables: tuple[str, ...]) -> list[dict[str, Any]]:
    items = _listed(value, name, "a list of dicts with t and observed", name)
    return [_experiment(item, variables, (name, index)) for index, item in enumerate(items)]


def _experiment(value: Any, variables: tuple[str, ...], at: Location) -> dict[str, Any]:
    readers: dict[str, Callable[[Any], Any]] = {
        "t": lambda given: _times(given, "t", variables, at),
        "observed": lambda given: _observed(given, "observed", variables, at),
        "initial": lambda given: _start(given, variables, *at, "initial"),
        "parameters": lambda given: _parameters(given, "parameters", variables),
        "name": lambda given: _word(given, "name", variables),
    }
    given = {key: item for key, item in (_named(value) or {}).items() if item is not None}
    if not given.keys() >= {"t", "observed"}:
        raise wrong_type("An experiment", "a dict with t and observed", value, *at)
    for key in given.keys() - readers.keys():
        hint = did_you_mean(str(key), readers)
        raise InputError(f"An experiment has no '{str(key)[:50]}'. {hint}", *at)
    return {key: readers[key](item) for key, item in given.items()}


def _events(value: Any, name: str, _: object) -> list[dict[str, Any]]:
    """One dict, or a list of them."""
    wanted, events = 'a dict such as {"at": 20, "set": {"y": 0}}', []
    for index, item in enumerate(
        [value] if isinstance(value, Mapping) else _listed(value, name, "a list of dicts", name)
    ):
        if (event := _named(item)) is None or (changes := _named(event.get("set"))) is None:
            raise wrong_type("An event", wanted, item, name, index)
        for key in event.keys() - {"at", "every", "when", "set"}:
            raise InputError(f"An event has at, every, when and set, but no '{key}'.", name, index)
        events.append(event | {"set": changes})
    return events


def _word(value: Any, name: str, _: object) -> str:
    if not isinstance(value, str):
        raise wrong_type(name, "a string", value, name)
    return value


def _words(value: Any, name: str, _: object) -> list[str]:
    if isinstance(value, str):
        return [value] if value else []
    ordered = list(value) if isinstance(value, Set | Mapping) else value
    words = _listed(ordered, name, "a list of strings", name)
    for index, word in enumerate(words):
        if not isinstance(word, str):
            raise wrong_type(f"An entry of {name}", "a string", word, name, index)
    return words


_READERS: Mapping[str, Reader] = {
    "system": _system,
    "equations": _equations,
    "parameters": _parameters,
    **dict.fromkeys(("initial", "holding"), _starts),
    **dict.fromkeys(("suggest", "quick"), _flag),
    "events": _events,
    "window": _window,
    "ends": _range,
    **dict.fromkeys(("axes", "bounds"), _axes),
    "times": lambda value, name, _: _column(value, name, name),
    "t": _times,
    "experiments": _experiments,
    "observed": _observed,
    **dict.fromkeys(("period", "t_start", "t_end", "tolerance", "seconds"), _number),
    **dict.fromkeys(("samples", "basin_resolution"), _count),
    **dict.fromkeys(("parameter", "domain", "sampling", "loss", "model"), _word),
    **dict.fromkeys(
        ("fixed", "positive", "separate", "parts", "signed", "assume", "projection"), _words
    ),
}
