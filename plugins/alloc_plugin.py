"""Adds the budgets page to Airflow's server and to its navigation.

Every Airflow process loads this file, each task too, so the page itself loads on first use.
"""

from functools import cache
from typing import Any, ClassVar
from urllib.parse import quote, urlsplit

from airflow.configuration import conf
from airflow.plugins_manager import AirflowPlugin

_PREFIX = urlsplit(conf.get("api", "base_url", fallback="")).path.rstrip("/")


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


def _icon(colour: str) -> str:
    return "data:image/svg+xml," + quote(
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" fill="none" '
        f'stroke="{colour}" stroke-width="2" stroke-linecap="round" stroke-linejoin="round">'
        '<path d="M3 3v18h18M7 16l4-5 3 2 6-7"/></svg>'
    )


class AllocPlugin(AirflowPlugin):
    name = "alloc"
    fastapi_apps: ClassVar = [{"name": "Budgets", "url_prefix": "/alloc", "app": Page()}]  # type: ignore[misc]
    external_views: ClassVar = [  # type: ignore[misc]
        {
            "name": "Budgets",
            "href": f"{_PREFIX}/alloc/",
            "url_route": "budgets",
            "destination": "nav",
            "nav_top_level": True,
            "icon": _icon("#52525b"),
            "icon_dark_mode": _icon("#d4d4d8"),
        }
    ]
