"""The step with the picture: a phase portrait, a phase line, or projected orbits."""

from collections.abc import Callable, Iterator, Sequence

from app.render.sketches.phase_line import phase_line
from app.render.sketches.phase_plane import phase_plane
from app.render.worked.notation import Notation, joined, spoken
from app.render.worked.step import Figure, Step
from core.equilibria.results import Equilibrium
from core.portrait.results import Portrait, PortraitKind, RateGraph

Namer = Callable[[Equilibrium], str | None]


def picture(
    notation: Notation, portrait: Portrait | None, name_of: Namer = lambda _: None
) -> Iterator[Step]:
    """An equilibrium without a name is labeled by its coordinates."""

    def label(equilibrium: Equilibrium) -> str:
        return name_of(equilibrium) or notation.numbers(*equilibrium.coordinates).in_prose

    if portrait and portrait.is_discrete:
        yield _iterates(notation, portrait, list(map(label, portrait.equilibria)))
    elif portrait and portrait.rate:
        yield _phase_line(notation, portrait, portrait.rate, list(map(label, portrait.equilibria)))
    elif portrait and portrait.kind is PortraitKind.PROJECTION:
        yield _projection(notation, portrait, list(map(label, portrait.equilibria)))
    elif portrait:
        yield _phase_portrait(notation, portrait, list(map(label, portrait.equilibria)))


def _phase_portrait(notation: Notation, portrait: Portrait, labels: Sequence[str]) -> Step:
    svg = phase_plane(portrait, labels)
    sentences = [
        "The orbits were computed numerically, and the arrows show the direction of time.",
        "Equilibria lie where nullclines of the two kinds meet." if portrait.equilibria else "",
        "The separatrices are the orbits that enter or leave a saddle."
        if portrait.separatrices
        else "",
        *(warning.message for warning in portrait.warnings if warning.code == "budget"),
    ]
    figure = Figure(svg, notation.retold(portrait.description))
    return Step("The phase portrait", joined(sentences), figure=figure)


def _iterates(notation: Notation, portrait: Portrait, labels: Sequence[str]) -> Step:
    figure = Figure(phase_plane(portrait, labels), notation.retold(portrait.description))
    if not portrait.rate:
        return Step("The orbits", "Each point is the state after one more step.", figure=figure)
    text = (
        "Go up or down to the graph for the next value, and across to the diagonal to start again "
        "from there. The fixed points lie where the two meet."
    )
    return Step("The cobweb", text, figure=figure)


def _projection(notation: Notation, portrait: Portrait, labels: Sequence[str]) -> Step:
    across, up = map(spoken, portrait.window)
    hidden = "a hidden variable" if len(notation.system.variables) > 2 else "the time"
    sentences = [
        f"The orbits were computed numerically, and are seen along {across} and {up} alone.",
        f"Where they seem to cross, or to meet an equilibrium, {hidden} may separate them."
        * (len(notation.system.variables) > 1),
        *(warning.message for warning in portrait.warnings if warning.code == "budget"),
    ]
    figure = Figure(phase_plane(portrait, labels), notation.retold(portrait.description))
    return Step("The orbits, projected", joined(sentences), figure=figure)


def _phase_line(
    notation: Notation, portrait: Portrait, graph: RateGraph, labels: Sequence[str]
) -> Step:
    name = spoken(notation.system.variables[0])
    text = (
        f"The curve is the rate {name}′ against {name}. Where it is above the axis {name} rises, "
        f"and where it is below {name} falls, as the arrows on the axis show."
    )
    points = (f"At {at}: {e.label}." for at, e in zip(labels, portrait.equilibria, strict=True))
    description = joined([f"The graph of {name}′ against {name}, with the phase line.", *points])
    figure = Figure(phase_line(portrait, graph, name, labels), description)
    return Step("The phase line", text, figure=figure)
