"""The derivation of a first integral, and its check."""

from collections.abc import Iterator

from app.render import typesetting as tex
from app.render.worked.notation import Notation, as_factor, joined, spoken
from app.render.worked.step import Step
from core.model import expressions as tree
from core.model.calculus import differentiate, divide_out
from core.model.expressions import ZERO, Call, Expression, Name, names
from core.model.printing import as_quotient
from core.stability.results import FirstIntegral
from core.stability.terms import negated, term_by_term


def conserved_letter(notation: Notation) -> str:
    return notation.letter("H", "E", "Q")


def conserved_quantity(notation: Notation, integral: FirstIntegral) -> Step:
    derivation = _Derivation(notation, integral)
    letter = spoken(conserved_letter(notation))
    roots = (root[0] for root in map(tree.as_root, tree.walk(integral.function)) if root)
    mirrored = any(isinstance(base, Call) and base.function == "abs" for base in roots)
    sentences = [
        derivation.method,
        "The working takes each quantity under a root as positive." if mirrored else "",
        f"So {letter} keeps its value along every orbit, wherever it is defined, and orbits follow "
        "its level curves.",
    ]
    return Step("A conserved quantity", joined(sentences), tex.lines(derivation.rows()))


class _Derivation:
    def __init__(self, notation: Notation, integral: FirstIntegral) -> None:
        self.notation, self.integral = notation, integral
        self.variables = first, second = notation.system.variables
        self.x, self.y = map(tex.name, self.variables)
        self.letter = tex.name(conserved_letter(notation))
        self.rates = list(map(_with_own_factor, notation.system.rates, self.variables))
        across, up = self.gradient = list(map(self._readable, integral.gradient))
        self.is_evident = ZERO in (across, up)
        self.separates = second not in names(across) and first not in names(up)

    @property
    def method(self) -> str:
        if self.is_evident:
            return "One of the variables never changes."
        opening = "Dividing one equation by the other removes the time."
        if self.separates:
            return f"{opening} The variables separate, and each side is integrated by itself."
        x, y = map(spoken, self.variables)
        equation, exact = (
            f"{y}′ d{x} − {x}′ d{y} = 0",
            "its coefficients are the slopes of one function",
        )
        if not self._needs_factor:
            return f"{opening} The result, {equation}, is exact: {exact}."
        return (
            f"{opening} The result is {equation}. Multiply it by a product of powers of the rates' "
            f"factors, with the exponents that make it exact, so that {exact}."
        )

    @property
    def _needs_factor(self) -> bool:
        return bool(names(self.integral.factor))

    def rows(self) -> Iterator[str]:
        if not self.is_evident:
            rates = self.notation.formulas(*self.rates)
            quotient = rf"\frac{{{rates.latex[1]}}}{{{rates.latex[0]}}}"
            yield rf"\frac{{d{self.y}}}{{d{self.x}}} {rates.relation} {quotient}"
            yield from self._by_separating() if self.separates else self._by_exactness()
        yield f"{self.letter} {self.notation.formulas(self.integral.function).stated}"
        yield self._check()

    def _by_separating(self) -> Iterator[str]:
        (across, up), (in_x, in_y) = self.gradient, self.integral.parts
        sides = self.notation.formulas(negated(up), across)
        left, right = map(_differential, sides.latex, (self.y, self.x))
        yield rf"\text{{Separate:}}\quad {left} {sides.relation} {right}"
        sides = self.notation.formulas(negated(in_y), in_x)
        constant = tex.name(self.notation.letter("C", "k"))
        equation = f" {sides.relation} ".join(sides.latex)
        yield rf"\text{{Integrate:}}\quad {equation} + {constant}"

    def _by_exactness(self) -> Iterator[str]:
        notation, integral, x, y = self.notation, self.integral, self.x, self.y
        if self._needs_factor:
            factor = notation.derived(as_quotient(integral.factor))
            name = tex.name(notation.letter("mu", "rho"))
            yield rf"\text{{Integrating factor:}}\quad {name} {factor.stated}"
        slopes = notation.formulas(*self.gradient)
        first, second = map(_differential, slopes.latex, (x, y))
        yield rf"{first} + {second} {slopes.relation} 0"
        across, up = map(as_factor, slopes.latex)
        mixed = notation.formulas(
            self._readable(differentiate(integral.gradient[0], self.variables[1]))
        )
        yield (
            rf"\text{{Exact, since}}\quad \frac{{\partial}}{{\partial {y}}} {across} "
            rf"{slopes.relation} \frac{{\partial}}{{\partial {x}}} {up} {mixed.stated}"
        )
        rest = tex.name(notation.letter("k", "g", "phi"))
        part = notation.formulas(integral.parts[0]).stated
        yield rf"\text{{Integrate:}}\quad {self.letter} = \int {first} {part} + {rest}({y})"
        remainder = notation.formulas(self._readable(integral.remainder)).stated
        yield (
            rf"\frac{{\partial {self.letter}}}{{\partial {y}}} {slopes.relation} {slopes.latex[1]} "
            rf"\quad\text{{gives}}\quad {rest}'({y}) {remainder}"
        )

    def _check(self) -> str:
        written = self.notation.formulas(*self.gradient, *self.rates)
        across, up, first, second = map(as_factor, written.latex)
        products = rf"{across} \cdot {first} + {up} \cdot {second}"
        return (
            rf"\text{{Check:}}\quad {chain_rule(self.letter, self.x, self.y)} "
            f"{written.relation} {products} {written.relation} 0"
        )

    def _readable(self, formula: Expression) -> Expression:
        return term_by_term(formula, self.variables)


def chain_rule(letter: str, *variables: str) -> str:
    terms = (rf"\frac{{\partial {letter}}}{{\partial {name}}} {name}'" for name in variables)
    return rf"\frac{{d{letter}}}{{dt}} = {' + '.join(terms)}"


def _with_own_factor(rate: Expression, name: str) -> Expression:
    rest = divide_out(rate, name)
    return tree.multiply(Name(name), rest) if rest else rate


def _differential(coefficient: str, variable: str) -> str:
    return f"d{variable}" if coefficient == "1" else rf"{as_factor(coefficient)} \, d{variable}"
