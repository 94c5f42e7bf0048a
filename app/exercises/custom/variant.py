"""One variant's system, analyzed no further than its questions need."""

from collections.abc import Callable, Iterable
from functools import cached_property

from app.exercises.custom.definition import Fault, UnfitError
from core import Equilibria, Equilibrium, Notice, System, find_equilibria, read_system
from core.deadline import Deadline

# An answer that so small a change would alter cannot be told from decimals of three digits.
_NUDGES = {"1% lower": "99/100", "1% higher": "101/100"}


class Variant:
    def __init__(self, system: System, deadline: Deadline) -> None:
        self.system, self.deadline = system, deadline

    @property
    def seconds(self) -> float:
        if (remaining := self.deadline.remaining) <= 0:
            raise out_of_time()
        return remaining

    @cached_property
    def found(self) -> Equilibria:
        found = find_equilibria(self.system, seconds=self.seconds)
        require_in_time(found.warnings)
        return found

    @property
    def equilibria(self) -> list[Equilibrium]:
        return [equilibrium for equilibrium in self.found.equilibria if equilibrium.feasible]

    def require_all_equilibria(self) -> None:
        if any(curve.feasible for curve in self.found.curves):
            raise UnfitError(Fault.BORDERLINE, "A whole curve of points is at rest.")
        if not self.found.complete:
            raise UnfitError(Fault.UNDETERMINED, "There may be equilibria that were not found.")

    def require_robust(self, subject: str, quality: Callable[["Variant"], object]) -> None:
        own = quality(self)
        for change, neighbor in self._neighbors.items():
            if quality(neighbor) != own:
                raise UnfitError(Fault.BORDERLINE, f"With {change}, {subject} would change.")

    @cached_property
    def _neighbors(self) -> dict[str, "Variant"]:
        system, values = self.system, self.system.parameters
        return {
            f"{name} {words}": Variant(
                read_system(
                    system.equations, values | {name: f"({value})*{factor}"}, system.domain
                ),
                self.deadline,
            )
            for name, value in values.items()
            for words, factor in _NUDGES.items()
            if value
        }


def out_of_time() -> UnfitError:
    return UnfitError(Fault.OUT_OF_TIME, "The time ran out before this one was checked.")


def require_in_time(warnings: Iterable[Notice]) -> None:
    if any(warning.code == "budget" for warning in warnings):
        raise out_of_time()
