"""Expressions as text that the reader accepts back, as LaTeX, and as part of a sentence."""

import math
import re
from collections.abc import Iterable
from decimal import Context, Decimal, Inexact

from flint import fmpq

from core.algebra.elementary import ELEMENTARY
from core.algebra.numbers import Algebraic
from core.algebra.reals import sign, to_float
from core.model.expressions import (
    JUMPS,
    Call,
    Expression,
    Name,
    Number,
    Power,
    Product,
    Quotient,
    Sum,
    divide,
    leads_with_minus,
    multiply,
    names,
    negate,
    power,
)
from core.model.radicals import closed_form
from core.model.spelling import GREEK_NAMES

# A decimal is "short" if a float holds it: JSON then carries it without loss.
_SHORT_DECIMAL = Context(prec=17, traps=[Inexact])
# Up to this denominator a fraction reads better than a decimal (3/4, but 0.547).
_SIMPLE_DENOMINATOR = 100
_HALF = Number(fmpq(1, 2))
_RAISED = dict(
    zip(
        "0123456789+−()abcdefghijklmnoprstuvwxyzABDEGHIJKLMNOPRTUVWαβγδθ",
        "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴬᴮᴰᴱᴳᴴᴵᴶᴷᴸᴹᴺᴼᴾᴿᵀᵁⱽᵂᵅᵝᵞᵟᶿ",
        strict=True,
    )
)
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def short_decimal(value: fmpq) -> float | None:
    """The float whose shortest decimal is exactly `value`, if there is one."""
    try:
        decimal = _SHORT_DECIMAL.divide(Decimal(int(value.p)), Decimal(int(value.q)))
    except Inexact:
        return None
    return float(decimal) if Decimal(repr(float(decimal))) == decimal else None


def _is_negated(node: Expression) -> bool:
    """Unlike a sum that only begins with a minus."""
    return leads_with_minus(node) and not leads_with_minus(negate(node))


def as_quotient(node: Expression) -> Expression:
    """A product with its negative powers below the line."""
    above, below = [], []
    for factor in node.factors if isinstance(node, Product) else (node,):
        if isinstance(factor, Power) and _is_negated(factor.exponent):
            below.append(power(factor.base, negate(factor.exponent)))
        else:
            above.append(factor)
    return divide(multiply(*above), multiply(*below)) if below else node


class _Text:
    """Plain text. `fractions` writes every rational as p/q, as exact results do.

    `decimals` writes as a decimal every rational that has a short one.
    """

    def __init__(self, fractions: bool = False, decimals: bool = False) -> None:
        self.fractions, self.decimals = fractions, decimals

    def write(self, node: Expression) -> str:
        return self._write(*self._signed(node))

    def _write(self, negative: bool, size: Expression) -> str:
        if negative:
            return "-" + self._factor(size)
        match size:
            case Number(value):
                return self.number(self._digits(value))
            case Name(name):
                return self.name(name)
            case Sum((first, *rest)):
                signed = [self._signed(term) for term in rest]
                others = (
                    f" {'-' if minus else '+'} {self._factor(term)}" for minus, term in signed
                )
                return self.write(first) + "".join(others)
            case Product(factors):
                return self.product([self._factor(factor) for factor in factors])
            case Quotient(top, bottom):
                return self.quotient(top, bottom)
            case Power(base, exponent) if exponent == _HALF:
                return self.call("sqrt", (base,))
            case Power(base, exponent):
                return self.power(base, exponent)
        assert isinstance(size, Call)
        return self.call(size.function, size.arguments)

    def _digits(self, value: fmpq | Algebraic) -> str:
        if isinstance(value, fmpq) and value.q == 1 and value < 10**15:
            return str(value)
        if isinstance(value, fmpq) and (self.fractions or short_decimal(value) is None):
            return str(value)
        nearest = to_float(value)
        digits = repr(nearest)
        if isinstance(value, Algebraic) and not 0 < nearest < math.inf:
            digits = value.ball().str(_SHORT_DECIMAL.prec, radius=False)
        return re.sub(r"e\+?(-?)0*", r"e\1", digits)

    def _is_fraction(self, value: fmpq) -> bool:
        simple = value.q <= _SIMPLE_DENOMINATOR and not self.decimals
        return value.q != 1 and (self.fractions or simple or short_decimal(value) is None)

    def _signed(self, node: Expression) -> tuple[bool, Expression]:
        """Take out a leading minus, and turn a fractional coefficient into a quotient."""
        match node:
            case Number(Algebraic() as value) if form := closed_form(value):
                return self._signed(form)
            case Number(value) if sign(value) == -1:
                return True, self._signed(Number(-value))[1]
            case Number(fmpq() as value) if self._is_fraction(value):
                return False, Quotient(Number(fmpq(value.p)), Number(fmpq(value.q)))
            case Product((Number(fmpq() as value), *rest)) if value < 0 or self._is_fraction(value):
                size = abs(value)
                top, bottom = (size.p, size.q) if self._is_fraction(size) else (size, 1)
                factors = rest if top == 1 else [Number(fmpq(top)), *rest]
                body = factors[0] if len(factors) == 1 else Product(tuple(factors))
                return value < 0, body if bottom == 1 else Quotient(body, Number(fmpq(bottom)))
            case Quotient(top, bottom):
                negative, above = self._signed(top)
                if isinstance(above, Quotient) and not isinstance(top, Quotient):
                    return negative, Quotient(above.numerator, multiply(above.denominator, bottom))
                return negative, Quotient(above, bottom)
        return False, node

    def _factor(self, node: Expression) -> str:
        return self._tight(node, Sum)

    def _tight(self, node: Expression, *loose: type) -> str:
        negative, size = self._signed(node)
        written = self._write(negative, size)
        return self.group(written) if negative or isinstance(size, loose) else written

    def group(self, inner: str) -> str:
        return f"({inner})"

    def number(self, digits: str) -> str:
        return digits

    def name(self, name: str) -> str:
        return name

    def product(self, factors: list[str]) -> str:
        return "*".join(factors)

    def quotient(self, top: Expression, bottom: Expression) -> str:
        return f"{self._factor(top)}/{self._tight(bottom, Sum, Product, Quotient)}"

    def power(self, base: Expression, exponent: Expression) -> str:
        return "^".join(self._tight(n, Sum, Product, Quotient, Power) for n in (base, exponent))

    def call(self, function: str, arguments: tuple[Expression, ...]) -> str:
        return f"{function}({self.arguments(function, arguments)})" if arguments else function

    def arguments(self, function: str, arguments: tuple[Expression, ...]) -> str:
        written = list(map(self.write, arguments))
        if function == "if":
            written[:2] = [self.condition(*arguments[:2])]
        return ", ".join(written)

    def condition(self, larger: Expression, smaller: Expression) -> str:
        is_turned = not names(larger) or (
            isinstance(larger, Name) and not isinstance(smaller, Name | Number)
        )
        above, below = self.write(larger), self.write(smaller)
        return f"{below} < {above}" if is_turned else f"{above} > {below}"


