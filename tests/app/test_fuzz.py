"""Damaged input, and sound but odd systems: a result or a refusal, never a crash or a hang.

FUZZ_ROUNDS=50 makes a longer run.
"""

import faulthandler
import io
import os
import random
import zipfile

import pytest

from app.api.cases import CasesRequest, cases_job
from app.api.equilibria import EquilibriaRequest, equilibria_job
from app.api.exercises import grade_job
from app.api.portrait import PortraitRequest, portrait_job
from app.api.regimes import RegimesRequest, regimes_job
from app.api.schemas import SystemRequest
from app.api.simulate import SimulateRequest, simulate_job
from app.api.stability import StabilityRequest, stability_job
from app.api.system import system_job
from app.api.tables import table_job
from app.tables.grid import Options
from app.workers.child import perform
from app.workers.jobs import Job
from tests.app.test_tables import SAME as FORMS

pytestmark = pytest.mark.parametrize("seed", range(int(os.environ.get("FUZZ_ROUNDS", "1"))))

SECONDS, HANG_SECONDS = 0.5, 60
SCRAPS = [
    *"0019.,;:+-*/^=()[]{}|'\"\\_ \t\n#%exyit²−×±√π\0\ud800",
    *("e999", "1e-400", "^9^9", "/0", "sqrt(", "log(", "min(", "\\frac{", "NA", "inf", "9" * 40),
]
EQUATIONS = [
    "x' = x(1 - x/K) - 1.5e-1 x y/(1 + x²)",
    "\\frac{dx}{dt} = \\alpha x \\left(1 - \\frac{x}{K}\\right) - e^{-y}",
    "ẋ(t) = min(x, 2)·|y − 1| + sqrt(1 + x**2) sin(t)",
]
ANSWERS = {
    "coexistence": {
        "equilibria": "(0, 0), (3, 7/5) and x = 10, y = 0",
        "jacobian": "[[-0.3, -3/2], [0.35, 0]]",
        "eigenvalues": "λ = -0.15 ± i√201/20",
        "type": "a stable focus",
    },
    "conserved-quantity": {
        "center": "x = 3, y = 2",
        "function": "H = x/4 - 3 ln(x)/4 + y/2 - ln y",
    },
    "allee-threshold": {"equilibria": "0; 1,5; 10", "threshold": "x = 3/2", "limit": "≈ 10.0"},
    "persistence": {"alone": "x* = (alpha - h)/s", "condition": "0 < h < alpha and g > s or b > 1"},
    "competition": {"x_invasion": "-1/2", "outcome": "x wins"},
}


def damaged(draw, text):
    for _ in range(draw.choice([1, 1, 2, 5])):
        at, length = draw.randint(0, len(text)), draw.choice([0, 0, 1, 1, 2, 10])
        scrap = draw.choice(SCRAPS) * draw.choice([0, 1, 1, 1, 2, 200])
        if isinstance(text, bytes):
            scrap = draw.choice([scrap.encode(errors="replace"), draw.randbytes(1)])
        text = text[:at] + scrap + text[at + draw.choice([length, -length]) :]
    return text


def status(function, *arguments):
    """200, or the 4xx of a refusal."""
    faulthandler.dump_traceback_later(HANG_SECONDS, exit=True, file=2)
    try:
        result = perform(Job(function, arguments), SECONDS)
    finally:
        faulthandler.cancel_dump_traceback_later()
    assert getattr(result, "status", 200) < 500, arguments
    return getattr(result, "status", 200)


def test_the_equation_reader(seed):
    draw = random.Random(seed)
    bodies = (
        SystemRequest.model_construct(
            equations=[damaged(draw, draw.choice(EQUATIONS)), "y' = K alpha y"],
            parameters={"K": draw.choice(["3", damaged(draw, "sqrt(21)/6")]), "alpha": 2.0},
        )
        for _ in range(1500)
    )
    assert {status(system_job, body) for body in bodies} == {200, 422}


def test_the_answer_reader(seed):
    draw = random.Random(seed)
    for template, answers in ANSWERS.items():
        for _ in range(150):
            texts = (damaged(draw, text).replace("\ud800", "") for text in answers.values())
            assert status(grade_job, template, 0, dict(zip(answers, texts, strict=True))) == 200


def damaged_inside(draw, workbook):
    """Damage to the archive's bytes would only ever fail its checksum."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(result, "w") as new:
        victim = draw.choice([name for name in old.namelist() if name.startswith("xl/")])
        for name in old.namelist():
            new.writestr(name, damaged(draw, old.read(name)) if name == victim else old.read(name))
    return result.getvalue()


@pytest.mark.filterwarnings("ignore:::openpyxl")
def test_the_table_reader(seed):
    draw = random.Random(seed)
    files = [form.encode() if isinstance(form, str) else form for form in FORMS.values()]
    contents = [damaged(draw, draw.choice(files)) for _ in range(600)]
    contents += [damaged_inside(draw, FORMS["xlsx"]) for _ in range(60)]
    assert {status(table_job, content, Options()) for content in contents} == {200, 422}


def odd_rate(draw, depth=2):
    if not depth or draw.random() < 0.2:
        return draw.choice(["x", "y", "x", "y", "a", "1", "1/3", "pi", "1e6", "x - y", "x y"])
    forms = (
        *("({}) + ({})", "({}) - ({})", "({})({})") * 3,
        *("({})/({})", "x({})", "y(1 - ({}))", "({})^2", "({})^(1/2)", "min({}, {})"),
        *(f"{name}({{}})" for name in ("exp", "log", "sin", "tan", "tanh", "abs")),
    )
    return draw.choice(forms).format(odd_rate(draw, depth - 1), odd_rate(draw, depth - 1))


def test_odd_systems_on_every_route(seed):
    draw, seen = random.Random(seed), set()
    for _ in range(8):
        system = {
            "equations": [f"x' = {odd_rate(draw)}", f"y' = {odd_rate(draw)} - a y"],
            "parameters": {"a": draw.choice([0, 1, "1/2"])},
            "domain": draw.choice(["plane", "populations"]),
        }
        start = {"initial": {"x": draw.choice([0, 0.3, -1, 2]), "y": draw.choice([0, 1, 1e-9])}}
        seen |= {
            status(simulate_job, SimulateRequest(**system, **start, t_end=10), "json"),
            status(equilibria_job, EquilibriaRequest(**system)),
            status(stability_job, StabilityRequest(**system, **start, explain=True), "json"),
            status(portrait_job, PortraitRequest(**system, **start), "json"),
            status(regimes_job, RegimesRequest(**system, parameter="a", range=[0, 2]), "json"),
            status(cases_job, CasesRequest(**system | {"parameters": {}}, explain=True), "json"),
        }
    assert 200 in seen
