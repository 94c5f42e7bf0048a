"""The steps at an equilibrium: the Jacobian's blocks, who can invade, and the stability."""

from collections.abc import Iterator, Sequence

from app.render import typesetting as tex
from app.render.worked.equations import jacobian_letter
from app.render.worked.higher.faces import square
from app.render.worked.higher.hurwitz import Hurwitz, signed
from app.render.worked.linearization import conclusion
from app.render.worked.notation import Notation, decimal_prose, joined, spoken
from app.render.worked.step import Step
from core.algebra.reals import sign
from core.equilibria.results import Equilibrium
from core.equilibria.spectrum import Block, Spectrum

_INVASION = {1: "so it can invade", -1: "so it cannot invade"}
# Of the largest entry: a rate that was computed in floats has no sign below this.
_ROUNDING = 1e-9


def method(worked: Sequence[Equilibrium]) -> Step:
    blocks = [e.spectrum.blocks for e in worked if e.spectrum]
    largest = max((len(block.indices) for own in blocks for block in own), default=0)
    sentences = [
        "An equilibrium is asymptotically stable if every eigenvalue has a negative real part, and "
        "unstable if one has a positive real part.",
        "Where the variables can be ordered so that the Jacobian is block triangular, its "
        "eigenvalues are those of the blocks on the diagonal."
        if any(own[1:] for own in blocks)
        else "",
        "The invasion rate of an absent species is its growth per head while it is rare."
        if any(e.invasion for e in worked)
        else "",
        "The Routh-Hurwitz test needs only the characteristic polynomial. The roots of a quadratic "
        "both have a negative real part exactly if its coefficients are positive."
        if largest > 1
        else "",
        "For a higher degree, the Hurwitz determinants Δ must be positive too."
        if largest > 2
        else "",
        "The k-th of these is the leading k × k minor of the matrix whose row i and column j hold "
        "the coefficient numbered 2j − i; number 0 is 1, and those out of range are 0."
        if largest > 4
        else "",
    ]
    return Step("Testing stability", joined(sentences))


def at_equilibrium(notation: Notation, equilibrium: Equilibrium) -> Step:
    place, spectrum = notation.numbers(*equilibrium.coordinates).in_prose, equilibrium.spectrum
    rows, sentences = list[str](), list[str]()
    if spectrum:
        letter = jacobian_letter(notation)
        root = tex.name(notation.letter("lambda", "mu", "s"))
        entries = notation.numbers(*(entry for row in spectrum.matrix for entry in row))
        rows.append(f"{letter} {entries.relation} {square(entries.latex, len(spectrum.matrix))}")
        for block in sorted(spectrum.blocks, key=lambda block: block.indices):
            own = [notation.system.variables[k] for k in block.indices]
            heading = r"\text{Block of}\ " + r",\ ".join(map(tex.name, own)) + r"\text{:}"
            if len(own) == 1:
                rows.append(rf"{heading}\quad {root} {signed(notation, block.matrix[0][0])}")
                continue
            test, is_whole = (
                Hurwitz(notation, block.polynomial[::-1], root),
                not spectrum.blocks[1:],
            )
            rows += [r"\text{Characteristic equation:}" if is_whole else heading, *test.rows()]
            where = "By Routh-Hurwitz" if is_whole else f"In the block of {listed(own)}"
            sentences.append(f"{where}, {test.finding}.")
        rows += _eigenvalues(notation, spectrum, root)
        sentences += _invasions(notation, equilibrium, spectrum.blocks)
    sentences += [notation.retold(equilibrium.reason), conclusion(equilibrium, place)]
    # Clients look steps up by title, and type a hyphen.
    return Step(f"At {place.replace('−', '-')}", joined(sentences), tex.lines(rows))


def _eigenvalues(notation: Notation, spectrum: Spectrum, root: str) -> Iterator[str]:
    forms = spectrum.exact_eigenvalues
    values = (
        notation.quantities([(forms[k] if forms else None, value)])
        for k, value in enumerate(spectrum.eigenvalues)
    )
    yield r"\text{Eigenvalues:}"
    yield r",\quad ".join(f"{root}_{{{k}}} {v.stated}" for k, v in enumerate(values, start=1))


def _invasions(
    notation: Notation, equilibrium: Equilibrium, blocks: Sequence[Block]
) -> Iterator[str]:
    variables = notation.system.variables
    for block in sorted(blocks, key=lambda block: block.indices):
        own = [variables[k] for k in block.indices]
        if not all(name in equilibrium.invasion for name in own):
            continue
        if len(own) == 1:
            ((entry,),) = block.matrix
            way = sign(entry) or 0
            rate = notation.numbers(entry).in_prose if sign(entry) is not None else "≈0"
            subject = f"The invasion rate of {listed(own)}"
        else:
            value = equilibrium.invasion[own[0]]
            size = max(abs(slope) for row in equilibrium.jacobian or () for slope in row)
            way = (value > _ROUNDING * size) - (value < -_ROUNDING * size)
            rate = f"≈{decimal_prose(value) if way else 0}"
            subject = f"The group of {listed(own)} grows or declines as one. Its invasion rate"
        yield f"{subject} is {rate}, {_INVASION.get(way, 'so the linear terms do not decide')}."


def listed(names: Sequence[str]) -> str:
    *others, last = map(spoken, names)
    return f"{', '.join(others)} and {last}" if others else last
