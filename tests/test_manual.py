"""The manual's examples run, its links lead somewhere, and its tables match the product."""

import doctest
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from app.exercises.templates import TEMPLATES
from app.settings import Settings
from core import models
from tests.documents import DOCUMENTED_URL, ROOT, code_blocks

PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md"))]


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


@pytest.fixture
def shell(service, tmp_path):
    if not shutil.which("curl"):
        pytest.skip("curl is not installed")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

    def run(block):
        script = DOCUMENTED_URL.sub(service.url, block)
        script = script.replace("curl -s", "curl -sS --fail --noproxy '*' -w '\\n'")
        options = {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "text": True}
        return subprocess.check_output(["sh", "-e", "-c", script], **options)

    return run


@pytest.mark.parametrize(
    "block",
    [pytest.param(block, id=page) for page in PAGES for block in code_blocks(page, "sh")],
)
def test_shell_examples_succeed(shell, block):
    assert shell(block).strip()


def test_the_readme_gets_classified_equilibria_and_a_trajectory(shell):
    found, simulated = map(json.loads, shell(*code_blocks("README.md", "sh")).splitlines())
    assert [e["type"] for e in found["equilibria"]] == ["saddle", "saddle-node"]
    assert simulated["trajectories"][0]["t"] == [0, 5, 10, 15, 20]


def test_python_examples_print_what_they_show():
    source = "\n".join(block for page in PAGES for block in code_blocks(page, "pycon"))
    examples = doctest.DocTestParser().get_doctest(source, {}, "manual", None, None)
    result = doctest.DocTestRunner().run(examples)
    assert result.attempted
    assert not result.failed


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^):#]+)(?:#([^)]+))?\)", text_of(page)):
        target = (ROOT / page).parent / name
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_every_setting_model_and_exercise_is_documented():
    settings = set(re.findall(r"ISOCLINE_(\w+)", text_of("docs/operating.md")))
    assert settings == {name.upper() for name in Settings.model_fields}
    for name, model in models().items():
        rates = " | ".join(f"`{equation.partition(' = ')[2]}`" for equation in model.equations)
        assert f"| `{name}` | {rates} |" in text_of("docs/models.md")
    assert all(f"| `{name}` |" in text_of("docs/exercises.md") for name in TEMPLATES)
