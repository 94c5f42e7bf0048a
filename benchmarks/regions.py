"""`/v1/regions` against one `solve_ivp` trajectory."""

from collections.abc import Iterator
from functools import partial

from benchmarks import peers
from benchmarks.harness import Api, Row, in_units, nudged, side_by_side

_ALLEE = {"model": "allee", "axes": {"c": [0.05, 1.2], "d": [0, 0.08]}}
_TARGET = 40


def _post(api: Api) -> None:
    found = api.post("/v1/regions", _ALLEE | {"parameters": {"b": nudged(1.5)}})
    assert {curve["kind"] for curve in found["curves"]} == {"fold", "hopf", "homoclinic"}
    assert [point["kind"] for point in found["points"]] == ["bogdanov-takens"]
    assert sorted(len(region["cycles"]) for region in found["regions"]) == [0, 0, 0, 1]
    assert not found["warnings"]


def measure(api: Api) -> Iterator[Row]:
    times = side_by_side(partial(_post, api), peers.best_scipy(), ours_each=1)
    yield in_units("Regions of `allee`", *times, _TARGET)
