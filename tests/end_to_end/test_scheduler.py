"""`alloc up`, with a real scheduler. One Airflow serves all these tests; the last one stops it."""

import json
import os
import signal
import stat
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta
from types import SimpleNamespace

import httpx
import numpy as np
import pandas as pd
import psutil
import pytest
import sqlalchemy as sa
from scipy.special import expit

from alloc_lib.campaign import load_campaign
from alloc_lib.launcher import free_port
from alloc_lib.launcher.client import Client
from alloc_lib.store import Store
from tests.command import alloc_json
from tests.end_to_end.examples import example_campaign
from tests.end_to_end.own_dags import Company, StatsdListener
from tests.public_data import FOLDER, public_data
from tests.shop import WEEK, Shop, days

pytestmark = pytest.mark.slow

BREAKFAST_WEEKS = [date(2011, 9, 1), date(2011, 9, 8), date(2011, 9, 15)]
DAYS = [date(2024, 10, 24) + days(step) for step in range(8)]  # the clocks go back on the 27th


def wait_for(condition, seconds=1200):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(2)
    return found


def finished_runs(client, dag_id, count):
    def finished():
        runs = client.runs(dag_id)
        return len(runs) == count and all(run["end_date"] for run in runs) and runs

    return wait_for(finished)


@pytest.fixture(scope="module")
def airflow(tmp_path_factory):
    """Everything is started here, to run side by side."""
    folder = tmp_path_factory.mktemp("campaigns")
    shop = Shop(folder, "day", products=2, weeks=18)
    shop.configure(timezone="Europe/Paris", run_at="00:30", week_start="thursday", ends_on=DAYS[-1])
    stale = Shop(folder, "week", name="stale")
    stale.rows.to_sql("sales", sa.create_engine(f"sqlite:///{folder}/sales.db"), index=False)
    stale.configure(data={"path": None, "connection": "warehouse", "query": "select * from sales"})
    stale.configure(wait_for_sales={"hours": 0.002})
    late = Shop(folder, "day", products=1, name="late")
    late.configure(ends_on=WEEK + days(6), approval={"timeout_hours": 1})
    Shop(folder, "week", name="over").configure(ends_on=WEEK)
    (folder / "broken.toml").write_text('name = "broken"\nweek_strat = "monday"\n')
    has_breakfast = (FOLDER / "breakfast").is_dir()
    breakfast = load_campaign(example_campaign("breakfast", folder)) if has_breakfast else None

    home, company, statsd = folder / "home", Company(folder / "company"), StatsdListener()
    up = ["up", "--port", str(free_port()), "--dags", company.folder, "--json"]
    server = subprocess.Popen(
        [sys.executable, "-m", "alloc_lib", *up],
        env=os.environ
        | statsd.settings
        | {"ALLOC_HOME": str(home), "ALLOC_CAMPAIGNS": str(folder)},
        stdout=subprocess.PIPE,
    )
    try:
        login = json.loads(server.stdout.readline())
        client = Client(**login)
        wait_for(lambda: {"shop_daily", "pricing", "autumn_actions"} <= client.dag_ids())
        client.call(
            "POST", "dags/pricing/dagRuns", json={"dag_run_id": "now", "logical_date": None}
        )
        moments = shop.campaign.decided_at(DAYS[0]), shop.campaign.decided_at(DAYS[-1])
        client.backfill("shop_daily", *moments)
        client.backfill("shop_weekly", *moments, max_active_runs=10)
        if breakfast:
            client.backfill("breakfast_weekly", *map(breakfast.decided_at, BREAKFAST_WEEKS[::2]))
        connection = {
            "connection_id": "warehouse",
            "conn_type": "sqlite",
            "host": f"{folder}/sales.db",
        }
        client.call("POST", "connections", json=connection)
        client.call("PATCH", "dags/stale_weekly", json={"is_paused": False})
        client.call("POST", "dags/stale_weekly/dagRuns", json={"logical_date": None})
        url = f"sqlite:///{home}/alloc.db"
        yield SimpleNamespace(
            client=client,
            server=server,
            login=login,
            home=home,
            store=url,
            shop=shop,
            company=company,
            gauges=statsd.gauges,
        )
    finally:
        server.terminate()
        server.communicate(timeout=120)
        statsd.close()


def test_it_listens_on_loopback_only_and_behind_a_private_login(airflow):
    pids = {each.pid for each in psutil.Process(airflow.server.pid).children(recursive=True)}
    sockets = [s for s in psutil.net_connections() if s.pid in pids and s.status == "LISTEN"]
    assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
    assert httpx.get(f"{airflow.login['url']}/api/v2/dags", trust_env=False).status_code == 401
    assert stat.S_IMODE((airflow.home / "airflow" / "passwords.json").stat().st_mode) == 0o600


