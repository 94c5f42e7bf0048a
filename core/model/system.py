"""A system of first-order equations, with values for its parameters."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import lru_cache
from typing import TypeVar

from core.algebra.reals import precise_property
from core.claims import Notice
from core.errors import InputError, did_you_mean, wrong_type
from core.model.constants import Value, echo, read_constant
from core.model.evaluation import constant_float
from core.model.events import Event
from core.model.expressions import TIME, Expression, Name, names, substitute, subtract
from core.model.printing import latex, text
from core.model.switches import has_jumps
from core.model.tokens import canonical_name

Item = TypeVar("Item")


class Domain(StrEnum):
    """`populations`: no variable below zero. `plane`: any real values."""

    POPULATIONS = "populations"
    PLANE = "plane"


class Time(StrEnum):
    """`discrete`: the equations are a map, from one whole time to the next."""

    CONTINUOUS = "continuous"
    DISCRETE = "discrete"


@lru_cache(maxsize=256)
def _printed(
    variables: tuple[str, ...], formulas: tuple[Expression, ...], time: Time
) -> list[tuple[str, str]]:
    if time is Time.DISCRETE:
        return [
            (f"{name}(t+1) = {text(formula)}", f"{latex(Name(name))}(t+1) = {latex(formula)}")
            for name, formula in zip(variables, formulas, strict=True)
        ]
    return [
        (f"{name}' = {text(formula)}", rf"\frac{{d{latex(Name(name))}}}{{dt}} = {latex(formula)}")
        for name, formula in zip(variables, formulas, strict=True)
    ]


@dataclass(frozen=True)
class System:
    """Made by `read_system` or `Model.system`.

    Public: `variables`, `equations`, `latex`, `parameters`, `values`, `domain`, `time` and
    `warnings`.
    """

    variables: tuple[str, ...]
    formulas: tuple[Expression, ...]
    constants: Mapping[str, Expression]
    domain: Domain
    warnings: tuple[Notice, ...] = ()
    domain_is_default: bool = field(default=False, compare=False)
    # Whether a number was written as a decimal. Its value cannot tell: 0.52 is exactly 13/25.
    in_decimals: bool = field(default=False, compare=False, repr=False)
    time: Time = Time.CONTINUOUS
    event_formulas: tuple[Event, ...] = ()

    @precise_property
    def rates(self) -> tuple[Expression, ...]:
        """The right-hand sides with the parameters' values put in; for a map, the next values."""
        return tuple(substitute(formula, self.constants) for formula in self.formulas)

    @precise_property
    def events(self) -> tuple[Event, ...]:
        """With the parameters' values put in."""
        return tuple(
            e.changed(lambda f: substitute(f, self.constants)) for e in self.event_formulas
        )

    @property
    def is_map(self) -> bool:
        return self.time is Time.DISCRETE

    @precise_property
    def is_flow(self) -> bool:
        """Whether the state alone sets its rates, continuously, and nothing else ever moves it."""
        has_steps = self.is_map or self.event_formulas or has_jumps(self.rates)
        return self.is_autonomous and not has_steps

    @precise_property
    def changes(self) -> tuple[Expression, ...]:
        """What is zero at rest: the rates, or a map's next values less the present ones."""
        if not self.is_map:
            return self.rates
        return tuple(map(subtract, self.rates, map(Name, self.variables)))

    def rates_with_free(self, parameters: Collection[str]) -> tuple[Expression, ...]:
        """The right-hand sides with the values of all other parameters put in."""
        others = {name: value for name, value in self.constants.items() if name not in parameters}
        return tuple(substitute(formula, others) for formula in self.formulas)

    @property
    def equations(self) -> list[str]:
        return [written for written, _ in _printed(self.variables, self.formulas, self.time)]

    @property
    def latex(self) -> list[str]:
        return [typeset for _, typeset in _printed(self.variables, self.formulas, self.time)]

    @property
    def parameters(self) -> dict[str, float | str]:
        return {name: echo(constant) for name, constant in self.constants.items()}

    @property
    def values(self) -> dict[str, float]:
        return {name: constant_float(constant) for name, constant in self.constants.items()}

    @property
    def of_populations(self) -> bool:
        return self.domain is Domain.POPULATIONS

    @property
    def is_autonomous(self) -> bool:
        return TIME in self.variables or TIME not in names(*self.rates)

    def by_variable(self, given: Mapping[str, Item], *location: str | int) -> dict[str, Item]:
        """`given` with its keys in their one spelling, each checked to be a variable."""
        result: dict[str, Item] = {}
        for key, item in given.items():
            if not isinstance(key, str):
                raise wrong_type("A variable's name", "a string", key, *location)
            name = key if key in self.variables else canonical_name(key)
            if name not in self.variables:
                hint = did_you_mean(key, self.variables)
                raise InputError(f"'{key}' is not a variable. {hint}", *location, key)
            if name in result:
                raise InputError(f"'{name}' is given twice.", *location, key)
            result[name] = item
        return result

    def state(self, given: Mapping[str, Value], *location: str | int) -> tuple[Expression, ...]:
        """A value for every variable, in axis order."""
        values = self.by_variable(given, *location)
        if missing := [name for name in self.variables if name not in values]:
            raise InputError(f"The start needs a value for {', '.join(missing)}.", *location)
        return tuple(
            read_constant(values[name], f"The start of {name}", *location, name)
            for name in self.variables
        )
