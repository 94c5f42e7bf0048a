"""The API's resources, in the order in which its document lists them."""

from app.api import (
    equilibria,
    exercises,
    fit,
    models,
    operations,
    portrait,
    regimes,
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
    regimes,
    portrait,
    view,
    system,
    models,
    exercises,
    fit,
    tables,
    operations,
)
