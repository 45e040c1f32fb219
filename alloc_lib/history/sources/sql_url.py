"""Where the sales database is: a URL with variables in it, or an Airflow connection."""

import json
import os
import re
from pathlib import Path
from urllib.parse import quote, unquote

import sqlalchemy as sa

from alloc_lib import drivers
from alloc_lib.campaign.data import Data
from alloc_lib.errors import CampaignError, DataError

_VARIABLE = re.compile(r"\$\{(\w+)\}")


def sales_url(data: Data) -> sa.URL:
    try:
        url = (
            _of_connection(data.connection)
            if data.connection
            else sa.make_url(_expanded(data.url or ""))
        )
    except (sa.exc.ArgumentError, ValueError, KeyError):
        raise CampaignError(
            f"[data] {'connection' if data.connection else 'url'} does not give a database URL. "
            "One reads like postgresql://user:${PASSWORD}@host/name."
        ) from None
    if drivers.is_postgres(url) and "+" not in url.drivername:
        url = url.set(drivername=drivers.POSTGRES)
    if url.get_backend_name() == "sqlite":
        path = data.folder / Path(url.database or "").expanduser()
        if not path.is_file():
            raise DataError(f"There is no database at {path}. Check the path under [data].")
        url = url.set(database=str(path))
    return url


def _expanded(url: str) -> str:
    """A variable may hold the whole URL, or a part such as a password, which is then quoted."""

    def value(match: re.Match[str]) -> str:
        if match[1] not in os.environ:
            raise CampaignError(f"[data] url needs the environment variable {match[1]}. Set it.")
        is_credential = "@" in url[match.end() :]
        return quote(os.environ[match[1]], safe="") if is_credential else os.environ[match[1]]

    return _VARIABLE.sub(value, url)


def _of_connection(connection_id: str) -> sa.URL:
    """In Airflow's own form, JSON or URI. A task sets the variable from Airflow's connections."""
    variable = f"AIRFLOW_CONN_{connection_id.upper()}"
    if not (spelled := os.environ.get(variable, "").strip()):
        raise CampaignError(
            f"[data] connection {connection_id!r} is not defined. Add it in Airflow under Admin > "
            f"Connections or, for the command line, set {variable}."
        )
    if not spelled.startswith("{"):
        url = sa.make_url(spelled).difference_update_query(["__extra__"])
        if url.get_backend_name() == "sqlite" and url.host:
            return sa.URL.create("sqlite", database=unquote(url.host))
        return url
    given = json.loads(spelled)
    if given["conn_type"] == "sqlite":
        return sa.URL.create("sqlite", database=given.get("host") or given.get("schema"))
    extra = given.get("extra") or {}
    extra = json.loads(extra) if isinstance(extra, str) else extra
    login, password, host, port, schema = (
        given.get(key) or None for key in ("login", "password", "host", "port", "schema")
    )
    options = {key: value for key, value in extra.items() if key.startswith("ssl")}
    return sa.URL.create(given["conn_type"], login, password, host, port, schema, options)
