"""A system whose parameters without a value stay letters, and what is assumed of them."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

from core.claims import Notice
from core.errors import InputError, LimitError, did_you_mean
from core.limits import MAX_ASSUMPTIONS, MAX_PARAMETERS
from core.model.constants import Value, blamed_on
from core.model.expressions import Expression, names, substitute, subtract
from core.model.parser import parse
from core.model.rational import denominators, is_identically_zero
from core.model.reader import (
    Structure,
    read_parameters,
    read_structure,
    require_small_degree,
    system_of,
)
from core.model.spelling import FUNCTIONS, LETTER, splits
from core.model.suggestions import letters_within
from core.model.system import Domain, System
from core.model.tokens import canonical_name, tokenize

Inequality = tuple[Expression, str, Expression]

# The cases are open sets, so an inequality that is not strict says no more than one that is.
_RELATION = re.compile(r"(<=?|[≤⩽]|\\l(?:eq?|t)(?![a-z]))|>=?|[≥⩾]|\\g(?:eq?|t)(?![a-z])")
_AND = re.compile(r"\band\b|&&?|∧|;")


@dataclass(frozen=True)
class LetteredSystem:
    """`system` holds the values that were given. Letters are positive unless `signed`.

    Each of `inequalities` is a side, "<" or ">", and the other side.
    """

    system: System
    letters: tuple[str, ...]
    signed: frozenset[str] = frozenset()
    inequalities: tuple[Inequality, ...] = ()

    @property
    def positive(self) -> frozenset[str]:
        return frozenset(self.letters) - self.signed

    @property
    def assumptions(self) -> list[Expression]:
        """Formulas that are positive."""
        return [subtract(a, b) if way == ">" else subtract(b, a) for a, way, b in self.inequalities]

    def assuming(self, signed: Sequence[str], assume: Sequence[str]) -> "LetteredSystem":
        if len(assume) > MAX_ASSUMPTIONS:
            raise LimitError(f"The limit is {MAX_ASSUMPTIONS} assumptions.", "assume")
        free = {self._letter(word, "signed", index) for index, word in enumerate(signed)}
        inequalities = []
        for index, source in enumerate(assume):
            with blamed_on(f"Assumption {index + 1}", "assume", index):
                inequalities += [pair for part in _AND.split(source) for pair in self._chain(part)]
        return replace(self, signed=self.signed | free, inequalities=tuple(inequalities))

    def _letter(self, word: str, *location: str | int) -> str:
        name = canonical_name(word) or word
        if name in self.system.constants:
            raise InputError(f"{name} has a value, so it is not a letter.", *location)
        if name not in self.letters:
            hint = did_you_mean(word, self.letters)
            raise InputError(f"'{word[:50]}' is not one of the letters. {hint}", *location)
        return name

    def _chain(self, source: str) -> Iterator[Inequality]:
        """Such as 0 < a < 1."""
        relations = list(_RELATION.finditer(source))
        sides = _RELATION.sub("\0", source).split("\0")
        if any("=" in side or "≠" in side for side in sides):
            raise InputError("use < or >. To fix a letter, give it a value in parameters.")
        if len(sides) != len(relations) + 1 or not relations:
            raise InputError("write one inequality, such as a < 1 or 0 < a < 1.")
        for relation, (left, right) in zip(
            relations, pairwise(map(self._side, sides)), strict=True
        ):
            yield left, "<" if relation[1] else ">", right

    def _side(self, source: str) -> Expression:
        system = self.system
        formula = parse(tokenize(source), {*self.letters, *system.constants, *system.variables})
        formula = substitute(formula, system.constants)
        for name in names(formula):
            if name in system.variables:
                raise InputError(f"{name} is a variable; an assumption is about the letters.")
            self._letter(name)
        require_small_degree(formula)
        _require_defined(formula)
        return formula


def read_in_letters(
    equations: Sequence[str], parameters: Mapping[str, Value], domain: Domain | str | None
) -> LetteredSystem:
    """A word such as `bxy` is read as a product, with a warning. Raises `InputError`."""
    constants = read_parameters(parameters)
    given = frozenset(constants)
    first = read_structure(tuple(equations), given)
    words = [name for name in first.parameters if name not in given]
    found = letters_within(words, first.equations, first.time, given)
    structure = read_structure(tuple(equations), given | found)
    letters = tuple(name for name in structure.parameters if name not in given)
    if len(letters) > MAX_PARAMETERS:
        raise LimitError(f"The limit is {MAX_PARAMETERS} parameters.", "equations")
    system = system_of(structure, parameters, constants, domain)
    for index, rate in enumerate(system.rates):
        with blamed_on(f"Equation {index + 1}", "equations", index):
            _require_defined(rate)
    warnings = (*system.warnings, *_how_read(words, structure, {*given, *letters}))
    return LetteredSystem(replace(system, warnings=warnings), letters)


def _require_defined(formula: Expression) -> None:
    """Raises `ZeroDivisionError` if a denominator is zero for all values."""
    with suppress(LimitError):
        if any(map(is_identically_zero, denominators(formula))):
            raise ZeroDivisionError


def _how_read(
    words: Sequence[str], structure: Structure, known: Collection[str]
) -> Iterator[Notice]:
    products = []
    for word in words:
        if word not in known:
            factors = next(
                iter(
                    splits(
                        word,
                        {*known, *structure.variables, "pi", structure.time},
                        {*FUNCTIONS, "e"},
                    )
                ),
                (),
            )
            products.append(f"{word} as {'*'.join(factors)}")
        elif word.endswith(structure.variables) and not LETTER.fullmatch(word):
            message = f"'{word}' was read as one letter. If it is a product, write it with spaces."
            yield Notice("reading", message)
    if products:
        advice = "To keep one whole, write it with an index, as in K_max."
        yield Notice("reading", f"Words were read as products: {', '.join(products)}. {advice}")
