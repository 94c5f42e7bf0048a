"""A worked solution as one HTML file, which holds its font and pictures."""

from collections.abc import Sequence

from app.render.pages import page
from app.render.worked.step import Step
from core.claims import Notice


def solution_page(
    title: str, subtitle: str, steps: Sequence[Step], warnings: Sequence[Notice] = ()
) -> str:
    return page("solution.html", title=title, subtitle=subtitle, steps=steps, warnings=warnings)
