"""Curves of equilibria, and the part of each that attracts.

Along the curve one eigenvalue is zero, so the other is the trace. Where that is negative, the curve
draws in the orbits beside it.
"""

from contextlib import suppress
from functools import reduce

from core.algebra.polynomials import Polynomial
from core.letters.equilibria.lettered import Lettered
from core.letters.equilibria.rest_points import solved_for
from core.letters.results import SymbolicCurve
from core.letters.signs.arithmetic import TOO_HARD, is_zero
from core.letters.signs.logic import ALWAYS
from core.letters.signs.reasoning import Reasoner
from core.letters.wording.phrasing import Comparison, Phrasing
from core.model.expressions import ZERO, Name
from core.model.rational import Ratio


def describe_planar_curve(
    lettered: Lettered, curve: Polynomial, phrasing: Phrasing
) -> SymbolicCurve:
    space, writer, printer = lettered.space, lettered.writer, phrasing.printer
    if curve.is_zero():
        return SymbolicCurve("0 = 0", "0 = 0", printer.symbolic(ZERO), printer.condition([]))
    assert lettered.rates
    populations, swap = lettered.system.of_populations, dict(solved_for(space, curve)[-1:])
    sides = writer.sides(curve)
    for index, value in swap.items():
        sides = Name(space.variables[index]), writer.formula(value)
    equation = Comparison(sides[0], "=", sides[1])
    eigenvalue = attracts_if = None
    with suppress(*TOO_HARD, ZeroDivisionError):
        trace = reduce(Ratio.__add__, (rate.derivative(k) for k, rate in enumerate(lettered.rates)))
        trace = space.arithmetic.substituted(trace, swap)
        eigenvalue = printer.symbolic(writer.formula(trace))
        wide = space.with_variables(populations=populations)
        attracts = wide.is_negative(trace)
        for value in swap.values():
            if populations and not is_zero(value):
                wide.assumed &= wide.is_positive(value)
        reasoner = Reasoner(wide)
        reasoner.survey.scatter(attracts.factors)
        # With a trace of zero all along it, the curve may still attract, more slowly.
        if not is_zero(trace):
            is_empty = reasoner.occurs(ALWAYS) is False
            attracts_if = (
                printer.condition([])
                if is_empty
                else phrasing.condition(reasoner.shortest(attracts))
            )
    return SymbolicCurve(
        equation.written(printer.text), equation.written(printer.latex), eigenvalue, attracts_if
    )
