"""Conditions as lines of working."""

from collections.abc import Iterator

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
        lead = r"\qquad \text{or}" if rank else opening
        inequalities = r" \quad\text{and}\quad ".join(clause)
        yield rf"{lead} \quad {inequalities}" if lead else inequalities
