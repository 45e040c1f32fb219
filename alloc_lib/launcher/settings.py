"""The folders, settings and login of a local Airflow."""

import json
import os
import secrets
import shutil
import sys
from pathlib import Path

from alloc_lib import environment

USER = "admin"
HOST = "127.0.0.1"
_LOCAL_BUNDLE = "airflow.dag_processing.bundles.local.LocalDagBundle"


def airflow_files() -> Path:
    """The folder that holds dags/ and plugins/: inside a wheel, or the root of a checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / "airflow_files" if (package / "airflow_files").is_dir() else package.parent


def prepare_home(home: Path) -> str:
    """Make Airflow's home, private to this user, and return the login's password."""
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    (home / "config").mkdir(exist_ok=True)
    shutil.copyfile(
        Path(__file__).with_name("airflow_local_settings.py"),
        home / "config" / "airflow_local_settings.py",
    )
    login = _secret(home / "passwords.json", json.dumps({USER: secrets.token_hex(12)}))
    return str(json.loads(login)[USER])


def _secret(path: Path, new: str) -> str:
    path.touch(mode=0o600)
    if not path.stat().st_size:
        path.write_text(new)
    return path.read_text()


def airflow_environment(
    home: Path, campaigns: Path, port: int, own_dags: Path | None = None
) -> dict[str, str]:
    """Settings meant for the user's other Airflow, such as its database, are not passed on.

    Those for metrics are, as there is no other way to give them.
    """
    url = f"http://{HOST}:{port}"
    settings = {
        "CORE__DAGS_FOLDER": str(airflow_files() / "dags"),
        "CORE__PLUGINS_FOLDER": str(airflow_files() / "plugins"),
        "CORE__LOAD_EXAMPLES": "False",
        "CORE__EXECUTOR": "LocalExecutor",
        "CORE__PARALLELISM": str(min(4, max(2, os.cpu_count() or 1))),
        "CORE__EXECUTION_API_SERVER_URL": f"{url}/execution/",
        "CORE__SIMPLE_AUTH_MANAGER_USERS": f"{USER}:admin",
        "CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(home / "passwords.json"),
        "CORE__DAGBAG_IMPORT_ERROR_TRACEBACKS": "False",
        "CORE__MIN_SERIALIZED_DAG_UPDATE_INTERVAL": "5",
        "DATABASE__SQL_ALCHEMY_CONN": f"sqlite:///{home / 'airflow.db'}?timeout=60",
        "API__BASE_URL": url,
        "API_AUTH__JWT_SECRET": _secret(home / "jwt_secret", secrets.token_hex(64)),
        "API__WORKERS": "1",
        # The server builds its task API on the first call, which can outlast the usual 5 s.
        "WORKERS__EXECUTION_API_TIMEOUT": "60",
        "DAG_PROCESSOR__MIN_FILE_PROCESS_INTERVAL": "15",
        "DAG_PROCESSOR__PARSING_PROCESSES": "1",
    }
    if own_dags:
        bundles = [
            {"name": name, "classpath": _LOCAL_BUNDLE, "kwargs": {"path": str(folder)}}
            for name, folder in [("dags-folder", airflow_files() / "dags"), ("own", own_dags)]
        ]
        settings["DAG_PROCESSOR__DAG_BUNDLE_CONFIG_LIST"] = json.dumps(bundles)
    inherited = {
        name: value
        for name, value in os.environ.items()
        if name.startswith("AIRFLOW__METRICS__")
        or not name.startswith(("AIRFLOW__", "AIRFLOW_CONFIG"))
    }
    no_proxy = ",".join(
        filter(None, [HOST, os.environ.get("no_proxy"), os.environ.get("NO_PROXY")])
    )
    return {
        **inherited,
        **{f"AIRFLOW__{name}": value for name, value in settings.items()},
        "AIRFLOW_HOME": str(home),
        "ALLOC_HOME": str(environment.home()),
        "ALLOC_CAMPAIGNS": str(campaigns),
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")]),
        "NO_PROXY": no_proxy,
        "no_proxy": no_proxy,
    }
