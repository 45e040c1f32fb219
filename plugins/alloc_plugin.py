"""Adds the budgets page to Airflow's server and navigation, and a timetable to its scheduler.

Every Airflow process loads this file, each task too, so the page itself loads on first use.
"""

from functools import cache
from typing import Any, ClassVar
from urllib.parse import quote, urlsplit

from airflow.configuration import conf
from airflow.plugins_manager import AirflowPlugin
from alloc_timetable import EndingCronTimetable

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
    from alloc_page.airflow_host import AirflowHost
    from alloc_page.routes import create_app

    return create_app(AirflowHost(_PREFIX))


class AllocPlugin(AirflowPlugin):
    name = "alloc"
    timetables: ClassVar = [EndingCronTimetable]  # type: ignore[misc]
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
