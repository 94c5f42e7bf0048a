"""Jobs that misbehave on purpose. Workers import them by name."""

import os
import time

from app.workers.jobs import Document

HOARD = []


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
    HOARD.append(b"x" * megabytes * 2**20)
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
