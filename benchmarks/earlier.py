"""An earlier commit's service, from git, as a peer."""

import subprocess
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import Api
from tests.service import client, metrics, running, wait_until


@contextmanager
def service_at(commit: str) -> Iterator[Api]:
    root = Path(__file__).parents[1]
    archive = subprocess.check_output(["git", "archive", commit], cwd=root)
    with TemporaryDirectory() as folder:
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        with (
            running(cwd=folder, log=subprocess.DEVNULL, warm_up=True) as service,
            client(service.url) as http,
        ):
            wait_until(lambda: metrics(http)["isocline_workers_ready"] == 2)
            yield Api(service, http)
