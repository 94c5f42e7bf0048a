"""The steps at one equilibrium: from the Jacobian to the eigenvectors, and what they mean."""

from collections.abc import Iterator

from flint import fmpq

from app.render import typesetting as tex
from app.render.worked.equations import jacobian_letter
from app.render.worked.notation import Notation, Written, as_factor, joined
from app.render.worked.step import Step
from core.algebra.reals import ONE, ZERO, Real, is_exact, sign
from core.claims import Certainty
from core.equilibria.directions import Slope, eigenvector_slopes
from core.equilibria.linear import Linearization
from core.equilibria.results import Equilibrium, EquilibriumType, Stability
from core.model.expressions import Number

STABILITY = {
    Stability.ASYMPTOTICALLY_STABLE: "asymptotically stable",
    Stability.STABLE: "stable, but not asymptotically",
    Stability.UNSTABLE: "unstable",
    Stability.UNDETERMINED: "of undetermined stability",
}
_SILENT = {
    EquilibriumType.CENTER: "With imaginary eigenvalues the linear system has a center, but the "
    "smallest nonlinear term could turn it into a spiral of either kind.",
    EquilibriumType.DEGENERATE: "Along an eigenvalue of zero the linear terms neither attract nor "
    "repel, so the nonlinear terms decide.",
}
_SIGNS = {1: "positive", -1: "negative", 0: "zero", None: "zero to the digits computed"}
_COMPARISONS = {1: " > 0", -1: " < 0"}
# Among decimals, an eigenvector is scaled to whole numbers up to this, to avoid rounding.
_SMALL_WHOLE = 20


def at_equilibrium(notation: Notation, equilibrium: Equilibrium) -> Iterator[Step]:
    place = notation.numbers(*equilibrium.coordinates).in_prose
    # Clients look steps up by title, and type a hyphen.
    label = place.replace("−", "-")
    linear, reason = equilibrium.linearization, notation.retold(equilibrium.reason)
    latex = tex.lines(_rows(notation, equilibrium, linear)) if linear else ""
    planar = linear if len(equilibrium.point) == 2 else None
    signs, verdict = _signs(planar) if planar else "", conclusion(equilibrium, place)
    if (silent := _SILENT.get(equilibrium.linear_type)) is None:
        shape = _shape(notation, equilibrium.linear_type, planar) if planar else ""
        yield Step(f"At {label}", joined([signs, reason, verdict, shape]), latex)
        return
    left_open = "The eigenvalues leave" if planar else "The slope leaves"
    yield Step(f"At {label}", joined([signs, f"{left_open} the type open."]), latex)
    title = f"Why the linearization is not enough at {label}"
    yield Step(title, joined([silent if planar else "", reason, verdict]))


def conclusion(equilibrium: Equilibrium, place: str) -> str:
    article = "an" if equilibrium.label[0] in "aeiou" else "a"
    subject = place if len(equilibrium.point) > 1 else f"the equilibrium at {place}"
    text = f"So {subject} is {article} {equilibrium.label}, and {STABILITY[equilibrium.stability]}."
    if equilibrium.type is EquilibriumType.UNDETERMINED:
        text = f"So the type of {subject} stays undetermined."
    if not equilibrium.feasible:
        text += " It has a negative coordinate, so no real populations reach it."
    elif (in_domain := equilibrium.stability_in_domain) and in_domain != equilibrium.stability:
        text += f" For real populations it is {STABILITY[in_domain]}."
    if equilibrium.certainty is Certainty.NUMERICAL:
        text += " This is a numerical finding."
    return text


def _signs(linear: Linearization) -> str:
    """What the trace, determinant and discriminant say. A saddle's own reason says it already."""
    if (determinant := sign(linear.determinant)) != 1:
        return "" if determinant else f"The determinant is {_SIGNS[determinant]}."
    trace, spread = (_SIGNS[sign(value)] for value in (linear.trace, linear.discriminant))
    return f"The determinant is positive, the trace is {trace}, and the discriminant is {spread}."


def _shape(notation: Notation, kind: EquilibriumType, linear: Linearization) -> str:
    """How the orbits nearby lie to the eigenvectors."""
    if kind is EquilibriumType.FOCUS:
        turning = "counterclockwise" if sign(linear.matrix[1][0]) == 1 else "clockwise"
        way = "outward" if sign(linear.trace) == 1 else "inward"
        return f"Orbits near it spiral {way}, turning {turning}."
    if kind is EquilibriumType.STAR:
        return "Every direction is an eigenvector."
    count = len(eigenvector_slopes(linear))
    vectors = [_vector_letter(notation) + index for index in "₁₂"[:count]]
    if kind is EquilibriumType.SADDLE and len(vectors) == 2:
        return (
            f"Two orbits approach it along the eigenvector {vectors[1]}, whose eigenvalue is "
            f"negative: they form its stable manifold. Two leave it along {vectors[0]}, and form "
            "its unstable manifold. All others nearby pass it by."
        )
    attracts = sign(linear.trace) == -1
    verb = "approach" if attracts else "leave"
    if kind is EquilibriumType.NODE and len(vectors) == 2:
        return (
            f"All but two orbits near it {verb} it along the eigenvector "
            f"{vectors[0 if attracts else 1]}, whose eigenvalue is nearer to zero."
        )
    if kind is EquilibriumType.DEGENERATE_NODE:
        return f"Orbits near it {verb} it along the eigenvector {vectors[0]}."
    return ""


