"""The worker pool: deadlines, the bounded queue, fairness, and recovery."""

import asyncio

import pytest

from app.settings import Settings
from app.workers.jobs import Document, Job
from app.workers.pool import Pool
from tests.app import sample_jobs

FOR_EVER = Job(sample_jobs.nap, (1000,))
QUICK = Job(sample_jobs.pid, ())


async def until(condition):
    async with asyncio.timeout(90):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.01)


@pytest.fixture(scope="module")
def shared():
    with asyncio.Runner() as runner:
        pool = Pool(Settings(workers=2, queue_limit=16, compute_seconds=2))
        yield runner, pool
        runner.run(pool.stop())


@pytest.fixture
def with_pool(shared):
    runner, pool = shared

    async def when_idle(scenario):
        pool.start()
        await until(lambda: pool.ready == 2 and not pool.running)
        await scenario(pool)

    return lambda scenario: runner.run(when_idle(scenario))


def test_overload_is_refused_at_once(with_pool):
    async def scenario(pool):
        pending = [pool.submit(QUICK, slow=False) for _ in range(17)]
        assert pending[-1].result().response().headers["Retry-After"] == "1"
        assert all(isinstance(result, Document) for result in await asyncio.gather(*pending[:-1]))

    with_pool(scenario)


@pytest.mark.parametrize("declared_slow", [True, False])
def test_slow_jobs_never_hold_every_worker(with_pool, declared_slow):
    async def scenario(pool):
        restarts = pool.restarts
        slow = [pool.submit(FOR_EVER, slow=declared_slow) for _ in range(2)]
        await until(lambda: len(pool.waiting[True]) == len(pool.running) == 1)
        assert isinstance(await pool.submit(QUICK, slow=False), Document)
        assert not any(job.done() for job in slow)
        for job in slow:
            job.cancel()
        await until(lambda: not pool.running and not pool.waiting[True])
        assert pool.restarts == restarts  # dropping a job keeps its worker warm

    with_pool(scenario)


def test_a_failure_tells_the_client_nothing_private(with_pool):
    async def scenario(pool):
        problem = await pool.submit(Job(sample_jobs.fail, ()), slow=False)
        assert problem.status == 500
        assert "private" not in problem.detail

    with_pool(scenario)


@pytest.mark.parametrize(
    ("job", "status"),
    [(FOR_EVER, 422), (Job(sample_jobs.crash, ()), 503), (Job(sample_jobs.hoard, (400,)), 200)],
    ids=["hangs", "dies", "grows"],
)
def test_a_bad_worker_is_replaced(with_pool, job, status):
    async def scenario(pool):
        restarts = pool.restarts
        assert getattr(await pool.submit(job, slow=False), "status", 200) == status
        assert isinstance(await pool.submit(QUICK, slow=False), Document)
        await until(lambda: (pool.restarts, pool.ready) == (restarts + 1, 2))

    with_pool(scenario)
