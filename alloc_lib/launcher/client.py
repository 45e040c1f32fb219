"""The little that we ask of Airflow's REST API."""

from datetime import datetime
from typing import Any
from urllib.parse import quote

import httpx

from alloc_lib.errors import LaunchError


class Client:
    def __init__(self, url: str, user: str, password: str) -> None:
        self._http = httpx.Client(base_url=url, timeout=120, trust_env=False)
        login = self._send("POST", "/auth/token", json={"username": user, "password": password})
        self._http.headers["Authorization"] = f"Bearer {login['access_token']}"

    def call(self, method: str, path: str, **options: Any) -> Any:
        return self._send(method, f"/api/v2/{path}", **options)

    def dag_ids(self) -> set[str]:
        return {dag["dag_id"] for dag in self.call("GET", "dags")["dags"]}

    def backfill(self, dag_id: str, first: datetime, last: datetime, **options: Any) -> None:
        """One run at a time, as the UI's form does. A paused DAG's runs would stay queued."""
        self.call("PATCH", f"dags/{dag_id}", json={"is_paused": False})
        request = {
            "dag_id": dag_id,
            "from_date": first.isoformat(),
            "to_date": last.isoformat(),
            "max_active_runs": 1,
        }
        self.call("POST", "backfills", json=request | options)

    def open_backfills(self, dag_id: str) -> list[int]:
        backfills = self.call("GET", "backfills", params={"dag_id": dag_id})["backfills"]
        return [backfill["id"] for backfill in backfills if not backfill["completed_at"]]

    def runs(self, dag_id: str) -> list[dict[str, Any]]:
        found = self.call("GET", f"dags/{dag_id}/dagRuns", params={"order_by": "run_after"})
        return list(found["dag_runs"])

    def tasks(self, dag_id: str, run_id: str) -> list[dict[str, Any]]:
        path = f"dags/{dag_id}/dagRuns/{quote(run_id, safe='')}/taskInstances"
        return list(self.call("GET", path)["task_instances"])

    def close(self) -> None:
        self._http.close()

    def _send(self, method: str, path: str, **options: Any) -> Any:
        # No kept connection: the server may close an idle one just as we send on it.
        response = self._http.request(method, path, headers={"Connection": "close"}, **options)
        if response.is_error:
            raise LaunchError(f"Airflow refused {method} {path}: {response.text[:500]}")
        return response.json() if response.content else None
