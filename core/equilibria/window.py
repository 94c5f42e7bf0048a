"""The window of a search: as given, or inferred from the equations' constants."""

import math
from collections.abc import Mapping, Sequence

from flint import fmpq

from core.algebra.elementary import PERIODIC
from core.algebra.intervals import Interval
from core.algebra.reals import rational, to_float
from core.equilibria.zeros import Bounds
from core.errors import InputError
from core.model.calculus import differentiate
from core.model.constants import Value, read_constant
from core.model.evaluation import constant_float, constant_value
from core.model.expressions import Call, names, walk
from core.model.system import System

Window = Mapping[str, Sequence[Value]]

# How far a modest and a wide window reach beyond the sizes that the constants suggest.
MODEST, WIDE = 10, 10**9
# Squares of coordinates must stay within the floats.
_LARGEST_EXPONENT = 100
# A periodic term is followed this many radians each way: a good turn and a half.
_RADIANS = 10


def read_window(system: System, window: Window | None) -> Bounds:
    bounds = {}
    for name, ends in system.by_variable(window or {}, "window").items():
        bounds[name] = read_interval(ends, f"The window of {name}", "window", name)
    return {name: bounds[name] for name in system.variables if name in bounds}


def read_interval(ends: Sequence[Value], subject: str, *location: str) -> tuple[fmpq, fmpq]:
    """Irrational ends are rounded outwards to floats, so that what lies on them is kept."""
    constants = [read_constant(end, subject, *location) for end in ends]
    if len(constants) != 2 or not constant_float(constants[0]) < constant_float(constants[1]):
        raise InputError(f"{subject} is empty. Give it as [low, high], low first.", *location)
    low, high = (constant_value(constant) for constant in constants)
    return (
        low if isinstance(low, fmpq) else rational(Interval.around(low).lower),
        high if isinstance(high, fmpq) else rational(Interval.around(high).upper),
    )


def as_floats(bounds: Bounds) -> dict[str, tuple[float, float]]:
    return {name: (to_float(low), to_float(high)) for name, (low, high) in bounds.items()}


def infer_bounds(system: System, given: Bounds, reach: int) -> Bounds:
    """`given`, completed. Ratios of constants are the sizes at which terms can balance."""
    constants = [constant_float(node) for node in walk(*system.rates) if not names(node)]
    logarithms = [0.0, *(math.log10(abs(c)) for c in constants if c)]
    exponent = min(math.ceil(max(logarithms) - min(logarithms)), _LARGEST_EXPONENT)
    bounds = {}
    for name in system.variables:
        size = _periodic_reach(system, name) or fmpq(reach * 10**exponent)
        # Boxes multiply with each variable, so among many they keep to the domain.
        is_halved = system.of_populations and len(system.variables) > 2
        bounds[name] = given.get(name, (fmpq(0) if is_halved else -size, size))
    return bounds


def _periodic_reach(system: System, name: str) -> fmpq | None:
    frequencies = []
    for node in walk(*system.rates):
        if isinstance(node, Call) and node.function in PERIODIC and name in names(node):
            slope = differentiate(node.arguments[0], name)
            frequencies.append(1.0 if names(slope) else abs(constant_float(slope)) or 1.0)
    if not frequencies:
        return None
    return rational(float(f"{min(_RADIANS / min(frequencies), 10.0**_LARGEST_EXPONENT):.2g}"))
