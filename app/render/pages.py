"""HTML pages, from templates that escape everything by default."""

from base64 import b64encode
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

_TEMPLATES = Environment(
    loader=PackageLoader("app.render"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


@cache
def _math_font() -> str:
    """As an address that holds the font itself, so that a saved page needs no server."""
    font = files("app").joinpath("web/static/fonts/stix-two-math.woff2").read_bytes()
    return f"data:font/woff2;base64,{b64encode(font).decode()}"


def page(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(math_font=_math_font, **values)
