"""The budgets page. An installed package registers it by itself, so copying this is optional."""

from alloc_lib.airflow.plugin import AllocPlugin

__all__ = ["AllocPlugin"]
