"""Systems whose long run is known by construction, at irrational places and extreme scales.

Each has an energy whose rate of change has a known sign, so its value at a start gives the end.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import pi, prod, sqrt
from random import Random

from campaign.draw import ecological
from campaign.specimen import End, Ending, Point, Specimen, Truth, Units

EXTREME_SIZES = ("1e-60", "1e-25", "1e-9", "1e9", "1e30", "1e80")
IRRATIONALS = ("sqrt(2)", "sqrt(3)", "sqrt(5)")
STRENGTHS = ("1", "1", "(1/2)", "(1/10)", "(1/1000)")
ORIGIN = (0.0, 0.0)
BOTH = frozenset({0, 1})


def _units(random: Random, *, may_shift: bool) -> Units:
    size = random.choice(EXTREME_SIZES)
    root = random.choice(IRRATIONALS)
    choices = [
        Units(sizes=(size, size)),
        Units(sizes=(size, random.choice(EXTREME_SIZES))),
        Units(pace=random.choice(("1e-30", "1e-8", "1e8", "1e30"))),
        Units(sizes=(root, "1")),
    ]
    if may_shift:
        choices += [Units(), Units(shifts=(root, "1")), Units(shifts=("(1/3)", root))]
    return random.choice(choices)


def _in_the_plane(rates: tuple[str, str], truth: Truth, random: Random) -> Specimen:
    return Specimen(rates, "plane", units=_units(random, may_shift=True), truth=truth)


def _rotation(growth: str, random: Random) -> tuple[str, str]:
    """Rates under which x² + y² changes with the sign of `growth`, and circles take 2π."""
    return random.choice([("y", f"-x + y*{growth}"), (f"-y + x*{growth}", f"x + y*{growth}")])


def _circles(multiplicities: tuple[int, ...], outer_sign: int, random: Random) -> Specimen:
    """Cycles on circles where a power of x² + y² is rational; an even root is semi-stable."""
    power = random.choice((1, 2)) if sum(multiplicities) <= 2 else 1
    first = Fraction(random.choice(("1/2", "2", "3", "5")))
    gap = Fraction(random.choice(("2", "1/2", "1/100")))
    levels = [first + gap * number for number in range(len(multiplicities))]
    square = "(x^2 + y^2)" if power == 1 else f"(x^2 + y^2)^{power}"
    factors = [
        f"({square} - {level})" + (f"^{multiplicity}" if multiplicity > 1 else "")
        for level, multiplicity in zip(levels, multiplicities, strict=True)
    ]
    growth = "*".join([f"({outer_sign})", random.choice(STRENGTHS), *factors])
    radii = [float(level) ** (0.5 / power) for level in levels]
    # The sign of the growth in each ring, from the innermost disc outwards.
    signs = [
        outer_sign * prod((-1) ** multiplicity for multiplicity in multiplicities[ring:])
        for ring in range(len(radii) + 1)
    ]
    limits = [
        Ending(End.REST, ORIGIN),
        *(Ending(End.CYCLE, (radius, 0.0), period=2 * pi) for radius in radii),
        Ending(End.ESCAPE),
    ]

    def ending(start: Point) -> Ending:
        ring = sum(radius < sqrt(start[0] ** 2 + start[1] ** 2) for radius in radii)
        return limits[ring + (signs[ring] > 0)]

    edges = [0.0, *radii, 2 * radii[-1]]
    truth = Truth(
        ending,
        starts=tuple(((edges[ring] + edges[ring + 1]) / 2, 0.0) for ring in range(len(signs))),
        cycles=tuple(((r, 0.0), signs[k] > 0 > signs[k + 1]) for k, r in enumerate(radii)),
    )
    return _in_the_plane(_rotation(growth, random), truth, random)


def _semi_stable(random: Random) -> Specimen:
    return _circles((2,), random.choice((-1, 1)), random)


def _two_cycles(random: Random) -> Specimen:
    return _circles((1, 1), random.choice((-1, 1)), random)


def _weak_focus(random: Random) -> Specimen:
    sign = random.choice((-1, 1))
    strength = random.choice(("1", "1e-6", "1e-30"))
    term = random.choice(("x^2", "y^2", "(x^2 + y^2)^2", "y^4", "x^6", "y^8"))
    end = Ending(End.ESCAPE) if sign > 0 else Ending(End.REST, ORIGIN)
    truth = Truth(
        ending=lambda _: end,
        starts=((1.0, 0.0),),
        origin=("focus", "unstable" if sign > 0 else "asymptotically-stable"),
    )
    return _in_the_plane(_rotation(f"({sign})*{strength}*{term}", random), truth, random)


def _center(random: Random) -> Specimen:
    """A Hamiltonian whose level curves are all closed, with time running unevenly along them."""
    a, b = random.randint(0, 3), random.randint(0, 2)
    speed = random.choice(("1", "(1 + x^2)", "(2 + x + x^2 + y^2)"))
    # The discriminant of 1 + b x + (a + b²) x² is negative, so the only equilibrium is (0, 0).
    force = f"(x + {b}*x^2 + {a + b * b}*x^3)"
    truth = Truth(lambda _: Ending(End.CLOSED), ((1.0, 0.0),), origin=("center", "stable"))
    return _in_the_plane((f"y*{speed}", f"-{force}*{speed}"), truth, random)


def _homoclinic(random: Random) -> Specimen:
    """The energy tends to zero, the level of a loop from the saddle (0, 0) round (1, 0)."""

    def ending(start: Point) -> Ending:
        x, y = start
        inside = x > 0 and y**2 / 2 - x**2 / 2 + x**3 / 3 < 0
        return Ending(End.LOOP) if inside else Ending(End.ESCAPE, falls=BOTH)

    rate = f"x - x^2 - {random.choice(STRENGTHS)}*y*(y^2/2 - x^2/2 + x^3/3)"
    return _in_the_plane(("y", rate), Truth(ending, ((0.8, 0.1), (-1.0, 0.1))), random)


def _figure_eight(random: Random) -> Specimen:
    """The same with two loops, which attract every start but the equilibria."""
    rate = f"x - x^3 - {random.choice(STRENGTHS)}*y*(y^2/2 - x^2/2 + x^4/4)"
    return _in_the_plane(("y", rate), Truth(lambda _: Ending(End.LOOP), ((0.8, 0.1),)), random)


def _heteroclinic(random: Random) -> Specimen:
    """The energy tends to zero, the level of two arcs between the saddles (±1, 0)."""

    def ending(start: Point) -> Ending:
        x, y = start
        below_the_saddles = 2 * y**2 < (1 - x**2) ** 2
        if below_the_saddles and abs(x) < 1:
            return Ending(End.LOOP)
        # The level zero is invariant: two parabolas, y√2 = ±(1 - x²), which cross at the saddles.
        rightwards = x > 0 if below_the_saddles else y > 0
        return Ending(End.ESCAPE, grows=BOTH) if rightwards else Ending(End.ESCAPE, falls=BOTH)

    rate = f"x^3 - x - {random.choice(STRENGTHS)}*y*(y^2/2 - (1 - x^2)^2/4)"
    return _in_the_plane(("y", rate), Truth(ending, ((0.3, 0.1), (2.0, 1.0), (-2.0, 1.0))), random)


def _square(random: Random) -> Specimen:
    """Within the unit square x(1 - x)y(1 - y) only falls, so orbits wind onto its edge."""
    a, b = random.choice(("(1/4)", "(1/2)", "1")), random.choice(("1", "2", "3"))
    rates = (f"x*(1 - x)*({a}*(x - 1/2) - (2*y - 1))", f"{b}*y*(1 - y)*(2*x - 1)")
    truth = Truth(lambda start: Ending(End.LOOP) if max(start) < 1 else None, ((0.3, 0.4),))
    return Specimen(rates, "populations", units=_units(random, may_shift=False), truth=truth)


def _rescaled(random: Random) -> Specimen:
    model = random.choice(list(ecological.MODELS.values()))
    return replace(ecological.with_values(model, random), units=_units(random, may_shift=False))


FAMILIES: dict[str, Callable[[Random], Specimen]] = {
    "stable-cycle": partial(_circles, (1,), -1),
    "unstable-cycle": partial(_circles, (1,), 1),
    "semi-stable-cycle": _semi_stable,
    "two-cycles": _two_cycles,
    "weak-focus": _weak_focus,
    "center": _center,
    "homoclinic": _homoclinic,
    "figure-eight": _figure_eight,
    "heteroclinic": _heteroclinic,
    "square": _square,
    "rescaled": _rescaled,
}
