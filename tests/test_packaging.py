"""The package, installed away from the checkout, serves on its own."""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.service import client, running

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("system", "machine", "python", "has_wheel"),
    [
        ("linux", "x86_64", "3.11", True),
        ("linux", "aarch64", "3.14", True),
        ("linux", "aarch64", "3.15", False),
        ("linux", "ppc64le", "3.11", False),
        ("darwin", "arm64", "3.11", False),
        ("darwin", "x86_64", "3.11", False),
        ("win32", "AMD64", "3.11", False),
    ],
)
def test_heyoka_is_required_just_where_it_has_a_wheel(system, machine, python, has_wheel):
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (heyoka,) = (each for each in map(Requirement, dependencies) if each.name == "heyoka")
    platform = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    assert heyoka.marker.evaluate(platform) == has_wheel


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_an_installation_from_git_serves(tmp_path, monkeypatch):
    source, target, elsewhere = (tmp_path / name for name in ("source", "target", "elsewhere"))
    for name in ("app", "core"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
        # A user's own packages may well have these names.
        (elsewhere / name).mkdir(parents=True)
        (elsewhere / name / "__init__.py").write_text("raise SystemExit('the wrong package')")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    git = ["git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], ["commit", "-m", "Snapshot"]):
        subprocess.run([*git, *step], cwd=source, check=True, capture_output=True)
    pip = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
    ]
    subprocess.run([*pip, "--target", target, f"git+{source.as_uri()}"], check=True)

    def files(root):
        found = (path for name in ("app", "core") for path in (root / name).rglob("*.*"))
        return {path.relative_to(root) for path in found if path.suffix != ".pyc"}

    assert files(target) == files(source)
    monkeypatch.setenv("PYTHONPATH", str(target))
    with (
        running([target / "bin/isocline"], cwd=elsewhere, warm_up=True) as service,
        client(service.url) as http,
    ):
        result = http.post("/v1/equilibria", json={"model": "lotka-volterra"}).json()
        assert [e["type"] for e in result["equilibria"]] == ["saddle", "center"]
