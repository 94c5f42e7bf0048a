"""What a worker does before it takes a job, so that no request pays for a first time."""

import app.api.resources  # noqa: F401  (it imports every job)
from app.api.portrait import PortraitRequest, portrait_job
from app.api.view import ViewRequest, view_job
from core import draw_view, models
from core.deadline import DEFAULT_SECONDS
from core.flow.compiler import optimizing
from core.view import Part


def load_jobs() -> None:
    """The least that a worker needs: to call this, it imports the module and so every job."""


def warm_up() -> None:
    _warm_core()
    _warm_documents()


def _warm_core() -> None:
    """Prepares and compiles each model of the catalogue.

    Beyond two variables a verdict may take seconds of following orbits, which warm nothing.
    """
    for model in models().values():
        preset = model.presets[0]
        system = model.system(preset.parameters)
        parts = [Part.PORTRAIT, Part.SERIES] if len(system.variables) > 2 else None
        with optimizing():
            draw_view(system, preset.initial, preset.t_end, parts=parts)


def _warm_documents() -> None:
    """Loads the typesetter, and Matplotlib with its fonts."""
    model = "lotka-volterra"
    view_job(ViewRequest(model=model, explain=True), seconds=DEFAULT_SECONDS)
    portrait_job(PortraitRequest(model=model), "svg", seconds=DEFAULT_SECONDS)
