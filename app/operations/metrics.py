"""The service's Prometheus metrics."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.metrics_core import CounterMetricFamily, GaugeMetricFamily, Metric

from app.workers.results import Results

_SECONDS = (0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 25)


class Metrics:
    def __init__(self, results: Results) -> None:
        self.results, self.registry = results, CollectorRegistry()
        self._requests = Counter(
            "isocline_requests", "Requests answered.", ("route", "status"), registry=self.registry
        )
        self._durations = Histogram(
            name="isocline_request_seconds",
            documentation="Time to answer.",
            labelnames=("route",),
            buckets=_SECONDS,
            registry=self.registry,
        )
        ProcessCollector(registry=self.registry)
        self.registry.register(self)

    def count(self, route: str, status: int, seconds: float) -> None:
        self._requests.labels(route, status).inc()
        self._durations.labels(route).observe(seconds)

    def collect(self) -> Iterator[Metric]:
        results, pool = self.results, self.results.pool
        yield GaugeMetricFamily("isocline_workers_ready", "Warm workers.", pool.ready)
        yield GaugeMetricFamily("isocline_workers_busy", "Workers on a job.", len(pool.running))
        yield CounterMetricFamily("isocline_worker_restarts", "Workers replaced.", pool.restarts)
        waiting = GaugeMetricFamily("isocline_jobs_waiting", "Jobs in a queue.", labels=["kind"])
        for slow, queue in pool.waiting.items():
            waiting.add_metric(["slow" if slow else "light"], len(queue))
        yield waiting
        yield CounterMetricFamily("isocline_cache_hits", "Jobs that were spared.", results.hits)
        yield CounterMetricFamily("isocline_cache_misses", "Jobs sent to workers.", results.misses)
        yield GaugeMetricFamily("isocline_cache_bytes", "Size of the cache.", results.size)
