"""The campaign's checker of maps confirms what is true, and catches what is planted."""

import pytest

from campaign.check.findings import Outcome
from campaign.check.maps import check_map
from campaign.driver import analyze
from campaign.specimen import Specimen
from campaign.summary import faults
from campaign.trial import run_trial

# It is fixed at 0, with a slope of 3, and at 2/3, which attracts with a slope of -1.
LOGISTIC = Specimen(("3*x*(1 - x)",), "populations", is_map=True)


@pytest.mark.parametrize(
    ("index", "change", "claim"),
    [
        (0, {"stability": "asymptotically-stable"}, "linear stability"),
        (1, {"stability": "unstable"}, "borderline stability"),
        (1, {"eigenvalues": [[-0.9, 0]]}, "multipliers"),
        (1, {"point": {"x": 0.66}}, "fixed point"),
    ],
)
def test_a_planted_falsehood_is_contradicted(index, change, claim):
    report = analyze(LOGISTIC, 60, ())
    assert {finding.outcome for finding in check_map(LOGISTIC, report)} == {Outcome.CONFIRMED}
    report["equilibria"][index] |= change
    findings = check_map(LOGISTIC, report)
    assert claim in {f.claim for f in findings if f.outcome is Outcome.CONTRADICTED}


def test_a_slice_of_the_campaign_has_no_false_proof_and_no_crash():
    trials = [run_trial(seed=1, index=index, seconds=20, of_maps=True) for index in range(25)]
    assert [line for trial in trials for line in faults(trial)] == []
    assert all(trial.findings for trial in trials)
