"""nginx with the shipped configuration, changed only in its addresses and its folder."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.service import client, free_port, wait_until

CONFIGURATION = Path(__file__).parents[1] / "deploy/nginx.conf"


def binary():
    return shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")


@contextmanager
def nginx(replica_ports, port=None):
    """Yields the proxy's URL."""
    port, text = port or free_port(), CONFIGURATION.read_text()
    (line,) = (line for line in text.splitlines(keepends=True) if "replica:8000" in line)
    servers = "".join(line.replace("replica:8000", f"127.0.0.1:{p}") for p in replica_ports)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "nginx.conf")
        path.parent.chmod(0o755)  # under root, its workers run as nobody
        text = text.replace(line, servers).replace("listen 8080", f"listen 127.0.0.1:{port}")
        path.write_text(text.replace("/tmp/", f"{folder}/"))
        command = [binary(), "-c", path, "-e", "stderr", "-g", "daemon off;"]
        with path.with_name("log").open("w") as log:
            process = subprocess.Popen(command, stderr=log)
        try:
            with client(f"http://127.0.0.1:{port}") as http:
                wait_until(lambda: process.poll() is not None or http.get("/healthz"))
            assert process.poll() is None, path.with_name("log").read_text()
            yield f"http://127.0.0.1:{port}"
        finally:
            process.terminate()
            process.wait()
