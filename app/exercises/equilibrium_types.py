"""The many names of an equilibrium's type."""

from dataclasses import dataclass

from app.exercises.reading import UnreadableError, words
from core import find_equilibria, read_system
from core.equilibria.results import Equilibrium, EquilibriumType, Stability

_SHAPES = {
    **dict.fromkeys(("spiral", "focus", "spirals"), "spiral"),
    **dict.fromkeys(("node", "nodal"), "node"),
    **dict.fromkeys(("center", "centre"), "center"),
    "saddle": "saddle",
    "star": "star",
    **dict.fromkeys(("degenerate", "improper"), "degenerate node"),
}
_BEHAVIORS = {
    **dict.fromkeys(
        ("stable", "sink", "attracting", "attractive", "attractor", "inward"), "stable"
    ),
    **dict.fromkeys(
        ("unstable", "source", "repelling", "repeller", "repellor", "outward"), "unstable"
    ),
}
_FILLERS = {
    "a",
    "an",
    "the",
    "it",
    "s",
    "is",
    "and",
    "point",
    "fixed",
    "equilibrium",
    "asymptotically",
    "locally",
    "globally",
    "linearly",
    "neutrally",
    "-",
}
_OF_TYPE = {EquilibriumType.FOCUS: "spiral", EquilibriumType.DEGENERATE_NODE: "degenerate node"}
_IMPLIED = {"saddle": "unstable", "center": "stable"}


@dataclass(frozen=True)
class TypeName:
    shape: str | None
    behavior: str | None

    def __str__(self) -> str:
        implied = _IMPLIED.get(self.shape or "") == self.behavior
        return " ".join(filter(None, (None if implied else self.behavior, self.shape)))

    @classmethod
    def read(cls, text: str) -> "TypeName":
        spoken = [word for word in words(text).split() if word not in _FILLERS]
        shapes = {_SHAPES[word] for word in spoken if word in _SHAPES}
        shapes -= {"node"} if shapes & {"star", "degenerate node"} else set()
        behaviors = {_BEHAVIORS[word] for word in spoken if word in _BEHAVIORS}
        known = all(word in _SHAPES or word in _BEHAVIORS for word in spoken)
        if not spoken or not known or len(shapes) > 1 or len(behaviors) > 1:
            raise UnreadableError("Name one type and its stability, such as “unstable node”.")
        shape = next(iter(shapes), None)
        return cls(shape, next(iter(behaviors), _IMPLIED.get(shape or "")))

    @classmethod
    def of(cls, equilibrium: Equilibrium) -> "TypeName":
        unstable = equilibrium.stability is Stability.UNSTABLE
        shape = _OF_TYPE.get(equilibrium.type, str(equilibrium.type))
        return cls(shape, "unstable" if unstable else "stable")

    @classmethod
    def of_eigenvalues(cls, first: complex, second: complex) -> "TypeName | None":
        """The type of the linear system that has these eigenvalues, if there is one."""
        if (first.imag and first != second.conjugate()) or (second.imag and not first.imag):
            return None
        values = {"p": first.real, "q": second.real, "w": first.imag}
        system = read_system(["x' = p x - w y", "y' = w x + q y"], values, "plane")
        return next(map(cls.of, find_equilibria(system).equilibria), None)
