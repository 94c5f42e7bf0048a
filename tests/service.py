"""A real service on a loopback port, for tests and benchmarks."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import httpx
import psutil


@dataclass
class Service:
    url: str
    process: subprocess.Popen

    @property
    def workers(self):
        return psutil.Process(self.process.pid).children()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=90):
    """The condition's first true value; a refused connection counts as false."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if value := condition():
                return value
        time.sleep(0.05)
    raise TimeoutError(f"Still false after {seconds} s")


def client(url, **options):
    return httpx.Client(base_url=url, timeout=60, trust_env=False, **options)


def metrics(http):
    """Each sample's value, by its name and labels as they are written."""
    lines = (line for line in http.get("/metrics").text.splitlines() if not line.startswith("#"))
    return {name: float(value) for name, value in (line.rsplit(" ", 1) for line in lines)}


@contextmanager
def running(command=(sys.executable, "-m", "app"), *, port=None, cwd=None, log=None, **settings):
    port = port or free_port()
    settings = {"workers": 2, "warm_up": False} | settings
    environment = os.environ | {f"ISOCLINE_{key.upper()}": str(v) for key, v in settings.items()}
    arguments = [*command, "serve", "--port", str(port)]
    process = subprocess.Popen(arguments, env=environment, cwd=cwd, stdout=log, stderr=log)
    try:
        with client(f"http://127.0.0.1:{port}") as http:
            wait_until(lambda: process.poll() is not None or http.get("/readyz").is_success)
        assert process.poll() is None, "The service did not start"
        yield Service(f"http://127.0.0.1:{port}", process)
    finally:
        process.terminate()
        process.wait()
