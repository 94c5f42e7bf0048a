"""The exceptions by which `core` refuses its input."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any

Location = tuple[str | int, ...]

# Far longer than any name. Comparing costs time in proportion, and a word may fill a request.
_LONGEST_WORD = 200


class InputError(ValueError):
    """Input that cannot be used. The message says what is wrong and how to mend it.

    `location` is the path to the faulty argument, such as `("equations", 1)`.
    """

    def __init__(self, message: str, *location: str | int) -> None:
        super().__init__(message)
        self.location: Location = location

    def __reduce__(self) -> tuple[Any, ...]:
        # By default the class is called with the message alone, which subclasses do not take.
        return _unpickled, (type(self), self.args), vars(self)


def _unpickled(kind: type[InputError], args: tuple[Any, ...]) -> InputError:
    return kind.__new__(kind, *args)


class EquationSyntaxError(InputError):
    """Text that the grammar cannot read; `column` counts from 1."""

    def __init__(self, message: str, column: int, *location: str | int) -> None:
        super().__init__(message, *location)
        self.column = column


class MissingParametersError(InputError):
    """The equations use names that have no value.

    `suggested` is `missing` with words such as `bxy` reduced to the parameters in them.
    """

    def __init__(self, message: str, missing: Sequence[str], suggested: Sequence[str]) -> None:
        super().__init__(message, "parameters")
        self.missing = tuple(missing)
        self.suggested = tuple(suggested)


class LimitError(InputError):
    """Input beyond one of the documented limits."""


class UnknownModelError(InputError, KeyError):
    """The catalogue has no such id. It is a `KeyError` too, since the catalogue is a mapping."""

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would put it in quotes


def wrong_type(subject: str, wanted: str, value: object, *location: str | int) -> InputError:
    found = "None" if value is None else f"a value of type {type(value).__name__}"
    return InputError(f"{subject} must be {wanted}, not {found}.", *location)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or lists them all if none is near."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = get_close_matches(word[:_LONGEST_WORD].lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    return f"Choose from: {', '.join(by_lower_case.values()) or '(none)'}."
