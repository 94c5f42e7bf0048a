"""One step of a worked solution."""

from base64 import b64encode
from dataclasses import dataclass

from app.render.line_breaks import width
from app.render.spacing import spaced_mathml


@dataclass(frozen=True)
class Figure:
    """`svg` is a whole document. Pages show it as an image, so it may have styles of its own."""

    svg: str
    description: str

    @property
    def address(self) -> str:
        return f"data:image/svg+xml;base64,{b64encode(self.svg.encode()).decode()}"


@dataclass(frozen=True)
class Step:
    """Shown in the order title, formulas, figure, text."""

    title: str
    text: str
    latex: str = ""
    figure: Figure | None = None

    @property
    def mathml(self) -> str:
        return spaced_mathml(self.latex)

    @property
    def width(self) -> float:
        return width(self.latex)
