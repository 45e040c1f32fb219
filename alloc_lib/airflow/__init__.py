"""A campaign's tasks and DAGs, for any Airflow. The operators are in `operators`.

Parsing stays light: a task imports its step only when it runs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from alloc_lib.airflow.builder import actions_dag, campaign_dags
    from alloc_lib.airflow.groups import daily_tasks, weekly_tasks

__all__ = ["actions_dag", "campaign_dags", "daily_tasks", "weekly_tasks"]


def __getattr__(name: str) -> Any:
    # Every Airflow process loads the plugin from this package, and needs none of these for it.
    if name in __all__:
        module = "groups" if name.endswith("_tasks") else "builder"
        return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
