"""The words on a figure."""

from collections.abc import Mapping
from dataclasses import dataclass

from core import System, models
from core.model.spelling import GREEK_NAMES

MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png"}


def symbol(name: str) -> str:
    return GREEK_NAMES.get(name, name)


@dataclass(frozen=True)
class Captions:
    """`variables` maps each name to the label of its axis."""

    title: str | None
    variables: Mapping[str, str]

    @classmethod
    def of(cls, system: System, model_id: str | None, title: str | None) -> "Captions":
        if model_id is None:
            return cls(title, {name: symbol(name) for name in system.variables})
        model = models()[model_id]
        labels = {v.name: f"{symbol(v.name)} ({v.meaning})" for v in model.variables}
        return cls(model.name if title is None else title, labels)
