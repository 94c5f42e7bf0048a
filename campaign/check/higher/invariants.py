"""Two reports that must agree, on the variables that they share."""

from collections import Counter
from collections.abc import Hashable, Sequence

from campaign.check.findings import Data, Finding, require

# Points that were found exactly agree to more digits than these.
_DIGITS = 9


def compare(name: str, report: Data, twin: Data, names: Sequence[str]) -> list[Finding]:
    """A difference counts against a proof only if both sides are proved."""

    def finding(part: str, is_proved: bool, first: object, second: object) -> Finding:
        judgement = require(first == second, f"{first} against {second}")
        certainty = "proved" if is_proved else "numerical"
        return Finding(f"{name} {part}", certainty, judgement.outcome, judgement.detail)

    pair = (report, twin)
    are_proved = [each["verdict"]["certainty"] == "proved" for each in pair]
    findings = [finding("verdict", all(are_proved), *(_verdict(each, names) for each in pair))]
    if any(are_proved):
        findings.append(finding("proof", False, *are_proved))
    if name == "permuted":
        own, other = (_equilibria(each, names) for each in pair)
        is_complete = report["complete"] and twin["complete"]
        findings.append(finding("equilibria", is_complete, own - other, other - own))
        findings.append(finding("claims", False, *map(_other_claims, pair)))
    return findings


def _place(point: Data, names: Sequence[str]) -> tuple[float, ...]:
    return tuple(float(f"{point[name]:.{_DIGITS}g}") for name in names)


def _verdict(report: Data, names: Sequence[str]) -> tuple[str, list[object]]:
    ends = (
        (
            end["kind"],
            # A cycle is named by whichever of its points was found.
            _place(end["point"], names) if end["kind"] == "equilibrium" else (),
            [name for name in names if name in end["dies_out"]],
        )
        for end in report["verdict"]["attractors"]
    )
    return report["verdict"]["kind"], [*sorted(ends)]


def _equilibria(report: Data, names: Sequence[str]) -> Counter[Hashable]:
    keys = ("type", "stability", "stability_in_domain", "unstable_dimension", "certainty")
    return Counter(
        (_place(each["point"], names), *(each[key] for key in keys), *sorted(each["invasion"]))
        for each in report["equilibria"]
    )


def _other_claims(report: Data) -> Data:
    """The same curves may be cut up differently, and another first integral may come first."""
    return {
        "complete": report["complete"],
        "curves": {curve["feasible"] for curve in report["curves"]},
        "first integral": report["first_integral"] is not None,
        "interaction": report["interaction"],
    }
