import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import alloc_lib
from tests.command import alloc, alloc_json, refusal
from tests.shop import WEEK, days

PLAN_COLUMNS = [
    "date",
    "store",
    "product",
    "base_price",
    "price",
    "cost",
    "expected_units",
    "expected_spend",
]


def test_validate_counts_the_sources_rows(shop):
    shop.save(pd.concat([shop.rows, shop.rows.head(1)]))
    found = alloc_json("validate", shop.file, "--out", shop.folder / "bad.csv")
    figures = [found[key] for key in ("rows", "segments", "first_date", "last_date", "units")]
    assert figures == [289, 24, "2024-10-07", "2024-12-23", shop.rows["units"].sum()]
    assert pd.read_csv(shop.folder / "bad.csv")["place"].tolist() == ["shop.csv line 290"]
    assert alloc_json("validate", shop.file, "--day", WEEK - days(1))["last_date"] == "2024-12-16"


@pytest.mark.slow
def test_plan_writes_its_table_and_says_what_it_did(shop):
    out = shop.folder / "new" / "plan.csv"
    run = alloc("plan", shop.file, "--week", WEEK, "--out", out, "--json")
    found, plan = json.loads(run.out), pd.read_csv(out)
    assert list(plan) == [*PLAN_COLUMNS, "prior_price"]
    assert found["expected_spend"] == pytest.approx((plan["cost"] * plan["expected_units"]).sum())
    assert out.read_text().splitlines()[1].startswith("2024-12-30,000,P0,3.29,")
    assert f"Revision {found['revision']} is published as a replay" in run.err
    assert f"alloc report {shop.file} --week {WEEK}" in run.err


@pytest.mark.slow
def test_a_dry_run_and_an_unapproved_plan_export_nothing(shop):
    shop.configure(live_from=WEEK, approval={"timeout_hours": 1})
    for flags in (["--dry-run"], []):
        assert not alloc_json("plan", shop.file, "--week", WEEK, *flags)["published"]
    assert not shop.export_file().exists()
    assert alloc_json("plan", shop.file, "--week", WEEK, "--approve")["export"] == str(
        shop.export_file()
    )


@pytest.mark.slow
def test_a_formula_stays_text_in_a_download_and_exact_for_the_pricing_system(shop):
    shop.save(
        shop.rows.replace(
            {"product": {"P0": '=SUM(1,"2")', "P1": "[bold]-5"}, "store": {"000": "-5"}}
        )
    )
    shop.configure(live_from=WEEK)
    alloc_json("plan", shop.file, "--week", WEEK, "--explain", "--out", shop.folder / "plan.csv")
    download = pd.read_csv(shop.folder / "plan.csv", dtype=str)
    assert '\'=SUM(1,"2")' in set(download["product"])
    assert "-5" in set(download["store"])
    assert {"held_by", "elasticity"} < set(download)
    assert '=SUM(1,"2")' in set(shop.exported()["product"])


@pytest.mark.slow
def test_readjust_runs_what_it_needs(daily_shop):
    out = daily_shop.folder / "rest.csv"
    found = alloc_json("readjust", daily_shop.file, "--day", WEEK - days(5), "--out", out)
    assert pd.read_csv(out)["date"].unique().tolist() == [
        str(WEEK - days(n)) for n in (5, 4, 3, 2, 1)
    ]
    assert 0 < found["expected_spend"] <= found["remaining"] == 3500 - found["spent"] < 3500
    assert found["spent_is_estimate"]


@pytest.mark.slow
def test_replay_is_labelled_an_estimate(shop):
    run = alloc("replay", shop.file, "--from", WEEK - days(14), "--to", WEEK - days(1), "--json")
    assert "would have sold an estimated" in run.err
    assert len(json.loads(run.out)["weeks"]) == 2


def test_backtest_forecasts_every_test_row_under_its_own_date(shop):
    shop.configure(week_start="thursday")
    found = alloc_json(
        "backtest", shop.file, "--train-fraction", 0.7, "--out", shop.folder / "test.csv"
    )
    rows = pd.read_csv(shop.folder / "test.csv", dtype={"store": str})
    assert list(rows) == ["date", "store", "product", "units", "predicted_units"]
    assert len(rows.merge(shop.rows)) == len(rows) == 4 * 24
    assert found["rmae"] == pytest.approx(
        (rows["predicted_units"] - rows["units"]).abs().sum() / rows["units"].sum()
    )


