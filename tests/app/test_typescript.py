"""The manual's typed example, against types generated from the committed document."""

import subprocess

from tests.documents import DOCUMENTED_URL, ROOT, code_blocks, node_modules


def test_the_example_type_checks_and_runs(service, tmp_path):
    (tmp_path / "node_modules").symlink_to(node_modules())
    (example,) = code_blocks("docs/front-ends.md", "ts")
    (tmp_path / "example.mts").write_text(DOCUMENTED_URL.sub(service.url, example))

    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    generate = ["node_modules/.bin/openapi-typescript", ROOT / "openapi/openapi.json"]
    run(*generate, "--default-non-nullable", "false", "-o", "isocline.d.ts")
    run("node_modules/.bin/tsc", "--strict", "--module", "nodenext", "example.mts")
    assert run("node", "example.mjs").splitlines() == [
        *("(0, 0): saddle", "(3, 1.4): spiral sink", "(10, 0): saddle", "M1,1L")
    ]
