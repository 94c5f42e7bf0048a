"""FLINT keeps one precision for the whole process, so threads take turns with it.

A public function keeps its turn to the end, and that also guards all else that calls share: the
compiled integrators, and the caches of prepared systems.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock

from flint import ctx

_TURN = RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """The only place that sets the precision. Other threads wait until the block has ended."""
    with _TURN:
        previous, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = previous
