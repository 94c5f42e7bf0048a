"""One maker for each kind of part: it joins a reader, a judge and a way to write the value."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from app.exercises import judging, reading
from app.exercises.equilibrium_types import TypeName
from app.exercises.question import Part, PartKind
from core import System
from core.model.expressions import Expression
from core.model.printing import decimal_text, text

Follow = Callable[[Mapping[str, Any]], Any] | None

_DIGITS_HINT = "A fraction, a root, or a decimal to three significant digits"
_SIMPLE_DENOMINATOR = 100


def written(value: float) -> str:
    """As a decimal, unless that would cut a simple fraction short."""
    fraction = Fraction(value).limit_denominator(_SIMPLE_DENOMINATOR)
    exact_decimal = float(decimal_text(value)) == value
    return str(fraction) if float(fraction) == value and not exact_decimal else decimal_text(value)


def listed(values: Iterable[float], brackets: str = "()") -> str:
    return f"{brackets[:1]}{', '.join(map(written, values))}{brackets[1:]}"


def _eigenvalues_written(values: Sequence[complex]) -> str:
    if len(values) == 2 and values[0].imag and values[0] == values[1].conjugate():
        return f"{written(values[0].real)} ± {decimal_text(abs(values[0].imag))}i"
    return ", ".join(
        f"{written(v.real)} {v.imag:+.6g}i" if v.imag else written(v.real) for v in values
    )


@dataclass(frozen=True)
class Parts:
    """`advice` is the feedback on an answer whose slip has no better name."""

    system: System

    def number(
        self,
        key: str,
        prompt: str,
        right: float,
        advice: str,
        follow: Follow = None,
        bound: reading.Bound | None = None,
    ) -> Part:
        return Part(
            id=key,
            kind=PartKind.NUMBER,
            prompt=prompt,
            hint=_DIGITS_HINT,
            right=right,
            read=partial(reading.number, system=self.system, bound=bound),
            show=written,
            judge=partial(judging.number, advice=advice),
            follow=follow,
        )

    def numbers(self, key: str, prompt: str, right: Sequence[float]) -> Part:
        def judge(given: Sequence[float], wanted: Sequence[float]) -> judging.Judgment:
            return judging.points([[g] for g in given], [[w] for w in wanted])

        read, show = partial(reading.numbers, system=self.system), partial(listed, brackets="")
        return Part(
            id=key,
            kind=PartKind.NUMBERS,
            prompt=prompt,
            hint="For example 1, 5/2",
            right=right,
            read=read,
            show=show,
            judge=judge,
        )

    def point(
        self, key: str, prompt: str, right: Iterable[float], advice: str, follow: Follow = None
    ) -> Part:
        read, judge = (
            partial(reading.point, system=self.system),
            partial(judging.point, advice=advice),
        )
        return Part(
            id=key,
            kind=PartKind.POINT,
            prompt=prompt,
            hint="For example (7, 2/9)",
            right=[*right],
            read=read,
            show=listed,
            judge=judge,
            follow=follow,
        )

    def points(self, key: str, prompt: str, right: Iterable[Mapping[str, float]]) -> Part:
        return Part(
            id=key,
            kind=PartKind.POINTS,
            prompt=prompt,
            hint="For example (1, 9), (7, 2/9)",
            right=[[*state.values()] for state in right],
            read=partial(reading.points, system=self.system),
            show=lambda points: ", ".join(map(listed, points)),
            judge=judging.points,
        )

    def matrix(self, key: str, prompt: str, right: Any, follow: Follow) -> Part:
        return Part(
            id=key,
            kind=PartKind.MATRIX,
            prompt=prompt,
            hint="Row by row, such as [[1, 2], [3, 4]]",
            right=right,
            read=partial(reading.matrix, system=self.system),
            show=lambda rows: f"[{', '.join(listed(row, '[]') for row in rows)}]",
            judge=judging.matrix,
            follow=follow,
        )

    def eigenvalues(self, key: str, prompt: str, right: Any, follow: Follow) -> Part:
        return Part(
            id=key,
            kind=PartKind.EIGENVALUES,
            prompt=prompt,
            hint="For example 1, 7 or 1 ± 7i",
            right=right,
            read=partial(reading.eigenvalues, system=self.system),
            show=_eigenvalues_written,
            judge=judging.eigenvalues,
            follow=follow,
        )

    def type(self, key: str, prompt: str, right: TypeName, follow: Follow = None) -> Part:
        hint = "Shape and stability, such as “unstable node”"
        return Part(
            id=key,
            kind=PartKind.TYPE,
            prompt=prompt,
            hint=hint,
            right=right,
            read=TypeName.read,
            show=str,
            judge=judging.equilibrium_type,
            follow=follow,
        )

    def choice(
        self,
        key: str,
        prompt: str,
        options: Mapping[str, Sequence[str]],
        right: str,
        advice: str,
        follow: Follow = None,
    ) -> Part:
        return Part(
            id=key,
            kind=PartKind.CHOICE,
            prompt=prompt,
            hint="Choose one",
            right=right,
            read=partial(reading.choice, options=options, variables=self.system.variables),
            show=str,
            judge=lambda given, wanted: (float(given == wanted), advice),
            follow=follow,
            choices=list(options),
        )

    def conserved(self, key: str, prompt: str, right: Expression) -> Part:
        return Part(
            id=key,
            kind=PartKind.FUNCTION,
            prompt=prompt,
            hint="For example x^2 y + ln(y)",
            right=right,
            read=partial(reading.function, system=self.system),
            show=text,
            judge=lambda given, _: judging.conserved(given, self.system),
        )
