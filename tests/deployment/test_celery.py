"""Both DAGs on PostgreSQL, Redis and two Celery workers, as the compose file sets them up."""

import shutil
from datetime import timedelta
from types import SimpleNamespace

import httpx
import psutil
import pytest
import sqlalchemy as sa

from alloc_lib.launcher.client import Client
from alloc_lib.store import Store
from tests.command import alloc_json
from tests.deployment.compose import Deployment
from tests.needs import missing
from tests.postgres import Postgres
from tests.shop import WEEK, Shop

pytestmark = pytest.mark.slow

WAITING_TO_WRITE = sa.text(
    "select client_port from pg_stat_activity join pg_locks using (pid) "
    "where relation = 'alloc_publications'::regclass and not granted"
)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A week and its first day have run. The worker that was publishing the week was killed."""
    if not shutil.which("redis-server"):
        missing("needs Redis; on Debian, install redis-server")
    shop = Shop(tmp_path_factory.mktemp("campaigns"), "day", products=2)
    shop.configure(tasks=[{"names": "publish", "retry_minutes": 0.02}])
    moment = shop.configure(live_from=WEEK, ends_on=WEEK).decided_at(WEEK)
    folder = tmp_path_factory.mktemp("containers")
    with Postgres() as postgres, Deployment(folder, shop.folder, postgres) as deployment:
        client, url = Client(deployment.url, *deployment.login()), deployment.database_url("alloc")
        store = Store("shop", url)
        deployment.wait_for(lambda: "shop_daily" in client.dag_ids())

        engine = sa.create_engine(url, poolclass=sa.NullPool)
        with engine.begin() as holder:
            # So `publish` stops halfway, inside its transaction and holding the store's write lock.
            holder.exec_driver_sql("lock table alloc_publications in exclusive mode")
            client.backfill("shop_weekly", moment, moment + timedelta(hours=1))
            victim = deployment.wait_for(lambda: worker_held_up(deployment, engine))
            victim.kill()
        exports = deployment.volumes / "exports" / "shop"
        after_kill = store.publications.in_force(), exports.exists()
        healthy = {
            name: each.is_healthy()
            for name, each in deployment.containers.items()
            if "healthcheck" in each.service
        }

        tasks = {}
        for dag_id in ("shop_weekly", "shop_daily"):
            if dag_id == "shop_daily":
                client.backfill(dag_id, moment, moment + timedelta(hours=1))
            run = deployment.wait_for(lambda dag_id=dag_id: ended_run(client, dag_id))
            tasks |= {(dag_id, t["task_id"]): t for t in client.tasks(dag_id, run["dag_run_id"])}
        yield SimpleNamespace(**locals())
        client.close()


def worker_held_up(deployment, engine):
    with engine.connect() as connection:
        port = connection.scalar(WAITING_TO_WRITE)
    pids = {each.pid for each in psutil.net_connections() if each.laddr.port == port}
    held_up = (w for w in deployment.workers if pids & {process.pid for process in w.family()})
    return next(held_up, None)


def ended_run(client, dag_id):
    return next((run for run in client.runs(dag_id) if run["end_date"]), None)


def test_a_killed_worker_costs_one_retry(cluster):
    assert {task["state"] for task in cluster.tasks.values()} == {"success"}
    assert len(cluster.tasks) == 14
    retried = {name: task["try_number"] for name, task in cluster.tasks.items()}
    assert {name: tries for name, tries in retried.items() if tries != 1} == {
        ("shop_weekly", "publish"): 2
    }


def test_it_publishes_nothing_and_leaves_nothing(cluster):
    assert cluster.after_kill == ({}, False)
    assert sorted(path.name for path in cluster.exports.iterdir()) == [f"{WEEK}.csv", "reports"]


def test_the_prices_are_those_of_one_machine(cluster, home):
    alloc_json("plan", cluster.shop.file, "--week", WEEK)
    alloc_json("readjust", cluster.shop.file, "--day", WEEK)
    assert cluster.store.publications.in_force() == Store("shop").publications.in_force()
    alone = home / "exports" / "shop" / f"{WEEK}.csv"
    assert (cluster.exports / alone.name).read_bytes() == alone.read_bytes()


def test_both_workers_took_tasks_and_kept_no_state(cluster):
    for worker in cluster.deployment.workers:
        assert "succeeded in" in worker.log.read_text()
        assert not (worker.folder / "state").exists()


def test_only_the_killed_worker_fails_its_health_check(cluster):
    assert len(cluster.healthy) == 7
    assert [name for name, passed in cluster.healthy.items() if not passed] == [cluster.victim.name]


def test_the_server_shows_the_week_and_a_dead_workers_log(cluster):
    page = f"{cluster.deployment.url}/alloc/shop/{WEEK}/plan.csv"
    assert httpx.get(page, trust_env=False, timeout=120).status_code == 401
    plan = cluster.client._http.get(page)
    assert len(plan.text.splitlines()) == 1 + 7 * 12
    task = cluster.tasks["shop_weekly", "publish"]
    path = f"dags/shop_weekly/dagRuns/{task['dag_run_id']}/taskInstances/publish/logs/1"
    assert "Filling up the DagBag" in str(cluster.client.call("GET", path))


def test_nothing_listens_beyond_loopback_or_logs_a_secret(cluster):
    deployment = cluster.deployment
    family = [process for each in deployment.containers.values() for process in each.family()]
    sockets = [s for s in psutil.net_connections() if s.pid in {process.pid for process in family}]
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
    logs = "".join(log.read_text() for log in cluster.folder.rglob("*.log"))
    for name in ("postgres", "redis", "fernet", "jwt", "api"):
        assert (deployment.volumes / "secrets" / name).read_text() not in logs
