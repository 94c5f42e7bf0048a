"""Communities of three or four species. Few and simple coefficients make coincidences common."""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, pairwise
from random import Random

from campaign.formulas import VARIABLES
from campaign.specimen import Specimen

SIZES = ("1", "1", "1", "1", "2", "2", "3", "(1/2)", "(1/2)", "(1/3)", "(3/2)")
LOSSES = ("(1/10)", "(1/5)", "(1/4)", "(1/3)", "(1/2)", "1")


def species(random: Random) -> tuple[str, ...]:
    return VARIABLES[: random.choice((3, 3, 4))]


def signed_sum(random: Random, terms: Iterable[tuple[int, str]]) -> str:
    """Each term has a sign, which may be 0, and a monomial, which may be 1. Its size is drawn."""
    parts = [f"{'+' if way > 0 else '-'} {random.choice(SIZES)}*{x}" for way, x in terms if way]
    text = " ".join(parts).replace("*1", "").replace(" 1*", " ")
    return text.removeprefix("+ ") or "0"


def _lotka_volterra(
    random: Random, growth: Sequence[int], effects: Sequence[Sequence[int]]
) -> Specimen:
    rates = (
        f"{x}*({signed_sum(random, [(own, '1'), *zip(row, VARIABLES, strict=False)])})"
        for x, own, row in zip(VARIABLES, growth, effects, strict=False)
    )
    return Specimen(tuple(rates), "populations")


def _feeding(random: Random, size: int, links: Iterable[tuple[int, int]]) -> Specimen:
    """In each link the second eats the first. Those that eat nothing grow by themselves."""
    effects, growth = [[0] * size for _ in range(size)], [1] * size
    for prey, predator in links:
        effects[prey][predator], effects[predator][prey], growth[predator] = -1, 1, -1
    for k in range(size):
        effects[k][k] = -(random.random() < (0.75 if growth[k] > 0 else 0.35))
    return _lotka_volterra(random, growth, effects)


def chain(random: Random) -> Specimen:
    size = len(species(random))
    return _feeding(random, size, [(k, k + 1) for k in range(size - 1)])


def food_web(random: Random) -> Specimen:
    pairs = list(combinations(range(size := len(species(random))), 2))
    return _feeding(random, size, random.sample(pairs, random.randint(size - 1, size)))


def competitors(random: Random) -> Specimen:
    indices = range(len(species(random)))
    effects = [[-(i == j or random.random() < 0.8) for j in indices] for i in indices]
    return _lotka_volterra(random, [1 for _ in indices], effects)


def any_signs(random: Random) -> Specimen:
    size = len(species(random))
    effects = [random.choices((-1, 0, 1), (5, 3, 2), k=size) for _ in range(size)]
    return _lotka_volterra(random, random.choices((-1, 0, 1), (2, 1, 5), k=size), effects)


def supplied(random: Random) -> Specimen:
    rates = list(random.choice((chain, food_web, competitors))(random).rates)
    for k in random.sample(range(len(rates)), random.choice((1, 1, 2))):
        rates[k] += f" + {random.choice(SIZES)}"
    return Specimen(tuple(rates), "populations")


def holling_chain(random: Random) -> Specimen:
    names = species(random)
    rates = [f"x*(1 - x/{random.choice('12345')})"]
    for prey, predator in pairwise(names):
        meals = f"{random.choice(SIZES)}*{prey}*{predator}/({random.choice(SIZES)} + {prey})"
        rates[-1] += f" - {meals}"
        rates.append(f"{meals} - {random.choice(LOSSES)}*{predator}")
    return Specimen(tuple(rates), "populations")


def _chemostat(
    random: Random, resources: Sequence[str], consumers: Sequence[str], limit: Callable[..., str]
) -> Specimen:
    """`limit` makes a consumer's growth rate from what each resource would allow."""
    flow, saturates = random.choice(LOSSES), random.random() < 0.6

    def uptake(resource: str) -> str:
        linear = f"{random.choice(SIZES)}*{resource}"
        return f"{linear}/({random.choice(SIZES)} + {resource})" if saturates else linear

    growth = {name: limit([uptake(resource) for resource in resources]) for name in consumers}
    rates = [
        f"{flow}*({random.choice('12345')} - {resource}) - "
        + " - ".join(f"{random.choice(SIZES)}*{name}*{own}" for name, own in growth.items())
        for resource in resources
    ]
    rates += [f"{x}*({own} - {random.choice((flow, *LOSSES))})" for x, own in growth.items()]
    return Specimen(tuple(rates), "populations")


def one_resource(random: Random) -> Specimen:
    resource, *consumers = species(random)
    return _chemostat(random, [resource], consumers, "".join)


def essential_resources(random: Random) -> Specimen:
    names = species(random)
    return _chemostat(random, names[:2], names[2:], lambda each: f"min({', '.join(each)})")


FAMILIES: dict[str, Callable[[Random], Specimen]] = {
    "chain": chain,
    "food-web": food_web,
    "competitors": competitors,
    "any-signs": any_signs,
    "supplied": supplied,
    "holling-chain": holling_chain,
    "one-resource": one_resource,
    "essential-resources": essential_resources,
}
