"""What holds within a regime, in one plain sentence, and the doubts about it."""

from collections.abc import Iterator, Sequence

from core.algebra.reals import to_float
from core.claims import Notice
from core.model import harvest
from core.model.printing import decimal_text
from core.regimes.family import AnyAnalysis, Family, intervals, simple_value
from core.regimes.results import LocalNotice, Regime, Threshold
from core.stability.results import Attractor, Fate
from core.stability.wording import summary_of, summary_throughout

_IN_DOUBT = Notice("undetermined", "In some regimes the outcome could not be determined in full.")


def doubts(analysis: AnyAnalysis) -> Iterator[Notice]:
    """Those that the regime's own sample raises."""
    setting = analysis.setting
    if any(w.code == "singular-point" for w in setting.found.warnings):
        message = "The domain has a singular point; changes in what it attracts were not sought."
        yield Notice("singular-point", message)
    if any(e.jacobian is None for e in setting.feasible):
        message = "The rates have no derivative at an equilibrium; changes there can be missed."
        yield Notice("undetermined", message)
    if not analysis.attractors or Attractor(Fate.UNDETERMINED) in analysis.attractors:
        yield _IN_DOUBT
    points = (equilibrium.point for equilibrium in setting.feasible)
    yield from harvest.overharvested(setting.system) or harvest.below_zero(setting.system, points)


def concerns(warning: Notice, lower: float, upper: float) -> bool:
    """Whether a warning from the search for thresholds bears on this interval."""
    return not isinstance(warning, LocalNotice) or (warning.lower < upper and lower < warning.upper)


def outlook(analysis: AnyAnalysis, parameter: str, warnings: Sequence[Notice]) -> str:
    """A reader may see the sentence without the table's warnings, so it carries its own."""
    # Only in the plane is the change from a node to a spiral a threshold.
    summary = summary_of if len(analysis.setting.system.variables) <= 2 else summary_throughout
    sentence = summary(analysis.setting, analysis.attractors)
    if _IN_DOUBT in warnings:
        return sentence  # it says so already
    causes = [warning.message for warning in warnings if warning.code != harvest.CODE]
    if causes:
        sample = f"{parameter} = {decimal_text(analysis.setting.system.values[parameter])}"
        sentence += f" That was found at {sample}, and may not hold throughout. {causes[0]}"
    if len(causes) < len(warnings):
        sentence += " As populations, which cannot be negative, the answer would differ."
    return sentence


def regimes_between(
    family: Family, thresholds: Sequence[Threshold], warnings: list[Notice]
) -> Iterator[Regime]:
    """Adds the regimes' own warnings to those of the search."""
    from_search = list(warnings)
    for lower, upper in intervals(family, thresholds):
        value = simple_value(lower, upper)
        if analysis := family.analysis(value):
            cycles, own = analysis.cycles, list(doubts(analysis))
            if analysis.setting.deadline.passed:
                own.append(Notice("budget", "The time ran out; some regimes may lack cycles."))
            # One warning about the domain is enough for the table.
            warned = any(warning.code == harvest.CODE for warning in warnings)
            warnings += [w for w in own if not (warned and w.code == harvest.CODE)]
            carried = [*(w for w in from_search if concerns(w, lower, upper)), *own]
            yield Regime(
                lower=lower,
                upper=upper,
                value=to_float(value),
                equilibria=tuple(analysis.setting.feasible),
                cycles=cycles,
                summary=outlook(analysis, family.parameter, carried),
            )
