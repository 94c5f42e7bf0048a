"""The part that asks at which value of a parameter the system changes."""

from app.exercises.custom.definition import Fault, UnfitError, Varied
from app.exercises.custom.variant import Variant, require_in_time
from app.exercises.judging import without_noise
from app.exercises.parts import Parts, written
from app.exercises.question import Part
from app.exercises.reading import Bound
from core import InputError, ThresholdKind
from core.deadline import Deadline
from core.regimes.family import Family
from core.regimes.table import local_findings

_DETERMINANT = "Ask when an eigenvalue of an equilibrium is zero."
# Those that can be found by hand: what happens, and advice.
_EVENTS = {
    ThresholdKind.TRANSCRITICAL: ("two equilibria pass through each other", _DETERMINANT),
    ThresholdKind.FOLD: ("two equilibria appear or vanish together", _DETERMINANT),
    ThresholdKind.PITCHFORK: ("one equilibrium splits into three, or three merge", _DETERMINANT),
    ThresholdKind.HOPF: (
        "a spiral changes its stability",
        "Ask when the trace is zero while the determinant is positive.",
    ),
    ThresholdKind.NODE_FOCUS: (
        "an equilibrium changes between a node and a spiral",
        "Set (trace)² = 4 det at the equilibrium, which may move with the parameter.",
    ),
}


def threshold_part(variant: Variant, varied: Varied) -> tuple[Part, str]:
    """With a sentence for the worked solution."""
    system = variant.system
    try:
        family = Family.read(system, varied.parameter, varied.ends, Deadline(variant.seconds))
    except InputError as error:
        error.location = ("threshold", *error.location)
        raise
    found = local_findings(family)
    require_in_time(found.warnings)
    if found.warnings:
        raise UnfitError(Fault.UNDETERMINED, found.warnings[0].message)
    kinds = {varied.kind} if varied.kind else _EVENTS.keys() - {ThresholdKind.NODE_FOCUS}
    name, (low, high) = family.parameter, map(written, family.ends)
    # Nothing is seen to change at an end, and at a rate of zero much happens that is not meant.
    passed = [t for t in found.thresholds if t.value not in family.ends]
    first = next((t for t in passed if t.kind in kinds), None)
    before = [t for t in passed if first is None or t.value <= first.value]
    if unusual := next((t for t in before if t.kind is ThresholdKind.DEGENERATE), None):
        reason = f"Several things change at once at {name} = {written(unusual.value)}."
        raise UnfitError(Fault.BORDERLINE, reason)
    if first is None:
        reason = f"There is no such threshold of {name} between {low} and {high}."
        raise UnfitError(Fault.NOTHING_TO_ASK, reason)
    event, advice = _EVENTS[first.kind]
    is_one_of_several = sum(t.kind is first.kind for t in passed) > 1
    aside = " Leave negative populations aside." if system.of_populations else ""
    asked = "does it first happen" if is_one_of_several else "does it happen"
    (value,) = without_noise([first.value], scale=min(map(abs, family.ends)))
    part = Parts(system).number(
        "threshold",
        f"Let {name} rise from {low} to {high}, and the rest stay fixed. "
        f"At which {name} {asked} that {event}?{aside}",
        right=value,
        advice=advice,
        bound=Bound(name, "><"),
    )
    return part, f"{advice} At {name} = {first.exact or written(value)}: {first.summary}"
