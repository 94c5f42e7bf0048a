"""The words on the figure of a fit: its values, and the doubts about them."""

from dataclasses import replace

from app.render.captions import Captions, symbol
from core.fitting.results import Fit, FittedExperiment, ProfileInterval

# A figure is passed on without its response, so it carries the warnings in brief.
_DOUBTS = {
    "swapped-columns": "the columns may be swapped",
    "patterned-residuals": "the residuals follow a pattern (so intervals are too narrow)",
    "undetermined-parameters": "the data cannot determine every value",
    "at-bound": "a bound holds the fit back",
    "aliased": "the curve cycles faster than the counts can show",
    "lone-minimum": "no two starts reached this fit",
    "not-converged": "the search stopped while still improving",
    "open-interval": "an interval's end was not found",
    "absent-species": "a species with only zeros was taken to be absent",
    "zero-counts": "zeros were taken as half the smallest other count",
    "missing-time": "counts without a time were left out",
    "poor-fit": "the fit is poor",
    "budget": "the computing time ran out",
}


def fit_captions(fit: Fit, model_id: str | None, title: str | None) -> Captions:
    captions = Captions.of(fit.system, model_id, title, varied=fit.system.parameters)
    doubts = [*dict.fromkeys(_DOUBTS.get(w.code, w.code.replace("-", " ")) for w in fit.warnings)]
    own = _not_shared(fit)
    values = [
        _stated(symbol(name), value, fit.profiles.get(name), "fixed")
        for name, value in fit.system.values.items()
        if name not in own
    ]
    summary = (
        f"{fit.counts:,} counts",
        f"{fit.unknowns} unknown{'s' * (fit.unknowns > 1)}",
        f"{fit.loss} loss",
        f"AIC {fit.aic:.1f}",
        "95% intervals in brackets",
    )
    caution = (f"Caution: {doubts[0]}", *doubts[1:]) if doubts else ()
    starts = () if fit.experiments else _starts(fit)
    return replace(captions, notes=(caution, (*values, *starts), summary, *captions.notes))


def own_values(fit: Fit, part: FittedExperiment) -> tuple[str, ...]:
    """What an experiment does not share with the others."""
    values = (
        _stated(symbol(name), part.system.values[name], part.profiles.get(name), "not fitted")
        for name in _not_shared(fit)
    )
    return (*values, *_starts(part))


def is_drawn(part: FittedExperiment, name: str) -> bool:
    """The curve of a species that is neither counted nor determined is one of many."""
    return name in part.residuals or name in part.band


def _not_shared(fit: Fit) -> list[str]:
    return [
        name
        for name in fit.system.values
        if len({(e.system.values[name], e.profiles.get(name)) for e in fit.experiments}) > 1
    ]


def _starts(part: FittedExperiment) -> list[str]:
    starts = []
    for name in part.initial:
        label, ends = symbol(name), part.initial_profiles.get(name)
        if is_drawn(part, name):
            starts.append(_stated(f"start of {label}", part.initial[name], ends, "known"))
        else:
            is_absent = ends is None and not part.curve.states[name].any()
            starts.append(f"{label} {'absent' if is_absent else 'undetermined and not drawn'}")
    return starts


def _stated(label: str, value: float, ends: ProfileInterval | None, otherwise: str) -> str:
    return f"{label} = {_number(value)} ({_interval(ends) if ends else otherwise})"


def _interval(ends: ProfileInterval) -> str:
    if ends.low is None:
        return "any value" if ends.high is None else f"{_number(ends.high)} or less"
    if ends.high is None:
        return f"{_number(ends.low)} or more"
    return f"{_number(ends.low)} to {_number(ends.high)}"


def _number(value: float) -> str:
    return f"{float(f'{value:.4g}'):g}".replace("-", "−")
