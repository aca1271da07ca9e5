"""Puts the API together."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial

from fastapi import Depends, FastAPI
from fastapi_offline import FastAPIOffline

from app.api import (
    access,
    events,
    exports,
    health,
    imports,
    jobs,
    live_plans,
    methods,
    metrics,
    plan_reports,
    plans,
    previews,
    risk,
    schedules,
    studies,
)
from app.api.access import identify
from app.api.callbacks import Notifier
from app.api.description import DESCRIPTION, complete_description
from app.api.errors import declared, handle_errors
from app.api.middleware import Doorway
from app.api.watch import Watch
from app.console import routes as console
from app.domain.resources.refusals import UnavailableError
from app.store.store import Store
from quayplan.version import __version__

log = logging.getLogger(__name__)

# These need a key, once the service has any.
ROUTERS = [
    jobs.router,
    events.router,
    schedules.router,
    plans.router,
    live_plans.router,
    plan_reports.router,
    previews.router,
    risk.router,
    studies.router,
    exports.router,
    imports.router,
    methods.router,
    access.router,
    metrics.router,
]
PUBLIC_ROUTERS = [
    health.router,
    console.router,
]


def create_application(store: Store) -> FastAPI:
    application = FastAPIOffline(
        title="Quayplan",
        version=__version__,
        description=DESCRIPTION,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        lifespan=_background_work,
    )
    state = application.state
    state.store = store
    state.watch = Watch(store)
    state.metrics = metrics.Metrics(store, state.watch)
    for router in ROUTERS:
        application.include_router(router, dependencies=[Depends(identify)], responses=declared(401, 403, 422, 503))
    for router in PUBLIC_ROUTERS:
        application.include_router(router)
    application.add_middleware(Doorway, store=store, metrics=state.metrics)
    handle_errors(application)
    complete_description(application)
    return application


@asynccontextmanager
async def _background_work(application: FastAPI) -> AsyncIterator[None]:
    store = application.state.store
    watch = application.state.watch
    chores = [watch.keep_looking, watch.keep_listening, partial(_keep_sweeping, store)]
    if store.settings.callback_hosts:
        chores.append(Notifier(store).keep_notifying)
    tasks = [asyncio.create_task(_for_good(chore)) for chore in chores]
    yield
    for task in tasks:
        task.cancel()
    await asyncio.wait(tasks, timeout=1)


async def _keep_sweeping(store: Store) -> None:
    while True:
        with suppress(UnavailableError):
            await asyncio.to_thread(store.sweep)
        await asyncio.sleep(store.settings.sweep_s)


async def _for_good(chore: Callable[[], Awaitable[None]]) -> None:
    while True:
        try:
            await chore()
        except Exception:
            log.exception("Background work failed, and starts again.")
            await asyncio.sleep(1)
