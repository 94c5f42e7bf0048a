"""From the conditions of the equilibria to the cases, in order, each with its verdict."""

from collections.abc import Hashable, Iterator
from contextlib import suppress

from core.claims import Certainty, Notice
from core.deadline import Deadline
from core.equilibria.results import Stability
from core.letters.cases.boundaries import BoundaryFinder
from core.letters.cases.partition import Part, Partition
from core.letters.equilibria.lettered import Lettered
from core.letters.equilibria.statuses import Status, Statuses
from core.letters.long_run.proofs import Proofs
from core.letters.long_run.verdicts import Verdicts
from core.letters.results import Boundary, Case, CaseEquilibrium
from core.letters.signs.arithmetic import TOO_HARD
from core.letters.signs.logic import Proposition, factors_in
from core.letters.wording.phrasing import Phrasing
from core.letters.wording.sentences import Sentences
from core.letters.wording.writing import size
from core.model.constants import echo
from core.model.expressions import Name, Number

# A point with more symbols than this goes by its id in a sentence.
_SHORT_POINT = 6
# Of the time that is left, for what a case can do without: certificates, and types.
_SHARE_FOR_DETAILS = 0.6
# Without the solver, the condition for a spiral is only a little longer.
_EFFORT_FOR_SPIRALS = 0.2


