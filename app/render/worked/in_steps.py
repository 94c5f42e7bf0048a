"""The working for a map, and for a forced or pulsed system."""

from collections.abc import Iterator, Sequence

from app.render import typesetting as tex
from app.render.worked.notation import Notation, decimal_prose, joined, spoken
from app.render.worked.step import Step
from core.equilibria.results import Equilibrium, Stability
from core.model.calculus import jacobian
from core.model.printing import point_text
from core.stability.higher.shooting import NEUTRAL
from core.stability.results import Cycle, StabilityReport

_MOST_SHOWN = 12

_OTHERS = {False: "There are no others.", True: "The window that was searched holds no others."}


def in_steps(notation: Notation, report: StabilityReport) -> Iterator[Step]:
    if notation.system.is_map:
        yield from _fixed_points(notation, report)
    else:
        text = (
            "The system repeats, so follow it for one period at a time. That gives a map, whose "
            "fixed points are the periodic solutions. One is stable if each multiplier, the factor "
            "by which a small deviation grows in a period, is smaller than 1 in size. They were "
            "sought numerically, and one can be missed."
        )
        yield Step("From one period to the next", text)
    for cycle in report.cycles[:_MOST_SHOWN]:
        yield _cycle(notation, cycle)
    yield Step("The long run", report.verdict.reason)


def _fixed_points(notation: Notation, report: StabilityReport) -> Iterator[Step]:
    system = notation.system
    shown = sorted(report.equilibria, key=lambda e: not e.feasible)[:_MOST_SHOWN]
    rows = [
        f"{tex.name(name)} = {notation.typed(formula)}"
        for name, formula in zip(system.variables, system.formulas, strict=True)
    ]
    places = "; ".join(notation.numbers(*e.coordinates).in_prose for e in shown)
    more = len(report.equilibria) - len(shown)
    sentences = [
        "A fixed point is a state that one step leaves as it is.",
        f"The solutions found: {places}{f'; and {more} more' * bool(more)}." if shown else "",
        *(f"Every point of {curve.in_prose()} is fixed." for curve in report.curves),
        "" if shown or report.curves else "None was found.",
        _OTHERS[bool(report.window)] if report.complete else "There may be others.",
    ]
    yield Step("The fixed points", joined(sentences), tex.lines(rows))
    if not shown:
        return
    slopes = [list(map(notation.typed, row)) for row in jacobian(system.formulas, system.variables)]
    letter = notation.letter("J", "A")
    if len(slopes) == 1:
        text = (
            "One step multiplies a small deviation from a fixed point by the slope there, its "
            "multiplier. The point is stable if that is smaller than 1 in size, and unstable if it "
            "is larger."
        )
        yield Step("The slope", text, f"{letter} = {slopes[0][0]}")
    else:
        text = (
            "One step multiplies a small deviation from a fixed point by this matrix, whose "
            "eigenvalues are the multipliers. The point is stable if all lie inside the unit "
            "circle, and unstable if one lies outside."
        )
        yield Step("The Jacobian", text, f"{letter} = {tex.matrix(slopes)}")
    for point in shown:
        yield _at_fixed_point(notation, point, letter)


def _at_fixed_point(notation: Notation, point: Equilibrium, letter: str) -> Step:
    title, rows = f"At {notation.numbers(*point.coordinates).in_prose}", []
    if point.jacobian and len(point.point) > 1:
        entries = (map(tex.decimal, row) for row in point.jacobian)
        rows.append(rf"{letter} \approx {tex.matrix(entries)}")
    if point.eigenvalues:
        rows.append(_multipliers(notation, point.eigenvalues))
    verdict = f"The fixed point is {_in_words(point.stability)}."
    outside = "" if point.feasible else "It has a negative population, and so no meaning here."
    return Step(title, joined([point.reason, verdict, outside]), tex.lines(rows) if rows else "")


def _cycle(notation: Notation, cycle: Cycle) -> Step:
    place, period = point_text(cycle.point.values()), decimal_prose(cycle.period)
    if notation.system.is_map:
        title, text = f"A cycle of {period} steps", f"It passes through {place}."
    else:
        title, text = f"A solution of period {period}", f"At time 0 it is at {place}."
    sentences = [
        text,
        f"By its multipliers it is {_in_words(cycle.stability)}.",
        *(
            f"When rare, {spoken(name)} {'can' if rate > 0 else 'cannot'} invade it."
            for name, rate in cycle.invasion.items()
            if abs(rate) > NEUTRAL
        ),
    ]
    return Step(title, joined(sentences), _multipliers(notation, cycle.multipliers))


def _multipliers(notation: Notation, values: Sequence[complex]) -> str:
    letter = tex.name(notation.letter("lambda", "mu"))
    listed = r",\ ".join(map(tex.complex_decimal, values))
    sizes = r",\ ".join(tex.decimal(abs(value)) for value in values)
    sized = rf",\quad |{letter}| \approx {sizes}" if any(value.imag for value in values) else ""
    return rf"{letter} \approx {listed}{sized}"


def _in_words(stability: Stability) -> str:
    return "left undecided" if stability is Stability.UNDETERMINED else stability.replace("-", " ")
