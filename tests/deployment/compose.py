"""The compose file's services as plain processes on loopback.

Commands, settings and mounts are read from the file. Only hosts, ports and paths are swapped.
"""

import json
import os
import re
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
import sqlalchemy as sa
import yaml

from alloc_lib.launcher import free_port
from tests.postgres import PASSWORD
from tests.public_data import ROOT

COMPOSE_FILE = ROOT / "docker-compose.yml"
_PATIENCE_SECONDS = 300


def read_compose(**variables):
    """Filled in as Compose does: `${NAME:-default}`, and `$$` for a dollar sign."""

    def filled(match):
        return variables.get(match[1], match[2]) if match[1] else "$"

    return yaml.safe_load(re.sub(r"\$\$|\$\{(\w+):-([^}]*)\}", filled, COMPOSE_FILE.read_text()))


def mounts(service):
    """Its volumes, all in the long form."""
    for volume in service["volumes"]:
        if isinstance(volume, str):
            source, target, *mode = volume.split(":")
            kind = "bind" if source[0] in "./" else "volume"
            volume = {"type": kind, "source": source, "target": target, "read_only": mode == ["ro"]}
        yield volume


class Container:
    """It sees its own folder, the image's files, and only the volumes that its service mounts."""

    def __init__(self, name, service, folder, ports):
        self.name, self.service, self.ports = name, service, ports
        self.folder, self.process = folder / name, None
        self.folder.mkdir()
        self.log = self.folder / "output.log"
        self.paths = {"/opt/alloc": ROOT, "/home/alloc": self.folder}
        self.paths |= {f"/{own}": self.folder / own for own in ("exports", "logs", "secrets")}
        for mount in mounts(service):
            root = ROOT if mount["type"] == "bind" else folder / "volumes"
            self.paths[mount["target"]] = root / mount["source"]
        self.environment = {
            "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
            "HOME": str(self.folder),
            "HOSTNAME": name,
            **{key: self.swapped(text) for key, text in service.get("environment", {}).items()},
        }

    def swapped(self, text):
        text = re.sub(r"0\.0\.0\.0|(?<=[@/])(postgres|redis|api-server)(?=:\d)", "127.0.0.1", text)
        text = re.sub(r"\b(5432|6379|8080)\b", lambda port: str(self.ports[port[0]]), text)
        return re.sub(rf"(?<!\S)({'|'.join(self.paths)})", lambda at: str(self.paths[at[0]]), text)

    def start(self, *more):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [*map(self.swapped, self.service["command"]), *more],
                env=self.environment,
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def run(self, *command):
        """As `docker compose exec` does."""
        return subprocess.run(
            list(map(self.swapped, command)),
            env=self.environment,
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=_PATIENCE_SECONDS,
        )

    def is_healthy(self):
        test = self.service["healthcheck"]["test"]
        return not self.run(*(["sh", "-c", test] if isinstance(test, str) else test[1:])).returncode

    def family(self):
        if self.process is None or self.process.poll() is not None:
            return []
        parent = psutil.Process(self.process.pid)
        return [parent, *parent.children(recursive=True)]

    def kill(self):
        """All are frozen first, so that none can report the death of another."""
        for act in (psutil.Process.suspend, psutil.Process.kill):
            for process in self.family():
                with suppress(psutil.NoSuchProcess):
                    act(process)
        if self.process:
            self.process.wait()
        self.process = None


class Deployment:
    """Up inside a `with` block. `postgres` is a running server, which stands in for that image."""

    def __init__(self, folder, campaigns, postgres):
        compose, self._postgres = read_compose(ALLOC_CAMPAIGNS=str(campaigns)), postgres
        ports = {"5432": postgres.port, "6379": free_port(), "8080": free_port()}
        self.volumes, self.containers = folder / "volumes", {}
        for volume in compose["volumes"]:
            (self.volumes / volume).mkdir(parents=True)
        for name, service in compose["services"].items():
            count = service.get("deploy", {}).get("replicas")
            for each in [f"{name}-{number + 1}" for number in range(count)] if count else [name]:
                self.containers[each] = Container(each, service, folder, ports)
        self.workers = [each for name, each in self.containers.items() if "worker" in name]
        self.url = self["api-server"].environment["AIRFLOW__API__BASE_URL"]

    def __getitem__(self, name):
        return self.containers[name]

    def __enter__(self):
        with ExitStack() as stack:
            for container in self.containers.values():
                stack.callback(container.kill)
            self.run_to_its_end("secrets")
            self._set_up_postgres()
            self["redis"].start()
            self.run_to_its_end("migrate")
            for name in ("api-server", "scheduler", "dag-processor"):
                self[name].start()
            for worker in self.workers:
                worker.start("--celery-hostname", worker.name)
            self.wait_for(self["api-server"].is_healthy)
            self.wait_for(lambda: all(" ready." in each.log.read_text() for each in self.workers))
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._cleanup.close()

    def run_to_its_end(self, name):
        done = self[name].run(*self[name].service["command"])
        assert done.returncode == 0, done.stdout + done.stderr

    def wait_for(self, condition):
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not (found := condition()):
            for each in self.containers.values():
                assert not each.process or each.process.poll() is None, each.log.read_text()[-3000:]
            assert time.monotonic() < deadline, f"The logs are in {self.volumes.parent}"
            time.sleep(1)
        return found

    def login(self):
        ((user, password),) = json.loads((self.volumes / "secrets/login.json").read_text()).items()
        return user, password

    def database_url(self, name):
        return self._url(name, (self.volumes / "secrets/postgres").read_text())

    def _url(self, name, password):
        user = self["postgres"].environment["POSTGRES_USER"]
        url = sa.URL.create(
            "postgresql+psycopg", user, password, "127.0.0.1", self._postgres.port, name
        )
        return url.render_as_string(hide_password=False)

    def _set_up_postgres(self):
        """What the image does on its first start."""
        settings, paths = self["postgres"].environment, self["postgres"].paths
        password = Path(settings["POSTGRES_PASSWORD_FILE"]).read_text()
        with sa.create_engine(
            self._url("postgres", PASSWORD), isolation_level="AUTOCOMMIT", poolclass=sa.NullPool
        ).connect() as server:
            server.exec_driver_sql(f"ALTER ROLE {settings['POSTGRES_USER']} PASSWORD '{password}'")
            server.exec_driver_sql(f"CREATE DATABASE {settings['POSTGRES_DB']}")
            for target, script in paths.items():
                if target.startswith("/docker-entrypoint-initdb.d/"):
                    server.exec_driver_sql(script.read_text())
