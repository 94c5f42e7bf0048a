"""What to tell a user whose system was too hard, or may not have been read as it was meant."""

from collections import Counter
from collections.abc import Iterator

from core.claims import Notice
from core.deadline import Deadline
from core.letters.results import Cases
from core.model import harvest
from core.model.expressions import Name, names, walk
from core.model.letters import LetteredSystem

# So many letters are seldom too many.
_EASY = 2


def too_hard(read: LetteredSystem, found: Cases, deadline: Deadline) -> Notice:
    """Its code is `budget` if more time might have helped."""
    fault = (
        "It could not be proved that these are all the cases."
        if found.cases
        else "The cases could not be worked out."
    )
    if chosen := _letters_to_fix(read, found):
        advice = f"Give values to {', '.join(chosen)} in parameters, and ask again."
    else:
        advice = "With a value for each letter, /v1/stability, /v1/regimes and /v1/regions apply."
    return Notice("budget" if deadline.passed else "too-hard", f"{fault} {advice}")


def _letters_to_fix(read: LetteredSystem, found: Cases) -> list[str]:
    """One from each dimensionless group but a few. A letter that only sets a unit does no harm."""
    uses = Counter(node.name for node in walk(*read.system.rates) if isinstance(node, Name))
    if (scaling := found.scaling) is None:
        groups = [[letter] for letter in read.letters]
    else:
        units = names(
            *(unit.tree for unit in (*scaling.variables.values(), *scaling.time.values()))
        )
        groups = [
            sorted(names(group.tree), key=lambda name: name in units)
            for group in scaling.groups.values()
        ]
    essential = list(dict.fromkeys(group[0] for group in groups if group))
    essential.sort(key=lambda name: -uses[name])
    chosen = essential[:-_EASY] or essential[:-1]
    return [letter for letter in read.letters if letter in chosen]


def as_populations(read: LetteredSystem) -> Iterator[Notice]:
    """A warning, if the variables look like populations and the default took them for none."""
    if harvest.may_be_populations(read.system):
        yield harvest.domain_notice("Every real equilibrium counts as feasible.")
