"""One way of writing numbers for a whole solution: decimals, or fractions and roots."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from app.render import typesetting as tex
from app.render.worked.decimals import is_decimal, rounded, without_scaling
from core import System
from core.algebra.numbers import Algebraic
from core.algebra.reals import Real, to_float
from core.equilibria.results import Equilibria
from core.model.expressions import Call, Expression, Name, Number, names, rebuild, walk
from core.model.printing import (
    decimal_latex,
    decimal_text,
    exact_latex,
    exact_text,
    point_text,
    prose,
)
from core.model.radicals import closed_form

# An exact form with more characters than this reads worse than six digits.
_SHORT = 28
# How `core` writes a point, a limit and the ends of a range within a sentence.
_DIGITS = r"-?\d+(?:\.\d+)?(?:e-?\d+)?"
_QUOTED = re.compile(
    rf"\({_DIGITS}(?:, {_DIGITS})+\)|(?:(?<=tend to )|(?<=[<>] )){_DIGITS}|{_DIGITS}(?= < )"
)

# A number's exact form, if it has one, and its value.
Quantity = tuple[Expression | None, complex]


@dataclass(frozen=True)
class Written:
    """Numbers that stand together, so that either all are exact or all are decimals."""

    latex: list[str]
    words: list[str]
    exact: bool

    @property
    def relation(self) -> str:
        return "=" if self.exact else r"\approx"

    @property
    def stated(self) -> str:
        """To follow the left side of an equation."""
        return f"{self.relation} {tex.point(self.latex)}"

    @property
    def in_prose(self) -> str:
        listed = f"({', '.join(self.words)})" if self.words[1:] else self.words[0]
        return listed if self.exact else f"≈{listed}"


@dataclass(frozen=True)
class Notation:
    system: System
    found: Equilibria

    @property
    def decimals(self) -> bool:
        return self.system.in_decimals

    def numbers(self, *values: Real) -> Written:
        def form(value: Real) -> Expression | None:
            return None if self.decimals and isinstance(value, Algebraic) else closed_form(value)

        return self.quantities([(form(value), to_float(value)) for value in values])

    def quantities(self, quantities: Sequence[Quantity]) -> Written:
        forms = [form for form, _ in quantities if form and self._is_readable(form)]
        if len(forms) == len(quantities):
            words = [prose(form, decimals=self.decimals) for form in forms]
            return Written(list(map(self.typed, forms)), words, exact=True)
        values = [value for _, value in quantities]
        words = [decimal_prose(value.real) for value in values]
        return Written(list(map(tex.complex_decimal, values)), words, exact=False)

    def _is_readable(self, form: Expression) -> bool:
        if not self.decimals:
            return len(exact_text(form)) <= _SHORT
        nodes = walk(form)
        has_root = any(isinstance(node, Call) for node in nodes)
        return not has_root and all(is_decimal(n.value) for n in nodes if isinstance(n, Number))

    def typed(self, formula: Expression) -> str:
        """With nothing rounded."""
        return exact_latex(formula) if self._suits_fractions(formula) else decimal_latex(formula)

    def _suits_fractions(self, *formulas: Expression) -> bool:
        values = (node.value for node in walk(*formulas) if isinstance(node, Number))
        forms = map(closed_form, values)
        return not self.decimals and all(form and self._is_readable(form) for form in forms)

    def formulas(self, *formulas: Expression) -> Written:
        if self._suits_fractions(*formulas):
            return Written([exact_latex(_with_roots(f)) for f in formulas], [], exact=True)
        shown, exact = zip(*map(rounded, formulas), strict=True)
        return Written(list(map(decimal_latex, shown)), [], all(exact))

    def derived(self, *formulas: Expression) -> Written:
        """For results of exact algebra, which clears fractions that decimals need not clear."""
        return self.formulas(*(map(without_scaling, formulas) if self.decimals else formulas))

    def letter(self, *choices: str) -> str:
        """The first of these names that the model does not use itself."""
        taken = {*self.system.variables, *names(*self.system.formulas)}
        spare = (f"{choices[0]}_{k}" for k in range(len(taken) + 1))
        return next(name for name in (*choices, *spare) if name not in taken)

    def retold(self, sentence: str) -> str:
        """A sentence from `core`, which quotes equilibria to six digits, in this notation."""
        for curve in self.found.curves if self.decimals else ():
            sentence = sentence.replace(curve.in_prose(), curve.in_prose(decimals=True))
        sentence = _QUOTED.sub(lambda match: self.quoted(match[0]), sentence)
        return re.sub(r"(?<=of period )(?=\d)", "≈", sentence)

    def quoted(self, digits: str) -> str:
        """A point or a coordinate, given to six digits."""
        candidates = self._by_digits.get(digits, [])
        forms = {self.numbers(*values).in_prose for values in candidates}
        if len(forms) == 1:
            return forms.pop()
        return digits if digits == "0" else f"≈{digits.replace('-', '−')}"

    @cached_property
    def _by_digits(self) -> dict[str, list[Sequence[Real]]]:
        table: dict[str, list[Sequence[Real]]] = {}
        for equilibrium in self.found.equilibria:
            point = equilibrium.coordinates
            for values in (point, *([value] for value in point)):
                table.setdefault(point_text(map(to_float, values)), []).append(values)
        return table


def _with_roots(node: Expression) -> Expression:
    """Algebraic numbers written out, so that their signs and fractions join those of the term."""
    return (
        (closed_form(node.value) or node)
        if isinstance(node, Number)
        else rebuild(node, _with_roots)
    )


def decimal_prose(value: float) -> str:
    digits = decimal_text(value).replace("-", "−")
    mantissa, _, exponent = digits.partition("e")
    raised = exponent.translate(str.maketrans("0123456789−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"))
    return f"{mantissa}×10{raised}" if exponent else digits


def spoken(name: str) -> str:
    return prose(Name(name))


def joined(sentences: Iterable[str]) -> str:
    return " ".join(filter(None, sentences))


def as_factor(latex: str) -> str:
    """In brackets if it has a sign or is a sum."""
    outside = latex
    while (shorter := re.sub(r"\{[^{}]*\}|\([^()]*\)", "", outside)) != outside:
        outside = shorter
    return tex.bracketed([latex]) if re.search("[-+]", outside) else latex
