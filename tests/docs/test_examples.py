"""The manual's examples, run as written. Those for Airflow and Spark run with their tests."""

import doctest
import re
import tomllib

import numpy as np
import pandas as pd
import pytest

from alloc_lib.campaign import Campaign
from tests.command import alloc_json
from tests.manual import PAGES, alloc_commands, example, examples
from tests.public_data import ROOT
from tests.shop import Shop

FRAGMENTS = [block for page in PAGES for block in examples(page.stem, "toml")]


@pytest.fixture
def sales(tmp_path, home, monkeypatch):
    """The README's sales.csv, up to the week that it plans."""
    monkeypatch.chdir(tmp_path)
    rows = Shop(tmp_path, "week", products=2).rows.replace({"product": {"P0": "tea"}})
    rows["week"] = pd.to_datetime(rows["date"]) + pd.Timedelta(weeks=105)
    rows[["week", "store", "product", "units", "price"]].to_csv("sales.csv", index=False)


@pytest.mark.slow
def test_the_readme_leads_from_a_sales_file_to_a_plan(sales, tmp_path):
    init, plan = alloc_commands(example("README", "sh", "alloc init"))
    assert alloc_json(*init)["next_week"] in plan
    guessed = tomllib.loads((tmp_path / "sales.toml").read_text())
    shown = tomllib.loads(example("README", "toml"))
    assert shown["data"].items() <= guessed["data"].items()
    assert 0 < alloc_json(*plan)["expected_spend"] <= guessed["budget"]["weekly"]
    assert len(pd.read_csv("plan.csv")) == 12


def test_the_price_list_sets_base_prices_and_allowed_prices(sales, tmp_path):
    (tmp_path / "prices.csv").write_text(example("campaign", "csv"))
    more = 'price_list = "prices.csv"\n[model]\nkind = "logit"\nmax_extrapolation = 1\n'
    campaign = example("campaign", "toml").replace("max_discount = 0.3", "max_discount = 0.4")
    (tmp_path / "spring.toml").write_text(campaign + more)
    alloc_json("plan", "spring.toml", "--week", "2027-01-04", "--out", "plan.csv")
    plan = pd.read_csv("plan.csv", dtype={"store": str}).set_index(["store", "product"])
    assert plan.loc[("001", "tea"), "price"] == 2.19


@pytest.mark.parametrize("fragment", FRAGMENTS, ids=lambda text: text.split()[0])
def test_each_piece_of_a_campaign_file_fits_the_schema(fragment):
    whole, piece = tomllib.loads(example("campaign", "toml")), tomllib.loads(fragment)
    if "lookups" in piece:
        piece = {"data": piece}
    if "url" in piece.get("data", {}):
        del whole["data"]["path"]
    if "total" in piece.get("budget", {}):
        del whole["budget"]["weekly"]
    for name, value in piece.items():
        whole[name] = whole.get(name, {}) | value if isinstance(value, dict) else value
    assert Campaign.model_validate(whole).model_fields_set >= piece.keys()


def test_the_allocation_examples_print_what_is_shown():
    text = example("commands", "python", ">>>")
    shown = doctest.DocTestParser().get_doctest(text, {}, "commands.md", None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(shown)
    assert attempted
    assert not failed


def test_the_experiment_example_reads_no_lift_where_there_is_none(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    index = pd.MultiIndex.from_product([range(70), pd.date_range("2024-03-04", "2024-07-07")])
    units = np.random.default_rng(0).poisson(100 + index.get_level_values(0))
    pd.Series(units, index.set_names(["unit", "date"]), name="units").to_csv("stores.csv")
    exec(example("commands", "python", "match_units"), names := {})
    assert len(names["pairs"]) == 25
    assert -0.03 < names["result"].low < 0 < names["result"].high < 0.03


def test_every_make_target_and_benchmark_named_exists_and_no_benchmark_is_left_out():
    manual = "".join(page.read_text() for page in PAGES)
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    assert set(re.findall(r"(?:^|`)make ([\w-]+)(?:`| +#)", manual, re.MULTILINE)) <= set(targets)
    runnable = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__main__")
        for path in (ROOT / "benchmarks").rglob("*.py")
        if '__name__ == "__main__"' in path.read_text()
    }
    named = set(re.findall(r"python -m (benchmarks[\w.]+)", manual))
    assert named == runnable - {"benchmarks.runs.task"}
