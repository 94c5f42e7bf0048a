"""The proof by Volterra's function for a web, written so that a reader can check each sign."""

from collections.abc import Iterator, Sequence

from core.letters.equilibria.lettered import Lettered
from core.letters.long_run.certificates import Certificates
from core.letters.long_run.webs import Web, WebBowl
from core.letters.results import CaseCertificate
from core.letters.signs.arithmetic import is_zero
from core.letters.signs.logic import Proposition
from core.model import expressions as tree
from core.model.expressions import Expression, Name, Sum
from core.model.printing import prose
from core.model.rational import Ratio
from core.stability.results import CertificateKind


def web_certificate(lettered: Lettered, bowl: WebBowl, case: Proposition) -> CaseCertificate:
    certificates, hint = Certificates(lettered), lettered.hint(case)
    middles, starred = certificates.middles(bowl.center, hint)
    variables = list(map(Name, lettered.space.variables))
    distances = list(map(tree.subtract, variables, middles))

    def times(coefficient: Ratio, *factors: Expression) -> Expression:
        """A minus sign goes in front of it all."""
        written = lettered.writer.formula(coefficient, hint=hint)
        if tree.leads_with_minus(written) and not isinstance(written, Sum):
            return tree.negate(tree.multiply(tree.negate(written), *factors))
        return tree.multiply(written, *factors)

    def terms() -> Iterator[Expression]:
        two = tree.number(2)
        for coefficient, row in bowl.squares:
            parts = (times(entry, distances[j]) for j, entry in row.items() if not is_zero(entry))
            yield times(coefficient, tree.power(tree.add(*parts), two))
        for k, coefficient in bowl.supplies.items():
            square = times(coefficient, tree.power(distances[k], two))
            yield tree.divide(square, tree.multiply(middles[k], variables[k]))
        for absent, coefficient in bowl.losses.items():
            yield times(coefficient, *(variables[k] for k in absent))

    valleys = (
        times(weight, certificates.valley(lettered.space.variables[k], middles[k]))
        for k, weight in bowl.weights.items()
    )
    return certificates.made(
        CertificateKind.LYAPUNOV, tree.add(*valleys), tree.add(*terms()), starred
    )


def web_reason(variables: Sequence[str], web: Web, bowl: WebBowl) -> str:
    def listed(indices: Sequence[int], word: str = "and") -> str:
        *others, last = (prose(Name(variables[k])) for k in indices)
        return f"{', '.join(others)} {word} {last}" if others else last

    sentences = [
        "Volterra's function V is least at the equilibrium, and grows without bound away from it."
        if not web.followers
        else f"The other rates do not depend on {listed(web.followers, 'or')}. In the other "
        "variables, Volterra's function V is least at the equilibrium, and grows without bound "
        "away from it.",
        "In this case no term of its rate is ever positive.",
    ]
    if bowl.held:
        have = "have their equilibrium values" if bowl.held[1:] else "has its equilibrium value"
        sentences.append(f"The rate is zero only where {listed(bowl.held)} {have}.")
    if bowl.circling:
        sentences.append(
            f"So by LaSalle's principle every positive start approaches the plane of "
            f"{listed(bowl.circling)}. There V is conserved, and the orbits are its closed level "
            "curves."
        )
        return " ".join(sentences)
    if bowl.forced:
        order = ", then ".join(listed([k]) for k in bowl.forced)
        sentences.append(f"For an orbit to stay there, the equations force the same on {order}.")
    sentences.append("So by LaSalle's principle every positive start tends to the equilibrium.")
    if web.followers:
        sentences.append(
            f"That includes {listed(web.followers)}: what decays at a constant rate settles when "
            "its inflow does."
        )
    return " ".join(sentences)
