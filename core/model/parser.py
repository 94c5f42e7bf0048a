"""The grammar of a right-hand side, by recursive descent. The tree keeps the typed form."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import NoReturn

from flint import fmpq

from core.errors import EquationSyntaxError, LimitError
from core.limits import MAX_COMPARISONS, MAX_DECIMAL_EXPONENT, MAX_NESTING
from core.model.expressions import (
    MINUS_ONE,
    ONE,
    PI,
    TIME,
    ZERO,
    Call,
    Expression,
    Name,
    Number,
    Power,
    Product,
    Quotient,
    Sum,
    children,
    multiply,
    whole_number,
)
from core.model.printing import text
from core.model.spelling import (
    EULER,
    FUNCTIONS,
    JUMP_FUNCTIONS,
    UNARY_FUNCTIONS,
    UNSUPPORTED_FUNCTIONS,
    misspelt_function,
    splits,
)
from core.model.tokens import Token

_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_RELATIONS = ("<", ">", "<=", ">=")
# From the value where a condition holds, and the value where it does not, to the whole.
Choice = Callable[[Expression, Expression], Expression]
_EULER = Call("exp", (ONE,))
_TOO_DEEP = f"The expression passes the nesting limit of {MAX_NESTING} levels."


def parse(
    tokens: Sequence[Token],
    known: Collection[str],
    variables: Collection[str] = (),
    time: str = TIME,
    *,
    is_map: bool = False,
) -> Expression:
    """Read tokens as one expression. `known` are the variables and the parameters with values.

    `time` is what the text calls the time; in the expression it is always `TIME`.
    """
    return _shallow(_Parser(tokens, known, variables, time, is_map).whole())


def parse_condition(
    tokens: Sequence[Token], known: Collection[str], variables: Collection[str]
) -> Expression:
    """An expression that is 1 where the condition holds, and else 0."""
    parser = _Parser(tokens, known, variables, TIME, is_map=False)
    return _shallow(parser.whole(lambda: parser.condition()(ONE, ZERO)))


def _shallow(expression: Expression) -> Expression:
    level = [expression]
    # A level of brackets adds at most a sum, a product, a quotient and a power or call.
    for _ in range(4 * MAX_NESTING):
        level = [child for node in level for child in children(node)]
    if level:
        raise LimitError(_TOO_DEEP)
    return expression


def read_decimal(digits: str) -> fmpq:
    mantissa, _, exponent = digits.lower().partition("e")
    if abs(Decimal(mantissa).adjusted() + int(exponent or 0)) > MAX_DECIMAL_EXPONENT:
        raise LimitError(
            f"{digits[:30]} is outside the limits for a number, "
            f"1e-{MAX_DECIMAL_EXPONENT} to 1e{MAX_DECIMAL_EXPONENT}."
        )
    return fmpq(*Decimal(digits).as_integer_ratio())


def _compared(
    left: Expression, relation: str, right: Expression, then: Expression, other: Expression
) -> Call:
    """a ≥ b is the denial of b > a."""
    larger, smaller = (left, right) if relation in (">", "<=") else (right, left)
    return Call("if", (larger, smaller, *((other, then) if "=" in relation else (then, other))))


def _product(factors: Sequence[Expression]) -> Expression:
    return factors[0] if len(factors) == 1 else Product(tuple(factors))


def _negative(expression: Expression) -> Expression:
    factors = expression.factors if isinstance(expression, Product) else (expression,)
    return Product((MINUS_ONE, *factors))


class _Parser:
    def __init__(
        self,
        tokens: Sequence[Token],
        known: Collection[str],
        variables: Collection[str],
        time: str,
        is_map: bool,
    ) -> None:
        self.tokens, self.known, self.variables = list(tokens), known, variables
        self.time, self.is_map = time, is_map
        self.comparisons = 0
        self.inside_condition = False
        self.position = self.depth = 0
        self.inside_bars = self.inside_function = False

    def whole(self, read: Callable[[], Expression] | None = None) -> Expression:
        expression = (read or self.sum)()
        if self.next.text in _RELATIONS:
            self.fail("a comparison belongs in if(condition, a, b).")
        if self.next.text == ",":
            self.fail("unexpected ','. Write decimals with a point, and one equation per string.")
        if self.next.text == "'":
            self.fail("a derivative may stand only on the left of '='.")
        if self.next.kind != "end":
            self.fail(f"unexpected '{self.next.text}'.")
        return expression

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def ahead(self, count: int) -> list[str]:
        return [token.text for token in self.tokens[self.position : self.position + count]]

    def accept(self, *symbols: str) -> str | None:
        if self.next.kind != "symbol" or self.next.text not in symbols:
            return None
        self.position += 1
        return self.tokens[self.position - 1].text

    def fail(self, message: str, token: Token | None = None) -> NoReturn:
        raise EquationSyntaxError(message, (token or self.next).column)

    def ambiguous(self, first: str, second: str) -> NoReturn:
        self.fail(f"this could mean {first} or {second}; write the one you mean.")

    @contextmanager
    def nested(self, *, bars: bool = False, function: bool = False) -> Iterator[None]:
        outer = self.inside_bars, self.inside_function
        self.inside_bars, self.inside_function = bars, function or self.inside_function
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise LimitError(_TOO_DEEP)
        yield
        self.depth -= 1
        self.inside_bars, self.inside_function = outer

    def sum(self) -> Expression:
        terms: list[Expression] = []
        while (operator := self.accept("+", "-")) or not terms:
            term = self.term()
            terms.append(_negative(term) if operator == "-" else term)
        return terms[0] if len(terms) == 1 else Sum(tuple(terms))

    def starts_factor(self) -> bool:
        if self.inside_condition and self.is_at_joint("and", "or"):
            return False
        if self.next.text == "|":
            return not self.inside_bars
        return self.next.kind in ("number", "word") or self.next.text in (*_BRACKETS, "√", r"\frac")

    def term(self) -> Expression:
        factors = [self.signed()]
        while True:
            if self.accept("*"):
                factors.append(self.signed())
            elif self.accept("/"):
                factors = [self.quotient(_product(factors))]
            elif self.starts_factor():
                self.refuse_adjacent_numbers()
                factors.append(self.power())
            else:
                return _product(factors)

    def refuse_adjacent_numbers(self) -> None:
        if self.tokens[self.position - 1].kind != "number":
            return
        mixed_number = self.next.text == r"\frac" and self.ahead(4)[-1:] == ["}"]
        if self.next.kind == "number" or (mixed_number and self.ahead(3)[-1][0].isdigit()):
            self.fail("two numbers stand side by side; join them, or put + or * between them.")

    def quotient(self, numerator: Expression) -> Expression:
        bracketed = self.next.text in _BRACKETS
        denominator = self.signed()
        if self.starts_factor():
            # "3/4 y" and "x/(1 + x) y" have one customary reading; "x/2K" has two.
            numeric = isinstance(numerator, Number) and isinstance(denominator, Number)
            customary = numeric or (bracketed and self.next.text not in _BRACKETS)
            if not (customary and self.next.after_space):
                following = self.peek_factor()
                self.ambiguous(
                    text(Quotient(numerator, Product((denominator, following)))),
                    f"({text(Quotient(numerator, denominator))})*{text(Product((following,)))}",
                )
        return Quotient(numerator, denominator)

    def signed(self) -> Expression:
        if operator := self.accept("+", "-"):
            with self.nested(bars=self.inside_bars):
                operand = self.signed()
            return _negative(operand) if operator == "-" else operand
        return self.power()

    def power(self) -> Expression:
        base = self.atom()
        if not self.accept("^"):
            return base
        bare = self.next.text not in _BRACKETS
        with self.nested(bars=self.inside_bars, function=True):
            exponent = self.signed()
        if base is not _EULER:
            return Power(base, exponent)
        raised = Call("exp", (exponent,))
        if bare and self.next.kind == "word" and not self.next.after_space:
            following = self.peek_factor()
            longer = Call("exp", (multiply(exponent, following),))
            self.ambiguous(text(longer), text(Product((raised, following))))
        return raised

    def peek_factor(self) -> Expression:
        start, factor = self.position, self.power()
        self.position = start
        return factor

    def atom(self) -> Expression:
        token = self.next
        if token.kind == "number":
            self.position += 1
            return Number(read_decimal(token.text))
        if token.kind == "word":
            return self.word()
        if token.text in _BRACKETS:
            return self.bracketed()[0]
        if self.accept("|"):
            with self.nested(bars=True):
                inner = self.sum()
            self.close("|", token)
            return Call("abs", (inner,))
        if self.accept("√"):
            with self.nested(bars=self.inside_bars):
                return Call("sqrt", (self.atom(),))
        if self.accept(r"\frac"):
            return Quotient(self.latex_argument(), self.latex_argument())
        found = "the text ends" if token.kind == "end" else f"'{token.text}' stands"
        message = f"{found} where a number, a name or '(' is needed."
        raise EquationSyntaxError(message, token.column)

    def close(self, closing: str, opening: Token) -> None:
        if not self.accept(closing):
            self.fail(
                f"'{closing}' is needed to close '{opening.text}' of column {opening.column}."
            )

    def bracketed(self, *, function: bool = False) -> list[Expression]:
        opening = self.next
        self.position += 1
        with self.nested(function=function):
            items = [self.sum()]
            while function and self.accept(","):
                items.append(self.sum())
        self.close(_BRACKETS[opening.text], opening)
        return items

    def latex_argument(self) -> Expression:
        token = self.next
        if token.kind == "number" and token.text.isdigit() and len(token.text) > 1:
            self.split_token([token.text[0], token.text[1:]])  # \frac12 is one half
        with self.nested():
            return self.atom()

    def split_token(self, pieces: Sequence[str]) -> None:
        first = replace(self.next, text=pieces[0])
        rest = [replace(first, text=piece, after_space=False) for piece in pieces[1:]]
        self.tokens[self.position : self.position + 1] = [first, *rest]

    def word(self) -> Expression:
        self.split_word()
        token, name = self.next, self.next.text
        self.position += 1
        if name in self.variables and self.time not in self.known:
            self.skip_time_argument(name)
        if self.time != TIME and name in (self.time, TIME):
            return self.renamed_time(token)
        if name in self.known:
            return Name(name)
        if name in FUNCTIONS:
            return self.call(token)
        if self.next.text == "[" and name.lower() in FUNCTIONS:  # Mathematica's Sin[x]
            return self.call(replace(token, text=name.lower()))
        if self.next.text in ("(", "[") and name.lower() in JUMP_FUNCTIONS:
            return self.jump(token)
        self.refuse_unknown_function(token)
        if name in ("e", EULER) and self.next.text == "^":
            return _EULER
        return PI if name == "pi" else Name(name)

    def renamed_time(self, token: Token) -> Expression:
        """The time, or `t`, in equations whose time has another name."""
        if token.text == TIME:
            if TIME not in self.known:
                self.fail(f"the time is called {self.time} here; write that, or rename t.", token)
        elif self.time in self.known:
            self.fail(f"{self.time} is the time, so it cannot also be a parameter.", token)
        elif TIME in self.known:
            self.fail(f"results call the time {self.time} t, so give your t another name.", token)
        return Name(TIME)

    def refuse_unknown_function(self, token: Token) -> None:
        """A word without a value is taken for a parameter, unless it was meant as a function."""
        name, meant = token.text, None
        if self.next.text == "(" and (
            UNSUPPORTED_FUNCTIONS.fullmatch(name) or name.lower() in FUNCTIONS
        ):
            self.fail(f"'{name}' is not a function; these are: {', '.join(FUNCTIONS)}.", token)
        if self.next.text in _BRACKETS:
            operators = self.operators_in(self.position)
            # Brackets round a single term are needless in a product, and `exy(...)` is a product.
            is_factor = operators & {"+", "-"} or name.endswith(tuple(self.variables))
            meant = misspelt_function(
                name,
                FUNCTIONS if "," in operators else UNARY_FUNCTIONS,
                surely_called="," in operators or not is_factor,
            )
        for function in UNARY_FUNCTIONS:
            if name.startswith(function) and name[len(function) :] in self.variables:
                meant = meant or f"{function}({name[len(function) :]})"
        if meant:
            self.fail(
                f"'{name}' is not a function; did you mean {meant}? "
                "If it is a parameter, give it a value.",
                token,
            )

    def operators_in(self, bracket: int) -> set[str]:
        """The symbols between the parts of the bracket at this position, without a leading sign."""
        found, depth = set(), 0
        for offset, token in enumerate(self.tokens[bracket:]):
            depth += (token.text in _BRACKETS) - (token.text in _BRACKETS.values())
            if depth == 0:
                break
            if depth == 1 and offset > 1 and token.kind == "symbol":
                found.add(token.text)
        return found

    def split_word(self) -> None:
        word = self.next.text
        if word in self.known or word in FUNCTIONS or word in ("pi", self.time):
            return
        # Outside sin(wt) and the like, a final t is more often the end of a name than the time.
        pieces = {*self.known, "pi", *([self.time] if self.inside_function else [])}
        last: Collection[str] = ("e",) if self.ahead(2)[-1] == "^" else ()
        if self.ahead(2)[-1] == "(":  # with one argument, `xmax(1 - x)` is not x max(...)
            last = FUNCTIONS if "," in self.operators_in(self.position + 1) else UNARY_FUNCTIONS
        match splits(word, pieces, last):
            case [only]:
                self.split_token(only)
            case [first, second]:
                self.ambiguous("*".join(first), "*".join(second))

    def skip_time_argument(self, variable: str) -> None:
        for opening in "([":
            if self.ahead(3) == [opening, self.time, _BRACKETS[opening]]:
                self.position += 3
                return
            if (
                self.is_map
                and self.ahead(3) == [opening, self.time, "+"]
                and not self.next.after_space
            ):
                self.fail(
                    f"the right side can hold only the present {variable}; put in its formula."
                )
            if self.ahead(3) == [opening, self.time, "-"] and not self.next.after_space:
                hint = (
                    f"Give the older generation a variable, as in old({self.time}+1) = {variable}"
                    if self.is_map
                    else f"For a product, write {variable}*({self.time} - ...)"
                )
                self.fail(f"delays are not supported. {hint}.")

    def call(self, token: Token) -> Expression:
        function = FUNCTIONS[token.text]
        if function == "sqrt" and self.next.text == "[" and self.ahead(4)[-1] == "{":
            order = self.bracketed()[0]
            return Power(self.latex_argument(), Quotient(ONE, order))
        exponent = self.latex_argument() if self.accept("^") else None
        if exponent is not None and (whole_number(exponent) or 0) < 1:
            self.fail(f"write the power after the argument: {token.text}(x)^n.", token)
        if self.next.text in _BRACKETS:
            arguments = self.bracketed(function=True)
        else:
            arguments = [self.bare_argument(function)]
        if function in ("min", "max") and len(arguments) < 2:
            self.fail(f"{function} needs two or more arguments: {function}(x, 1).", token)
        if function not in ("min", "max") and len(arguments) > 1:
            self.fail(f"{token.text} takes one argument.", token)
        result = Call(function, tuple(arguments[:2]))
        for argument in arguments[2:]:
            result = Call(function, (result, argument))
        return result if exponent is None else Power(result, exponent)

    def jump(self, token: Token) -> Expression:
        function, opening = JUMP_FUNCTIONS[token.text.lower()], self.next
        if function != "if":
            arguments = self.bracketed(function=True)
            if len(arguments) != 1 + (function == "mod"):
                wanted = "two arguments: mod(t, 1)" if function == "mod" else "one argument"
                self.fail(f"{token.text} takes {wanted}.", token)
            return Call(function, tuple(arguments))
        self.position += 1
        with self.nested(function=True):
            choose, branches = self.condition(), []
            while self.accept(","):
                branches.append(self.sum())
        if len(branches) != 2:
            self.fail("if takes a condition and two values: if(x > 1, a, b).", token)
        self.close(_BRACKETS[opening.text], opening)
        return choose(*branches)

    def is_at_joint(self, *words: str) -> bool:
        return (
            self.next.kind == "word"
            and self.next.text in words
            and self.next.text not in self.known
        )

    def condition(self) -> Choice:
        """Comparisons joined by `and`, which binds more tightly, and by `or`."""
        outer, self.inside_condition = self.inside_condition, True
        alternatives = [self.comparison()]
        while self.is_at_joint("and", "or"):
            is_further = self.next.text == "or"
            self.position += 1
            chain = self.comparison()
            alternatives.append(chain if is_further else [*alternatives.pop(), *chain])
        self.inside_condition = outer

        def choose(then: Expression, other: Expression) -> Expression:
            for chain in reversed(alternatives):
                inner = then
                for link in reversed(chain):
                    inner = link(inner, other)
                other = inner
            return other

        return choose

    def comparison(self) -> list[Choice]:
        """Such as 0 < t <= 1, a choice for each sign."""
        left, links = self.sum(), list[Choice]()
        while relation := self.accept(*_RELATIONS):
            self.comparisons += 1
            if self.comparisons > MAX_COMPARISONS:
                raise LimitError(f"The limit is {MAX_COMPARISONS} comparisons in one formula.")
            links.append(partial(_compared, left, relation, left := self.sum()))
        if not links:
            self.fail("a condition compares two values with <, >, <= or >=.")
        return links

    def bare_argument(self, function: str) -> Expression:
        """The argument in `sin x` or `sin 2x`; anything longer needs brackets."""
        with self.nested(bars=self.inside_bars, function=True):
            factors = [self.power()]
            while self.next.kind == "word" and not self.next.after_space:
                if self.next.text in FUNCTIONS:
                    break
                factors.append(self.power())
        continues = self.starts_factor() and self.next.text not in FUNCTIONS
        if continues or self.next.text == "/":
            self.fail(f"put the argument of {function} in brackets, to show where it ends.")
        return _product(factors)
