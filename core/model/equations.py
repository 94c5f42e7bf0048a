"""Takes an equation apart: whose rate it gives, in what time, and its right-hand side."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import pairwise

from core.errors import EquationSyntaxError
from core.limits import MAX_EQUATION_LENGTH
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
# The end of a map's left side: (t+1), [t+1], _{t+1}, t+1, or the ,t+1} of an index such as {1,t+1}.
_NEXT = re.compile(
    r"(?:_?(?:\\left)?[(\[{]|(?P<comma>,)|(?=[ₜₙ])|(?<=\w)_?(?=[tn]\s*\+))"
    r"\s*(?P<time>[a-zₜₙ])\s*[+₊]\s*(?P<count>[0-9₁])"
    r"\s*(?:\\right)?[)\]}]?[\s&]*$"
)
_NO_DELAYS = "delays are not supported. Give each older generation a variable of its own."


@dataclass(frozen=True)
class Equation:
    """`times`: the names that the left side gives the time. `x'` gives none.

    A map's equation gives the variable's next value, and not its rate.
    """

    variable: str
    times: tuple[str, ...]
    right_side: list[Token]
    is_mathematica: bool
    is_map: bool = False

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


def split_equation(
    source: str, stepping: Collection[str] = (), given: Collection[str] = ()
) -> Equation:
    """In a map, the `stepping` names may have the time as an index; by default, all may.

    A pasted index loses its place, so there `Nt` is N too, unless it is a `given` name.
    """
    source, step = _without_indices(source, stepping)
    tokens = tokenize(source)
    if step:
        flat, kept = tuple(name + step for name in stepping), {*FUNCTIONS, *stepping, *given}
        tokens = [
            replace(t, text=t.text[:-1]) if t.text.endswith(flat) and t.text not in kept else t
            for t in tokens
        ]
    texts = [token.text for token in tokens]
    if "=" not in texts:
        raise EquationSyntaxError("'=' is missing; write the equation as x' = ...", 1)
    equals = texts.index("=")
    doubled = texts[equals + 1] == "="
    if step:
        if equals != 1 or tokens[0].kind != "word" or texts[0] in FUNCTIONS:
            raise EquationSyntaxError("the left side must be a next value, such as N(t+1).", 1)
        return Equation(texts[0], (step,), tokens[equals + 1 + doubled :], doubled, is_map=True)
    variable, times = _derivative(" ".join(text for text in texts[:equals] if text not in "{}"))
    return Equation(variable, times, tokens[equals + 1 + doubled :], is_mathematica=doubled)


def _without_indices(source: str, stepping: Collection[str]) -> tuple[str, str | None]:
    """A map's equation with blanks for its time indices, so that columns stay; and that time."""
    left, equals, right = source.partition("=")
    if len(source) > MAX_EQUATION_LENGTH or not (step := _NEXT.search(left)):
        return source, None
    time = "t" if step["time"] == "ₜ" else "n" if step["time"] == "ₙ" else step["time"]
    if step["count"] not in "1₁":
        raise EquationSyntaxError(_NO_DELAYS, step.start() + 1)
    left = left[: step.start()] + ("}" * bool(step["comma"])).ljust(len(left) - step.start())

    def blank(index: re.Match[str]) -> str:
        closing, before = "}" * bool(index["comma"]), right[: index.start()]
        word = tokenize(before + closing)[-2:][0]
        if not (word.kind == "word" and word.text.endswith(tuple(stepping) or "")):
            return index[0]
        if index["shift"]:
            future = "the right side can hold only present values; put in the formula instead."
            raise EquationSyntaxError(
                future if "+" in index["shift"] else _NO_DELAYS, len(left) + 1 + index.end()
            )
        return closing.ljust(len(index[0]))

    shift = r"(?P<shift>\s*[-+−]\s*\d+)?"
    index = (
        rf"(?:_[{{(]|(?P<comma>,))\s*{time}{shift}\s*(?(comma)\}}|[}})])|_{time}(?![a-z0-9_])|[ₜₙ]"
    )
    for match in re.finditer(index, right):
        right = right[: match.start()] + blank(match) + right[match.end() :]
    return left + equals + right, time


def _derivative(left: str) -> tuple[str, tuple[str, ...]]:
    times = [match["time"] for match in _ARGUMENT.finditer(left)]
    bare = _ARGUMENT.sub("", left)
    match = next(filter(None, (form.fullmatch(bare) for form in _DERIVATIVES)), None)
    if re.fullmatch(r"[^\W\d]\w*", left):
        raise EquationSyntaxError(
            f"the left side must be a first derivative, such as {left}' or d{left}/dt, or a "
            f"next value, {left}(t+1). "
            f"If {left} is a parameter, give its value with the other parameters.",
            1,
        )
    if not match or match["variable"][0].isdigit() or match["variable"] in FUNCTIONS:
        raise EquationSyntaxError(
            "the left side must be a first derivative, such as x' or dx/dt. "
            "Write x'' = f as the two equations x' = v and v' = f, and a map as x(t+1) = f.",
            1,
        )
    if time := match.groupdict().get("time"):
        times.append(time)
    return match["variable"], tuple(times)
