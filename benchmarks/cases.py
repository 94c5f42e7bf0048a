"""`/v1/cases` of the catalogue's models, against one `solve_ivp` trajectory."""

from collections.abc import Iterator
from functools import partial
from itertools import count

from benchmarks import peers
from benchmarks.harness import Api, Row, in_units, side_by_side

_TARGET = 10
_serial = count(1)


def _post(api: Api, model: str) -> None:
    # An assumption that says nothing, but is new each time, so that no cache answers.
    found = api.post("/v1/cases", {"model": model, "assume": [f"{next(_serial)} > 0"]})
    assert found["complete"]
    assert all(warning["code"] != "budget" for warning in found["warnings"])


def measure(api: Api) -> Iterator[Row]:
    for model in (entry["id"] for entry in api.models() if entry["id"] != "two-species"):
        times = side_by_side(partial(_post, api, model), peers.best_scipy(), ours_each=1)
        yield in_units(f"Cases of `{model}`", *times, _TARGET)
