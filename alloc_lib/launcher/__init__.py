"""Airflow on one machine, for `alloc up` and `alloc demo`. It runs in processes of its own."""

from alloc_lib.launcher.local_airflow import LocalAirflow, free_port

__all__ = ["LocalAirflow", "free_port"]
