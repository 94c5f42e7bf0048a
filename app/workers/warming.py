"""Work done before a worker reports ready, so that no request pays for it."""

from core import analyze_stability, models, simulate
from core.flow.compiler import optimizing


def warm_up() -> None:
    for model in models().values():
        preset = model.presets[0]
        system = model.system(preset.parameters)
        with optimizing():
            simulate(system, preset.initial, preset.t_end)
        analyze_stability(system, preset.initial)
