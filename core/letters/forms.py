"""The dimensionless form and the solution in closed form, written out."""

from collections.abc import Callable, Iterable

from core.deadline import Deadline
from core.letters.closed_forms.finding import Branch, solve_in_closed_form
from core.letters.results import Scaling, Solution, SolutionBranch, Symbolic
from core.letters.scaling.finding import Definition, find_scaling
from core.letters.wording.phrasing import Comparison, Printer
from core.model import expressions as tree
from core.model.expressions import Expression, Name, terms_of
from core.model.letters import LetteredSystem


def scaling_of(read: LetteredSystem) -> Scaling | None:
    system, printer = read.system, Printer(read.system.in_decimals)
    if not (found := find_scaling(system.variables, system.rates, read.positive, system.constants)):
        return None

    def defined(definitions: Iterable[Definition]) -> dict[str, Symbolic]:
        return {each.name: printer.symbolic(each.expression) for each in definitions}

    time, equations, typeset = Name(found.time.name), [], []
    for variable, rate in zip(found.variables, found.rates, strict=True):
        top, bottom = printer.latex(Name(variable.name)), printer.latex(time)
        equations.append(f"d{variable.name}/d{time.name} = {printer.text(rate)}")
        typeset.append(rf"\frac{{d{top}}}{{d{bottom}}} = {printer.latex(rate)}")
    return Scaling(
        variables=defined(found.variables),
        time=defined([found.time]),
        groups=defined(found.groups),
        equations=tuple(equations),
        latex=tuple(typeset),
    )


def solution_of(read: LetteredSystem, deadline: Deadline) -> Solution | None:
    system, printer = read.system, Printer(read.system.in_decimals)
    if len(system.variables) > 1:
        return None
    (variable,), (rate,) = system.variables, system.rates
    if not (
        found := solve_in_closed_form(variable, rate, read.positive, deadline, system.constants)
    ):
        return None
    branches = tuple(
        SolutionBranch(
            expression=printer.text(branch.expression),
            latex=printer.latex(branch.expression),
            holds_if=_limits(branch, printer.text, "{}", "!="),
            holds_if_latex=_limits(branch, printer.latex, r"\ \text{{{}}}\ ", r"\ne"),
            method=branch.method,
            tree=branch.expression,
        )
        for branch in found.branches
    )
    return Solution(branches[0].expression, branches[0].latex, found.start, branches)


def _limits(branch: Branch, write: Callable[[Expression], str], word: str, unequal: str) -> str:
    def compared(formula: Expression, relation: str) -> str:
        terms = terms_of(formula)
        gains = (term for term in terms if not tree.leads_with_minus(term))
        losses = (tree.negate(term) for term in terms if tree.leads_with_minus(term))
        return Comparison(tree.add(*gains), relation, tree.add(*losses)).written(write)

    kinds = ((branch.positive, ">"), (branch.nonzero, unequal), (branch.zero, "="))
    joiner = f" {word.format('and')} "
    always = joiner.join(compared(f, relation) for formulas, relation in kinds for f in formulas)
    lasting = joiner.join(compared(formula, ">") for formula in branch.while_positive)
    return f"{always} {word.format('while')} {lasting}".strip() if lasting else always
