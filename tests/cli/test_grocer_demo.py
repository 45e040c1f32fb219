import tomllib
from pathlib import Path

import pandas as pd
import pytest

from alloc_lib import demo
from alloc_lib.campaign import load_campaign
from alloc_lib.steps.runs import WeeklyRun
from alloc_lib.store import Store
from tests.command import alloc, alloc_json


@pytest.fixture
def small_grocer(tmp_path, monkeypatch):
    """The demo's own file, with two stores, two weeks and a model that is quick to train."""
    text = demo.GROCER_FILE.read_text().replace("stores = 4", "stores = 2")
    text = text.replace("weeks = 13", "weeks = 2").replace("total = 13000", "total = 800")
    file = tmp_path / "grocer.toml"
    file.write_text(text.replace("2026-01-04", "2025-10-19") + '\n[model]\nkind = "logit"\n')
    monkeypatch.setattr(demo, "GROCER_FILE", file)
    return load_campaign(file)


@pytest.mark.slow
def test_an_interrupted_demo_goes_on_and_tells_what_its_exports_show(small_grocer):
    WeeklyRun(small_grocer, small_grocer.budget.start, Store(small_grocer.name)).through("check")
    story = alloc_json("demo", "--market", "grocer")

    assert story["simulated"]
    assert 0.7 * story["total"] < story["spent"] < 1.1 * story["total"]
    assert 0 < story["true_net_gain"] < story["true_gross_gain"]
    rules = set(tomllib.loads(demo.GROCER_FILE.read_text())["rules"]) - {"share_within"}
    assert {cost["rule"] for cost in story["rule_costs"]} == {f"[rules] {key}" for key in rules}
    exported = pd.concat(map(pd.read_csv, sorted(Path(story["exports"]).glob("2025-*.csv"))))
    deals = (exported["price"] < exported["base_price"]).groupby(exported["date"]).sum()
    assert deals.to_dict() == {week["first_day"]: week["deals"] for week in story["weeks"]}
    assert "Simulated data" in Path(story["report"]).read_text()

    again = alloc("demo", "--market", "grocer")
    assert f"The quarter spent ${story['spent']:,.2f} of $800" in again.out
