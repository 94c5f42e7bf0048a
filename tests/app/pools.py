"""A pool of real workers, whose warm-up a test can watch and hold up."""

import asyncio
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest

from app.settings import Settings
from app.workers.pool import Pool
from tests.app import sample_jobs


async def until(condition):
    async with asyncio.timeout(90):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.01)


@dataclass
class Bench:
    runner: asyncio.Runner
    pool: Pool
    folder: Path

    @property
    def alive(self):
        """The ids of the workers that are warming up or warm."""
        begun = (int(path.name.removeprefix("worker-")) for path in self.folder.glob("worker-*"))
        return set(filter(psutil.pid_exists, begun))

    @property
    def is_settled(self):
        """Every worker is warm and idle, and none is about to be relieved."""
        pool, begun = self.pool, len(list(self.folder.glob("worker-*")))
        complete = pool.ready == len(self.alive) == pool.settings.workers == begun - pool.restarts
        return complete and not pool.running

    def hold_warm_ups(self):
        (self.folder / "hold").touch()

    def release_warm_ups(self):
        (self.folder / "hold").unlink(missing_ok=True)

    def run(self, scenario):
        async def once_settled():
            self.release_warm_ups()
            self.pool.start()
            await until(lambda: self.is_settled)
            await scenario(self.pool)

        self.runner.run(once_settled())


@contextmanager
def running_pool(folder, **settings):
    with pytest.MonkeyPatch.context() as patch, asyncio.Runner() as runner:
        patch.setenv("WARM_UP_FOLDER", str(folder))
        pool = Pool(Settings(workers=2, compute_seconds=2, **settings), sample_jobs.warm_up)
        bench = Bench(runner, pool, folder)
        try:
            yield bench
        finally:
            runner.run(pool.stop())
        assert not bench.alive
