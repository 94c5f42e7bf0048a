"""The cache, and the sharing of a job among those who ask for it together."""

import asyncio

from app.problems import internal_error
from app.workers.jobs import Document, Job
from app.workers.results import Results
from tests.app import sample_jobs


class HeldPool:
    def __init__(self):
        self.jobs = []

    def submit(self, job, *, slow):
        self.jobs.append(asyncio.get_running_loop().create_future())
        return self.jobs[-1]


def ask(results, argument=0):
    return results.submit(Job(sample_jobs.nap, (argument,)), slow=False)


async def answer(results, argument, result):
    outcome = ask(results, argument)
    if not outcome.done():
        results.pool.jobs[-1].set_result(result)
    return await outcome


def test_a_hall_that_asks_together_costs_one_job_which_outlives_those_who_leave():
    async def scenario(results):
        first, *others = (ask(results) for _ in range(300))
        first.cancel()
        await asyncio.sleep(0)
        (job,) = results.pool.jobs
        job.set_result(Document(b"1"))
        assert await asyncio.gather(*others, ask(results)) == [Document(b"1")] * 300

    asyncio.run(scenario(Results(HeldPool(), 1)))


def test_a_job_is_dropped_with_its_last_asker_and_can_be_asked_for_again():
    async def scenario(results):
        for outcome in (ask(results), ask(results)):
            outcome.cancel()
        await asyncio.sleep(0)
        assert results.pool.jobs[0].cancelled()
        assert await answer(results, 0, Document(b"1")) == Document(b"1")

    asyncio.run(scenario(Results(HeldPool(), 1)))


def test_failures_partial_results_and_huge_ones_are_not_kept():
    async def scenario(results):
        for result in (internal_error(), Document(b"", cut_short=True), Document(bytes(10**5))):
            assert await answer(results, 0, result) == result
        assert results.size == 0

    asyncio.run(scenario(Results(HeldPool(), 1)))


def test_the_cache_is_bounded_and_keeps_what_is_in_use():
    async def scenario(results):
        for argument in range(1, 200):
            await answer(results, 0, Document(b"popular"))
            await answer(results, argument, Document(bytes(20_000)))
        assert len(results.pool.jobs) == 200
        assert 0.9e6 < results.size <= 1e6

    asyncio.run(scenario(Results(HeldPool(), 1)))