class CaseFinder:
    """`parts` is empty if the equilibria, or their conditions, could not all be found."""

    def __init__(self, lettered: Lettered) -> None:
        self.lettered = lettered
        self.statuses, self._proofs = Statuses(lettered), Proofs(lettered)
        # In the plane, the condition for a saddle is half of that for stability.
        early = (Status.SADDLE,) if lettered.is_planar else ()
        self.statuses.work_out(
            Status.FEASIBLE, *early, Status.STABLE, Status.CENTER, Status.UNDETERMINED
        )
        lettered.writer.prefer(lettered.hint(self.statuses.usual_case()))
        self._partition: Partition | None = None
        self._was_hurried = False
        if lettered.rest.complete and self.statuses.are_known:
            with suppress(*TOO_HARD):
                self._partition = self._partitioned()
        self.parts = self._in_order(self._partition) if self._partition else []
        late = () if early else (Status.SADDLE,)
        self.statuses.work_out(*late, Status.SPIRAL, effort=_EFFORT_FOR_SPIRALS)
        used = factors_in(part.condition.holds for part in self.parts)
        self.phrasing = Phrasing(lettered.writer, (factor.polynomial for factor in used))

    def _partitioned(self) -> Partition:
        reasoner, ends = self.lettered.reasoner, self._proofs.ends
        propositions: dict[Hashable, Proposition] = dict(self.statuses.outcomes.items())
        if ends:
            reasoner.survey.scatter(factors_in(ends.reached.values()))
            propositions |= {
                end: reasoner.shortest(when).holds for end, when in ends.reached.items()
            }
        return Partition(reasoner, propositions, self.lettered.roots, self.statuses.degeneracies())

    def _in_order(self, partition: Partition) -> list[Part]:
        """If they follow each other in a row, as along one parameter, then in that order."""
        parts = sorted(partition.parts, key=self._place)
        neighbors: dict[int, set[int]] = {position: set() for position in range(len(parts))}
        for _, (first, second) in partition.between(parts):
            neighbors[first] |= {second} - {first}
            neighbors[second] |= {first} - {second}
        row = [position for position, others in neighbors.items() if len(others) == 1][:1]
        while row and len(onward := neighbors[row[-1]].difference(row)) == 1:
            row += onward
        return [parts[position] for position in row] if len(row) == len(parts) else parts

    def _place(self, part: Part) -> tuple[object, ...]:
        """From the fewest feasible equilibria to the most, and a stable coexistence first."""
        found = self._equilibria(part)
        stable = [e.stability is Stability.ASYMPTOTICALLY_STABLE for e in found]
        feasible = [e.feasible for e in found]
        return sum(feasible), not any(stable[-1:]), feasible[::-1], stable[::-1]

    @property
    def is_complete(self) -> bool:
        return self._partition is not None and self._partition.complete

    def _equilibria(self, part: Part, *, with_types: bool = False) -> list[CaseEquilibrium]:
        ids, count, found = self.lettered.ids, len(self.lettered.points), []
        for index, own in enumerate(ids[:count]):
            if (Status.FEASIBLE, index) not in part.outcome.true:
                found.append(CaseEquilibrium(own, feasible=False, stability=None))
                continue
            stability, case = self.statuses.stability(index, part.outcome), part.condition.holds
            kind = self.statuses.type_throughout(index, case) if with_types else None
            found.append(CaseEquilibrium(own, feasible=True, stability=stability, type=kind))
        for own, stabilities in zip(ids[count:], part.outcome.roots, strict=True):
            roots = [CaseEquilibrium(own, True, stability) for stability in stabilities]
            found += roots or [CaseEquilibrium(own, feasible=False, stability=None)]
        return found

    def _sentences(self) -> Sentences:
        own, printer = self.lettered, self.phrasing.printer
        places, absent, nameless = {}, {}, set()
        points = [local.point for local in own.points] + [roots.point for roots in own.roots]
        for name, point in zip(own.ids, points, strict=True):
            places[name] = printer.prose(Name(name))
            if point.radicand is None and point.minimal is None:
                formulas = list(map(own.writer.formula, point.coordinates))
                written = ", ".join(map(printer.prose, formulas))
                if sum(map(size, formulas)) <= _SHORT_POINT:
                    places[name] = f"({written})" if formulas[1:] else written
            elif point.minimal is not None:
                nameless.add(name)
            present = zip(own.system.variables, point.present, strict=True)
            absent[name] = tuple(variable for variable, is_in in present if not is_in)
        return Sentences(own.system, places, absent, nameless, bool(own.rest.continua))

    def cases(self, deadline: Deadline) -> list[Case]:
        if not self.parts:
            return []
        sentences, details, found = self._sentences(), deadline.share(_SHARE_FOR_DETAILS), []
        verdicts = Verdicts(self.lettered, self._proofs, sentences)
        for rank, part in enumerate(self.parts):
            verdict = verdicts.throughout(part, details)
            share = deadline.share(1 / (len(self.parts) - rank + 1))
            verdict = verdict or verdicts.at_example(part, share)
            equilibria = tuple(self._equilibria(part, with_types=not details.passed))
            example = {name: echo(Number(value)) for name, value in part.example.by_name.items()}
            found.append(
                Case(
                    condition=self.phrasing.condition(part.condition),
                    example=example,
                    equilibria=equilibria,
                    certainty=Certainty.NUMERICAL if self.lettered.roots else Certainty.PROVED,
                    verdict=verdict,
                    summary=sentences.of_case(equilibria, verdict),
                )
            )
        self._was_hurried = details.passed
        return found

    def boundaries(self, deadline: Deadline) -> list[Boundary]:
        if self._partition is None:
            return []
        finder = BoundaryFinder(self.statuses, self._partition, self.parts, self.phrasing)
        return finder.boundaries(deadline)

    def doubts(self) -> Iterator[Notice]:
        if not self.lettered.rest.complete:
            yield Notice(
                "incomplete-search", "There may be equilibria that could not be solved for."
            )
        if self.parts and self.lettered.roots:
            yield Notice(
                "from-examples",
                "Some equilibria have no short formula. The boundaries are exact, but what holds "
                "between them was found at sample values, and may be wrong at a few others.",
            )
        for number, part in enumerate(self.parts, start=1):
            if part.is_mixed:
                message = f"Case {number} also holds values with other equilibria."
                yield Notice("undetermined", message)
        if any(
            key[0] is Status.UNDETERMINED and c.clauses for key, c in self.statuses.found.items()
        ):
            message = (
                "An equilibrium's stability rests on nonlinear terms. Give values to settle it."
            )
            yield Notice("undetermined", message)
        if self._was_hurried:
            yield Notice("budget", "The time ran short; some cases lack types or certificates.")
