"""The Spark engine on a local cluster with two executor processes, against one machine."""

import doctest
import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pytest

from alloc_lib import allocate, allocate_discrete, allocate_on_spark
from alloc_lib.errors import DataError
from alloc_lib.spark.parquet import write_plan
from alloc_lib.spark.session import session
from tests.allocation.cases import random_case, random_options
from tests.command import alloc_json, refusal
from tests.manual import alloc_commands, example
from tests.needs import missing
from tests.shop import WEEK

pytestmark = pytest.mark.slow

MASTER = "local-cluster[2,1,1024]"
COUNT = 3000
ON_SPARK = ["--engine", "spark", "--master", MASTER]


@pytest.fixture(scope="module")
def spark():
    if not shutil.which("java"):
        missing("needs Java 17 or later on the PATH")
    with pytest.MonkeyPatch.context() as patch:
        # Jobs this small are over before Java's optimising compiler has paid for itself.
        patch.setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1")
        running = session(MASTER)
        yield running
        running.stop()


def request_of(rule, objective):
    """A case, its curves as a table, and the arguments that are no columns."""
    rng = np.random.default_rng(1)
    case = random_case(rng, COUNT, rule, objective, capped=False)
    table = pd.DataFrame(dict(zip(("size", "a", "b"), case.curves, strict=True)))
    table = table.assign(segment=table.index, lower=-2.0, upper=rng.uniform(0.5, 4, COUNT))
    columns = {name: case.terms[name] for name in ("base_price", "unit_cost")}
    terms = {name: value for name, value in case.terms.items() if name not in columns}
    return case, table.assign(**columns), terms


