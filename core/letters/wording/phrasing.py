"""Formulas and conditions as the results hold them."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from core.algebra.polynomials import Polynomial
from core.letters.results import Condition, Symbolic
from core.letters.signs.space import Clauses, Inequality
from core.letters.wording.writing import Writer, size
from core.model import expressions as tree
from core.model.expressions import Expression, names, terms_of
from core.model.printing import decimal_formula, decimal_latex, exact_latex, exact_text, prose


@dataclass(frozen=True)
class Comparison:
    left: Expression
    relation: str
    right: Expression

    @property
    def excess(self) -> Expression:
        """What is positive where it holds."""
        greater, lesser = (self.left, self.right)[:: -1 if self.relation == "<" else 1]
        terms = terms_of(lesser)
        return tree.add(greater, *map(tree.negate, terms))

    def written(self, write: Callable[[Expression], str]) -> str:
        return f"{write(self.left)} {self.relation} {write(self.right)}"


class _Written(NamedTuple):
    text: str
    latex: str
    prose: str
    excess: str


@dataclass(frozen=True)
class Printer:
    decimals: bool

    def text(self, expression: Expression) -> str:
        return decimal_formula(expression) if self.decimals else exact_text(expression)

    def latex(self, expression: Expression) -> str:
        return decimal_latex(expression) if self.decimals else exact_latex(expression)

    def prose(self, expression: Expression) -> str:
        return prose(expression, decimals=self.decimals)

    def symbolic(self, expression: Expression) -> Symbolic:
        return Symbolic(
            self.text(expression), self.latex(expression), self.prose(expression), expression
        )

    def condition(self, clauses: Sequence[Sequence[Comparison]]) -> Condition:
        # A long inequality may come in many clauses, and is written once.
        forms = {c: self._written(c) for c in {c for row in clauses for c in row}}
        rows = [[forms[comparison] for comparison in row] for row in clauses]
        typeset = tuple(tuple(form.latex for form in row) for row in rows)
        return Condition(
            text=_joined([[form.text for form in row] for row in rows], "{}"),
            latex=_joined(typeset, r"\ \text{{{}}}\ ", r"\left({}\right)"),
            prose=_joined([[form.prose for form in row] for row in rows], "{}"),
            any_of=tuple(tuple(form.excess for form in row) for row in rows),
            clauses=typeset,
        )

    def _written(self, comparison: Comparison) -> _Written:
        return _Written(
            text=comparison.written(self.text),
            latex=comparison.written(self.latex),
            prose=comparison.written(self.prose),
            excess=self.text(comparison.excess),
        )


def _joined(rows: Sequence[Sequence[str]], word: str, group: str = "({})") -> str:
    """`word` and `group` are the formats of a word, and of a clause in brackets."""
    if not rows or not all(rows):
        return word.format("always" if rows else "never").replace("\\ ", "")
    clauses = (f" {word.format('and')} ".join(row) for row in rows)
    nested = (len(row) > 1 and len(rows) > 1 for row in rows)
    grouped = (
        group.format(c) if is_nested else c for c, is_nested in zip(clauses, nested, strict=True)
    )
    return f" {word.format('or')} ".join(grouped)


class Phrasing:
    """An inequality keeps its sides whichever way it points.

    `featured` are the polynomials of the cases. A letter that most of them hold goes on the left.
    """

    def __init__(self, writer: Writer, featured: Iterable[Polynomial] = ()) -> None:
        self.writer, self.printer = writer, Printer(writer.decimals)
        counts = Counter(n for p in featured for n in names(writer.forms.expression(p)))
        leading = counts.most_common(2)
        is_alone = len(leading) == 2 and leading[0][1] > leading[1][1]
        self._control = {*writer.variables, *([leading[0][0]] if is_alone else [])}
        self._comparisons: dict[str, Comparison] = {}

    def comparison(self, inequality: Inequality) -> Comparison:
        if inequality.key not in self._comparisons:
            way = 1 if inequality.polynomial.leading_coefficient() > 0 else -1
            root = self.writer.square_root(inequality.radicand)
            sides = self.writer.sides(way * inequality.polynomial, root)
            greater, lesser = sides[::way]
            if max(sides, key=self._claim_to_left) is greater:
                self._comparisons[inequality.key] = Comparison(greater, ">", lesser)
            else:
                self._comparisons[inequality.key] = Comparison(lesser, "<", greater)
        return self._comparisons[inequality.key]

    def _claim_to_left(self, side: Expression) -> tuple[bool, bool, int]:
        used = names(side)
        return bool(used), not self._control.isdisjoint(used), size(side)

    def condition(self, clauses: Clauses) -> Condition:
        def reading_order(comparison: Comparison) -> tuple[bool, int]:
            """A lower bound before an upper one, and the simpler first."""
            is_bound = not self._control.isdisjoint(names(comparison.left))
            return is_bound and comparison.relation == "<", size(comparison.excess)

        rows = [sorted(map(self.comparison, row), key=reading_order) for row in clauses.clauses]
        return self.printer.condition(rows)
