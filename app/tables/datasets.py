"""The built-in examples of real counts."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from app.tables.columns import Column


@dataclass(frozen=True)
class Dataset:
    id: str
    name: str
    description: str
    credit: str
    columns: list[Column]


@cache
def datasets() -> dict[str, Dataset]:
    entries = tomllib.loads(
        files(__package__).joinpath("datasets.toml").read_text(encoding="utf-8")
    )
    return {
        key: Dataset(
            key, **entry | {"columns": [Column(*item) for item in entry["columns"].items()]}
        )
        for key, entry in entries.items()
    }
