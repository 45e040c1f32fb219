"""Links from tasks and alerts to the budgets page."""

from typing import Any
from urllib.parse import urlsplit

import attrs
from airflow.sdk import BaseOperatorLink, conf


def airflow_url() -> str:
    return conf.get("api", "base_url", fallback="").rstrip("/")


def page_url(path: str) -> str:
    """The page inside Airflow's UI, which asks for a login first if it must."""
    return f"{airflow_url()}/plugin/budgets{urlsplit(airflow_url()).path}/alloc/{path}"


@attrs.define()
class BudgetsLink(BaseOperatorLink):
    """Airflow works it out on the worker, as the task ends."""

    @property
    def name(self) -> str:
        return "Budgets page"

    def get_link(self, operator: Any, *, ti_key: Any) -> str:
        name, week = operator.campaign.name, operator.week
        return page_url(f"{name}/{week}/{operator.view}" if week else name)
