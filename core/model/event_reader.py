"""From a user's events to a `System` that has them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from core.errors import InputError, LimitError, MissingParametersError
from core.limits import MAX_EVENT_RULES
from core.model.constants import blamed_on, read_constant, require_ordinary
from core.model.evaluation import constant_float
from core.model.events import Event
from core.model.expressions import TIME, Expression, names, substitute, walk
from core.model.parser import parse, parse_condition
from core.model.system import System
from core.model.tokens import tokenize

_TRIGGERS = ("at", "every", "when")


def with_events(
    system: System, events: Sequence[Mapping[str, Any]], given: Mapping[str, Expression]
) -> System:
    """`given` are parameters that only the events may use. Raises `InputError`."""
    if not events:
        return system
    if system.is_map:
        raise InputError("A map takes no events. Write the change into its equations.", "events")
    if len(events) > MAX_EVENT_RULES:
        raise LimitError(f"The limit is {MAX_EVENT_RULES} kinds of event.", "events")
    values = {**system.constants, **given}
    read = tuple(_event(system, event, values, index) for index, event in enumerate(events))
    used = set(names(*(formula for event in read for formula in event.formulas)))
    if missing := sorted(used - {*values, *system.variables, TIME}):
        message = f"These parameters of the events need a value: {', '.join(missing)}."
        raise MissingParametersError(message, missing, missing)
    constants = {
        name: value for name, value in values.items() if name in used or name in system.constants
    }
    for index, event in enumerate(read):
        with blamed_on(f"With these values, event {index + 1}", "events", index):
            _require_sound(event.changed(lambda formula: substitute(formula, constants)))
    needless = {f"'{name}'." for name in used}
    warnings = (
        w
        for w in system.warnings
        if w.code != "unused-parameter" or w.message.split()[-1] not in needless
    )
    return replace(system, constants=constants, event_formulas=read, warnings=tuple(warnings))


def _event(system: System, given: Mapping[str, Any], values: Collection[str], index: int) -> Event:
    known, at = {*values, *system.variables}, ("events", index)
    triggers = [name for name in _TRIGGERS if given.get(name) is not None]
    if len(triggers) != 1 or not given.get("set"):
        message = 'An event has one of at, every and when, and a set: {"at": 20, "set": {"y": 0}}.'
        raise InputError(message, *at)

    def formula(source: Any, *location: str) -> Expression:
        if not isinstance(source, str):
            return read_constant(source, f"In event {index + 1}, {location[-1]}", *at, *location)
        with blamed_on(f"Event {index + 1}", *at, *location):
            read = parse_condition if location == ("when",) else parse
            return read(tokenize(source), known, system.variables)

    (trigger,) = triggers
    try:
        changes = system.by_variable(given["set"], *at, "set")
    except InputError as error:
        raise InputError(f"Event {index + 1}: {error}", *error.location) from None
    if trigger == "when" and not isinstance(given["when"], str):
        raise InputError('when is a condition, such as "x > 0.8".', *at, "when")
    assignments = tuple((name, formula(source, "set", name)) for name, source in changes.items())
    return Event(assignments, **{trigger: formula(given[trigger], trigger)})


def _require_sound(event: Event) -> None:
    for node in walk(*event.formulas):
        if not names(node):
            require_ordinary(node)
    if (time := event.at or event.every) and names(time):
        raise InputError("at and every are constants. For a condition, use when.")
    if event.every and constant_float(event.every) <= 0:
        raise InputError("every must be positive.")