@pytest.mark.slow
def test_a_campaigns_frontier_passes_through_its_plan(shop):
    shop.configure(prices={"endings": []})
    points = pd.DataFrame(
        alloc_json("frontier", shop.file, "--week", WEEK, "--points", 200)["points"]
    )
    assert shop.store.revisions.weeks() == []
    plan = alloc_json("plan", shop.file, "--week", WEEK)
    assert np.interp(1500, points["spend"], points["sales"]) == pytest.approx(
        plan["expected_units"], rel=1e-4
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plan", "--week", "2024-12-31"], "is a Tuesday, but the weeks of shop start on Monday"),
        (["plan", "--week", "31/12/2024"], "is not a date"),
        (["plan", "--week", "2020-01-06"], "no rows with sales"),
        (["plan", "--week", "2024-10-14"], "Training needs sales"),
        (["plan", "--week", WEEK, "--explain"], "Add --out"),
        (["readjust", "--day", "2024-12-31"], "no days to readjust"),
        (["backtest", "--train-fraction", "2"], "between 0 and 1"),
        (["match"], "has no experiment"),
        (["rollback", "abc"], "holds no 'abc'"),
    ],
)
def test_a_refusal_has_a_message_and_no_output(shop, arguments, message):
    assert message in refusal(arguments[0], shop.file, *arguments[1:])


class TestSolve:
    CURVES = pd.DataFrame(
        {
            "segment": ["01", "b", "c"],
            "size": [100, 200, 50],
            "a": [-1, 0, 0.5],
            "b": [0.8, 0.2, 0.5],
        }
    )

    @pytest.fixture
    def file(self, tmp_path):
        self.CURVES.assign(upper=[1.7, None, None], city=["X", "Y", "Y"]).to_csv(
            tmp_path / "c.csv", index=False
        )
        return tmp_path / "c.csv"

    @pytest.mark.parametrize(
        ("rule", "limit"), [("budget", 150), ("min_profit", 100), ("min_roi", 1.5)]
    )
    @pytest.mark.parametrize("step", [None, 0.5])
    def test_agrees_with_the_library(self, file, rule, limit, step):
        flags = [f"--{rule.replace('_', '-')}", limit, *(["--step", step] if step else [])]
        found = alloc_json("solve", file, *flags, "--out", file.with_name("out.csv"))
        curves = [self.CURVES[name] for name in ("size", "a", "b")]
        expected = alloc_lib.allocate(*curves, upper=[1.7, np.inf, np.inf], **{rule: limit})
        if step:
            grid = np.tile(np.arange(-80, 80) * step, (3, 1))
            grid[0, grid[0] > 1.7] = np.nan
            expected = alloc_lib.allocate_discrete(*curves, grid, **{rule: limit})
        rows = pd.read_csv(file.with_name("out.csv"), dtype={"segment": str})
        assert (list(rows), rows["segment"][0]) == (["segment", "cost", "sales", "spend"], "01")
        np.testing.assert_allclose(rows["cost"], expected.cost)
        assert found["total_sales"] == pytest.approx(expected.total_sales)

    def test_caps_a_group_and_draws_a_frontier(self, file):
        assert alloc_json("solve", file, "--budget", 900, "--cap", "city:Y=10")[
            "binding_groups"
        ] == ["city=Y"]
        points = pd.DataFrame(alloc_json("frontier", file, "--max-spend", 500)["points"])
        assert points["sales"].is_monotonic_increasing
        assert points["spend"].iloc[-1] == pytest.approx(500)

    @pytest.mark.parametrize("row", ["x,1000,1.375,1.125", "x;1.000;1,375;1,125"])
    def test_reads_three_decimals_as_decimals(self, file, row):
        file.write_text(f"{row[1].join(['segment', 'size', 'a', 'b'])}\n{row}\n")
        expected = alloc_lib.allocate([1000], [1.375], [1.125], budget=50).total_sales
        assert alloc_json("solve", file, "--budget", 50)["total_sales"] == pytest.approx(expected)

    def test_refuses_with_what_is_possible_or_the_line(self, file):
        assert "most profit is" in refusal("solve", file, "--min-profit", 1e6)
        assert "exactly one" in refusal("solve", file)
        assert "base_price" in refusal("solve", file, "--budget", 1, "--objective", "revenue")
        file.write_text("segment,size,a,b\nx,1,0,1\ny,1,0,-1\n")
        assert "c.csv line 3: b is not above 0" in refusal("solve", file, "--budget", 1)


@pytest.mark.slow
def test_heavy_imports_are_late_and_a_day_needs_no_tensorflow(daily_shop):
    def imported(*arguments):
        command = [sys.executable, "-X", "importtime", "-m", "alloc_lib", *map(str, arguments)]
        lines = subprocess.run(
            command, capture_output=True, text=True, check=True
        ).stderr.splitlines()
        return {line.rpartition("|")[2].strip() for line in lines}

    assert not imported("--help") & {
        "tensorflow",
        "great_expectations",
        "numba",
        "pandas",
        "airflow",
    }
    daily_shop.configure(model={"kind": "pooled"})
    alloc_json("plan", daily_shop.file, "--week", WEEK)
    modules = imported("readjust", daily_shop.file, "--day", WEEK)
    assert "numba" in modules
    assert not modules & {"tensorflow", "keras", "airflow"}
