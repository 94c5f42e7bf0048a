"""Conserved sums of the variables, of their logarithms, and of the logarithm of their total."""

from flint import fmpq, fmpq_mat

from core.model import expressions as tree
from core.model.calculus import along_flow
from core.model.expressions import Call, Expression, Name, Number
from core.model.rational import RationalForms, common_numerators
from core.stability.setting import Setting


def conserved_quantity(setting: Setting) -> Expression | None:
    """The first linear relation, in exact arithmetic, among those terms' rates of change."""
    variables = setting.system.variables
    terms: list[Expression] = list(map(Name, variables))
    if setting.system.of_populations:
        terms += [Call("log", (inner,)) for inner in (*terms, tree.add(*terms))]
    changes = [along_flow(term, setting.rates, variables) for term in terms]
    forms = RationalForms(variables, changes)
    columns = [
        forms.ring.reduce(p).to_dict() for p in common_numerators(list(map(forms.ratio, changes)))
    ]
    monomials = dict.fromkeys(powers for column in columns for powers in column)
    if not monomials:
        return terms[0]
    echelon, rank = fmpq_mat(
        [[column.get(powers, 0) for column in columns] for powers in monomials]
    ).rref()
    last = next((k for k in range(rank) if echelon[k, k] == 0), rank)
    if last == len(terms):
        return None
    weights = [*(-echelon[k, last] for k in range(last)), fmpq(1)]
    lead = next(filter(None, weights))
    return tree.add(
        *(tree.multiply(Number(w / lead), term) for w, term in zip(weights, terms, strict=False))
    )