class _Latex(_Text):
    def group(self, inner: str) -> str:
        tall = "\\frac" in inner or "\\left" in inner
        return rf"\left({inner}\right)" if tall else f"({inner})"

    def number(self, digits: str) -> str:
        mantissa, _, exponent = digits.partition("e")
        return rf"{mantissa} \cdot 10^{{{exponent}}}" if exponent else mantissa

    def name(self, name: str) -> str:
        if name.endswith("*"):  # an equilibrium's coordinate, which no equation can name
            return f"{{{self.name(name[:-1])}^{{*}}}}"
        stem, _, index = name.partition("_")
        if not index and (numbered := re.fullmatch(r"(\D+)(\d+)", name)):
            stem, index = numbered.groups()
        index = index.replace("_", r"\_")
        return self._word(stem) + (f"_{{{self._word(index)}}}" if index else "")

    def _word(self, word: str) -> str:
        if word in GREEK_NAMES:
            return "\\" + word
        return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}"

    def product(self, factors: list[str]) -> str:
        first, *rest = factors
        # Without the dot, 2 and 1/3 side by side would read as a mixed number.
        dotted = (rf" \cdot {f}" if re.match(r"(\\frac\{)?\d", f) else f" {f}" for f in rest)
        return first + "".join(dotted)

    def quotient(self, top: Expression, bottom: Expression) -> str:
        return rf"\frac{{{self.write(top)}}}{{{self.write(bottom)}}}"

    def power(self, base: Expression, exponent: Expression) -> str:
        plain = isinstance(base, Name) or self.write(base).isdigit()
        written = self.write(base) if plain else self.group(self.write(base))
        return f"{written}^{{{self.write(exponent)}}}"

    def call(self, function: str, arguments: tuple[Expression, ...]) -> str:
        if function == "if":
            then, other = map(self.write, arguments[2:])
            condition = self.condition(*arguments[:2])
            rows = rf"{then} & \text{{if }} {condition} \\ {other} & \text{{otherwise}}"
            return rf"\left\{{\begin{{array}}{{ll}} {rows} \end{{array}}\right\}}"
        inner = self.arguments(function, arguments)
        special = {
            "pi": r"\pi",
            "sqrt": rf"\sqrt{{{inner}}}",
            "abs": rf"\left|{inner}\right|",
            "exp": rf"\exp{self.group(inner)}"
            if "\\frac" in inner
            else rf"\mathrm{{e}}^{{{inner}}}",
        }
        if function in special:
            return special[function]
        command = rf"\operatorname{{{function}}}" if function in JUMPS else rf"\{function}"
        if row := ELEMENTARY.get(function):
            command = row.latex or rf"\operatorname{{{function}}}"
        bare = len(arguments) == 1 and isinstance(arguments[0], Name) and function == "log"
        return f"{command} {inner}" if bare else f"{command}{self.group(inner)}"


