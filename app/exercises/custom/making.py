"""From a definition to the question that a student gets, and to the teacher's preview of all."""

from collections.abc import Iterator
from dataclasses import dataclass

from cachetools import LRUCache, cached

from app.exercises.custom.definition import Ask, Definition, Fault, UnfitError
from app.exercises.custom.equilibria import equilibria_part
from app.exercises.custom.linearization import linearization_parts
from app.exercises.custom.long_run import long_run_part
from app.exercises.custom.threshold import threshold_part
from app.exercises.custom.variant import Variant, out_of_time
from app.exercises.question import Part, Question
from core import InputError, LimitError, System
from core.algebra.reals import precise
from core.deadline import Deadline

_LINEARIZATION = {Ask.JACOBIAN, Ask.EIGENVALUES, Ask.TYPE}


@dataclass(frozen=True)
class Trial:
    """A variant, by its number, with its question or else with what is wrong with it."""

    number: int
    question: Question | None = None
    fault: Fault | None = None
    error: Exception | None = None


def question_from(definition: Definition, seed: int, deadline: Deadline) -> Question:
    """Raises `InputError`. Lack of time never moves a student on to another variant."""
    trials = []
    for trial in _trials(definition, definition.in_order_for(seed), deadline):
        if trial.question:
            return trial.question
        if trial.fault is Fault.OUT_OF_TIME:
            raise LimitError("The time ran out while this exercise was solved.", "definition")
        trials.append(trial)
    _require_valid(trials)
    raise InputError(f"No variant can be given to a student. {trials[0].error}", "definition")


def preview(definition: Definition, deadline: Deadline) -> list[Trial]:
    """Raises `InputError` if it is the definition that is at fault, whatever the values."""
    trials = list(_trials(definition, definition.candidates, deadline))
    _require_valid(trials)
    return trials


def _require_valid(trials: list[Trial]) -> None:
    if all(trial.fault is Fault.INVALID for trial in trials):
        error = trials[0].error
        assert isinstance(error, InputError)
        error.location = ("definition", *error.location)
        raise error


def _trials(definition: Definition, numbers: list[int], deadline: Deadline) -> Iterator[Trial]:
    for number in numbers:
        try:
            if deadline.passed:
                raise out_of_time()
            system, parts, method = _asked(definition, number, deadline)
            yield Trial(number, Question(definition.prompt, system, parts, method=method))
        except UnfitError as error:
            yield Trial(number, fault=error.fault, error=error)
        except InputError as error:
            yield Trial(number, fault=Fault.INVALID, error=error)


def _mathematics(definition: Definition, number: int, _: Deadline) -> tuple[object, ...]:
    """So that a teacher who rewords the prompt waits for nothing."""
    system = definition.model, definition.equations, definition.domain
    asked = definition.ask, definition.at, definition.threshold
    return *system, *asked, *definition.values(number).items()


@cached(LRUCache(maxsize=256), key=_mathematics)
@precise
def _asked(
    definition: Definition, number: int, deadline: Deadline
) -> tuple[System, list[Part], list[str]]:
    variant = Variant(definition.system(definition.values(number)), deadline)
    if len(variant.system.variables) > 2:
        count, field = len(variant.system.variables), "model" if definition.model else "equations"
        raise InputError(f"An exercise needs one or two variables, and this has {count}.", field)
    if variant.system.warnings:  # of a value that no equation uses
        raise InputError(variant.system.warnings[0].message, "parameters")
    parts, method = [], []
    if Ask.EQUILIBRIA in definition.ask:
        parts.append(equilibria_part(variant))
    if definition.ask & _LINEARIZATION:
        parts += linearization_parts(variant, definition)
    if Ask.LONG_RUN in definition.ask:
        parts.append(long_run_part(variant))
    if Ask.THRESHOLD in definition.ask and definition.threshold:
        part, sentence = threshold_part(variant, definition.threshold)
        parts.append(part)
        method.append(sentence)
    return variant.system, parts, method
