"""A system in letters with its equilibria: what the cases, the verdicts and the wording share."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from flint import fmpq

from core.algebra.polynomials import Polynomial
from core.deadline import Deadline
from core.errors import InputError
from core.letters.equilibria.block_local import BlockLocal
from core.letters.equilibria.elimination import rest_set_by_elimination
from core.letters.equilibria.integrals import PlanarConservation
from core.letters.equilibria.inversion import Inversion, Solution
from core.letters.equilibria.local import Local
from core.letters.equilibria.map_local import MapLocal
from core.letters.equilibria.planar_local import PlanarLocal
from core.letters.equilibria.rest_points import RestPoint, RestSet, planar_rest_set, poles_of
from core.letters.equilibria.roots import BlockRoots, PlanarRoots, Roots
from core.letters.signs.arithmetic import TOO_HARD
from core.letters.signs.logic import ALWAYS, Proposition, every
from core.letters.signs.points import Point
from core.letters.signs.reasoning import Reasoner
from core.letters.signs.space import Space
from core.letters.wording.writing import Hint, Writer
from core.model import expressions as tree
from core.model.expressions import Call, Expression, Number, Power, names
from core.model.letters import LetteredSystem
from core.model.rational import Ratio
from core.model.system import System


class Lettered:
    """`points` have formulas, and come before `roots` in the numbering of the equilibria.

    `rates` is None for a map, and unless they are rational in the variables. Raises
    one of `TOO_HARD`.
    """

    def __init__(self, read: LetteredSystem, deadline: Deadline) -> None:
        self.read, self.system = read, read.system
        system, solutions, is_solved = read.system, list[Solution](), True
        rates = system.changes
        if not (is_rational := _is_rational_in(system.variables, rates)):
            solutions, is_solved = Inversion(
                system.variables, rates, read.positive, deadline
            ).solutions()
        formulas = list(rates) if is_rational else _formulas_in(solutions)
        self.space = Space(
            system.variables, read.letters, read.signed, read.assumptions, formulas, deadline
        )
        self.reasoner = Reasoner(self.space)
        self._require_values()
        self.writer = Writer(
            self.space.forms,
            read.letters,
            system.variables,
            root=self.space.root,
            decimals=system.in_decimals,
        )
        self.rates: list[Ratio] | None = None
        self.poles: list[Polynomial] = []
        if is_rational:
            self.rates = list(map(self.space.ratio, rates))
            self.poles = poles_of(self.space, rates)
            solve = planar_rest_set if self.is_planar else rest_set_by_elimination
            self.rest = solve(self.space, rates)
        else:
            self.rest = RestSet(list(map(self._rest_point, solutions)), [], is_solved)
        if system.is_map:
            self.rates, self.rest = None, _of_map(self.rest)
        found = sorted(filter(None, map(self._if_real, self.rest.points)), key=_place)
        for point in found:
            if point.radicand is not None and point.middle is not None:
                self.writer.note_square(point.radicand, point.middle)
        self.points = [self._local(point) for point in found if point.minimal is None]
        family = PlanarRoots if self.is_planar else BlockRoots
        self.roots: list[Roots] = [
            family(point, self.poles, system.of_populations)
            for point in found
            if point.minimal is not None
        ]

    @property
    def is_planar(self) -> bool:
        """A line counts too."""
        return len(self.system.variables) <= 2

    @property
    def planar_points(self) -> list[PlanarLocal]:
        """All of `points`, or none."""
        return [local for local in self.points if isinstance(local, PlanarLocal)]

    def _local(self, point: RestPoint) -> Local:
        if self.system.is_map:
            return MapLocal(point, None, self.system.of_populations, lambda _: False)
        if self.is_planar:
            return PlanarLocal(point, self.rates, self.system.of_populations, self._conserves_area)
        return BlockLocal(point, self.rates, self.system.of_populations)

    def _require_values(self) -> None:
        self.reasoner.survey.scatter(())
        if self.reasoner.occurs(ALWAYS) is False:
            raise InputError(
                "No values meet all the assumptions. Letters are positive unless listed in signed.",
                "assume",
            )

    def _rest_point(self, solution: Solution) -> RestPoint:
        space = self.space
        exists = every(space.is_positive(space.ratio(need)) for need in solution.needs)
        slopes = tuple(tuple(map(space.ratio, row)) for row in solution.slopes or ()) or None
        coordinates = tuple(map(space.ratio, solution.values))
        return RestPoint(
            space, coordinates, exists & space.are_real(*solution.values), slopes=slopes
        )

    def _if_real(self, point: RestPoint) -> RestPoint | None:
        if self.reasoner.occurs(point.exists) is False:
            return None
        if point.radicand is not None and self.reasoner.occurs(~point.exists) is False:
            self.space.positive_radicands.append(point.radicand)
            return replace(point, exists=ALWAYS)
        return point

    @cached_property
    def conservation(self) -> PlanarConservation | None:
        if self.rates is None or len(self.rates) != 2:
            return None
        return PlanarConservation(self.space, self.rates, self.system.of_populations)

    def _conserves_area(self, point: RestPoint) -> bool:
        with suppress(*TOO_HARD):
            return self.conservation is not None and self.conservation.conserves_area(point)
        return False

    @cached_property
    def first_integral(self) -> Expression | None:
        with suppress(*TOO_HARD, ArithmeticError):
            return self.conservation.first_integral(self.writer) if self.conservation else None
        return None

    @property
    def ids(self) -> list[str]:
        return [f"E{number + 1}" for number in range(len(self.points) + len(self.roots))]

    def hint(self, where: Proposition) -> Hint:
        """From the points that the survey holds there."""
        points = self.reasoner.survey.listed(self.reasoner.survey.where(where))

        def usual_sign(factor: Polynomial) -> int:
            if any(index <= self.space.root for index in self.space.ring.involved(factor)):
                return 0
            ways = {point.sign_of(factor) for point in points} - {0}
            return ways.pop() if len(ways) == 1 else 0

        return usual_sign

    def system_at(self, point: Point) -> System:
        values: dict[str, fmpq] = point.by_name
        constants = {**self.system.constants, **{n: Number(v) for n, v in values.items()}}
        return replace(self.system, constants=constants, warnings=())


def _of_map(rest: RestSet) -> RestSet:
    """With the slopes of the next values. Curves, and roots with no formula, are left out."""

    def with_own_slopes(point: RestPoint) -> RestPoint:
        whole, rows = point.space.arithmetic.whole, enumerate(point.slopes or ())
        slopes = tuple(tuple(s + whole(int(i == j)) for j, s in enumerate(row)) for i, row in rows)
        return replace(point, slopes=slopes or None)

    points = [with_own_slopes(point) for point in rest.points if point.minimal is None]
    return RestSet(
        points, [], rest.complete and not rest.curves and len(points) == len(rest.points)
    )


def _is_rational_in(variables: Sequence[str], rates: Sequence[Expression]) -> bool:
    def is_atom(node: Expression) -> bool:
        is_root = isinstance(node, Power) and tree.whole_number(node.exponent) is None
        return is_root or isinstance(node, Call)

    return set(variables).isdisjoint(names(*filter(is_atom, tree.walk(*rates))))


def _formulas_in(solutions: Sequence[Solution]) -> list[Expression]:
    return [
        formula
        for solution in solutions
        for row in (solution.values, solution.needs, *(solution.slopes or ()))
        for formula in row
    ]


def _place(point: RestPoint) -> tuple[object, ...]:
    """From the origin, by the axes, to the inside; the shorter formulas first."""
    length = sum(len(c.numerator) + len(c.denominator) for c in point.coordinates)
    return sum(point.present), point.present[::-1], point.radicand is not None, length
