"""The words on a figure."""

import textwrap
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from core import System, models
from core.model.printing import point_text
from core.model.spelling import GREEK_NAMES

MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png"}


def symbol(name: str) -> str:
    return GREEK_NAMES.get(name, name)


def start_label(values: Iterable[float]) -> str:
    return textwrap.fill(f"from {point_text(values)}", 24)


@dataclass(frozen=True)
class Captions:
    """`variables` maps each name to the label of its axis. `notes` say what was drawn."""

    title: str | None
    variables: Mapping[str, str]
    notes: tuple[tuple[str, ...], ...]

    @classmethod
    def of(
        cls, system: System, model_id: str | None, title: str | None, varied: Collection[str] = ()
    ) -> "Captions":
        """The parameters that are `varied` have no one value to state."""
        values = tuple(
            f"{symbol(name)} = {str(value).removesuffix('.0') if type(value) is float else value}"
            for name, value in system.parameters.items()
            if name not in varied
        )
        events = tuple(event.in_words for event in system.event_formulas)
        if model_id is None:
            labels = {name: symbol(name) for name in system.variables}
            return cls(title, labels, ((*system.equations, *events), values))
        model = models()[model_id]
        labels = {v.name: f"{symbol(v.name)} ({v.meaning})" for v in model.variables}
        return cls(model.name if title is None else title, labels, ((*events, *values),))
