"""What can be known of the containers without running them."""

import re
import stat
import subprocess
import sys
import tomllib

import pytest

from tests.deployment.compose import COMPOSE_FILE, mounts, read_compose
from tests.public_data import ROOT

COMPOSE = read_compose()
SERVICES = COMPOSE["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text()


@pytest.mark.slow
def test_it_fits_the_compose_schema(tmp_path):
    def fits(file):
        check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "compose-spec", file]
        return subprocess.run(check, capture_output=True).returncode == 0

    misspelt = tmp_path / COMPOSE_FILE.name
    misspelt.write_text(COMPOSE_FILE.read_text().replace("healthcheck:", "health_check:"))
    assert fits(COMPOSE_FILE)
    assert not fits(misspelt)


@pytest.mark.slow
def test_airflow_knows_every_setting(tmp_path):
    listed = subprocess.run(
        [sys.executable, "-m", "airflow", "config", "list", "--defaults"],
        env={"AIRFLOW_HOME": str(tmp_path)},
        capture_output=True,
        text=True,
        check=True,
    ).stdout
    ours = {name for name in SERVICES["worker"]["environment"] if name.startswith("AIRFLOW__")}
    known = set(re.findall(r"^# Variable: (\w+)", listed, re.MULTILINE))
    assert {name.removesuffix("_CMD") for name in ours} - known == set()


def test_one_port_is_published_and_on_loopback():
    assert [port for each in SERVICES.values() for port in each.get("ports", [])] == [
        "127.0.0.1:8080:8080"
    ]


def test_a_service_waits_only_for_what_the_other_can_report():
    for service in SERVICES.values():
        for name, wait in service.get("depends_on", {}).items():
            stays_up = SERVICES[name].get("restart") == "unless-stopped"
            assert stays_up == ("healthcheck" in SERVICES[name])
            assert stays_up == (wait["condition"] == "service_healthy")


def test_every_mount_exists_and_workers_may_write_only_exports_and_logs():
    for service in SERVICES.values():
        for source in (mount["source"] for mount in mounts(service)):
            assert source in COMPOSE["volumes"] or (ROOT / source).exists()
    written = [mount["source"] for mount in mounts(SERVICES["worker"]) if not mount["read_only"]]
    assert written == ["exports", "logs"]


def test_every_part_of_airflow_gets_the_env_file_and_a_relative_campaigns_folder():
    services = read_compose(ALLOC_CAMPAIGNS="campaigns", ALLOC_ENV_FILE="prod.env")["services"]
    parts = [each for each in services.values() if each.get("command", [""])[0] == "airflow"]
    assert len(parts) == 5
    for part in parts:
        assert [file["path"] for file in part["env_file"]] == ["prod.env"]
        (mount,) = (each for each in mounts(part) if each["target"] == "/campaigns")
        assert (mount["type"], mount["source"]) == ("bind", "campaigns")


def test_the_image_is_made_of_what_the_project_has():
    allowed = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    copied = " ".join(re.findall(r"^COPY (.*) \S+$", DOCKERFILE, re.MULTILINE)).split()
    assert sorted(copied) == sorted(allowed)
    assert all((ROOT / name).exists() for name in copied)
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    assert {"celery", "postgres"} == set(re.findall(r"--extra (\w+)", DOCKERFILE)) <= extras.keys()


def test_secrets_are_private_unlike_any_others_and_made_once(tmp_path):
    def made(folder):
        folder.mkdir(exist_ok=True)
        subprocess.run([sys.executable, ROOT / "deploy" / "make_secrets.py", folder], check=True)
        assert {stat.S_IMODE(path.stat().st_mode) for path in folder.iterdir()} == {0o600}
        return {path.name: path.read_text() for path in folder.iterdir()}

    first = made(tmp_path / "ours")
    assert first.keys() == set(re.findall(r"/secrets/([\w.]+)", COMPOSE_FILE.read_text()))
    assert made(tmp_path / "ours") == first
    assert not set(made(tmp_path / "theirs").values()) & set(first.values())
