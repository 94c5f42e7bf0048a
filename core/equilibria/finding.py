"""`find_equilibria`: searches each smooth piece, and merges and classifies what it finds."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cmp_to_key

from flint import fmpq

from core.algebra.numbers import TooLargeError
from core.algebra.reals import UndecidedError, is_exact, sign, to_float
from core.claims import Certainty, Notice
from core.deadline import DEFAULT_SECONDS, Deadline
from core.equilibria import algebraic, face_search, faces, transcendental
from core.equilibria.boxes import Effort
from core.equilibria.classification import classify
from core.equilibria.reduction import vanishing_factors
from core.equilibria.results import Equilibria, EquilibriumCurve
from core.equilibria.sign_chart import sign_chart
from core.equilibria.window import MODEST, WIDE, Window, as_floats, infer_bounds, read_window
from core.equilibria.zeros import Bounds, Locus, Region, Zero, Zeros, coincide, compare_points
from core.errors import InputError, LimitError
from core.model.arguments import entry_point
from core.model.expressions import (
    ZERO,
    Expression,
    Number,
    add,
    multiply,
    negate,
    radicands,
    terms_of,
)
from core.model.harvest import below_zero
from core.model.pieces import Piece, smooth_pieces
from core.model.printing import latex, point_text, text
from core.model.radicals import with_exact_radicals, without_radicals
from core.model.rational import denominators, is_identically_zero, is_rational, simplified
from core.model.switches import has_jumps
from core.model.system import System

# A wide window is tried briefly, since it often cannot be settled; then a modest one in earnest.
_BOXES_FOR_WIDE, _BOXES = 600, 6_000
_SHARE_FOR_SEARCH = 0.7
# On a line, a brief search and a chart of signs each get this share before the search in earnest.
_SHARE_FOR_BRIEF = 0.3


@dataclass(frozen=True)
class Located:
    """Equilibria before they are classified. `singular` are zeros at which a rate is undefined."""

    zeros: Zeros
    singular: list[Zero]
    bounds: Bounds
    pieces: list[Piece]
    cut_short: bool


@entry_point
def find_equilibria(
    system: System, window: Window | None = None, *, seconds: float = DEFAULT_SECONDS
) -> Equilibria:
    """Every real equilibrium of an autonomous system, with its type.

    Rational systems are solved exactly in the whole space, others by interval arithmetic in a
    window such as `{"x": [0, 5], "y": [0, 5]}`, inferred if not given. Raises `InputError`.
    """
    deadline = Deadline(seconds)
    located = locate(system, read_window(system, window), deadline.share(_SHARE_FOR_SEARCH))
    found = describe(system, located, deadline)
    doubts = below_zero(system, (equilibrium.point for equilibrium in found.equilibria))
    return replace(found, warnings=(*found.warnings, *doubts))


def require_phase_space(system: System) -> None:
    if not system.is_autonomous:
        message = "This analysis needs equations without the time t. Give t a value, or remove it."
        raise InputError(message, "equations")
    if system.events or has_jumps(system.rates):
        hint = (
            "write a mere kink with min, max or abs"
            if system.is_map
            else "with a season or a regular pulse, /v1/stability applies"
        )
        message = (
            "This analysis needs equations that do not jump: no events, if, heaviside, sign or "
            f"mod. They can be simulated; {hint}."
        )
        raise InputError(message, "events" if system.events else "equations")


def require_flow(system: System, analysis: str) -> None:
    require_phase_space(system)
    if system.is_map:
        raise InputError(f"{analysis} needs differential equations, and not a map.", "equations")


def locate(system: System, bounds: Bounds, deadline: Deadline) -> Located:
    require_phase_space(system)
    try:
        return _locate(system, with_exact_radicals(system.changes), bounds, deadline)
    except TooLargeError:
        return _locate(system, tuple(map(without_radicals, system.changes)), bounds, deadline)


def _locate(
    system: System, rates: Sequence[Expression], bounds: Bounds, deadline: Deadline
) -> Located:
    pieces = smooth_pieces(rates)

    def search(
        within: Bounds, effort: Effort | None, simpler: Sequence[Expression] = ()
    ) -> Located:
        found = Zeros()
        for piece in pieces:
            region = Region.of(piece, system.variables, within)
            try:
                zeros = _solve(simpler or piece.expressions, region, effort, deadline)
            except ZeroDivisionError:
                found.complete &= _is_nowhere_defined(piece)
                continue
            zeros.points = [zero for zero in zeros.points if region.may_hold(zero.point)]
            found.include(zeros)
        merged, singular = _merged(found, rates, Region(system.variables, within))
        return Located(merged, singular, within, pieces, deadline.passed and not merged.complete)

    if all(is_rational(*piece.expressions, *piece.conditions) for piece in pieces):
        with suppress(TooLargeError):
            return search(bounds, None)
    if system.is_map and len(pieces) == 1:
        with suppress(ArithmeticError, TooLargeError, LimitError):
            if simpler := _rational_stand_ins(pieces[0], system.variables):
                return search(bounds, None, simpler)
    wide, modest = (infer_bounds(system, bounds, reach) for reach in (WIDE, MODEST))
    is_worth_trying = wide != modest and len(rates) <= 2
    if (
        is_worth_trying
        and (trial := search(wide, Effort(_BOXES_FOR_WIDE, deadline))).zeros.complete
    ):
        return trial
    if len(rates) == 1:
        brief = search(modest, Effort(_BOXES_FOR_WIDE, deadline.share(_SHARE_FOR_BRIEF)))
        if completed := _completed_by_signs(brief, rates[0], system.variables[0], deadline):
            return completed
    return search(modest, Effort(_BOXES, deadline))


def _rational_stand_ins(piece: Piece, variables: tuple[str, ...]) -> list[Expression]:
    """With the same zeros, if there are such: x exp(u) - x vanishes just where x u does."""
    functions = piece.expressions
    simpler = [multiply(*vanishing_factors(function, variables)) for function in functions]
    poles = Region.of(piece, variables, {}).poles
    return simpler if is_rational(*simpler, *poles) and not radicands(*functions) else []


def _solve(
    functions: Sequence[Expression], region: Region, effort: Effort | None, deadline: Deadline
) -> Zeros:
    """Exactly, or with an `effort` by intervals."""
    is_planar = len(functions) <= 2
    if effort is not None:
        solve = transcendental.solve if is_planar else face_search.solve
        return solve(functions, region, effort)
    return (
        algebraic.solve(functions, region)
        if is_planar
        else faces.solve(functions, region, deadline)
    )


def _completed_by_signs(
    located: Located, rate: Expression, name: str, deadline: Deadline
) -> Located | None:
    """Boxes cannot clear the neighborhood of a pole or a steep root, but expansions can."""
    if located.zeros.complete:
        return located
    chart = sign_chart(rate, name, deadline.share(_SHARE_FOR_BRIEF))
    if chart is None or not chart.can_be_reported or 0 in chart.spans:
        return None
    window = Region((name,), located.bounds)
    points = [Zero((zero,)) for zero in chart.zeros if window.may_hold((zero,))]
    return replace(located, zeros=Zeros(points), cut_short=False)


def _is_nowhere_defined(piece: Piece) -> bool:
    divisors = denominators(*piece.expressions, *piece.conditions)
    return any(map(is_identically_zero, reversed(divisors)))  # inner ones first


def _merged(found: Zeros, rates: Sequence[Expression], region: Region) -> tuple[Zeros, list[Zero]]:
    """Each point once and in order, without those on a curve; and apart from them, the poles.

    The list stays complete only if every point is left out for a reason that is proved.
    """
    merged, singular = Zeros([], found.loci, found.complete), []
    partial = [rate for rate in rates if denominators(rate) or not is_rational(rate)]
    # Rational points differ only if they look different, which saves comparing hundreds in pairs.
    rational = {z.point: z for z in found.points if z.proved and _is_rational_point(z)}
    distinct = list(rational.values())
    others = (zero for zero in found.points if not (zero.proved and _is_rational_point(zero)))
    for zero in sorted(others, key=lambda z: (not z.proved, -sum(map(is_exact, z.point)))):
        if not any(coincide(zero.point, other.point) for other in distinct):
            distinct.append(zero)
        elif not all(map(is_exact, zero.point)):
            merged.complete = False  # balls cannot prove that two points are one
    rising = cmp_to_key(compare_points)
    for zero in sorted(distinct, key=lambda z: rising(z.point)):
        try:
            region.signs(partial, zero.point)
        except ArithmeticError as error:
            singular.append(zero)
            merged.complete &= not isinstance(error, UndecidedError)
            continue
        on_curves = [locus.holds(zero.point) for locus in merged.loci]
        if True in on_curves:
            continue
        if None in on_curves:
            merged.complete = False
        else:
            merged.points.append(zero)
    return merged, singular


def _is_rational_point(zero: Zero) -> bool:
    return all(isinstance(value, fmpq) for value in zero.point)


def describe(system: System, located: Located, deadline: Deadline) -> Equilibria:
    zeros, warnings = located.zeros, list(system.warnings)
    for zero in located.singular:
        if system.of_populations and -1 in map(sign, zero.point):
            continue
        where = point_text(map(to_float, zero.point))
        message = f"The equations are undefined at {where}: a singular point, not an equilibrium."
        warnings.append(Notice("singular-point", message))
    if not zeros.complete:
        message = (
            "It could not be proved that the window holds no other equilibria. "
            "A smaller window may settle it."
        )
        warnings.append(Notice("incomplete-search", message))
    equilibria = tuple(classify(system, located.pieces, zero, deadline) for zero in zeros.points)
    if located.cut_short or deadline.passed:
        warnings.append(Notice("budget", "The computing time ran out before all was settled."))
    return Equilibria(
        equilibria,
        tuple(dict.fromkeys(curve_of(system, locus) for locus in zeros.loci)),
        zeros.complete,
        as_floats(located.bounds) or None,
        tuple(warnings),
    )


def _sides(function: Expression) -> tuple[Expression, Expression]:
    """The two sides of function = 0, with the constant on the right."""
    terms = terms_of(function)
    constant = next((term for term in terms if isinstance(term, Number)), ZERO)
    return add(function, negate(constant)), negate(constant)


def curve_of(system: System, locus: Locus) -> EquilibriumCurve:
    equations = tuple(map(_sides, (locus.function, *locus.others)))
    conditions = [_sides(simplified(c, system.variables)) for c in locus.region.conditions]
    return EquilibriumCurve(
        " and ".join(f"{text(left)} = {text(right)}" for left, right in equations),
        r",\quad ".join(f"{latex(left)} = {latex(right)}" for left, right in equations),
        tuple(f"{text(larger)} >= {text(smaller)}" for larger, smaller in conditions),
        locus.reaches_quadrant or not system.of_populations,
        Certainty.PROVED if locus.proved else Certainty.NUMERICAL,
        _sides=(equations, tuple(conditions)),
    )