def _rows(notation: Notation, equilibrium: Equilibrium, linear: Linearization) -> Iterator[str]:
    letter = jacobian_letter(notation)
    entries = notation.numbers(*(entry for row in linear.matrix for entry in row))
    if len(linear.matrix) == 1:
        at = tex.bracketed(notation.numbers(*equilibrium.coordinates).latex)
        yield f"{letter}'{at} {_signed(notation, linear.trace)}"
        return
    a, b, c, d = entries.latex
    equals, trace, determinant = (
        entries.relation,
        rf"\operatorname{{tr}} {letter}",
        rf"\det {letter}",
    )
    yield f"{letter} {equals} {tex.matrix([[a, b], [c, d]])}"
    yield f"{trace} {equals} {a} + {as_factor(d)} {_signed(notation, linear.trace)}"
    products = r"{} \cdot {} - {} \cdot {}".format(*map(as_factor, (a, d, b, c)))
    yield f"{determinant} {equals} {products} {_signed(notation, linear.determinant)}"
    if sign(linear.determinant) == 1:
        spread = _signed(notation, linear.discriminant)
        yield rf"\text{{discriminant}} = ({trace})^{{2}} - 4 {determinant} {spread}"
    root = tex.name(notation.letter("lambda", "mu", "s"))
    identity = tex.name(notation.letter("I", "Id"))
    yield rf"\det({letter} - {root} {identity}) {_characteristic(notation, linear, root)} = 0"
    yield r"\text{Eigenvalues and eigenvectors:}"
    yield from _eigenvalues(notation, linear, root)


def _signed(notation: Notation, value: Real) -> str:
    return notation.numbers(value).stated + _COMPARISONS.get(sign(value) or 0, "")


def _characteristic(notation: Notation, linear: Linearization, root: str) -> str:
    coefficients = (-linear.trace, linear.determinant)
    ways = [sign(coefficient) or 0 for coefficient in coefficients]
    sizes = notation.numbers(
        *(c * way if way else c for c, way in zip(coefficients, ways, strict=True))
    )
    terms = (
        f" {'+' if way > 0 else '-'} {'' if size == '1' and power else as_factor(size)} {power}"
        for way, size, power in zip(ways, sizes.latex, (root, ""), strict=True)
        if way
    )
    return f"{sizes.relation} {root}^{{2}}{''.join(terms)}".rstrip()


def _eigenvalues(notation: Notation, linear: Linearization, root: str) -> Iterator[str]:
    forms, vectors = linear.exact_eigenvalues, _eigenvectors(notation, linear)
    letter = rf"\mathbf{{{tex.name(_vector_letter(notation))}}}"
    for k, vector in enumerate(vectors, start=1):
        name = f"{root}_{{{k}}}" if vectors[1:] else f"{root}_{{1}} = {root}_{{2}}"
        value = notation.quantities([(forms[k - 1] if forms else None, linear.eigenvalues[k - 1])])
        yield rf"{name} {value.stated}, \quad {letter}_{{{k}}} {vector.stated}"


def _vector_letter(notation: Notation) -> str:
    return next(letter for letter in "vwu" if letter not in notation.system.variables)


def _eigenvectors(notation: Notation, linear: Linearization) -> list[Written]:
    # An entry that is only nearly zero leaves even the vector (0, 1) approximate.
    certain = all(is_exact(e) or sign(e) is not None for row in linear.matrix for e in row)
    vectors = [_vector(notation, slope) for slope in eigenvector_slopes(linear)]
    return [Written(v.latex, v.words, v.exact and certain) for v in vectors]


def _vector(notation: Notation, slope: Slope | None) -> Written:
    if slope is None:
        return notation.numbers(ZERO, ONE)
    plain = notation.quantities([(Number(ONE), 1), (slope.form, slope.value)])
    ratio = slope.form.value if isinstance(slope.form, Number) else None
    if not isinstance(ratio, fmpq):
        return plain
    if notation.decimals and (plain.exact or max(abs(ratio.p), ratio.q) > _SMALL_WHOLE):
        return plain
    whole = notation.numbers(fmpq(ratio.q), fmpq(ratio.p))
    return whole if whole.exact else plain
