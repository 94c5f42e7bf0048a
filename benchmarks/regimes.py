"""`/v1/regimes` against one `solve_ivp` trajectory."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from benchmarks import peers
from benchmarks.harness import Api, Row, in_units, nudged, side_by_side


@dataclass(frozen=True)
class _Table:
    """`moved` is a parameter that changes on every request. `has` are thresholds that must show."""

    name: str
    body: dict[str, Any]
    moved: tuple[str, float]
    has: tuple[str, ...]
    target: float


_REACTOR = ["x' = -x + D(1 - x) exp(y)", "y' = -1.74y + B D(1 - x) exp(y)"]
_CROWDED = ["x' = x(x(1 - x) - b y)", "y' = y(x - a)"]
_MORRIS_LECAR = [
    "V' = (I - 2.2(1 + tanh((V + 1.2)/18))(V - 120) - 8w(V + 84) - 2(V + 60))/C",
    "w' = 0.04((1 + tanh((V - 2)/30))/2 - w) cosh((V - 2)/60)",
]
_TABLES = (
    _Table(
        name="`self-limited`",
        body={"model": "self-limited", "parameter": "sigma", "range": [0, 0.5]},
        moved=("b", 0.5),
        has=("transcritical",),
        target=1,
    ),
    _Table(
        name="`allee`",
        body={"model": "allee", "parameter": "c", "range": [0.05, 1.2]},
        moved=("b", 1.5),
        has=("heteroclinic", "hopf"),
        target=3,
    ),
    _Table(
        name="a stirred tank reactor",
        body={"equations": _REACTOR, "parameter": "D", "range": [0.13, 0.16]},
        moved=("B", 7.06),
        has=("fold", "hopf"),
        target=30,
    ),
    _Table(
        name="prey that grow like x²",
        body={"equations": _CROWDED, "parameter": "a", "range": [0.1, 1.5]},
        moved=("b", 1),
        has=("hopf",),
        target=30,
    ),
    _Table(
        name="a Morris-Lecar neuron",
        body={"equations": _MORRIS_LECAR, "parameter": "I", "range": [0, 300]},
        moved=("C", 20),
        has=("cycle-fold", "hopf"),
        target=30,
    ),
)


def _post(api: Api, table: _Table) -> None:
    name, value = table.moved
    found = api.post("/v1/regimes", table.body | {"parameters": {name: nudged(value)}})
    assert {*table.has} <= {threshold["kind"] for threshold in found["thresholds"]}
    assert all(warning["code"] != "budget" for warning in found["warnings"])
    assert "hopf" not in table.has or any(regime["cycles"] for regime in found["regimes"])


def measure(api: Api) -> Iterator[Row]:
    for table in _TABLES:
        times = side_by_side(partial(_post, api, table), peers.best_scipy(), ours_each=1)
        yield in_units(f"Regimes of {table.name}", *times, table.target)
