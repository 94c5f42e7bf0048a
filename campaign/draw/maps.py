"""Maps of one or two variables. Simple coefficients often put a multiplier on the unit circle."""

from collections.abc import Callable
from functools import partial
from random import Random

from campaign.specimen import Specimen

_VALUES = ("(1/4)", "(1/3)", "(1/2)", "1", "(3/2)", "2", "(5/2)", "3", "(7/2)", "4")
# Each {} is a value of its own.
_POPULATIONS = {
    "logistic": ("{}*x*(1 - x/{})",),
    "ricker": ("x*exp({}*(1 - x/{}))",),
    "hassell": ("{}*x/(1 + {}*x)^3",),
    "depensation": ("{}*x^2/({} + x^2)",),
    "discrete-predation": ("{}*x*(1 - x) - {}*x*y", "{}*x*y"),
    "leslie-gower": ("{}*x/(1 + x + {}*y)", "{}*y/(1 + {}*x + y)"),
    "host-parasitoid": ("{}*x/(1 + {}*y)", "{}*x*y/(1 + y)"),
    "ricker-pair": ("x*exp({} - x - {}*y)", "y*exp({} - y - {}*x)"),
}
_TERMS = {1: ("x", "x^2", "x^3", "1"), 2: ("x", "y", "x*y", "x^2", "y^2", "1")}


def _population(rates: tuple[str, ...], random: Random) -> Specimen:
    filled = (rate.format(*random.choices(_VALUES, k=rate.count("{}"))) for rate in rates)
    return Specimen(tuple(filled), "populations", is_map=True)


def _polynomial(size: int, random: Random) -> Specimen:
    def rate() -> str:
        terms = random.sample(_TERMS[size], random.randint(2, 3))
        return "0" + "".join(
            f" {random.choice('+-')} {random.choice(_VALUES[2:6])}*{term}" for term in terms
        )

    return Specimen(tuple(rate() for _ in range(size)), "plane", is_map=True)


FAMILIES: dict[str, Callable[[Random], Specimen]] = {
    **{name: partial(_population, rates) for name, rates in _POPULATIONS.items()},
    "polynomial-line": partial(_polynomial, 1),
    "polynomial-plane": partial(_polynomial, 2),
}
