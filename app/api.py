"""Puts the HTTP application together."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from functools import cache, partial

from anyio import to_thread
from fastapi import Depends, FastAPI
from redis import RedisError
from starlette.middleware.cors import CORSMiddleware

from app import openapi
from app.access import Access
from app.context import Service, refuse_unknown_parameters
from app.middleware import AccessMiddleware
from app.replies import add_error_handlers
from app.routes import algorithms, comparisons, docs, health, jobs, problems, submissions
from app.web import add_page
from workers.logs import log_exception

API_VERSION = "1"
DAY_SECONDS = 86_400


def create_app(service: Service) -> FastAPI:
    app = FastAPI(
        title="tuplewise",
        version=API_VERSION,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        lifespan=_background_work,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service = service
    include = partial(
        app.include_router, prefix="/v1", responses=openapi.errors(401, 403, 422, 503)
    )
    include(submissions.router)  # Their other parameters are options.
    for resource in (jobs, problems, comparisons, algorithms):
        include(resource.router, dependencies=[Depends(refuse_unknown_parameters)])
    app.include_router(health.router)
    app.include_router(docs.router)
    add_page(app)
    app.openapi = cache(partial(openapi.document, app))  # type: ignore[method-assign]
    add_error_handlers(app)

    access = Access(service.settings)
    app.add_middleware(AccessMiddleware, access=access)
    if access.origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=access.origins,
            allow_methods=["GET", "POST", "DELETE"],
            allow_headers=["Authorization", "Content-Type", "Idempotency-Key"],
            expose_headers=["Location", "Retry-After", "Content-Disposition"],
        )
    return app


@contextlib.asynccontextmanager
async def _background_work(app: FastAPI) -> AsyncIterator[None]:
    service: Service = app.state.service
    async with asyncio.TaskGroup() as group:
        tasks = [group.create_task(service.changes.listen()), group.create_task(_sweep(service))]
        yield
        for task in tasks:
            task.cancel()


async def _sweep(service: Service) -> None:
    """Workers recover jobs too, but there may be none. Only the API applies the retention."""
    settings, store = service.settings, service.store
    while True:
        try:
            await to_thread.run_sync(store.attempts.recover)
            await to_thread.run_sync(store.tickets.forget_dead_workers)
            await to_thread.run_sync(store.expire, settings.retention_days * DAY_SECONDS)
        except RedisError:
            pass  # The requests report an outage.
        except Exception:
            log_exception("sweep raised an exception")
        await asyncio.sleep(settings.sweep_seconds)
