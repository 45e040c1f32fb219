"""Links from tasks and alerts to the budgets page."""

from typing import Any
from urllib.parse import urlencode, urlsplit

import attrs
from airflow.sdk import DAG, BaseOperatorLink, conf

_VIEWS = {
    "validate": "data",
    "settle": "forecast",
    "train": "forecast",
    "match_groups": "experiment",
    "aa_test": "experiment",
    "allocate": "plan",
    "readjust": "changes",
    "check": "plan",
}


def airflow_url() -> str:
    return conf.get("api", "base_url", fallback="").rstrip("/")


def page_url(path: str) -> str:
    """The page inside Airflow's UI, which asks for a login first if it must."""
    return f"{airflow_url()}/plugin/budgets{urlsplit(airflow_url()).path}/alloc/{path}"


@attrs.define()
class BudgetsLink(BaseOperatorLink):
    @property
    def name(self) -> str:
        return "Budgets page"

    def get_link(self, operator: Any, *, ti_key: Any) -> str:
        campaign, _, kind = ti_key.dag_id.rpartition("_")
        query = {"kind": kind, "id": ti_key.run_id, "view": _VIEWS.get(ti_key.task_id, "summary")}
        return page_url(f"{campaign}/run?{urlencode(query)}")


def link_tasks(dag: DAG) -> DAG:
    for task in dag.tasks:
        task.operator_extra_links = (BudgetsLink(),)
    return dag
