"""The task groups and the builder, as a user's DAG file calls them."""

import runpy
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from typing import get_args

import pandas as pd
import pytest

from alloc_lib import airflow as parts
from alloc_lib.campaign.scheduling import TaskName
from alloc_lib.errors import CampaignError
from tests.dags.mailbox import mail_alert
from tests.manual import example
from tests.shop import WEEK, Shop, days

pytestmark = pytest.mark.slow


def own_dag(*groups, **options):
    from airflow.sdk import DAG

    with DAG("theirs", **options) as dag:
        for group in groups:
            group()
    return dag


def run_at(moment, run_type="scheduled", **more):
    dates = {"logical_date": moment, "data_interval_end": moment, "run_after": moment}
    return {"dag_run": SimpleNamespace(run_type=run_type, **dates | more)}


def test_the_manuals_dag_finds_its_campaign_beside_it_from_any_folder(tmp_path, monkeypatch):
    Shop(tmp_path, "day", products=1, name="spring")
    (tmp_path / "theirs.py").write_text(example("airflow", "python", "weekly_tasks("))
    monkeypatch.chdir("/")
    dag = runpy.run_path(tmp_path / "theirs.py")["dag"]
    order = [task.task_id for task in dag.topological_sort()]
    assert order[:2] + order[-2:] == [
        "load",
        "spring_weekly.validate",
        "spring_weekly.report",
        "tell",
    ]
    assert [task.task_id for task in dag.tasks if task.queue == "big"] == ["spring_weekly.train"]


def test_a_relative_path_is_also_sought_among_the_campaigns(shop, monkeypatch):
    with pytest.raises(CampaignError, match=r"no .*tests/dags/shop.toml and no .*/shop.toml"):
        own_dag(lambda: parts.weekly_tasks("shop.toml"))
    monkeypatch.setenv("ALLOC_CAMPAIGNS", str(shop.folder))
    dag = own_dag(lambda: parts.weekly_tasks("shop.toml", group_id="prices"))
    assert dag.roots[0].task_id == "prices.validate"


@pytest.mark.parametrize(
    ("task_args", "words"),
    [
        ({"trian": {}}, "'trian', which is no task here. Did you mean train?"),
        ({"readjust": {}}, "The tasks are wait_for_sales, validate"),
        ({"train": "big"}, "Give a dict"),
        ({"train": {"task_id": "fit"}}, "give group_id"),
    ],
)
def test_wrong_task_args_are_refused(shop, task_args, words):
    with pytest.raises(CampaignError, match=words):
        own_dag(lambda: parts.weekly_tasks(shop.file, task_args=task_args))


def test_weekly_data_has_no_daily_tasks(shop):
    with pytest.raises(CampaignError, match="no days to readjust"):
        own_dag(lambda: parts.daily_tasks(shop.file))


def test_the_most_specific_setting_of_a_task_wins(shop):
    big = {"names": "train", "queue": "big", "timeout_minutes": 5, "executor_config": {"a": 1}}
    shop.configure(live_from=WEEK, tasks=[{"queue": "pricing"}, big], alerts=[mail_alert()])
    defaults = {"queue": "any", "retries": 7, "on_failure_callback": print, "soft_fail": True}
    task_args = {"check": {"queue": "small", "retries": 0}, "aa_test": {"pool": "unused"}}
    dag = own_dag(
        lambda: parts.weekly_tasks(shop.file, task_args=task_args),
        default_args=defaults | {"mode": "poke", "execution_timeout": timedelta(minutes=1)},
    )
    validate, train, check, approve = (
        dag.get_task(f"shop_weekly.{name}") for name in ("validate", "train", "check", "approve")
    )
    assert [(task.queue, task.retries) for task in (validate, train, check)] == [
        ("pricing", 7),
        ("big", 7),
        ("small", 0),
    ]
    assert (train.execution_timeout, train.executor_config) == (timedelta(minutes=5), {"a": 1})
    assert (validate.mode, validate.soft_fail) == ("reschedule", False)
    assert approve.execution_timeout is None
    assert len(check.on_failure_callback) == 2
    assert print in check.on_failure_callback


