"""Lines and surfaces of equilibria among three or four variables, and the part that attracts.

An eigenvalue is zero for each direction along one. Where all the others have negative real parts,
it draws in the orbits beside it.
"""

from contextlib import suppress

from core.letters.equilibria.elimination import free_variables
from core.letters.equilibria.lettered import Lettered
from core.letters.equilibria.rest_points import RestPoint
from core.letters.equilibria.spectrum import Spectrum
from core.letters.results import SymbolicCurve
from core.letters.signs.arithmetic import TOO_HARD, is_zero
from core.letters.signs.logic import ALWAYS, every
from core.letters.signs.reasoning import Reasoner
from core.letters.wording.phrasing import Comparison, Phrasing
from core.model.expressions import ZERO, Name


def describe_continuum(lettered: Lettered, rest: RestPoint, phrasing: Phrasing) -> SymbolicCurve:
    space, writer, printer = lettered.space, lettered.writer, phrasing.printer
    free, populations = free_variables(space, rest.coordinates), lettered.system.of_populations
    equations = [
        Comparison(Name(space.variables[k]), "=", writer.formula(value))
        for k, value in enumerate(rest.coordinates)
        if k not in free
    ]
    eigenvalue = attracts_if = None
    with suppress(*TOO_HARD, ZeroDivisionError):
        spectrum = Spectrum(rest, of_populations=False)
        across = [d for d in spectrum.divisors if not is_zero(d.coefficients[-1])]
        if [divisor.degree for divisor in across] == [1] * len(equations) == [1]:
            eigenvalue = printer.symbolic(writer.formula(-across[0].coefficients[0]))
        tests = [test for divisor in across for test in spectrum.tests(divisor)]
        wide = space.with_variables(populations=populations)
        present = (c for c in rest.coordinates if populations and not is_zero(c))
        wide.assumed &= every(map(wide.is_positive, present))
        attracts, reasoner = every(map(wide.is_positive, tests)), Reasoner(wide)
        reasoner.survey.scatter(attracts.factors)
        if not equations or reasoner.occurs(ALWAYS) is False:
            attracts_if = printer.condition([])
        elif sum(d.degree for d in across) == len(equations) and not any(map(is_zero, tests)):
            attracts_if = phrasing.condition(reasoner.shortest(attracts))
    written = printer.condition([equations or [Comparison(ZERO, "=", ZERO)]])
    return SymbolicCurve(written.text, written.latex, eigenvalue, attracts_if)
