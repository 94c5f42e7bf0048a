"""The spacing that TeX would give, added to the converter's MathML."""

import re
from functools import lru_cache

from app.render.typesetting import mathml, rows_of

_MINUS = "<mo>&#x02212;</mo>"
# After a relation, an opening bracket or a space, a minus is a sign and stands close to its number.
_SIGN = re.compile(
    r"((?:&#x0(?:003[CDE]|2248|226[45]|0028|002C);</mo>|</mtext>|<mspace [^>]*>))" + _MINUS
)
_FUNCTION = re.compile(
    r"(?P<factor></m[in]>|</msu[bp]>|</mfrac>)?"
    r'(?<!<msup>)(?<!<msub>)<m[io](?: movablelimits="true")?>'
    r"(?P<name>[a-z][a-z0-9]+)</m[io]>(?=(?P<bare><mi|<msub|<mrow><mi)?)"
)
_THIN = '<mspace width="0.17em" />'


def spaced_mathml(source: str) -> str:
    """Row by row, since a move of a slider leaves many rows as they were."""
    first, *others = rows = list(map(_converted, rows_of(source)))
    if not others:
        return first
    opening = first[: first.index(">") + 1]
    cells = (row.removeprefix(opening).removesuffix("</math>") for row in rows)
    table = "".join(f'<mtr><mtd columnalign="left">{cell}</mtd></mtr>' for cell in cells)
    return f'{opening}<mtable displaystyle="true">{table}</mtable></math>'


@lru_cache(maxsize=1024)
def _converted(source: str) -> str:
    # The font's prime is raised already, and Chromium would raise and shrink it once more.
    markup = mathml(source.replace("'", r"{\prime}"))
    markup = markup.replace("<mo>&#x0002F;", '<mo lspace="0" rspace="0">&#x0002F;')
    markup = _SIGN.sub(r'\1<mo form="prefix">&#x02212;</mo>', markup)
    # A table would otherwise set its fractions small.
    return _FUNCTION.sub(_function, markup).replace("<mtable", '<mtable displaystyle="true"')


def _function(match: re.Match[str]) -> str:
    """Set off from a factor before it, and from an argument without brackets."""
    before = f"{match['factor']}{_THIN}" if match["factor"] else ""
    return f"{before}<mi>{match['name']}</mi>{_THIN if match['bare'] else ''}"
