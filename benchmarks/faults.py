"""Sends the longest bodies; kills a worker, and a replica behind nginx, while requests come."""

import asyncio
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from subprocess import DEVNULL
from time import perf_counter, sleep

import psutil
import uvloop

from benchmarks.crowd import crowd, light_request
from benchmarks.harness import Api, Row
from tests import nginx, postgres
from tests.long_bodies import long_bodies
from tests.service import Service, client, free_port, metrics, running, wait_until

_CLIENTS = 16
_LONGEST_DELAY, _BETWEEN_PROBES = 0.2, 0.002


def measure(api: Api) -> Iterator[Row]:
    yield uvloop.run(_kill_a_worker(api.service))
    yield send_long_bodies(api.service)
    if not (nginx.binary() and postgres.binaries()):
        yield Row("A replica killed under load", "needs nginx and PostgreSQL", "", met=False)
        return
    with ExitStack() as stack:
        database = f"{stack.enter_context(postgres.postgres())}/postgres"
        ports = [free_port(), free_port()]

        def replica(port: int) -> Service:
            return stack.enter_context(
                running(port=port, log=DEVNULL, database_url=database, warm_up=True)
            )

        victim, _ = map(replica, ports)
        proxy = stack.enter_context(nginx.nginx(ports))

        async def kill_and_restart() -> Row:
            load = asyncio.create_task(crowd(proxy, light_request, _CLIENTS * 4, 40, interval=0.5))
            await asyncio.sleep(5)
            victim.process.kill()
            # This stands in for the container's restart policy.
            restarted = await asyncio.to_thread(replica, ports[0])
            tally = await load
            with client(restarted.url) as http:
                served = metrics(http)["isocline_cache_misses_total"]
            return Row(
                "A replica killed under load, and restarted",
                f"{tally.errors} errors in {tally.statuses.total():,}; "
                f"it has served {served:,.0f} since",
                "only those in flight fail",
                served > 0 and tally.errors == tally.statuses[503] <= _CLIENTS * 4,
            )

        yield uvloop.run(kill_and_restart())


def send_long_bodies(service: Service) -> Row:
    """Asks for `/healthz` again and again while each body is on its way and being answered."""
    delays: dict[str, float] = {}
    process, failures, memory = psutil.Process(service.process.pid), 0, 0
    with client(service.url) as http, client(service.url) as probe, ThreadPoolExecutor(1) as sender:
        for body in long_bodies():
            answer, waits = sender.submit(http.post, body.path, content=body.content), []
            while not (waits and answer.done()):
                began = perf_counter()
                probe.get("/healthz").raise_for_status()
                waits.append(perf_counter() - began)
                memory = max(memory, process.memory_info().rss)
                sleep(_BETWEEN_PROBES)
            delays[f"{body.name} to {body.path}"] = max(waits)
            failures += answer.result().status_code != body.status
    worst = max(delays, key=delays.__getitem__)
    return Row(
        f"Slowest /healthz beside each of {len(delays)} bodies of up to 2 MiB",
        f"{delays[worst]:.3f} s ({worst}); {failures} wrong statuses; up to {memory / 1e6:.0f} MB",
        f"under {_LONGEST_DELAY:g} s",
        delays[worst] < _LONGEST_DELAY and not failures,
    )


async def _kill_a_worker(service: Service) -> Row:
    load = asyncio.create_task(crowd(service.url, light_request, _CLIENTS, 20))
    await asyncio.sleep(2)
    with client(service.url) as http:

        def has_recovered() -> bool:
            now = metrics(http)
            restarted = now["isocline_worker_restarts_total"] > restarts
            return restarted and now["isocline_workers_ready"] == len(service.workers)

        restarts, began = metrics(http)["isocline_worker_restarts_total"], perf_counter()
        service.workers[0].kill()
        await asyncio.to_thread(wait_until, has_recovered)
    recovery, tally = perf_counter() - began, await load
    return Row(
        "A worker killed in mid-request",
        f"{tally.errors} of {tally.statuses.total():,} failed, {tally.statuses[503]} with a 503; "
        f"replaced in {recovery:.0f} s",
        "only the one in flight fails",
        tally.errors == tally.statuses[503] <= 1,
    )
