"""Assembles the application."""

import asyncio
import gc
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp

from app import openapi, problems
from app.api import long_bodies
from app.api.resources import RESOURCES
from app.api.warming import load_jobs, warm_up
from app.dependencies import provide
from app.lms import launch_routes, teacher_routes, visit_routes
from app.lms.tool import Tool
from app.operations.bodies import BoundedBody, CompressedPages
from app.operations.gate import Gate
from app.operations.metrics import Metrics
from app.operations.observing import Observed
from app.settings import Settings
from app.web import api_page, pages
from app.workers.jobs import GZIP_LEVEL, SMALLEST_GZIP
from app.workers.pool import Pool
from app.workers.results import Results

_DESCRIPTION = (
    "Trajectories, equilibria and stability of predator-prey and other two-species models. "
    "Each claim says whether it is `proved` or `numerical`."
)


class _Service(FastAPI):
    def __init__(self, settings: Settings) -> None:
        super().__init__(
            title="Isocline",
            version=version("isocline"),
            description=_DESCRIPTION,
            lifespan=_lifespan,
            docs_url=None,
            redoc_url=None,
            swagger_ui_oauth2_redirect_url=None,
        )
        self.settings = settings
        self.pool = Pool(settings, warm_up if settings.warm_up else load_jobs)
        self.results = Results(self.pool, settings.cache_megabytes)
        self.metrics = Metrics(self.results)

    def build_middleware_stack(self) -> ASGIApp:
        """CORS goes round everything, so that a browser can read every error too."""
        app = BoundedBody(super().build_middleware_stack(), self.settings.max_body_bytes)
        open_to_browsers = CORSMiddleware(
            CompressedPages(Gate(app, self.settings), SMALLEST_GZIP, GZIP_LEVEL),
            allow_origins=self.settings.cors_origins,
            allow_methods=["GET", "POST"],
            allow_headers=["*"],
            expose_headers=["Retry-After", "X-Request-ID"],
        )
        return Observed(open_to_browsers, self.metrics)

    def openapi(self) -> dict[str, Any]:
        document = super().openapi()
        if "securitySchemes" not in document["components"]:
            openapi.complete(document)
        return document


@asynccontextmanager
async def _lifespan(app: _Service) -> AsyncIterator[None]:
    # The port opens only after this, so that a proxy never picks a replica that is still cold.
    await app.pool.warm_up()
    tool = Tool(app.settings)
    provide(app, Tool, tool)
    tool.outbox.start()
    gc.freeze()
    try:
        yield
    finally:
        await app.pool.stop()
        await asyncio.to_thread(tool.outbox.stop)
        tool.close()


def create_app(settings: Settings | None = None) -> FastAPI:
    app = _Service(settings or Settings())
    provide(app, Pool, app.pool)
    provide(app, Results, app.results)
    provide(app, Metrics, app.metrics)
    problems.install(app)
    for resource in (*RESOURCES, launch_routes, visit_routes, teacher_routes):
        app.router.routes += resource.router.routes  # `include_router` adds a hop to each request
    long_bodies.install(app.routes)
    pages.install(app)
    api_page.install(app)
    return app