def test_a_campaign_file_can_name_every_task_and_no_other(daily_shop):
    experiment = {"unit": "store", "pairs": 2, "start": WEEK}
    daily_shop.configure(live_from=WEEK, experiment=experiment, wait_for_sales={"hours": 1})
    dags = parts.campaign_dags(daily_shop.file, task_args={"act": {"pool": "urgent"}})
    assert {name for dag in dags.values() for name in dag.task_ids} == set(get_args(TaskName))
    assert dags["shop_actions"].get_task("act").pool == "urgent"
    with pytest.raises(CampaignError, match=r"\[tasks\] names is 'trian', but it must be"):
        daily_shop.configure(tasks=[{"names": ["trian"]}])


def test_the_builder_shows_a_faulty_file_and_keeps_the_sound_ones(shop):
    from airflow.sdk.exceptions import AirflowFailException

    (shop.folder / "broken.toml").write_text("name =")
    *sound, faults = parts.campaign_dags(shop.folder).values()
    assert [dag.dag_id for dag in sound] == ["shop_weekly", "shop_actions"]
    with pytest.raises(AirflowFailException, match=r"broken\.toml is not valid TOML"):
        faults.tasks[0].python_callable()


def test_lineage_runs_from_the_sources_to_the_prices_and_holds_no_secret(shop):
    def lineage():
        tasks = parts.campaign_dags(shop.file)["shop_weekly"].topological_sort()
        known = {asset.uri for asset in tasks[0].inlets}
        for task in tasks:
            assert task.inlets
            assert {asset.uri for asset in task.inlets} <= known
            known |= {asset.name for asset in task.outlets}
        return known

    shop.configure(prices={"price_list": "price list.csv"})
    files = [shop.sales_file, shop.folder / "price list.csv"]
    assert {f"{file.as_uri()}?campaign=shop" for file in files} | {"shop_publish"} <= lineage()
    shop.configure(data={"path": "https://me:${WORD}@127.0.0.1/sales.csv?v=hunter2"})
    assert "https://127.0.0.1/sales.csv?campaign=shop" in lineage()
    url, query = "postgresql://me:${WORD}@127.0.0.1/sales?key=hunter2", "select 'hunter2'"
    shop.configure(data={"path": None, "url": url, "query": query})
    assert "alloc://shop/database/sales" in lineage()
    assert "hunter2" not in str(lineage())


def test_a_run_prices_the_day_on_which_it_was_due(shop):
    from alloc_lib.airflow.dates import priced_day

    due = shop.campaign.decided_at(WEEK)
    runs = [
        run_at(due),
        run_at(due, logical_date=due - days(7)),  # on a schedule of data intervals
        run_at(due, "asset_triggered", logical_date=None, data_interval_end=None),
        run_at(due + days(90), "manual", logical_date=due),
    ]
    assert [priced_day(shop.campaign, run) for run in runs] == [WEEK] * 4


def test_the_wait_ends_with_the_sales_at_the_deadline_or_in_a_backfill(daily_shop):
    shop, now = daily_shop, datetime.now(UTC)
    rows = shop.rows.assign(date=pd.to_datetime(shop.rows["date"]) + (now.date() - WEEK))
    shop.configure(wait_for_sales={"hours": 1, "every_minutes": 600})
    sensor = own_dag(lambda: parts.daily_tasks(shop.file)).roots[0]
    shop.save(rows[(rows["date"] < rows["date"].max()) | (rows["store"] == "000")])
    assert not sensor.poke(run_at(now))
    assert sensor.poke_interval <= 3600
    assert sensor.poke(run_at(now, "backfill"))
    assert sensor.poke(run_at(now - timedelta(minutes=61)))
    shop.sales_file.unlink()
    assert not sensor.poke(run_at(now))
    shop.save(rows)
    assert sensor.poke(run_at(now))
    is_recent = rows["date"] > rows["date"].max() - days(7)
    shop.save(rows.assign(price=rows["price"].mask(is_recent, -1)))
    assert sensor.poke(run_at(now))  # waiting would only put off the refusal
    assert shop.store.validations.latest() is None
