"""Conditions as lines of working."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from app.render import typesetting as tex
from app.render.line_breaks import LINE, width
from app.render.worked.notation import Notation
from app.render.worked.step import Step
from core import Condition

# In characters of LaTeX. A longer condition would fill half a page, and tell a reader nothing.
_LONGEST = 1_200


def words(text: str) -> str:
    return rf"\text{{{text}}}"


def is_readable(condition: Condition) -> bool:
    return sum(len(inequality) for clause in condition.clauses for inequality in clause) <= _LONGEST


def stated(opening: str, condition: Condition) -> Iterator[str]:
    """A row for each way in which it can hold. `opening` is LaTeX."""
    if not is_readable(condition):
        yield rf"{opening} \quad {words('a condition too long to print here')}"
        return
    for rank, clause in enumerate(condition.clauses):
        lead = r"\qquad \text{or else}" if rank else opening
        inequalities = r" \quad\text{and}\quad ".join(clause)
        if len(clause) > 1 and len(condition.clauses) > 1:
            inequalities = (
                rf"{words('both' if len(clause) == 2 else 'all of')} \quad {inequalities}"
            )
        yield rf"{lead} \quad {inequalities}" if lead else inequalities


@dataclass(frozen=True)
class Shorthand:
    """A name for the difference of the two sides of each long inequality that comes again."""

    names: Mapping[tuple[str, str], str]

    @classmethod
    def of(cls, notation: Notation, conditions: Iterable[Condition]) -> "Shorthand":
        inequalities = (i for condition in conditions for row in condition.clauses for i in row)
        counts = Counter(_sides(inequality)[::2] for inequality in inequalities)
        long = (pair for pair, n in counts.items() if n > 1 and width(" = ".join(pair)) > LINE / 2)
        letter = notation.letter("F", "G", "Q")
        return cls(
            {pair: f"{{{tex.name(letter)}}}_{{{k}}}" for k, pair in enumerate(long, start=1)}
        )

    def definitions(self) -> Iterator[Step]:
        rows = [rf"{name} = {a} - \left({b}\right)" for (a, b), name in self.names.items()]
        if rows:
            yield Step("Abbreviations", "The signs of these tell the cases apart.", tex.lines(rows))

    def applied(self, condition: Condition) -> Condition:
        def short(inequality: str) -> str:
            left, relation, right = _sides(inequality)
            name = self.names.get((left, right))
            return f"{name} {relation} 0" if name else inequality

        return replace(
            condition, clauses=tuple(tuple(map(short, row)) for row in condition.clauses)
        )


def _sides(inequality: str) -> tuple[str, str, str]:
    left, relation, right = re.split(" ([<>]) ", inequality)
    return left, relation, right
