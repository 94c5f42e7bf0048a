"""The kinds of equation in one variable that a course solves, each told by its powers of x."""

from dataclasses import dataclass, replace

from core.letters.closed_forms.branch import Branch
from core.letters.closed_forms.powers_of_variable import LOGARITHM, Terms, inner_variables, terms_in
from core.letters.closed_forms.quadratic_rates import Quadratic
from core.letters.closed_forms.time_integrals import Integrator
from core.letters.closed_forms.undetermined_coefficients import T, varies
from core.letters.trees.evident import evident_sign, split_factors
from core.letters.trees.tidying import exponential, flattened, opposite, product, raised, tidy
from core.model.expressions import (
    ONE,
    TIME,
    ZERO,
    Expression,
    call,
    divide,
    leads_with_minus,
    multiply,
    negate,
    number,
    power,
    substitute,
    subtract,
    walk,
    whole_number,
)

_TWO = number(2)


@dataclass(frozen=True)
class Solver:
    """Finds formulas for letters in general position. The caller adds that no divisor is zero.

    `runs_forward`: false if t stands for an integral of time that may also fall.
    """

    start: Expression
    integrator: Integrator
    runs_forward: bool = True

    def solve(self, variable: str, rate: Expression) -> list[Branch]:
        terms = terms_in(rate, variable, self.integrator.positive)
        if terms is not None and (found := self._by_terms(terms)):
            return found
        for inner in inner_variables(rate, variable, self.integrator.positive):
            if self.integrator.deadline.passed:
                break
            start = substitute(inner.definition, {variable: self.start})
            found = [
                replace(
                    branch,
                    expression=substitute(inner.inverse, {variable: branch.expression}),
                    method=f"Take {inner.description} as the unknown. {branch.method}",
                    nonzero=(inner.scale, *branch.nonzero),
                    while_positive=branch.while_positive + (branch.expression,) * inner.is_positive,
                )
                for branch in replace(self, start=start)._by_terms(inner.terms)
            ]
            if found:
                return found
        return []

    def _tidy(self, node: Expression) -> Expression:
        return tidy(node, self.integrator.order)

    def _sign(self, node: Expression) -> int | None:
        """For times after the start."""
        return evident_sign(node, {*self.integrator.positive, TIME})

    def _by_terms(self, terms: Terms) -> list[Branch]:
        if not (pace := self._common_pace(terms)):
            return self._by_kind(terms)
        if (clock := self.integrator.integral(pace)) is None:
            return []

        def timed(node: Expression) -> Expression:
            return flattened(substitute(node, {TIME: clock}))

        steady = {key: self._tidy(divide(weight, pace)) for key, weight in terms.items()}
        opening = "Time enters through one factor, so its integral takes the place of time. "
        return [
            replace(
                branch,
                expression=timed(branch.expression),
                while_positive=tuple(map(timed, branch.while_positive)),
                method=opening + branch.method,
            )
            for branch in replace(self, runs_forward=self._sign(pace) == 1)._by_kind(steady)
        ]

    def _common_pace(self, terms: Terms) -> Expression | None:
        """g(t), if the rate is g(t) f(x) and f is more than 1 or x."""
        if not varies(*terms.values()) or set(terms) in ({ZERO}, {ONE}):
            return None
        first = next(iter(terms.values()))
        if any(varies(self._tidy(divide(weight, first))) for weight in terms.values()):
            return None
        return split_factors(first, (TIME,))[1]

    def _by_kind(self, terms: Terms) -> list[Branch]:
        linear, constant = terms.get(ONE, ZERO), terms.get(ZERO, ZERO)
        others = set(terms) - {ONE}
        if others <= {ZERO}:
            return self._linear(linear, constant)
        if others == {LOGARITHM}:
            return self._gompertz(linear, terms[LOGARITHM])
        if others <= {ZERO, _TWO} and not varies(*terms.values()):
            return Quadratic(
                terms[_TWO], linear, constant, self.start, self.integrator.order
            ).branches()
        if len(others) == 1:
            (exponent,) = others
            return self._bernoulli(linear, terms[exponent], self._tidy(subtract(ONE, exponent)))
        return []

    def _linear(self, rate: Expression, forcing: Expression) -> list[Branch]:
        if rate == ZERO:
            method = "The rate does not depend on the unknown, so integrate it over time."
        elif forcing == ZERO:
            method = (
                "The rate is proportional to the unknown: separate the variables and integrate."
            )
        elif varies(rate, forcing):
            method = "The equation is linear: multiply by an integrating factor and integrate."
        else:
            method = (
                "The equation is linear, so the distance from equilibrium changes exponentially."
            )
        solution = self.integrator.linear_solution(rate, forcing, self.start)
        return [Branch(solution, method)] if solution else []

    def _gompertz(self, linear: Expression, weight: Expression) -> list[Branch]:
        method = (
            "This is a Gompertz equation: the logarithm of the unknown obeys a linear equation."
        )
        if varies(linear, weight):
            logarithm = self.integrator.linear_solution(weight, linear, call("log", self.start))
            return [Branch(call("exp", logarithm), method, (self.start,))] if logarithm else []
        level = exponential(self._tidy(negate(divide(linear, weight))))
        distance = call("log", product(self.start, divide(ONE, level)))
        exponent = product(distance, exponential(product(weight, T)))
        return [Branch(product(level, call("exp", exponent)), method, (self.start,))]

    def _bernoulli(self, linear: Expression, weight: Expression, m: Expression) -> list[Branch]:
        """x' = linear x + weight x^(1 - m), where y = (x/unit)^m obeys a linear equation."""
        rate, forcing = (self._tidy(multiply(m, part)) for part in (linear, weight))
        inverse, whole = self._tidy(divide(ONE, m)), whole_number(m)
        # y cannot fall to zero while its forcing is positive, and if m < 0 that would be a pole.
        keeps_sign = self.runs_forward and self._sign(forcing) == 1 and (whole or 0) % 2 == 0
        is_lasting = keeps_sign or self._sign(m) == -1
        start: Expression
        if whole is not None:  # in units of the start, which may then have either sign
            unit, start = self.start, ONE
            forcing = product(forcing, power(unit, number(-whole)))
        elif capacity := self._capacity(linear, weight, inverse):
            unit, forcing = capacity, negate(rate)
            start = raised(product(self.start, divide(ONE, unit)), m)
        else:
            unit, start = ONE, raised(self.start, m)
        if (y := self.integrator.linear_solution(rate, forcing, start)) is None:
            return []
        is_reciprocal = leads_with_minus(inverse)
        root = divide(ONE, power(y, opposite(inverse))) if is_reciprocal else power(y, inverse)
        method = "This is a Bernoulli equation: a power of the unknown obeys a linear equation."
        branch = Branch(
            product(unit, root),
            "Separate the variables and integrate the power." if linear == ZERO else method,
            positive=(self.start,) if whole is None else (),
            nonzero=(m,),
            while_positive=() if is_lasting else (y,),
        )
        return [branch]

    def _capacity(
        self, linear: Expression, weight: Expression, inverse: Expression
    ) -> Expression | None:
        """The positive equilibrium, if it is simpler to write than its power: K, for 1/K^θ."""
        if linear == ZERO or varies(linear, weight):
            return None
        level = self._tidy(negate(divide(weight, linear)))
        if self._sign(level) != 1:
            return None
        capacity = raised(level, inverse)
        return capacity if len(walk(capacity)) < len(walk(level)) else None
