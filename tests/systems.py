"""Short ways to make the systems that several test files use."""

from core import models, read_system

PP2 = ["x' = 3x(1-x) - x y - p(1 - e^(-5x))", "y' = 3x y - y"]
FLOWS = [name for name, entry in models().items() if entry.system().is_flow]
PLANAR = [name for name in FLOWS if len(models()[name].variables) == 2]


def model(name, **parameters):
    return models()[name].system(parameters)


def typed(*rates, domain=None, **parameters):
    equations = [f"{name}' = {rate}" for name, rate in zip("xyzu", rates, strict=False)]
    return read_system(equations, parameters, domain)


def random_polynomial(draw, degree, lowest=0):
    terms = [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i) if i + j >= lowest]
    return " + ".join(f"({draw.randint(-3, 3)})*x**{i}*y**{j}" for i, j in terms)
