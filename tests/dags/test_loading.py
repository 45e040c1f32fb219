"""The DAG files, parsed by Airflow's own loader in a process of its own."""

import json
import os
import subprocess
import sys
from datetime import date

import pytest

from alloc_lib.campaign import load_campaign
from alloc_lib.steps.runs import DailyRun, WeeklyRun
from tests.manual import example
from tests.public_data import ROOT
from tests.shop import Shop

pytestmark = pytest.mark.slow

DESCRIBE = """
import json, sys
from airflow.dag_processing.dagbag import DagBag
describe = lambda bag: {
    name: {
        "cron": getattr(dag.timetable, "expression", None),
        "order": [task.task_id for task in dag.topological_sort()],
        "careless": [t.task_id for t in dag.tasks if not (t.doc_md and t.execution_timeout)],
        "unretried": [task.task_id for task in dag.tasks if not task.retries],
    }
    for name, dag in bag.dags.items()
}
bag = DagBag(sys.argv[1])
found = {"dags": describe(bag), "errors": list(bag.import_errors.values())}
found |= {"built": describe(DagBag(sys.argv[2])), "modules": list(sys.modules)}
from airflow import plugins_manager as plugins
found["pages"] = [app["url_prefix"] for app in plugins.get_fastapi_plugins()[0]]
found["timetables"] = list(plugins.get_timetables_plugins())
found["plugin_errors"] = plugins.get_import_errors()
open(sys.argv[3], "w").write(json.dumps(found))
"""


@pytest.fixture(scope="module")
def parsed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("campaigns")
    Shop(folder, "day", name="days").configure(
        week_start="thursday", plan_ahead_days=2, run_at="06:15"
    )
    experiment = {"unit": "store", "pairs": 2, "start": date(2025, 1, 6)}
    Shop(folder, "week", name="trial").configure(
        experiment=experiment, approval={"timeout_hours": 1}, wait_for_sales={"hours": 1}
    )
    (folder / "broken.toml").write_text(
        (folder / "days.toml").read_text().replace("weekly", "weakly")
    )
    settings = {"ALLOC_CAMPAIGNS": str(folder), "AIRFLOW_HOME": str(folder / "airflow")}
    settings["AIRFLOW__CORE__PLUGINS_FOLDER"] = str(ROOT / "plugins")
    settings["AIRFLOW__CORE__LOAD_EXAMPLES"] = "false"
    (folder / "short.py").write_text(example("airflow", "python", "campaign_dags()"))
    command = [
        sys.executable,
        "-c",
        DESCRIBE,
        ROOT / "dags",
        folder / "short.py",
        folder / "found.json",
    ]
    subprocess.run(command, env=os.environ | settings, check=True)
    return json.loads((folder / "found.json").read_text()) | {"folder": folder}


def test_each_campaign_gets_its_dags(parsed):
    assert {name: " ".join(dag["order"]) for name, dag in parsed["dags"].items()} == {
        "days_weekly": "validate settle train allocate check publish report",
        "days_daily": "validate settle wait_for_plan readjust check publish",
        "days_actions": "act",
        "trial_actions": "act",
        "trial_weekly": "wait_for_sales validate settle train match_groups aa_test allocate check "
        "approve publish report",
    }
    assert [parsed["dags"][name]["cron"] for name in ("days_weekly", "days_daily")] == [
        "15 6 * * 2",
        "15 6 * * *",
    ]


@pytest.mark.parametrize(
    ("name", "run"),
    [("days_weekly", WeeklyRun), ("days_daily", DailyRun), ("trial_weekly", WeeklyRun)],
)
def test_the_runner_takes_the_steps_in_the_dags_order(parsed, name, run):
    campaign = load_campaign(parsed["folder"] / f"{name.split('_')[0]}.toml")
    working = [task for task in parsed["dags"][name]["order"] if not task.startswith("wait_")]
    assert run(campaign, date.min, store=None).tasks == working


def test_the_three_line_file_gives_the_same_dags(parsed):
    faults = f"alloc_faults_in_{parsed['folder'].name}"
    assert parsed["built"] == parsed["dags"] | {faults: parsed["built"][faults]}


def test_every_task_has_docs_a_time_out_and_retries(parsed):
    for dag in parsed["dags"].values():
        assert set(dag["careless"] + dag["unretried"]) <= {"approve"}


def test_a_bad_file_is_one_import_error(parsed):
    (error,) = parsed["errors"]
    assert "broken.toml: [budget] weakly is not a known key" in error


def test_a_copied_plugin_beside_the_installed_one_adds_the_page_once(parsed):
    assert (parsed["pages"], parsed["plugin_errors"]) == (["/alloc"], {})
    assert "alloc_timetable.EndingCronTimetable" in parsed["timetables"]  # as stored DAGs name it


def test_parsing_loads_nothing_heavy(parsed):
    assert not {"tensorflow", "keras", "great_expectations", "numba", "alloc_lib.store"} & set(
        parsed["modules"]
    )