def save(table, folder):
    folder.mkdir(exist_ok=True)
    for part, rows in enumerate([table[: len(table) // 3], table[len(table) // 3 :]]):
        rows.to_parquet(folder / f"{part}.parquet", index=False)
    return folder


@pytest.mark.parametrize(
    ("rule", "objective"), [("budget", "units"), ("profit", "revenue"), ("roi", "units")]
)
def test_continuous_costs_agree_from_parquet_to_parquet(spark, tmp_path, rule, objective):
    case, table, terms = request_of(rule, objective)
    terms.pop("carried", None)
    case.terms.pop("carried", None)
    table.loc[::5, "upper"] = None
    flags = [
        part for name, value in terms.items() for part in (f"--{name}".replace("_", "-"), value)
    ]
    curves, out = save(table, tmp_path / "curves"), tmp_path / "plan.parquet"

    found = alloc_json("solve", curves, *flags, *ON_SPARK, "--out", out)
    expected = allocate(*case.curves, lower=-2, upper=table["upper"].fillna(np.inf), **case.terms)
    plan = pd.read_parquet(out).sort_values("segment")
    assert found["binding"] == expected.binding
    assert expected.binding in terms
    assert found["total_sales"] == pytest.approx(expected.total_sales, rel=1e-9)
    assert found["total_spend"] == pytest.approx(expected.total_spend, rel=1e-9)
    assert plan["cost"].to_numpy() == pytest.approx(expected.cost, rel=1e-9, abs=1e-9)
    assert case.keeps_limits(plan["cost"].to_numpy())
    assert found["passes"] <= 7


@pytest.mark.parametrize("rule", ["budget", "profit", "roi"])
def test_a_discrete_plan_is_within_its_proven_gap(spark, rule):
    case, table, terms = request_of(rule, "units")
    options, allowed = np.tile(np.arange(-4, 9) / 2, (COUNT, 1)), {"step": 0.5}
    if rule == "profit":
        options, allowed = random_options(np.random.default_rng(2), COUNT, 7), {"options": "menu"}
        table["menu"] = [row[~np.isnan(row)] for row in options]
    elif rule == "roi":
        allowed = {"options": options[0].copy()}
    options[(options < -2) | (options > table[["upper"]].to_numpy())] = np.nan

    found = allocate_on_spark(spark.createDataFrame(pa.table(table)), **terms, **allowed)
    expected = allocate_discrete(*case.curves, options, **case.terms)
    cost = found.plan.toArrow().sort_by("segment")["cost"].to_numpy()
    assert (cost[:, None] == options).any(axis=1).all()
    assert case.keeps_limits(cost)
    assert case.value(cost) == pytest.approx(found.value, rel=1e-12)
    assert found.value <= expected.bound
    assert expected.value <= found.bound
    assert found.gap < 1e-5
    assert found.passes <= 6


def test_the_example_runs_on_two_executors_that_listen_on_loopback(spark):
    names = {"spark": spark, "allocate_on_spark": allocate_on_spark}
    (shown,) = doctest.DocTestFinder().find(allocate_on_spark, globs=names)
    assert doctest.DocTestRunner().run(shown) == (0, 4)
    driver = psutil.Process(spark.sparkContext._gateway.proc.pid)
    pids = {driver.pid, *(each.pid for each in driver.children(recursive=True))}
    # Helpers and Python workers come and go, which `process_iter` allows for.
    executors = [
        each
        for each in psutil.process_iter(["ppid", "cmdline"])
        if each.info["ppid"] == driver.pid and "ExecutorBackend" in str(each.info["cmdline"])
    ]
    assert [bool(each.children()) for each in executors] == [True, True]
    sockets = [socket for socket in psutil.net_connections() if socket.pid in pids]
    hosts = {socket.laddr.ip for socket in sockets if socket.status == "LISTEN"}
    assert hosts
    assert hosts <= {"127.0.0.1", "::ffff:127.0.0.1"}


def test_the_manuals_examples_write_their_plans(spark, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    curves = {"size": [400, 250, 900], "a": [-1.0, -0.5, -1.5], "b": [0.9, 0.3, 0.6]}
    save(pd.DataFrame({"segment": list("xyz"), **curves}), tmp_path / "curves.parquet")
    (command,) = alloc_commands(example("deployment", "sh", "alloc solve"))
    alloc_json(*command, "--master", MASTER)
    assert 400 < pd.read_parquet("plan.parquet")["spend"].sum() <= 500
    # The JVM's folder is the one that it started in.
    code = re.sub(r"\w+\.parquet(?=\")", rf"{tmp_path}/\g<0>", example("deployment", "python"))
    exec(code, {"spark": spark})
    assert pd.read_parquet("continuous.parquet")["spend"].sum() == pytest.approx(500)


def test_a_campaign_prices_on_spark_as_on_one_machine(spark, shop):
    local = alloc_json("plan", shop.file, "--week", WEEK)
    jobs = spark.sparkContext.statusTracker().getJobIdsForGroup()
    shop.configure(name="cluster", solver={"engine": "spark", "master": MASTER})
    found = alloc_json("plan", shop.file, "--week", WEEK)
    assert spark.sparkContext.statusTracker().getJobIdsForGroup() != jobs
    assert found["expected_spend"] <= 1500
    assert found["expected_units"] == pytest.approx(local["expected_units"], rel=1e-3)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"b": [1, -1.0, 1]}, "(a discount must raise sales), but is -1 for segment 'y'"),
        ({"segment": ["x", "y", "x"]}, "'x' is listed twice"),
        ({"upper": ["1", "2", "3"]}, "upper must hold numbers"),
    ],
)
def test_bad_curves_are_refused_by_file_and_segment(spark, tmp_path, fault, message):
    table = pd.DataFrame({"segment": list("xyz"), "size": 1.0, "a": 0.0, "b": 1.0} | fault)
    said = refusal("solve", save(table, tmp_path / "curves"), "--budget", 1, *ON_SPARK)
    assert said.endswith(".")
    assert f"{tmp_path / 'curves'}: " in said
    assert message in said


def test_no_plan_is_left_from_curves_that_changed_meanwhile(spark, tmp_path):
    table = pd.DataFrame({"segment": list("xyz"), "size": 1.0, "a": 0.0, "b": 1.0})
    found = allocate_on_spark(spark.read.parquet(str(save(table, tmp_path / "curves"))), budget=1)
    save(table.assign(size=2.0), tmp_path / "curves")
    with pytest.raises(DataError, match="The curves changed"):
        write_plan(found, str(tmp_path / "plan"))
    assert [path.name for path in tmp_path.iterdir()] == ["curves"]


def test_a_new_process_prints_only_json_and_leaves_only_its_plan(spark, tmp_path):
    (tmp_path / "c.csv").write_text("segment,size,a,b\n007,100,-1,0.8\n8,200,0,0.2\n")
    arguments = "solve c.csv --budget 50 --engine spark --out plan.csv --json"
    done = subprocess.run(
        [sys.executable, "-m", "alloc_lib", *arguments.split()], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    expected = allocate([100, 200], [-1, 0], [0.8, 0.2], budget=50)
    assert json.loads(done.stdout)["total_sales"] == pytest.approx(expected.total_sales, rel=1e-9)
    assert (tmp_path / "plan.csv").read_text().splitlines()[1].startswith("007,")
    assert {path.name for path in tmp_path.iterdir()} == {"c.csv", "plan.csv"}
