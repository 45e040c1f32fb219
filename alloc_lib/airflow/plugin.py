"""Adds the budgets page to Airflow's server and navigation, and a timetable to its scheduler.

Every Airflow process loads this file, each task too, so the page itself loads on first use.
"""

import sys
from functools import cache
from typing import Any, ClassVar
from urllib.parse import quote, urlsplit

from airflow.plugins_manager import AirflowPlugin
from airflow.sdk import conf

from alloc_lib.airflow.timetable import EndingCronTimetable

_PREFIX = urlsplit(conf.get("api", "base_url", fallback="")).path.rstrip("/")
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">'
    '<rect width="24" height="24" rx="5" fill="#2f7be5"/><path d="M5 17l5-6 3 3 6-7" fill="none" '
    'stroke="#fff" stroke-width="2.2" stroke-linecap="round" stroke-linejoin="round"/></svg>'
)


class Page:
    """An ASGI application."""

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        from starlette.concurrency import run_in_threadpool

        # Off the event loop, which must go on answering the running tasks meanwhile.
        app = await run_in_threadpool(_app)
        await app(scope, receive, send)


@cache
def _app() -> Any:
    from alloc_lib.airflow.page.airflow_host import AirflowHost
    from alloc_lib.airflow.page.routes import create_app

    return create_app(AirflowHost(_PREFIX))


# Airflow finds a stored DAG's timetable by its class's path, which was once this one.
_FormerTimetable = type(
    "EndingCronTimetable", (EndingCronTimetable,), {"__module__": "alloc_timetable"}
)


class AllocPlugin(AirflowPlugin):
    name = "alloc"
    timetables: ClassVar = [EndingCronTimetable, _FormerTimetable]  # type: ignore[misc]
    fastapi_apps: ClassVar = [{"name": "Budgets", "url_prefix": "/alloc", "app": Page()}]  # type: ignore[misc]
    external_views: ClassVar = [  # type: ignore[misc]
        {
            "name": "Budgets",
            "href": f"{_PREFIX}/alloc/",
            "url_route": "budgets",
            "destination": "nav",
            "nav_top_level": True,
            "icon": f"data:image/svg+xml,{quote(_ICON)}",
        }
    ]


class InstalledPlugin(AllocPlugin):
    """The entry point. Airflow loads it after the plugins folder, which may hold a copy of ours.

    That copy then keeps the page and the name: at a repeated name, a task's process would drop
    every later plugin too. The timetable is still added, since 0.1.0's copy has none.
    """

    def __init__(self) -> None:
        if hasattr(sys.modules.get("alloc_plugin"), "AllocPlugin"):
            vars(self).update(name="alloc_timetable", fastapi_apps=[], external_views=[])