def test_actions_in_the_ui_do_not_lock_each_other_out(airflow):
    def act(_):
        return airflow.client.call("PATCH", "dags/shop_weekly", json={"is_paused": False})

    def logged():
        return airflow.client.call("GET", "eventLogs", params={"event": "patch_dag"})[
            "total_entries"
        ]

    with ThreadPoolExecutor(4) as pool:
        assert not any(dag["is_paused"] for dag in pool.map(act, range(24)))
    wait_for(lambda: logged() >= 24, 60)


def test_a_bad_campaign_file_shows_as_an_error(airflow):
    (error,) = wait_for(lambda: airflow.client.call("GET", "importErrors")["import_errors"])
    assert "broken.toml: week_strat is not a known key. Did you mean week_start?" in str(error)


def test_a_manual_run_on_a_stale_feed_waits_until_its_deadline_and_is_then_red(airflow):
    def manual_run():
        runs = airflow.client.runs("stale_weekly")
        return next((run for run in runs if run["run_type"] == "manual" and run["end_date"]), None)

    run = wait_for(manual_run)
    tasks = {
        task["task_id"]: task for task in airflow.client.tasks("stale_weekly", run["dag_run_id"])
    }
    waited, failed = tasks.pop("wait_for_sales"), tasks.pop("validate")
    assert waited["state"] == "success"
    due, ended = map(datetime.fromisoformat, (run["run_after"], waited["end_date"]))
    assert ended >= due + timedelta(hours=0.002)
    assert (run["state"], failed["state"], failed["try_number"]) == ("failed", "failed", 1)
    assert {task["state"] for task in tasks.values()} == {"upstream_failed"}
    (fault,) = Store("stale", airflow.store).validations.latest().faults
    assert f"stale: its last complete week ended on {WEEK - days(1)}" in fault


def test_a_companys_own_dag_waits_for_the_sales_and_prices_two_campaigns(airflow):
    client, company = airflow.client, airflow.company

    def tasks():
        return {task["task_id"]: task for task in client.tasks("pricing", "now")}

    def waiting():
        states = {name: task["state"] for name, task in tasks().items()}
        assert "failed" not in states.values(), states
        return {name for name, state in states.items() if state == "up_for_reschedule"}

    groups = ["spring_weekly", "autumn_weekly", "autumn_daily"]
    for group in groups:
        wait_for(lambda group=group: f"{group}.wait_for_sales" in waiting())
    company.land_springs_sales()
    assets = client.call("GET", "assets", params={"name_pattern": "sales"})["assets"]
    (sales,) = (asset for asset in assets if asset["name"] == "sales")
    client.call("POST", "assets/events", json={"asset_id": sales["id"]})
    finished_runs(client, "pricing", 1)

    done = tasks()
    assert {task["state"] for task in done.values()} == {"success"}
    assert [name for name, task in done.items() if task["queue"] == "big"] == [
        "spring_weekly.train"
    ]
    assert max(done, key=lambda name: done[name]["start_date"]) == "tell"
    spring = Store("spring", airflow.store)
    assert spring.validations.latest().figures["last_date"] == str(company.today - days(7))
    (first, *_) = Store("autumn", airflow.store).publications.in_force().values()
    assert (first.date, first.live, first.is_readjustment) == (company.today, True, True)
    events = client.call("GET", "assets/events", params={"source_dag_id": "pricing"})
    updated = {event["name"] for event in events["asset_events"]}
    assert {"spring_prices", "autumn_prices", "alloc://spring/plan"} <= updated
    export = pd.read_csv(airflow.home / "exports" / "spring" / f"{company.today}.csv")
    spend = airflow.gauges["alloc.spring.projected_spend"]
    assert spend == pytest.approx(export["expected_spend"].sum(), abs=0.01)
    assert 1000 < spend <= airflow.gauges["alloc.spring.limit"] == 1500

    cut = {"action": "change_budget", "reason": "Less", "day": str(company.today), "budget": 200}
    client.call("POST", "dags/autumn_actions/dagRuns", json={"logical_date": None, "conf": cut})
    assert finished_runs(client, "autumn_actions", 1)[0]["state"] == "success"
    events = client.call("GET", "assets/events", params={"source_dag_id": "autumn_actions"})
    (event,) = events["asset_events"]
    assert 100 < pd.read_csv(event["extra"]["path"])["expected_spend"].sum() <= 200


