"""Work done before a worker reports ready, so that no request pays for it."""

import app.api.resources  # noqa: F401  (it imports every job)
from core import analyze_stability, draw_portrait, models, simulate
from core.flow.compiler import optimizing


def warm_up() -> None:
    for model in models().values():
        preset = model.presets[0]
        system = model.system(preset.parameters)
        with optimizing():
            simulate(system, preset.initial, preset.t_end)
        analyze_stability(system, preset.initial)
        draw_portrait(system)
