"""Formulas with explicit `*`, read by Python's grammar and evaluated without rounding to floats."""

import ast
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import arb, fmpq, fmpq_mpoly, fmpq_mpoly_ctx

VARIABLES = ("x", "y", "z", "w")
NAMES = VARIABLES[:2]
# Terms of size 1e±300 may cancel, and a difference quotient then takes more digits again.
PRECISION = 2048
RELATIVE_STEP = 2.0**-500

POLYNOMIALS = fmpq_mpoly_ctx.get(NAMES)

Precise = Callable[[Sequence[arb]], arb]
Ratio = tuple[fmpq_mpoly, fmpq_mpoly]

_OPERATORS: dict[type[ast.operator], Callable[[arb, arb], arb]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    # Arb has no power of a ball that straddles zero.
    ast.Pow: lambda base, exponent: base.mid() ** exponent,
}
_FUNCTIONS: dict[str, Callable[[arb], arb]] = {
    "abs": abs,
    "atan": arb.atan,
    "cos": arb.cos,
    "exp": arb.exp,
    "log": arb.log,
    "sin": arb.sin,
    "sqrt": arb.sqrt,
    "tanh": arb.tanh,
}


class NotRationalError(ValueError):
    """The formula is no quotient of polynomials with rational coefficients."""


class Formula:
    """A function of the first `VARIABLES`. Evaluate it under `flint.ctx.workprec(PRECISION)`."""

    def __init__(self, text: str) -> None:
        self.source = text.replace("^", "**")
        self._tree = ast.parse(self.source, mode="eval").body
        self._precise = self._compile(self._tree)

    def __call__(self, point: Sequence[arb]) -> arb:
        return self._precise(point)

    def ratio(self) -> Ratio:
        """The numerator and the denominator, in lowest terms. Raises `NotRationalError`."""
        top, bottom = self._ratio(self._tree)
        common = top.gcd(bottom)
        return top / common, bottom / common

    def _number(self, node: ast.expr) -> fmpq:
        value = Fraction(self.source[node.col_offset : node.end_col_offset])
        return fmpq(value.numerator, value.denominator)

    def _compile(self, node: ast.expr) -> Precise:
        match node:
            case ast.Constant():
                number = self._number(node)
                return lambda _: arb(number)
            case ast.Name(id="pi"):
                return lambda _: arb.pi()
            case ast.Name(id=name) if name in VARIABLES:
                return operator.itemgetter(VARIABLES.index(name))
            case ast.UnaryOp(op=ast.USub()):
                operand = self._compile(node.operand)
                return lambda point: -operand(point)
            case ast.BinOp():
                combine = _OPERATORS[type(node.op)]
                left, right = self._compile(node.left), self._compile(node.right)
                return lambda point: combine(left(point), right(point))
            case ast.Call(func=ast.Name(id=name), args=[only]) if name in _FUNCTIONS:
                function, argument = _FUNCTIONS[name], self._compile(only)
                return lambda point: function(argument(point))
            case ast.Call(func=ast.Name(id="min")):
                options = [self._compile(option) for option in node.args]
                return lambda point: min(option(point).mid() for option in options)
        raise ValueError(f"Cannot read {ast.unparse(node)}.")

    def _ratio(self, node: ast.expr) -> Ratio:
        one = POLYNOMIALS.constant(1)
        match node:
            case ast.Constant():
                return POLYNOMIALS.constant(self._number(node)), one
            case ast.Name(id=name) if name in NAMES:
                return POLYNOMIALS.gen(NAMES.index(name)), one
            case ast.UnaryOp(op=ast.USub()):
                top, bottom = self._ratio(node.operand)
                return -top, bottom
            case ast.BinOp(op=ast.Pow(), right=ast.Constant(value=int(power))):
                top, bottom = self._ratio(node.left)
                return top**power, bottom**power
            case ast.BinOp(op=ast.Add() | ast.Sub() | ast.Mult() | ast.Div()):
                return _combine(node.op, self._ratio(node.left), self._ratio(node.right))
        raise NotRationalError(ast.unparse(node))


def _combine(operation: ast.operator, left: Ratio, right: Ratio) -> Ratio:
    (a, b), (c, d) = left, right
    match operation:
        case ast.Add():
            return a * d + c * b, b * d
        case ast.Sub():
            return a * d - c * b, b * d
        case ast.Mult():
            return a * c, b * d
    return a * d, b * c


def slope(function: Precise, point: Sequence[arb], axis: int) -> arb:
    """A partial derivative by a central difference, good to about 300 digits."""
    step = (abs(point[axis].mid()) if float(point[axis]) else arb(1)) * RELATIVE_STEP
    ahead, behind = list(point), list(point)
    ahead[axis] += step
    behind[axis] -= step
    return (function(ahead) - function(behind)) / (2 * step)
