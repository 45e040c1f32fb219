"""The manual's steps for an Airflow that the user already runs, with its default settings."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.manual import example
from tests.public_data import ROOT
from tests.shop import Shop

pytestmark = pytest.mark.slow


def test_the_steps_add_the_dags_and_the_plugin_beside_the_users_own(tmp_path):
    Shop(tmp_path, "day", name="spring")
    dags = tmp_path / "airflow" / "dags"
    dags.mkdir(parents=True)
    (dags / "theirs.py").write_text(example("operating", "python"))
    install, *copy = example("deployment", "sh", "cp -R").splitlines()
    assert install.startswith("pip install")  # the one step that is done already
    steps = ["airflow db migrate", *copy, example("deployment", "sh", "airflow plugins")]
    settings = {
        "AIRFLOW_HOME": str(dags.parent),
        "AIRFLOW__CORE__LOAD_EXAMPLES": "false",
        "ALLOC_CAMPAIGNS": str(tmp_path),
        "COLUMNS": "300",
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
    }
    done = subprocess.run(
        ["sh", "-ec", "\n".join(steps)],
        cwd=ROOT,
        env=os.environ | settings,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    listed = {line.split()[0] for line in done.stdout.splitlines() if "|" in line}
    assert {"spring_weekly", "spring_daily", "load_prices", "alloc"} <= listed
    assert "Failed to" not in done.stdout + done.stderr
