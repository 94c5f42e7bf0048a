"""The code blocks of the manual, and the Node packages that some tests use."""

import re
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
DOCUMENTED_URL = re.compile(r"(http://)?localhost:8000")


def code_blocks(document, language):
    text = (ROOT / document).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def node_modules():
    modules = ROOT / "tests/node_modules"
    if not (shutil.which("node") and modules.exists()):
        pytest.skip("Node.js and npm are not installed")
    return modules
