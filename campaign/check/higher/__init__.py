"""Checks each claim of a report on three or four variables. No theorem of the plane is used."""

import numpy as np
from flint import ctx

from campaign.check.findings import Data, Finding
from campaign.check.higher import equilibria, fates, functions, places
from campaign.check.higher.field import Field
from campaign.formulas import PRECISION
from campaign.specimen import Specimen


def check_higher(specimen: Specimen, report: Data) -> list[Finding]:
    """A finding for each claim. The specimen must be posed in its plain units."""
    field = Field(specimen.rates, specimen.names, specimen.populations)
    with ctx.workprec(PRECISION), np.errstate(all="ignore"):
        return [
            Finding(name, certainty, judgement.outcome, judgement.detail)
            for part in (equilibria, places, functions, fates)
            for name, certainty, judgement in part.judged(field, report)
        ]
