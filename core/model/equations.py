"""Takes an equation apart: whose rate it gives, in what time, and its right-hand side."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import pairwise

from core.errors import EquationSyntaxError
from core.model.spelling import EULER, FUNCTIONS, LETTER
from core.model.tokens import Token, tokenize

# These match a left-hand side's tokens, joined by spaces and without braces.
_VARIABLE, _TIME = r"(?P<variable>\w+)", rf"(?P<time>time|(?!pi\b){LETTER.pattern})"
_ARGUMENT = re.compile(rf" [(\[] {_TIME} [)\]]")
_DERIVATIVES = [
    re.compile(form)
    for form in (
        rf"{_VARIABLE} '",
        rf"\\dot {_VARIABLE}",
        rf"d ?{_VARIABLE} / d ?{_TIME}",
        rf"\\frac d ?{_VARIABLE} d ?{_TIME}",
        rf"d / d ?{_TIME} {_VARIABLE}",
        rf"\\frac d d ?{_TIME} {_VARIABLE}",
        rf"D \[ {_VARIABLE} , {_TIME} \]",
    )
]


@dataclass(frozen=True)
class Equation:
    """`times`: the names that the left side gives the time. `x'` gives none."""

    variable: str
    times: tuple[str, ...]
    right_side: list[Token]
    is_mathematica: bool

    def tokens_given(self, known: Collection[str]) -> list[Token]:
        """The right side, with Mathematica's `Pi` and `E^` respelt unless they have a value."""
        if not self.is_mathematica:
            return self.right_side
        tokens = list(self.right_side)
        for index, (token, after) in enumerate(pairwise(self.right_side)):
            if token.text == "Pi" and not {"Pi", "pi"}.intersection(known):
                tokens[index] = replace(token, text="pi")
            elif (token.text, after.text) == ("E", "^") and "E" not in known:
                tokens[index] = replace(token, text=EULER)
        return tokens


def split_equation(source: str) -> Equation:
    tokens = tokenize(source)
    texts = [token.text for token in tokens]
    if "=" not in texts:
        raise EquationSyntaxError("'=' is missing; write the equation as x' = ...", 1)
    equals = texts.index("=")
    doubled = texts[equals + 1] == "="
    variable, times = _derivative(" ".join(text for text in texts[:equals] if text not in "{}"))
    return Equation(variable, times, tokens[equals + 1 + doubled :], is_mathematica=doubled)


def _derivative(left: str) -> tuple[str, tuple[str, ...]]:
    times = [match["time"] for match in _ARGUMENT.finditer(left)]
    bare = _ARGUMENT.sub("", left)
    match = next(filter(None, (form.fullmatch(bare) for form in _DERIVATIVES)), None)
    if re.fullmatch(r"[^\W\d]\w*", left):
        raise EquationSyntaxError(
            f"the left side must be a first derivative, such as {left}' or d{left}/dt. "
            f"If {left} is a parameter, give its value with the other parameters.",
            1,
        )
    if not match or match["variable"][0].isdigit() or match["variable"] in FUNCTIONS:
        raise EquationSyntaxError(
            "the left side must be a first derivative, such as x' or dx/dt. "
            "Write x'' = f as the two equations x' = v and v' = f.",
            1,
        )
    if time := match.groupdict().get("time"):
        times.append(time)
    return match["variable"], tuple(times)
