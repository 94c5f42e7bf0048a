"""Checks each claim of a stability report, by methods of its own."""

from collections.abc import Iterator

from flint import ctx

from campaign.check import certificates, cycles, equilibria, fates
from campaign.check.evidence import Evidence
from campaign.check.findings import Claim, Data, Finding, Outcome
from campaign.check.flow import GLANCE, SCRUTINY
from campaign.check.zeros import find_zeros
from campaign.formulas import PRECISION, Formula
from campaign.specimen import Specimen


def check(specimen: Specimen, report: Data) -> list[Finding]:
    """A finding for each claim. A contradiction counts only if a far closer look bears it out."""
    findings: list[Finding] = []
    with ctx.workprec(PRECISION):
        zeros = find_zeros([Formula(rate) for rate in specimen.rates])
        glance, scrutiny = (Evidence(specimen, zeros, effort) for effort in (GLANCE, SCRUTINY))
        for claim in _claims(report, glance):
            judgement = claim.judge(glance)
            if judgement.outcome is Outcome.CONTRADICTED:
                judgement = claim.judge(scrutiny)
            findings.append(
                Finding(claim.name, claim.certainty, judgement.outcome, judgement.detail)
            )
    return findings


def _claims(report: Data, evidence: Evidence) -> Iterator[Claim]:
    yield from equilibria.claims(report, evidence)
    yield from certificates.claims(report)
    yield from cycles.claims(report)
    yield from fates.claims(report)
