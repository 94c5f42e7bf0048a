"""Jobs that misbehave on purpose, and a warm-up. Workers import them by name."""

import os
import sys
import time
from pathlib import Path

from app.workers.jobs import Document

HOARD = []


def warm_up():
    """Lasts while the file `hold` exists in the folder that the test names, and signs in there."""
    folder = Path(os.environ["WARM_UP_FOLDER"])
    (folder / f"worker-{os.getpid()}").touch()
    while (folder / "hold").exists():
        time.sleep(0.01)


def wait_for(path, *, seconds):
    while not path.exists():
        time.sleep(0.01)
    return pid(seconds=seconds)


def swell(megabytes, duration, *, seconds):
    """Holds the memory only while it runs."""
    held = b"x" * megabytes * 10**6
    time.sleep(duration)
    del held
    return pid(seconds=seconds)


def import_and_hang(*, seconds):
    sys.modules["half imported"] = sys
    time.sleep(1000)


def pid(*, seconds):
    return Document(str(os.getpid()).encode())


def nap(duration, *, seconds):
    time.sleep(duration)
    return pid(seconds=seconds)


def crash(*, seconds):
    os._exit(1)


def fail(*, seconds):
    raise RuntimeError("a private detail")


def hoard(megabytes, *, seconds):
    HOARD.append(b"x" * megabytes * 10**6)
    return pid(seconds=seconds)


def echo(word, duration, *, seconds):
    time.sleep(duration)
    return Document(word)


def leave_mark(path, *, seconds):
    with path.open("a") as marks:
        marks.write("x")
    return pid(seconds=seconds)


def mishandle_interrupt(path, disguise, *, seconds):
    """Like a library that swallows whatever is raised inside it, or raises its own error."""
    if not path.exists():
        try:
            path.touch()
            time.sleep(1000)
        except BaseException as error:
            if disguise:
                raise disguise("something else") from error
            return Document(b"damaged")
    return Document(b"whole")
