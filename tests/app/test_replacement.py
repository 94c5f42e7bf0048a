"""Limits of memory, and what clients get while workers are being replaced."""

import asyncio

import psutil
import pytest

from app.workers import limits
from app.workers.jobs import Document, Job
from tests.app import sample_jobs
from tests.app.pools import running_pool, until

QUICK = Job(sample_jobs.pid, ())
CRASH = Job(sample_jobs.crash, ())
# A bare worker is well under the first. It is killed when it passes their sum.
WORKER_MEGABYTES, JOB_MEGABYTES = 400, 500
# Longer than a job may wait for a free worker, and than a job counts as light.
PAST_PATIENCE = 2.5


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    with running_pool(
        tmp_path_factory.mktemp("pool"),
        worker_megabytes=WORKER_MEGABYTES,
        job_megabytes=JOB_MEGABYTES,
    ) as started:
        yield started


async def worker_that_does(pool, job, slow=False):
    return int((await pool.submit(job, slow=slow)).body)


async def outgrow(pool):
    return await worker_that_does(pool, Job(sample_jobs.hoard, (WORKER_MEGABYTES,)))


async def lose_workers(bench, count):
    bench.hold_warm_ups()
    for _ in range(count):
        await bench.pool.submit(CRASH, slow=False)
    await until(lambda: bench.pool.ready == 2 - count)


def test_a_large_worker_serves_until_its_successor_is_warm_and_finishes_its_job(bench, tmp_path):
    async def scenario(pool):
        bench.hold_warm_ups()
        large = await outgrow(pool)
        await until(lambda: len(bench.alive) == 3)
        assert (pool.ready, await worker_that_does(pool, QUICK)) == (2, large)
        last = pool.submit(Job(sample_jobs.wait_for, (tmp_path / "go",)), slow=True)
        await until(lambda: pool.running)
        (ticket,) = pool.running
        bench.release_warm_ups()
        await until(lambda: ticket.worker not in pool._queues.ready)
        (tmp_path / "go").touch()
        assert int((await last).body) == large
        await until(lambda: large not in bench.alive)
        assert pool.ready == 2

    bench.run(scenario)


def test_large_workers_are_relieved_one_at_a_time(tmp_path):
    async def scenario(pool):
        bench.hold_warm_ups()
        nap = Job(sample_jobs.nap, (0.1,))
        large = set(await asyncio.gather(worker_that_does(pool, nap), worker_that_does(pool, nap)))
        await until(lambda: len(bench.alive) == 3)
        assert (len(large), pool.restarts) == (2, 1)
        bench.release_warm_ups()
        await until(lambda: not large & bench.alive)
        assert (pool.restarts, pool.ready) == (2, 2)

    with running_pool(tmp_path, worker_megabytes=1) as bench:
        bench.run(scenario)


def test_a_job_may_pass_the_workers_limit_while_it_runs(bench):
    async def scenario(pool):
        restarts = pool.restarts
        worker = await worker_that_does(pool, Job(sample_jobs.swell, (WORKER_MEGABYTES, 0.2)))
        assert (await worker_that_does(pool, QUICK), pool.restarts) == (worker, restarts)

    bench.run(scenario)


def test_a_job_that_swells_is_stopped_as_it_runs_and_harms_no_other(bench):
    async def scenario(pool):
        before = bench.alive
        greedy = pool.submit(Job(sample_jobs.swell, (JOB_MEGABYTES + 50, 1000)), slow=True)
        others = [pool.submit(Job(sample_jobs.nap, (0.02,)), slow=False) for _ in range(20)]
        problem = await greedy
        assert (problem.status, problem.type) == (422, "urn:isocline:problem:limit-exceeded")
        assert f"memory limit of {JOB_MEGABYTES} MB" in problem.detail
        assert all(isinstance(result, Document) for result in await asyncio.gather(*others))
        await until(lambda: len(before & bench.alive) == 1)

    bench.run(scenario)


def test_a_job_is_not_blamed_for_what_others_left_in_its_worker(bench):
    async def scenario(pool):
        bench.hold_warm_ups()
        large = await outgrow(pool)
        job = Job(sample_jobs.swell, (JOB_MEGABYTES - 20, 0.2))
        assert await worker_that_does(pool, job, slow=True) != large
        await until(lambda: large not in bench.alive)

    bench.run(scenario)


def test_a_worker_interrupted_in_an_import_takes_no_other_job(bench):
    async def scenario(pool):
        bench.hold_warm_ups()
        worker = await worker_that_does(pool, QUICK)
        dropped = pool.submit(Job(sample_jobs.import_and_hang, ()), slow=True)
        await asyncio.sleep(0.3)
        dropped.cancel()
        await until(lambda: not psutil.pid_exists(worker))
        assert pool.ready == 1

    bench.run(scenario)


def test_the_only_warm_worker_takes_slow_jobs_and_lets_a_light_one_run_long(bench):
    async def scenario(pool):
        await lose_workers(bench, 1)
        worker = await worker_that_does(pool, QUICK, slow=True)
        # If the nap were interrupted, the job behind it would end first.
        long = pool.submit(Job(sample_jobs.nap, (1,)), slow=False)
        behind = pool.submit(QUICK, slow=False)
        await behind
        assert long.done()
        assert int(long.result().body) == worker

    bench.run(scenario)


def test_a_job_outwaits_the_warm_up(bench):
    async def scenario(pool):
        await lose_workers(bench, 2)
        pending = [pool.submit(QUICK, slow=slow) for slow in (False, True) * 2]
        await asyncio.sleep(PAST_PATIENCE)
        bench.release_warm_ups()
        assert all(isinstance(result, Document) for result in await asyncio.gather(*pending))

    bench.run(scenario)


def test_no_job_waits_for_ever_on_a_warm_up(bench, monkeypatch):
    async def scenario(pool):
        monkeypatch.setattr(limits, "LONGEST_WARM_UP", 0.1)
        await lose_workers(bench, 2)
        assert (await pool.submit(QUICK, slow=False)).status == 503

    bench.run(scenario)


def test_only_the_first_in_line_outwaits_a_job_that_uses_all_its_time(bench, tmp_path):
    async def scenario(pool):
        ahead = pool.submit(Job(sample_jobs.wait_for, (tmp_path / "go",)), slow=True)
        await until(lambda: pool.running)
        first, second = (pool.submit(QUICK, slow=True) for _ in range(2))
        assert (await second).status == 503
        (tmp_path / "go").touch()
        assert await first == await ahead

    bench.run(scenario)


def test_a_successor_that_dies_while_warming_up_is_started_again(bench):
    async def scenario(pool):
        before = bench.alive
        bench.hold_warm_ups()
        large = await outgrow(pool)
        await until(lambda: bench.alive - before)
        (successor,) = bench.alive - before
        psutil.Process(successor).kill()
        await until(lambda: bench.alive - before - {successor})
        assert await worker_that_does(pool, QUICK) == large
        bench.release_warm_ups()
        await until(lambda: large not in bench.alive)

    bench.run(scenario)