def test_a_day_waits_for_a_weekly_run_triggered_after_the_scheduled_one_failed(airflow):
    client = airflow.client
    due = load_campaign(airflow.shop.folder / "late.toml").decided_at(WEEK)

    def trigger(dag_id, run_id, moment):
        run = {"dag_run_id": run_id, "logical_date": moment.isoformat()}
        client.call("POST", f"dags/{dag_id}/dagRuns", json=run)

    def state_of_the_wait():
        states = {task["task_id"]: task["state"] for task in client.tasks("late_daily", "monday")}
        return {states["wait_for_plan"]} & {"up_for_reschedule", "failed", "upstream_failed"}

    trigger("late_weekly", "red", due)
    client.call("PATCH", "dags/late_weekly/dagRuns/red", json={"state": "failed"})
    trigger("late_weekly", "again", due + timedelta(hours=5))
    trigger("late_daily", "monday", due)
    for dag_id in ("late_weekly", "late_daily"):
        client.call("PATCH", f"dags/{dag_id}", json={"is_paused": False})
    assert wait_for(state_of_the_wait) == {"up_for_reschedule"}
    client.call("PATCH", "dags/late_daily", json={"is_paused": True})


def test_a_trigger_after_the_end_is_red_and_says_so(airflow):
    client, today = airflow.client, datetime.now(UTC).isoformat()
    client.call("PATCH", "dags/over_weekly", json={"is_paused": False})
    client.call("POST", "dags/over_weekly/dagRuns", json={"logical_date": today})
    (run,) = finished_runs(client, "over_weekly", 1)
    assert run["state"] == "failed"
    (log,) = (airflow.home / "airflow" / "logs").glob("dag_id=over_weekly/*/task_id=validate/*.log")
    assert f"over ended on {WEEK}" in log.read_text()
    assert client.call("GET", "dags/over_weekly")["next_dagrun_run_after"] is None


def test_three_weeks_of_breakfast_are_green_in_order_and_within_their_rules(airflow):
    public_data("breakfast")
    runs = finished_runs(airflow.client, "breakfast_weekly", 3)
    assert [run["state"] for run in runs] == ["success"] * 3
    assert (
        runs[0]["end_date"] <= runs[1]["start_date"] <= runs[1]["end_date"] <= runs[2]["start_date"]
    )
    store = Store("breakfast", airflow.store)
    in_force = store.publications.in_force()
    assert list(in_force) == BREAKFAST_WEEKS
    for publication in in_force.values():
        plan = store.revisions.plan(publication.revision_id).frame
        cost = plan["base_price"] - plan["price"]
        share = expit(plan["a"] + plan["b"] * cost)
        growth = plan["shelf_share"] * (share / expit(plan["a"]) - 1)
        crowding = (1 + growth.groupby(plan["shelf"]).transform("sum")) ** -plan["substitution"]
        assert 19_900 < (cost * plan["size"] * share * crowding).sum() <= 20_000
        assert (cost / plan["base_price"]).between(0, 0.4 + 1e-9).all()
        assert set(np.round(100 * plan["price"][cost > 0]) % 100) == {49, 99}
        assert 3500 < len(plan) < 3900
    assert not (airflow.home / "exports" / "breakfast").exists()


def test_two_weeks_of_both_dags_store_the_command_lines_plans_and_send_metrics(airflow, home):
    weekly = finished_runs(airflow.client, "shop_weekly", 2)
    runs = weekly + finished_runs(airflow.client, "shop_daily", len(DAYS))
    assert {run["state"] for run in runs} == {"success"}
    weeks = alloc_json("replay", airflow.shop.file, "--from", DAYS[0], "--to", DAYS[-1])["weeks"]
    scheduled = Store("shop", airflow.store).publications.in_force()
    assert [each.first_day for each in scheduled.values()] == DAYS + DAYS[-1:] * 6
    assert scheduled == Store("shop").publications.in_force()

    ours = {name: value for name, value in airflow.gauges.items() if ".shop." in name}
    names = ["spend", "forecast_error", "projected_spend", "limit"]
    assert set(ours) == {f"alloc.shop.replay.{name}" for name in names}
    assert ours["alloc.shop.replay.spend"] == pytest.approx(weeks[0]["estimated_spend"], abs=0.01)
    assert 0 < abs(ours["alloc.shop.replay.forecast_error"]) < 0.2


def test_ctrl_c_stops_everything(airflow):
    family = psutil.Process(airflow.server.pid).children(recursive=True)
    airflow.server.send_signal(signal.SIGINT)
    assert airflow.server.wait(120) == 0
    alive = psutil.wait_procs(family, timeout=10)[1]
    assert [process for process in alive if process.status() != psutil.STATUS_ZOMBIE] == []
