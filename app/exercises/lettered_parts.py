"""Parts that ask for a formula or a condition, marked by equivalence under the assumptions."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from flint import fmpq

from app.exercises.judging import Judgment
from app.exercises.parts import Follow
from app.exercises.question import Part, PartKind
from app.exercises.reading import letters as reading
from app.exercises.reading.letters import Clauses
from core.letters.equivalence import are_equal, difference
from core.letters.signs.arithmetic import TOO_HARD
from core.letters.wording.phrasing import Printer
from core.model import expressions as tree
from core.model.expressions import Expression, Name, Number
from core.model.letters import LetteredSystem
from core.model.printing import decimal_formula, prose, text

_TOO_LONG = "This is too long to compare. Simplify it."


@dataclass(frozen=True)
class LetteredParts:
    """`advice` is the feedback on an answer whose slip has no better name."""

    read: LetteredSystem

    def formula(
        self, key: str, prompt: str, right: Expression, advice: str, follow: Follow = None
    ) -> Part:
        return Part(
            id=key,
            kind=PartKind.FORMULA,
            prompt=prompt,
            hint="A formula in the letters alone, such as (p + q)/(2 z)",
            right=right,
            read=partial(reading.formula, read=self.read),
            show=text,
            judge=partial(self._judge_formula, advice=advice),
            follow=follow,
        )

    def condition(self, key: str, prompt: str, right: Clauses, follow: Follow = None) -> Part:
        return Part(
            id=key,
            kind=PartKind.CONDITION,
            prompt=prompt,
            hint="An inequality in the letters, such as p + q > 2 z",
            right=right,
            read=partial(reading.condition, read=self.read),
            show=lambda clauses: Printer(decimals=False).condition(clauses).text,
            judge=self._judge_condition,
            follow=follow,
        )

    def _judge_formula(self, given: Expression, right: Expression, advice: str) -> Judgment:
        equals = partial(are_equal, self.read, right)
        try:
            if equals(given):
                return 1, ""
            if equals(tree.negate(given)):
                return 0, "Check the sign."
            if equals(tree.Quotient(tree.ONE, given)):
                return 0, "Check which way up your fraction is."
        except TOO_HARD:
            return 0, _TOO_LONG
        return 0, advice

    def _judge_condition(self, given: Clauses, right: Clauses) -> Judgment:
        mine, theirs = ([[c.excess for c in clause] for clause in way] for way in (given, right))
        opposite = [[tree.negate(formula) for formula in clause] for clause in mine]
        try:
            if (found := difference(self.read, mine, theirs)).is_empty:
                return 1, ""
            if difference(self.read, opposite, theirs).is_empty:
                return 0, "Check which way your inequality points."
        except (*TOO_HARD, ArithmeticError):
            return 0, "This divides by zero, or is too long to compare."
        if found.only_first is not None:
            return (
                0,
                f"Try {_values(found.only_first)}: your condition holds there, but should not.",
            )
        return (
            0,
            f"Try {_values(found.only_second or {})}: your condition fails there, but should hold.",
        )


def _values(values: Mapping[str, fmpq]) -> str:
    return ", ".join(f"{prose(Name(n))} = {decimal_formula(Number(v))}" for n, v in values.items())
