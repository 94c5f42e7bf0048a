"""Polynomial systems on the whole space of three or four variables."""

from collections.abc import Callable, Sequence
from random import Random

from campaign.draw.webs import signed_sum, species
from campaign.specimen import Specimen


def _terms(random: Random, names: Sequence[str], degrees: Sequence[int]) -> str:
    monomials = ("*".join(sorted(random.choices(names, k=degree))) or "1" for degree in degrees)
    return signed_sum(random, [(random.choice((-1, 1)), monomial) for monomial in monomials])


def sparse(random: Random) -> Specimen:
    names = species(random)
    rates = (_terms(random, names, random.choices((0, 1, 1, 1, 2, 2), k=2)) for _ in names)
    return Specimen(tuple(rates), "plane")


def damped(random: Random) -> Specimen:
    names = species(random)
    rates = (f"{_terms(random, names, random.choices((0, 1, 1, 2), k=2))} - 2*{x}" for x in names)
    return Specimen(tuple(rates), "plane")


def _with_linear_part(random: Random, neutral: Sequence[str]) -> Specimen:
    """The other variables decay, so that the nonlinear terms decide the origin's stability."""
    names = species(random)
    linear = [*neutral, *(f"{_terms(random, 'x', [1])} - {x}" for x in names[len(neutral) :])]
    rates = (f"{x} + {_terms(random, names, random.choices((2, 2, 3), k=2))}" for x in linear)
    return Specimen(tuple(rate.replace("+ -", "-").removeprefix("0 + ") for rate in rates), "plane")


FAMILIES: dict[str, Callable[[Random], Specimen]] = {
    "sparse-space": sparse,
    "damped": damped,
    "zero-eigenvalue": lambda random: _with_linear_part(random, ["0"]),
    "imaginary-pair": lambda random: _with_linear_part(random, ["-y", "x"]),
}
