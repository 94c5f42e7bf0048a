"""The worker pool: deadlines, the bounded queue, fairness, and recovery."""

import asyncio
import random

import pytest

from app.workers.jobs import Document, Job
from tests.app import sample_jobs
from tests.app.pools import running_pool, until

FOR_EVER = Job(sample_jobs.nap, (1000,))
QUICK = Job(sample_jobs.pid, ())


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with running_pool(
        tmp_path_factory.mktemp("pool"), queue_limit=16, worker_megabytes=400
    ) as bench:
        yield bench


@pytest.fixture
def with_pool(shared):
    return shared.run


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


@pytest.mark.parametrize("disguise", [None, ValueError, RecursionError])
def test_a_job_that_mishandles_its_interrupt_is_done_again(with_pool, tmp_path, disguise):
    async def scenario(pool):
        slow = pool.submit(Job(sample_jobs.nap, (1,)), slow=True)
        await until(lambda: pool.running)
        job = Job(sample_jobs.mishandle_interrupt, (tmp_path / "begun", disguise))
        assert await pool.submit(job, slow=False) == Document(b"whole")
        await slow

    with_pool(scenario)


def test_a_job_sent_behind_a_long_one_is_done_elsewhere_and_only_there(with_pool, tmp_path):
    async def scenario(pool):
        long = pool.submit(Job(sample_jobs.nap, (1.5,)), slow=False)
        behind = pool.submit(Job(sample_jobs.leave_mark, (tmp_path / "marks",)), slow=False)
        rest = [pool.submit(QUICK, slow=False) for _ in range(8)]
        await asyncio.gather(behind, *rest)
        assert not long.done()
        assert behind.result() != await long
        await until(lambda: not pool.running)
        assert (tmp_path / "marks").read_text() == "x"

    with_pool(scenario)


def test_a_stream_of_light_jobs_does_not_starve_a_slow_one(with_pool):
    async def scenario(pool):
        light = Job(sample_jobs.nap, (0.003,))
        before = [pool.submit(light, slow=False) for _ in range(6)]
        slow = pool.submit(QUICK, slow=True)

        async def stream():
            while not slow.done():
                await pool.submit(light, slow=False)

        await asyncio.gather(*before, *(stream() for _ in range(10)))
        assert isinstance(slow.result(), Document)

    with_pool(scenario)


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_job_dropped_as_it_starts_does_not_run_on(with_pool, turns):
    async def scenario(pool):
        restarts = pool.restarts
        dropped = pool.submit(FOR_EVER, slow=True)
        for _ in range(turns):
            await asyncio.sleep(0)
        dropped.cancel()
        await until(lambda: not pool.running and pool.ready == 2)
        assert pool.restarts == restarts

    with_pool(scenario)


def test_each_asker_gets_its_own_answer_while_others_leave(with_pool):
    draw = random.Random(0)

    async def ask(pool, word):
        job = Job(sample_jobs.echo, (word, draw.choice([0, 0, 0.001, 0.002, 0.02])))
        pending = pool.submit(job, slow=False)
        if draw.random() < 0.4:
            await asyncio.sleep(draw.uniform(0, 0.03))
            pending.cancel()
        else:
            assert await pending == Document(word)

    async def scenario(pool):
        restarts = pool.restarts

        async def asker(name):
            for turn in range(50):
                await ask(pool, f"{name} {turn}".encode())

        await asyncio.gather(*map(asker, range(12)))
        await until(lambda: not pool.running)
        assert (pool.restarts, *map(len, pool.waiting.values())) == (restarts, 0, 0)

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
def test_a_bad_worker_is_replaced_and_fails_no_other_job(with_pool, shared, job, status):
    async def scenario(pool):
        restarts = pool.restarts
        bad, *behind = (pool.submit(each, slow=False) for each in [job, *[QUICK] * 8])
        assert getattr(await bad, "status", 200) == status
        behind.append(pool.submit(QUICK, slow=False))
        assert all(isinstance(result, Document) for result in await asyncio.gather(*behind))
        await until(lambda: pool.restarts == restarts + 1 and shared.is_settled)

    with_pool(scenario)