class _Prose(_Text):
    """Unicode. `dotted` parts all factors, so that a name such as `ab` is not read as a product."""

    dotted = False

    def _signed(self, node: Expression) -> tuple[bool, Expression]:
        return super()._signed(as_quotient(node))

    def number(self, digits: str) -> str:
        mantissa, _, exponent = digits.replace("-", "−").partition("e")
        return f"{mantissa}×10{''.join(map(_RAISED.__getitem__, exponent))}" if exponent else digits

    def name(self, name: str) -> str:
        if numbered := re.fullmatch(r"([^\d_]+)_?(\d+)", name):
            return self.name(numbered[1]) + numbered[2].translate(_LOWERED)
        return "_".join(GREEK_NAMES.get(word, word) for word in name.split("_"))

    def product(self, factors: list[str]) -> str:
        written, *rest = (self.group(f) if "/" in _outside_brackets(f) else f for f in factors)
        for factor in rest:
            # A digit, a root or a function's name would run into its neighbor.
            runs_on = re.match(r"[\d⁰¹²³⁴-⁹]|[a-z][a-z0-9]+\(", factor) or re.search(
                r"(?:√\w+|×10\w+|×10⁻\w+)$", written
            )
            written += f"·{factor}" if self.dotted or runs_on else factor
        return written

    def quotient(self, top: Expression, bottom: Expression) -> str:
        return f"{self._tight(top, Sum, Quotient)}/{self._tight(bottom, Sum, Product, Quotient)}"

    def power(self, base: Expression, exponent: Expression) -> str:
        value = exponent.value if isinstance(exponent, Number) else None
        if isinstance(value, fmpq) and 1 < value.q <= _SIMPLE_DENOMINATOR:
            index = "".join(_RAISED[digit] for digit in str(value.q)) if value.q > 2 else ""
            return index + self.call("sqrt", (power(base, Number(fmpq(value.p))),))
        raised = self.write(exponent).replace("-", "−").replace(" ", "")
        if set(raised) <= _RAISED.keys():
            return self._atom(base) + "".join(map(_RAISED.__getitem__, raised))
        if names(exponent):
            return f"{self._atom(base)}^({self.write(exponent)})"
        return self.call("exp", (multiply(exponent, Call("log", (base,))),))

    def call(self, function: str, arguments: tuple[Expression, ...]) -> str:
        if function == "sqrt":
            return f"√{self._atom(arguments[0])}"
        if function == "abs":
            return f"|{self.write(arguments[0])}|"
        return super().call({"log": "ln", "pi": "π"}.get(function, function), arguments)

    def _atom(self, node: Expression) -> str:
        written = self.write(node)
        return written if isinstance(node, Name) or written.isdecimal() else self.group(written)


def _outside_brackets(written: str) -> str:
    while (shorter := re.sub(r"\([^()]*\)", "", written)) != written:
        written = shorter
    return written


class _BoardLatex(_Latex):
    """Keeps factors from running into each other, and fractions in exponents legible."""

    def power(self, base: Expression, exponent: Expression) -> str:
        written = super().power(base, exponent)
        return re.sub(r"\^\{(-?)\\frac\{(\d+)\}\{(\d+)\}\}$", r"^{\1\2/\3}", written)

    def product(self, factors: list[str]) -> str:
        *early, last = factors
        early = [re.sub(r"^\\ln (?!\\left)(.*)", r"\\ln(\1)", factor) for factor in early]
        if any(re.match(r"\\mathrm\{\w\w", factor) for factor in factors):
            early = [rf"{factor} \," for factor in early]
        return super().product([*early, last])


def text(expression: Expression) -> str:
    return _Text().write(expression)


def exact_text(expression: Expression) -> str:
    if isinstance(expression, Number) and isinstance(expression.value, fmpq):
        return str(expression.value)
    return _Text(fractions=True).write(expression)


def decimal_formula(expression: Expression) -> str:
    """With every rational that has a short decimal as that decimal."""
    return _Text(decimals=True).write(expression)


def latex(expression: Expression) -> str:
    return _Latex().write(expression)


def exact_latex(expression: Expression) -> str:
    """With every rational as a fraction."""
    return _BoardLatex(fractions=True).write(expression)


def decimal_latex(expression: Expression) -> str:
    """With every rational that has a short decimal as that decimal. Nothing is rounded."""
    return _BoardLatex(decimals=True).write(expression)


def prose(expression: Expression, *, decimals: bool = False) -> str:
    """A formula for a sentence, such as 1/(xy) or αx² − d. Rationals are fractions by default."""
    printer = _Prose(fractions=not decimals, decimals=decimals)
    letters = (printer.name(name).rstrip("₀₁₂₃₄₅₆₇₈₉") for name in names(expression))
    printer.dotted = any(len(letter) > 1 for letter in letters)
    return printer.write(expression).replace("-", "−")


def decimal_text(value: float) -> str:
    """A number for a sentence: six digits."""
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value + 0.0:.6g}")


def point_text(values: Iterable[float]) -> str:
    written = list(map(decimal_text, values))
    return f"({', '.join(written)})" if len(written) > 1 else written[0]
