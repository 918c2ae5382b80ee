"""Figures for Prometheus. All come from Redis, so every web process gives the same answer."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from fairlot_worker import clock, jobs, tenants
from fairlot_worker.jobs import leases
from fairlot_worker.store import Store

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"


class _Figures(Collector):
    def __init__(self, store: Store, tenant: str) -> None:
        self._store = store
        self._operator = tenant == tenants.DEFAULT_TENANT
        self._tenants = tenants.names(store) if self._operator else [tenant]

    def collect(self) -> Iterator[Metric]:
        yield from self._of_tenants()
        live, warming = leases.live_workers(self._store), leases.warming_workers(self._store)
        yield GaugeMetricFamily("fairlot_workers", "Warm workers.", max(0, live - warming))
        yield GaugeMetricFamily(
            "fairlot_workers_warming", "Workers that take only small jobs so far.", warming
        )
        yield GaugeMetricFamily("fairlot_clock_up", "1 if a clock ticks.", int(clock.ticking(self._store)))
        if self._operator:
            memory = self._store.redis.info("memory")
            yield GaugeMetricFamily("fairlot_redis_used_bytes", "Redis's memory.", memory["used_memory"])
            yield GaugeMetricFamily("fairlot_redis_keys", "Keys in Redis.", self._store.redis.dbsize())

    def _of_tenants(self) -> Iterator[Metric]:
        by_tenant, by_status = ["tenant"], ["tenant", "status"]
        open_jobs = GaugeMetricFamily("fairlot_jobs", "Unfinished jobs.", labels=by_status)
        ended = CounterMetricFamily("fairlot_jobs_ended", "Jobs that ended.", labels=by_status)
        waited = GaugeMetricFamily("fairlot_queue_age_seconds", "The oldest queued job.", labels=by_tenant)
        retried = CounterMetricFamily("fairlot_job_retries", "Attempts lost to a crash.", labels=by_tenant)
        solving = CounterMetricFamily("fairlot_solving_seconds", "Time spent solving.", labels=by_tenant)
        pending = GaugeMetricFamily("fairlot_deliveries_pending", "Webhooks still owed.", labels=by_tenant)
        closed = CounterMetricFamily("fairlot_deliveries_ended", "Webhooks that ended.", labels=by_status)
        for tenant in self._tenants:
            counts = tenants.counts(self._store, tenant)
            for status in jobs.STATUSES:
                family = open_jobs if status in ("queued", "running") else ended
                family.add_metric([tenant, status], counts[status])
            for outcome in ("delivered", "failed"):
                closed.add_metric([tenant, outcome], counts[f"deliveries_{outcome}"])
            waited.add_metric([tenant], jobs.longest_wait(self._store, tenant))
            retried.add_metric([tenant], counts["retried"])
            solving.add_metric([tenant], counts["solving_ms"] / 1000)
            pending.add_metric([tenant], counts["deliveries_pending"])
        yield from (open_jobs, ended, waited, retried, solving, pending, closed)


def exposition(store: Store, tenant: str) -> bytes:
    """Return the figures that this tenant may see."""
    registry = CollectorRegistry()
    registry.register(_Figures(store, tenant))
    return generate_latest(registry)
