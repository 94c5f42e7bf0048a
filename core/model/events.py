"""Events: moments at which variables are set to new values."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from core.model.expressions import ONE, ZERO, Call, Expression
from core.model.printing import text


@dataclass(frozen=True)
class Event:
    """It has one trigger. `when` is 1 where its condition holds, and else 0.

    All the new values are worked out from the state just before.
    """

    assignments: tuple[tuple[str, Expression], ...]
    at: Expression | None = None
    every: Expression | None = None
    when: Expression | None = None

    @property
    def formulas(self) -> Sequence[Expression]:
        triggers = filter(None, (self.at, self.every, self.when))
        return [*triggers, *(formula for _, formula in self.assignments)]

    @property
    def in_words(self) -> str:
        if self.when:
            trigger = "when " + _condition_text(self.when)
        else:
            trigger = f"every {text(self.every)}" if self.every else f"at {text(self.at or ZERO)}"
        changes = (f"{name} becomes {text(value)}" for name, value in self.assignments)
        return f"{trigger}: {', '.join(changes)}"

    def changed(self, change: Callable[[Expression], Expression]) -> "Event":
        triggers: Mapping[str, Expression] = {
            name: change(trigger)
            for name in ("at", "every", "when")
            if (trigger := getattr(self, name))
        }
        return Event(tuple((name, change(f)) for name, f in self.assignments), **triggers)


def _condition_text(condition: Expression) -> str:
    match condition:
        case Call("if", (larger, smaller, then, other)) if (then, other) == (ONE, ZERO):
            return f"{text(larger)} > {text(smaller)}"
    return f"{text(condition)} is 1"
