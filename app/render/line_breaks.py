"""The width of our LaTeX, and its breaking into lines, which browsers do not do for MathML."""

import re
from collections.abc import Iterator
from functools import lru_cache

# In ems of the math font. A page of 46rem has room for a little more.
LINE = 36.0
_INDENT = r"\qquad {}"
_WIDEST_GROUP = LINE - 4  # it may follow an indent and a sign
_STUB = 6  # so few characters, such as "> 0", get no line of their own
_END_OF_TERM = re.compile(r"\s*(?:$|[-+=<>,]|\\(?:quad|approx|Bigr))")
_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}(?:\{[lcr]+\})?|\\[A-Za-z]+|\\.|\S")
_RELATIONS = {"=", "<", ">", r"\approx", r"\le", r"\ge"}
# Rounded up from the font's own, with the spaces that go with an operator.
_WIDTHS = {
    **dict.fromkeys(_RELATIONS, 1.35),
    **dict.fromkeys(("+", "-", r"\pm", r"\mp"), 1.2),
    **dict.fromkeys(
        (
            "{",
            "}",
            "^",
            "_",
            r"\mathrm",
            r"\mathbf",
            r"\operatorname",
            r"\text",
            r"\Bigl",
            r"\Bigr",
        ),
        0.0,
    ),
    **dict.fromkeys((r"\left", r"\right", r"\,", r"\ ", ".", "'"), 0.3),
    **dict.fromkeys((r"\quad", r"\sqrt", r"\int", r"\cdot", "m", "w", "M", "W"), 1.0),
    **dict.fromkeys("()0123456789,", 0.5),
    r"\qquad": 2.0,
}
_LETTER, _CAPITAL, _FUNCTION, _FRACTION_BAR, _CELL_PADDING, _BRACKETS = 0.58, 0.78, 1.7, 0.3, 1, 1.6
_FUNCTIONS = re.compile(r"\\(?:ln|log|exp|det|min|max|(?:arc)?(?:sin|cos|tan)h?)")


def width(source: str) -> float:
    """An estimate in ems, meant to be a little too large."""
    return _table(iter(_TOKEN.findall(source)))


def _table(tokens: Iterator[str], padding: float = 0.0) -> float:
    """Reads to the end of the group or environment that has begun."""
    columns, column, cell = [0.0], 0, 0.0
    for token in tokens:
        if token == "}" or token.startswith(r"\end"):
            break
        if token in ("&", r"\\"):
            column, cell = column + 1 if token == "&" else 0, 0.0
            columns += [0.0] * (column + 1 - len(columns))
        else:
            cell += _item(token, tokens)
            columns[column] = max(columns[column], cell)
    return sum(columns) + padding * len(columns)


def _item(token: str, tokens: Iterator[str]) -> float:
    if token == "{":
        return _table(tokens)
    if token == r"\frac":
        return max(_item(next(tokens), tokens), _item(next(tokens), tokens)) + _FRACTION_BAR
    if token in ("^", "_"):
        return 0.75 * _item(next(tokens), tokens)
    if token.startswith(r"\begin"):
        return _table(tokens, _CELL_PADDING) + (0 if "array" in token else _BRACKETS)
    if _FUNCTIONS.fullmatch(token):
        return _FUNCTION
    return _WIDTHS.get(token, _CAPITAL if token.isupper() else _LETTER)


@lru_cache(maxsize=1024)
def broken(line: str) -> tuple[str, ...]:
    """Lines that fit, as far as the formula can be cut. All but the first are indented."""
    if width(line) <= LINE:
        return (line,)
    rows = _cut(line)
    while max(map(width, rows)) > LINE and (opened := _opened(line)) != line:
        line, rows = opened, _cut(opened)
    return tuple(rows)


def _opened(line: str) -> str:
    """With the first group that is too wide for a line rewritten so that it can be cut."""
    groups = list(_groups(line))
    for k, (start, end) in enumerate(groups):
        before, group, after = line[:start], line[start:end], line[end:]
        if group.startswith(r"\left(") and width(group) > _WIDEST_GROUP:
            return before + _loose(group.removeprefix(r"\left(").removesuffix(r"\right)")) + after
        if before.endswith(r"\frac"):
            below, after = line[end : groups[k + 1][1]], line[groups[k + 1][1] :]
            # With a factor after it, a slash would be ambiguous.
            if max(width(group), width(below)) > _WIDEST_GROUP and _END_OF_TERM.match(after):
                quotient = f"{_loose(group[1:-1])} / {_loose(below[1:-1])}"
                return before.removesuffix(r"\frac") + quotient + after
    return line


def _loose(inner: str) -> str:
    return rf"\Bigl({inner}\Bigr)"


def _groups(line: str) -> Iterator[tuple[int, int]]:
    """Where each outermost group starts and ends."""
    depth = start = 0
    for match in _TOKEN.finditer(line):
        start = start if depth else match.start()
        depth += (change := _nesting(match[0]))
        if change < 0 and not depth:
            yield start, match.end() + (match[0] == r"\right")


def _nesting(token: str) -> int:
    opens = token in ("{", r"\left") or token.startswith(r"\begin")
    return opens - (token in ("}", r"\right") or token.startswith(r"\end"))


def _cut(line: str) -> list[str]:
    rows = []
    while width(line) > LINE and (place := _best_cut(line)):
        rows.append(line[:place])
        line = _INDENT + line[place:].removeprefix(r"\qquad").removeprefix(r"\quad")
    return [*rows, line]


def _best_cut(line: str) -> int | None:
    """A more natural place wins over a later one, unless it leaves the line nearly empty."""
    choices: list[tuple[bool, int, int]] = []
    for place, rank in _cuts(line):
        if len(_INDENT) < place < len(line) - _STUB:
            if (used := width(line[:place])) > LINE:
                return -min(choices)[2] if choices else place
            choices.append((used < LINE / 4, rank, -place))
    return -min(choices)[2] if choices else None


def _cuts(line: str) -> Iterator[tuple[int, int]]:
    """The places outside all groups, each with a rank that is lower for a more natural break."""
    depth, brackets, previous = 0, 0, ""
    for match in _TOKEN.finditer(line):
        token = match[0]
        depth += _nesting(token)
        if not depth and previous not in (r"\left", r"\right"):
            brackets += (token == "(") - (token == ")")
            if token in (r"\quad", r"\qquad"):
                yield match.start(), 0
            elif token in _RELATIONS:
                yield match.start(), 1
            elif token == "/":
                yield match.start(), 2
            elif token in ("+", "-") and previous not in (*_RELATIONS, "(", r"\quad"):
                yield match.start(), 2 + brackets
        previous = token
