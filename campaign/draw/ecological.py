"""The models of a course in mathematical ecology, with simple rational parameters."""

import re
from collections.abc import Callable
from functools import partial
from random import Random

from campaign.specimen import Specimen

# A letter's values depend on its role: capacities, fractions and exponents, or else a rate.
RATES = ("1/5", "1/4", "1/3", "1/2", "2/3", "3/4", "1", "1", "3/2", "2", "3")
CAPACITIES = ("1", "3/2", "2", "3", "4", "5", "8", "10")
FRACTIONS = ("1/10", "1/8", "1/5", "1/4", "1/3", "2/5", "1/2", "2/3", "3/4")
EXPONENTS = ("1/3", "1/2", "2/3", "3/2", "2", "5/2", "3")
VALUES = {"K": CAPACITIES, "L": CAPACITIES, "p": EXPONENTS} | dict.fromkeys("Aehm", FRACTIONS)

LOGISTIC = "r*x*(1 - x/K)"
MODELS = {
    "lotka-volterra": ("r*x - a*x*y", "b*x*y - d*y"),
    "competition": ("r*x*(1 - (x + a*y)/K)", "s*y*(1 - (y + b*x)/L)"),
    "mutualism": ("r*x*(1 - (x - a*y)/K)", "s*y*(1 - (y - b*x)/L)"),
    "logistic-prey": (f"{LOGISTIC} - a*x*y", "e*a*x*y - m*y"),
    "self-limited": ("x*(r - a*y - e*x)", "y*(b*x - d - m*y)"),
    "holling-2": (f"{LOGISTIC} - a*x*y/(c + x)", "b*x*y/(c + x) - m*y"),
    "holling-3": (f"{LOGISTIC} - a*x^2*y/(c + x^2)", "b*x^2*y/(c + x^2) - m*y"),
    "holling-4": (f"{LOGISTIC} - a*x*y/(c + x^2)", "b*x*y/(c + x^2) - m*y"),
    "allee-prey": ("r*x*(x - A)*(1 - x/K) - a*x*y", "b*x*y - d*y"),
    "beddington-deangelis": (
        f"{LOGISTIC} - a*x*y/(c + x + d*y)",
        "b*x*y/(c + x + d*y) - m*y",
    ),
    "bazykin": (f"{LOGISTIC} - a*x*y/(c + x)", "b*x*y/(c + x) - m*y - e*y^2"),
    "leslie-gower": (f"{LOGISTIC} - a*x*y", "s*y*(1 - b*y/x)"),
    "holling-tanner": (f"{LOGISTIC} - a*x*y/(c + x)", "m*y*(1 - b*y/x)"),
    "chemostat": ("m*(K - x) - a*x*y/(c + x)", "b*x*y/(c + x) - m*y"),
    "sir": ("r - b*x*y - m*x", "b*x*y - g*y - m*y"),
    "sis": ("r - b*x*y - m*x + g*y", "b*x*y - g*y - m*y"),
    "sirs": ("m*K - b*x*y - m*x + e*(K - x - y)", "b*x*y - g*y - m*y"),
    "prey-immigration": (f"{LOGISTIC} - a*x*y + h", "b*x*y - d*y"),
    "predator-immigration": (f"{LOGISTIC} - a*x*y", "b*x*y - d*y + h"),
    "prey-harvest": (f"{LOGISTIC} - a*x*y - h", "b*x*y - d*y"),
    "predator-harvest": (f"{LOGISTIC} - a*x*y", "b*x*y - d*y - h"),
    "logistic": (LOGISTIC,),
    "harvested": (f"{LOGISTIC} - h",),
    "allee": ("r*x*(x - A)*(1 - x/K)",),
    "gompertz": ("r*x*log(K/x)",),
    "von-bertalanffy": ("a*x^(2/3) - b*x",),
    "budworm": ("m*x*(1 - x/(2*K)) - x^2/(1 + x^2)",),
    "ricker": ("r*x*exp(-x/K) - m*x",),
    "theta-logistic": ("r*x*(1 - (x/K)^p)",),
}


def with_values(model: tuple[str, ...], random: Random) -> Specimen:
    letter = re.compile(r"\b(?![xy]\b)[A-Za-z]\b")
    letters = sorted(set(letter.findall(" ".join(model))))
    values = {name: random.choice(VALUES.get(name, RATES)) for name in letters}
    texts = {name: f"({value})" if "/" in value else value for name, value in values.items()}
    rates = tuple(letter.sub(lambda match: texts[match[0]], rate) for rate in model)
    return Specimen(rates, "populations")


FAMILIES: dict[str, Callable[[Random], Specimen]] = {
    name: partial(with_values, model) for name, model in MODELS.items()
}
