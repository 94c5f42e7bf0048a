"""The verdict that no positive orbit stays bounded."""

from collections.abc import Iterator, Sequence

from core.algebra.numbers import Exact
from core.algebra.reals import ONE, ZERO, sign, to_float
from core.claims import Certainty
from core.model import expressions as tree
from core.model.expressions import Expression, Name, Number
from core.model.rational import factored
from core.stability.results import Attractor, Certificate, CertificateKind, Fate, Verdict
from core.stability.setting import Setting
from core.stability.signs import evident_sign
from core.stability.summary import summarize


def by_growing_product(setting: Setting) -> Verdict | None:
    """p ln x + q ln y, with p, q ≥ 0, whose rate is continuous and positive on the closed quadrant.

    The axes are invariant, so a positive orbit stays positive. If it were bounded, the rate would
    stay above some positive number, and the function would pass every bound.
    """
    if not (setting.growth and setting.is_regular(closed=True)):
        return None
    variables, forms = setting.system.variables, setting.forms
    for weights in _weights(setting, setting.growth):
        rate = tree.add(*map(tree.multiply, map(Number, weights), setting.growth))
        ratio = forms.ratio(rate)
        cleared = ratio.numerator * ratio.denominator
        if evident_sign(forms.ring, cleared, quadrant=True, closed=True) == 1:
            logarithms = (tree.call("log", Name(name)) for name in variables)
            function = tree.add(*map(tree.multiply, map(Number, weights), logarithms))
            return summarize(
                setting,
                [Attractor(Fate.UNBOUNDED)],
                Certainty.PROVED,
                "A Lyapunov function in the populations' logarithms grows everywhere, at a rate "
                "that no bounded orbit could keep up, so",
                certificate=Certificate.of(
                    CertificateKind.LYAPUNOV, function, factored(rate, variables)
                ),
            )
    return None


def _weights(setting: Setting, growth: Sequence[Expression]) -> Iterator[tuple[Exact, Exact]]:
    """Those at which a term of the weighted rate changes sign, and one between each two."""
    first, second = map(setting.forms.ratio, growth)
    mine = setting.forms.ring.terms(first.numerator * second.denominator)
    theirs = setting.forms.ring.terms(second.numerator * first.denominator)
    ratios = [-mine[powers] / theirs[powers] for powers in mine if powers in theirs]
    ends = sorted((ratio for ratio in ratios if sign(ratio) == 1), key=to_float)
    inner = [(low + high) / 2 for low, high in zip([ZERO, *ends], ends, strict=False)]
    yield from ((ONE, weight) for weight in (*inner, *ends, ONE, ZERO))
    yield ZERO, ONE
