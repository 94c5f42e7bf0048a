"""Three species and more, against one `solve_ivp` trajectory."""

from collections.abc import Iterator

import numpy as np

from benchmarks import peers
from benchmarks.harness import Api, Row, in_units, nudged, side_by_side


def _competitors(count: int) -> list[str]:
    effects = np.random.default_rng(1).integers(5, 60, (count, count)) / 100
    np.fill_diagonal(effects, 1)
    crowding = (" + ".join(f"{a} x{j}" for j, a in enumerate(row)) for row in effects)
    return [f"x{k}' = x{k} (1 - ({others})/K)" for k, others in enumerate(crowding)]


def measure(api: Api) -> Iterator[Row]:
    def equilibria() -> None:
        body = {"equations": _competitors(8), "parameters": {"K": nudged(1)}}
        found = api.post("/v1/equilibria", body)["equilibria"]
        assert [equilibrium["certainty"] for equilibrium in found] == ["proved"] * 256

    def report() -> None:
        body = {"model": "hastings-powell", "parameters": {"b": nudged(3)}}
        assert api.post("/v1/stability", body)["verdict"]["kind"] == "chaos"

    def regimes() -> None:
        body = {"model": "hastings-powell", "parameter": "b", "range": [2, nudged(3.2)]}
        kinds = [threshold["kind"] for threshold in api.post("/v1/regimes", body)["thresholds"]]
        assert "hopf" in kinds
        assert kinds.count("period-doubling") >= 2

    for case, ours, limit in (
        ("All 256 equilibria of eight competitors", equilibria, 15),
        ("The report of `hastings-powell` at b = 3", report, 15),
        ("Its regimes over [2, 3.2]", regimes, 80),
    ):
        yield in_units(case, *side_by_side(ours, peers.best_scipy(), ours_each=1), limit)
