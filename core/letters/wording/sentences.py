"""What a case means, in plain words."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from core.equilibria.results import Stability
from core.letters.results import CaseAttractor, CaseEquilibrium, CaseVerdict
from core.model.system import System
from core.model.vocabulary import worded
from core.stability.results import Attractor, Fate
from core.stability.wording import dying, outcome, persisting


@dataclass(frozen=True)
class Sentences:
    """By the id of each equilibrium: what to call it, and the populations that it lacks."""

    system: System
    places: Mapping[str, str]
    absent: Mapping[str, tuple[str, ...]]
    # The ids that stand for all the roots of a polynomial.
    roots: Collection[str]
    # Lines or surfaces of equilibria, which may attract too.
    has_continua: bool = False

    def _meaning(self, equilibrium: str) -> str:
        """Empty where the variables are not populations."""
        system = self.system
        return persisting(system, self.absent[equilibrium]) if system.of_populations else ""

    def _end(self, attractor: CaseAttractor) -> str:
        if attractor.kind is Fate.EQUILIBRIUM and attractor.equilibrium:
            meaning, place = (
                self._meaning(attractor.equilibrium),
                self.places[attractor.equilibrium],
            )
            return f"{meaning}, at {place}" if meaning else f"solutions come to rest at {place}"
        lost, grows, falls = attractor.dies_out, attractor.grows, attractor.falls
        if attractor.kind is Fate.PERIODIC and lost:
            return (
                f"{dying(self.system, lost)}, and the others approach a cycle that the start sets"
            )
        if attractor.kind is Fate.CONTINUUM and len(lost) == len(self.system.variables):
            return dying(self.system, lost)
        return outcome(
            self.system, Attractor(attractor.kind, dies_out=lost, grows=grows, falls=falls)
        )

    def of_long_run(self, attractors: Sequence[CaseAttractor], *, is_all: bool) -> str:
        ends = list(dict.fromkeys(map(self._end, attractors)))
        if len(ends) > 1:
            return f"Depending on the start, {'; or '.join(ends)}."
        starts = "positive start" if self.system.of_populations else "start"
        if attractors[0].kind in (Fate.PERIODIC, Fate.LIMIT_CYCLE) and is_all:
            starts += " but an equilibrium"
        return f"From {'every' if is_all else 'almost every'} {starts}, {ends[0]}."

    def of_case(self, equilibria: Sequence[CaseEquilibrium], verdict: CaseVerdict) -> str:
        if verdict.throughout:
            return verdict.summary
        seen = verdict.summary
        if seen.split()[0] not in self.system.variables:
            seen = seen[0].lower() + seen[1:]
        local = worded(self.system, self._of_equilibria(equilibria))
        return f"{local} At the example's values, {seen}"

    def _of_equilibria(self, equilibria: Sequence[CaseEquilibrium]) -> str:
        feasible = [e for e in equilibria if e.feasible]
        stable = Counter(e.id for e in feasible if e.stability is Stability.ASYMPTOTICALLY_STABLE)
        is_sure = all(e.stability is not Stability.UNDETERMINED for e in feasible)
        only = "The only" if is_sure and not self.has_continua else "A"
        named = "; and ".join(self._named(own, count) for own, count in stable.items())
        if stable.total() > 1:
            return f"The stable equilibria are {named}."
        if stable:
            return f"{only} stable equilibrium is {named}."
        if not feasible:
            return f"There is no {'feasible ' * self.system.of_populations}isolated equilibrium."
        if centers := [self.places[e.id] for e in feasible if e.stability is Stability.STABLE]:
            within = " within a plane" if len(self.system.variables) > 2 else ""
            return f"Closed orbits surround {' and '.join(centers)}{within}."
        return f"No isolated equilibrium is {'' if is_sure else 'known to be '}stable."

    def _named(self, equilibrium: str, count: int) -> str:
        place, meaning = self.places[equilibrium], self._meaning(equilibrium)
        if equilibrium in self.roots:
            place = f"{'one' if count == 1 else count} of the roots {place}"
        return f"{place}, where {meaning}" if meaning else place
