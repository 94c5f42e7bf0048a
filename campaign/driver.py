"""The campaign's only contact with `core`: a specimen goes in, and plain data comes out."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from enum import Enum
from typing import Any

from campaign.specimen import Specimen
from core import analyze_stability, read_system


def analyze(specimen: Specimen, seconds: float, order: Sequence[int] = ()) -> dict[str, Any]:
    """The stability report, in the posed units. `order` rearranges the equations."""
    equations = [specimen.equations[k] for k in order] or specimen.equations
    system = read_system(equations, domain=specimen.domain)
    starts = [
        dict(zip(specimen.names, map(float, specimen.units.posed(start)), strict=True))
        for start in specimen.starts
    ]
    report = analyze_stability(system, initial=starts or None, seconds=seconds)
    data: dict[str, Any] = _plain(report)
    return data


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        # Internal fields are hidden from `repr`.
        return {f.name: _plain(getattr(value, f.name)) for f in fields(value) if f.repr}
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, complex):
        return [value.real, value.imag]
    return value
