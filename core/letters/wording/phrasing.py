"""Formulas and conditions as the results hold them."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from core.algebra.polynomials import Polynomial
from core.letters.results import Condition, Symbolic
from core.letters.signs.space import Clauses, Inequality
from core.letters.wording.writing import Writer, size
from core.model import expressions as tree
from core.model.expressions import Expression, Sum, names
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
        terms = lesser.terms if isinstance(lesser, Sum) else (lesser,)
        return tree.add(greater, *map(tree.negate, terms))

    def written(self, write: Callable[[Expression], str]) -> str:
        return f"{write(self.left)} {self.relation} {write(self.right)}"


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
        def joined(write: Callable[[Expression], str], word: str, group: str = "({})") -> str:
            if not clauses or not all(clauses):
                return word.format("always" if clauses else "never").replace(r"\ ", "").strip()
            parts = [word.format("and").join(c.written(write) for c in row) for row in clauses]
            nested = [len(row) > 1 and len(clauses) > 1 for row in clauses]
            grouped = (group.format(p) if n else p for p, n in zip(parts, nested, strict=True))
            return word.format("or").join(grouped)

        trees = tuple(tuple(comparison.excess for comparison in row) for row in clauses)
        return Condition(
            text=joined(self.text, " {} "),
            latex=joined(self.latex, r" \ \text{{{}}}\  ", r"\left({}\right)"),
            prose=joined(self.prose, " {} "),
            any_of=tuple(tuple(map(self.text, row)) for row in trees),
            trees=trees,
            clauses=tuple(tuple(c.written(self.latex) for c in row) for row in clauses),
        )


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
