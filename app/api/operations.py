"""Routes for whoever runs the service."""

from typing import Annotated, Literal

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from app import problems
from app.api.schemas import ResponseBody
from app.dependencies import depends_on
from app.operations.metrics import Metrics
from app.problems import ProblemError
from app.workers.pool import Pool

router = APIRouter(tags=["Operations"])


class Health(ResponseBody):
    status: Literal["ok"] = "ok"


@router.get("/healthz", operation_id="checkHealth")
async def check_health() -> Health:
    """Answers as long as the service runs."""
    return Health()


@router.get("/readyz", operation_id="checkReadiness", responses=problems.documented(503))
async def check_readiness(pool: Annotated[Pool, depends_on(Pool)]) -> Health:
    """Answers 200 while at least one worker is warm."""
    if not pool.ready:
        raise ProblemError(problems.problem("busy", "No worker is warm yet."))
    return Health()


@router.get("/metrics", operation_id="readMetrics", response_class=PlainTextResponse)
async def read_metrics(metrics: Annotated[Metrics, depends_on(Metrics)]) -> Response:
    """This replica's metrics, in Prometheus's text format."""
    text = generate_latest(metrics.registry)
    return Response(text, media_type=CONTENT_TYPE_LATEST)
