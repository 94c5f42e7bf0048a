"""The built-in models. They are data, in `catalogue.toml`, read like any user's equations."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cache
from importlib.resources import files
from types import MappingProxyType
from typing import Any

from core.errors import InputError, UnknownModelError, did_you_mean
from core.model.arguments import entry_point
from core.model.constants import Value, is_decimal
from core.model.evaluation import constant_float
from core.model.expressions import Expression, whole_number
from core.model.letters import LetteredSystem, read_in_letters
from core.model.reader import read_parameters, read_system
from core.model.system import Domain, System
from core.model.tokens import canonical_name


class Sign(StrEnum):
    POSITIVE = "positive"
    NONNEGATIVE = "nonnegative"
    ANY = "any"

    def allows(self, value: float) -> bool:
        return value > 0 or self is Sign.ANY or (value == 0 and self is Sign.NONNEGATIVE)


@dataclass(frozen=True)
class Variable:
    name: str
    meaning: str


@dataclass(frozen=True)
class Parameter:
    """`sign` is enforced; `range` only suggests the ends of a slider."""

    name: str
    meaning: str
    default: float | str
    range: tuple[float, float]
    sign: Sign


@dataclass(frozen=True)
class Preset:
    """A case worth showing; `parameters` holds every parameter."""

    id: str
    name: str
    parameters: Mapping[str, float | str]
    initial: tuple[Mapping[str, float | str], ...]
    t_end: float


@dataclass(frozen=True)
class Model:
    """An entry of the catalogue. `system()` gives its equations with values."""

    id: str
    name: str
    description: str
    equations: tuple[str, ...]
    variables: tuple[Variable, ...]
    parameters: tuple[Parameter, ...]
    presets: tuple[Preset, ...]

    @property
    def latex(self) -> list[str]:
        return self.system().latex

    @entry_point
    def system(
        self, parameters: Mapping[str, Value] | None = None, domain: Domain | str | None = None
    ) -> System:
        """The model with some of its defaults replaced."""
        values: dict[str, Value] = {p.name: p.default for p in self.parameters}
        given = parameters or {}
        constants = read_parameters(given).values()
        for (spelling, value), constant in zip(given.items(), constants, strict=True):
            values[self._checked(spelling, constant).name] = value
        system = read_system(self.equations, values, domain or Domain.POPULATIONS)
        # The user's fractions go before the decimals among the defaults.
        has_fraction = any(whole_number(constant) is None for constant in constants)
        if system.in_decimals and has_fraction and not any(map(is_decimal, given.values())):
            return replace(system, in_decimals=False)
        return system

    def in_letters(
        self, parameters: Mapping[str, Value], domain: Domain | str | None
    ) -> LetteredSystem:
        """With no default put in. A letter that may be zero is taken as positive."""
        for spelling, constant in zip(
            parameters, read_parameters(parameters).values(), strict=True
        ):
            self._checked(spelling, constant)
        read = read_in_letters(self.equations, parameters, domain or Domain.POPULATIONS)
        signed = frozenset(p.name for p in self.parameters if p.sign is Sign.ANY)
        return replace(read, signed=signed.intersection(read.letters))

    def _checked(self, spelling: str, constant: Expression) -> Parameter:
        by_name = {parameter.name: parameter for parameter in self.parameters}
        parameter = by_name.get(canonical_name(spelling) or spelling)
        if parameter is None:
            message = f"{self.id} has no parameter '{spelling}'. {did_you_mean(spelling, by_name)}"
            raise InputError(message, "parameters", spelling)
        if not parameter.sign.allows(constant_float(constant)):
            raise InputError(
                f"{parameter.name} ({parameter.meaning}) must be {parameter.sign}. "
                "To lift that rule, send the model as equations.",
                "parameters",
                spelling,
            )
        return parameter


def read_catalogue(source: str) -> dict[str, Model]:
    return {key: _model(key, entry) for key, entry in tomllib.loads(source).items()}


def _model(key: str, entry: dict[str, Any]) -> Model:
    parameters = tuple(
        Parameter(
            name, p["meaning"], p["default"], tuple(p["range"]), Sign(p.get("sign", "positive"))
        )
        for name, p in entry["parameters"].items()
    )
    defaults = {parameter.name: parameter.default for parameter in parameters}
    presets = tuple(
        Preset(
            name,
            p["name"],
            defaults | p.get("parameters", {}),
            tuple(dict(zip(entry["variables"], start, strict=True)) for start in p["initial"]),
            p["t_end"],
        )
        for name, p in entry["presets"].items()
    )
    variables = tuple(Variable(*item) for item in entry["variables"].items())
    return Model(
        id=key,
        name=entry["name"],
        description=entry["description"],
        equations=tuple(entry["equations"]),
        variables=variables,
        parameters=parameters,
        presets=presets,
    )


class _Catalogue(dict[str, Model]):
    def __missing__(self, key: object) -> Model:
        hint = did_you_mean(str(key), self)
        raise UnknownModelError(f"There is no model '{str(key)[:50]}'. {hint}", "model")


@cache
def models() -> Mapping[str, Model]:
    """The catalogue, by id."""
    source = files(__package__).joinpath("catalogue.toml").read_text(encoding="utf-8")
    return MappingProxyType(_Catalogue(read_catalogue(source)))


def find_model(model_id: str) -> Model:
    return models()[model_id]
