"""The API's resources, in the order in which its document lists them."""

from app.api import (
    cases,
    custom_exercises,
    draft,
    equilibria,
    exercises,
    fit,
    models,
    operations,
    portrait,
    regimes,
    regions,
    simulate,
    stability,
    system,
    tables,
    view,
)

RESOURCES = (
    simulate,
    equilibria,
    stability,
    cases,
    regimes,
    regions,
    portrait,
    view,
    system,
    draft,
    models,
    custom_exercises,  # first, or `custom` would be taken for a template
    exercises,
    fit,
    tables,
    operations,
)
