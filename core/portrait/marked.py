"""What the pictures mark and warn of."""

from collections.abc import Sequence

from core.claims import Notice
from core.equilibria.finding import find_equilibria
from core.equilibria.results import Equilibrium
from core.flow.starts import Starts
from core.model.harvest import below_zero, overharvested
from core.portrait.request import Ends
from core.simulation.request import notices
from core.stability.setting import Setting

# As a share of the window: an equilibrium on its edge may be rounded to just outside.
_ROUNDING = 1e-12


def equilibria_within(setting: Setting, ends: Ends) -> tuple[Equilibrium, ...]:
    found, searched = setting.found, setting.found.window
    if searched and any(
        ends[n][0] < low or high < ends[n][1] for n, (low, high) in searched.items()
    ):
        found = find_equilibria(setting.system, ends, seconds=setting.deadline.remaining / 3)

    return within(found.equilibria, ends)


def within(equilibria: Sequence[Equilibrium], ends: Ends) -> tuple[Equilibrium, ...]:
    def is_within(equilibrium: Equilibrium) -> bool:
        shares = ((equilibrium.point[n] - low) / (high - low) for n, (low, high) in ends.items())
        return all(-_ROUNDING <= share <= 1 + _ROUNDING for share in shares)

    return tuple(filter(is_within, equilibria))


def warnings_of(
    setting: Setting, starts: Starts, marked: Sequence[Equilibrium]
) -> tuple[Notice, ...]:
    system = setting.system
    overrun = "The computing time ran out, so parts of the picture are missing or coarse."
    return (
        *setting.found.warnings,
        *notices(system, starts, ()),
        *(overharvested(system) or below_zero(system, (e.point for e in marked))),
        *([Notice("budget", overrun)] if setting.deadline.passed else []),
    )
