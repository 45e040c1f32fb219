"""Databases and buckets behind Airflow's connections, as their providers' hooks reach them.

The rest of the library comes here through `alloc_lib.connections`.
"""

import json
import logging
import os
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from airflow.configuration import conf
from airflow.exceptions import AirflowNotFoundException
from airflow.sdk import Connection, get_current_context
from airflow.sdk.io import get_fs, has_fs

from alloc_lib import drivers
from alloc_lib.errors import AllocError, CampaignError
from alloc_lib.redaction import redacted, secrets_among

log = logging.getLogger(__name__)


class AirflowConnection:
    def __init__(self, connection_id: str, owner: str) -> None:
        self._name = f"{owner} {connection_id!r}"
        self._variable = f"AIRFLOW_CONN_{connection_id.upper()}"
        self._connection = self._find(connection_id)
        self.secrets = [
            self._connection.password or "",
            *secrets_among(self._connection.extra_dejson),
        ]

    def database(self) -> sa.URL | sa.Engine:
        try:
            hook = self._hook()
            if hook is None:
                return self._url_without_hook()
            if self._connection.conn_type == "postgres":
                return self._postgres_url(hook)
            if self._connection.conn_type in drivers.FILE_DATABASES:
                return sa.make_url(hook.get_uri())
            engine: sa.Engine = hook.get_sqlalchemy_engine()
            return engine
        except AllocError:
            raise
        except Exception as error:
            raise self._unusable(error) from None

    def file_system(self, protocol: str) -> Any:
        if not has_fs(protocol):
            raise CampaignError(
                f"{self._name} cannot reach {protocol}://: no installed provider offers that file "
                "system. Install one, such as apache-airflow-providers-amazon for s3://, or take "
                "the connection out and log in with fsspec's FSSPEC_ variables."
            )
        try:
            return get_fs(protocol, self._connection.conn_id)
        except Exception as error:
            raise self._unusable(error) from None

    def _find(self, connection_id: str) -> Connection:
        """Some hooks take a missing connection for leave to use the host's own login."""
        with suppress(AirflowNotFoundException):
            return Connection.get(connection_id)
        if self._variable in os.environ:
            raise CampaignError(
                f"{self._name} cannot be read. Write {self._variable} as a URI or as JSON, as "
                "Airflow's manual shows."
            )
        if uri := _uri_in_airflows_database(connection_id):
            found = Connection.from_uri(uri, conn_id=connection_id)
            os.environ[self._variable] = found.as_json()  # where its hook will look for it
            return found
        raise CampaignError(
            f"{self._name} is not defined. Add it in Airflow under Admin > Connections or, for the "
            f"command line, set {self._variable}."
        )

    def _hook(self) -> Any:
        """None if no installed provider knows the connection's type."""
        try:
            hook = self._connection.get_hook()
        except Exception as error:
            if "Unknown hook type" in str(error):  # it has no class of its own
                return None
            raise
        if not hasattr(hook, "get_sqlalchemy_engine"):
            raise CampaignError(
                f"{self._name} is of the type {self._connection.conn_type}, which runs no SQL. "
                "Choose a database's own type, such as postgres, or gcpbigquery for BigQuery."
            )
        return hook

    def _postgres_url(self, hook: Any) -> sa.URL:
        """The hook gives extras such as `options` to its own connections, but not to its URL."""
        url = sa.make_url(hook.get_uri())
        extras = self._connection.extra_dejson.items()
        options = {
            key: str(value) for key, value in extras if key not in hook.ignored_extra_options
        }
        self.secrets.append(url.password or "")  # it may be a token, made just now
        return url.set(drivername=drivers.POSTGRES).update_query_dict(options)

    def _url_without_hook(self) -> sa.URL:
        """For any type that is also the name of a SQLAlchemy dialect."""
        given, spelled = self._connection, os.environ.get(self._variable, "").strip()
        kind = given.conn_type or ""
        if kind in drivers.FILE_DATABASES:
            return sa.URL.create(kind, database=given.host or given.schema)
        if spelled and not spelled.startswith("{"):
            return sa.make_url(spelled).difference_update_query(["__extra__"])
        options = {key: value for key, value in given.extra_dejson.items() if key.startswith("ssl")}
        if unused := given.extra_dejson.keys() - options.keys():
            log.warning(
                "%s: its extras %s are not used. Install Airflow's provider for %s.",
                *(self._name, ", ".join(sorted(unused)), kind),
            )
        login, password, host, schema = (
            each or None for each in (given.login, given.password, given.host, given.schema)
        )
        return sa.URL.create(kind, login, password, host, given.port or None, schema, options)

    def _unusable(self, error: Exception) -> CampaignError:
        return CampaignError(
            f"{self._name} cannot be used: {redacted(error, self.secrets)}. Check its fields, and "
            "that its provider and driver are installed."
        )


def _uri_in_airflows_database(connection_id: str) -> str | None:
    """Outside Airflow's own processes, only Airflow's command line may read that database."""
    if "AIRFLOW_CTX_DAG_ID" in os.environ:
        return None
    file = re.match(r"sqlite:///([^?]*)", conf.get("database", "sql_alchemy_conn"))
    if file and not Path(file[1]).is_file():
        return None
    command = ["airflow", "connections", "get", "--output", "json", "--", connection_id]
    done = subprocess.run([sys.executable, "-m", *command], capture_output=True, text=True)
    listed = [line for line in done.stdout.splitlines() if line.startswith("[{")]
    return str(json.loads(listed[-1])[0]["get_uri"]) if listed else None


def remote_executor() -> str | None:
    """That of the running task, unless it is the local one."""
    if os.environ.get("AIRFLOW_IS_K8S_EXECUTOR_POD"):  # whose own setting says LocalExecutor
        return "KubernetesExecutor"
    # As in "CeleryExecutor,alias:module.Class;team=...". The first is the default.
    listed = conf.get("core", "executor").split(";")[0].removeprefix("=").split(",")
    classes = {each.split(":")[0].strip(): each.split(":")[-1].strip() for each in listed}
    chosen = next(iter(classes))
    with suppress(RuntimeError):  # a process that a task started has no context
        chosen = getattr(get_current_context()["task"], "executor", None) or chosen
    name = classes.get(chosen, chosen).rpartition(".")[2]
    return None if name == "LocalExecutor" else name
