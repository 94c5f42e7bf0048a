"""The many names of an equilibrium's type."""

from dataclasses import dataclass

from app.exercises.reading import UnreadableError, words
from core import find_equilibria, read_system
from core.equilibria.results import Equilibrium, EquilibriumType, Stability

_STABLE, _NEUTRAL, _UNSTABLE = "stable", "neutrally stable", "unstable"
_ATTRACTING = "asymptotically stable"
_SHAPES = {
    **dict.fromkeys(("spiral", "focus", "spirals", "spiraling", "spiralling"), "spiral"),
    **dict.fromkeys(("node", "nodal"), "node"),
    **dict.fromkeys(("center", "centre"), "center"),
    **dict.fromkeys(("star", "proper"), "star"),
    "saddle": "saddle",
    "degenerate": "degenerate node",
    "improper": "improper node",
}
_SOURCES = {"source", "repelling", "repeller", "repellor", "outward"}
_BEHAVIORS = {
    "stable": _STABLE,
    **dict.fromkeys(("sink", "attracting", "attractive", "attractor", "inward"), _ATTRACTING),
    "asymptotically": _ATTRACTING,
    **dict.fromkeys(("neutrally", "neutral", "marginally"), _NEUTRAL),
    **dict.fromkeys(("unstable", *_SOURCES), _UNSTABLE),
}
_FILLERS = {"a", "an", "the", "it", "s", "is", "and", "-", "point", "fixed", "equilibrium"}
_FILLERS |= {"locally", "globally", "linearly"}
_OF_TYPE = {EquilibriumType.FOCUS: "spiral", EquilibriumType.DEGENERATE_NODE: "degenerate node"}
_IMPLIED = {"saddle": _UNSTABLE, "center": _NEUTRAL}
# Some textbooks call every node improper that is no star; all call a star a kind of node.
_COVERS = {"improper node": ("node", "degenerate node"), "node": ("star", "degenerate node")}


@dataclass(frozen=True)
class TypeName:
    """Plain `stable` leaves it open whether nearby solutions approach."""

    shape: str | None
    behavior: str | None

    def __str__(self) -> str:
        implied = _IMPLIED.get(self.shape or "") == self.behavior
        is_plain = self.behavior == _ATTRACTING and self.shape != "center"
        behavior = _STABLE if is_plain else self.behavior
        return " ".join(filter(None, (None if implied else behavior, self.shape)))

    def has_shape(self, shape: str | None) -> bool:
        return shape == self.shape or shape in _COVERS.get(self.shape or "", ())

    def has_behavior(self, behavior: str | None) -> bool:
        return behavior == self.behavior or (self.behavior == _STABLE and behavior != _UNSTABLE)

    @property
    def contradicts_itself(self) -> bool:
        if self.shape in _IMPLIED:
            return not self.has_behavior(_IMPLIED[self.shape])
        return self.shape is not None and self.behavior == _NEUTRAL

    @classmethod
    def read(cls, text: str) -> "TypeName":
        spoken = [word for word in words(text).split() if word not in _FILLERS]
        shapes = {_SHAPES[word] for word in spoken if word in _SHAPES}
        shapes -= {"node"} if shapes & {"star", "degenerate node", "improper node"} else set()
        behaviors = {_BEHAVIORS[word] for word in spoken if word in _BEHAVIORS}
        behaviors -= {_STABLE} if behaviors & {_ATTRACTING, _NEUTRAL} else set()
        known = all(word in _SHAPES or word in _BEHAVIORS for word in spoken)
        is_two = len(shapes) > 1 or ("saddle" in shapes and not _SOURCES.isdisjoint(spoken))
        if not spoken or not known or is_two or len(behaviors) > 1:
            raise UnreadableError("Name one type and its stability, such as “unstable node”.")
        shape = next(iter(shapes), None)
        return cls(shape, next(iter(behaviors), _IMPLIED.get(shape or "")))

    @classmethod
    def of(cls, equilibrium: Equilibrium) -> "TypeName":
        behaviors = {Stability.UNSTABLE: _UNSTABLE, Stability.STABLE: _NEUTRAL}
        shape = _OF_TYPE.get(equilibrium.type, str(equilibrium.type))
        return cls(shape, behaviors.get(equilibrium.stability, _ATTRACTING))

    @classmethod
    def of_eigenvalues(cls, first: complex, second: complex) -> "TypeName | None":
        """The type of the linear system that has these eigenvalues, if there is one."""
        if (first.imag and first != second.conjugate()) or (second.imag and not first.imag):
            return None
        values = {"p": first.real, "q": second.real, "w": first.imag}
        system = read_system(["x' = p x - w y", "y' = w x + q y"], values, "plane")
        return next(map(cls.of, find_equilibria(system).equilibria), None)
