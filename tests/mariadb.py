"""A real MariaDB server on loopback, for as long as the tests need it."""

import getpass
import shutil
import subprocess
import time
import uuid

import sqlalchemy as sa

from alloc_lib.launcher import free_port
from tests.needs import missing


class MariaDB:
    """It has no system tables, which take long to make, and so asks for no login."""

    def __init__(self, folder):
        self.folder, self.port = folder, free_port()

    def __enter__(self):
        program = shutil.which("mariadbd") or shutil.which("mariadbd", path="/usr/sbin")
        if not program:
            missing("needs MariaDB's server; on Debian, install mariadb-server-core")
        options = [f"--datadir={self.folder}", "--socket=socket", f"--user={getpass.getuser()}"]
        options += ["--bind-address=127.0.0.1", f"--port={self.port}", "--skip-grant-tables"]
        options += ["--innodb=off", "--default-storage-engine=myisam", "--log-error=log.txt"]
        self.process = subprocess.Popen([program, "--no-defaults", *options])
        while self.process.poll() is None and not (self.folder / "socket").exists():
            time.sleep(0.05)
        assert self.process.poll() is None, (self.folder / "log.txt").read_text()
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    def new_database(self):
        name, server = f"test_{uuid.uuid4().hex}", f"mysql+pymysql://alloc@127.0.0.1:{self.port}"
        with sa.create_engine(server, poolclass=sa.NullPool).connect() as connection:
            connection.exec_driver_sql(f"CREATE DATABASE {name}")
        return f"{server}/{name}"
