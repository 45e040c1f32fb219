import json
from dataclasses import replace
from datetime import timedelta

import pandas as pd
import pytest

from alloc_lib.campaign import load_campaign
from alloc_lib.history import load_history
from alloc_lib.history.coverage.periods import coverage_of
from alloc_lib.history.validation.feed_suite import check_feed, drift, freshness
from tests.command import alloc_json, refusal
from tests.end_to_end.examples import example_campaign
from tests.public_data import public_data
from tests.shop import toml

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("breakfast", [524_950, "2009-01-14", "2012-01-04", 10_293_354, 204]),
        ("cinema", [142_399, "2018-02-21", "2018-11-04", 19_961_076, 104]),
    ],
)
def test_the_examples_read_to_their_known_totals(tmp_path, home, name, figures):
    found = alloc_json("validate", example_campaign(name, tmp_path))
    assert [
        found[key] for key in ("rows", "first_date", "last_date", "units", "rows_set_aside")
    ] == figures


def test_the_cinema_file_goes_from_init_to_a_daily_plan_with_no_edit(tmp_path, home):
    file, out = tmp_path / "cinema.toml", tmp_path / "plan.csv"
    guessed = alloc_json("init", public_data("cinema") / "cinema.csv.gz", "--out", file)
    found = alloc_json("plan", file, "--week", guessed["next_week"], "--out", out)
    plan = pd.read_csv(out)
    assert 0.99 < found["expected_spend"] / guessed["budget"]["weekly"] <= 1
    assert (plan["price"] % 1000 == 0).all()
    assert (plan["cost"] / plan["base_price"]).between(0, 0.4).all()
    by_day = plan.groupby("date")["base_price"].median()
    assert len(by_day) == 7
    assert (
        by_day["2018-11-06"] < 0.7 * by_day["2018-11-07"]
    )  # Tuesday's half price is its base price


@pytest.mark.parametrize(
    ("name", "count", "flagged"), [("breakfast", 152, []), ("cinema", 32, ["2018-09-24 volume"])]
)
def test_the_default_limits_stop_no_ordinary_week(tmp_path, name, count, flagged):
    """In the one week that is stopped, cinemas sold a twentieth of their usual tickets."""
    campaign = load_campaign(example_campaign(name, tmp_path))
    rows = load_history(campaign).rows
    ends = sorted({campaign.week_of(day.date()) + timedelta(7) for day in rows["date"].unique()})
    measures = []
    for end in ends[-count:]:
        known = rows[
            rows["date"].between(pd.Timestamp(end - timedelta(70)), pd.Timestamp(end), "left")
        ]
        sales = known.assign(key=known["key"].astype("category"), day=known["date"])
        coverage = coverage_of(campaign, sales, sold_until=end, end=end, by_day=name == "cinema")
        assert not coverage.delisted or name == "cinema"  # some cinemas did close for weeks
        for measure in [freshness(campaign, coverage.arrived_until, end), *drift(campaign, known)]:
            measures.append(replace(measure, name=f"{end} {measure.name}"))
    assert len(measures) > 3.8 * count
    assert [measure.name for measure in check_feed(measures)[1]] == flagged


SETTLED_BY = {
    "adidas_semicolon_dot_thousands.csv": {"decimal": {"Units Sold": ","}},
    "adidas_title_rows.xlsx": {},
    "financials_currency.csv": {"date_format": "%d/%m/%Y"},
    "retail_price_ddmmyyyy.csv": {"date_format": "%d-%m-%Y"},
    "supermarket_gbk.csv": {"duplicates": "keep"},
    "supermarket_semicolon_decimal_comma.csv": {},
}


@pytest.mark.parametrize("grain", ["week", "day"])
@pytest.mark.parametrize("name", SETTLED_BY)
def test_a_real_export_validates_to_its_totals_with_at_most_one_key(tmp_path, home, name, grain):
    folder, file = public_data("exports"), tmp_path / "export.toml"
    known = json.loads((folder / "expected.json").read_text())[name]
    data = {role: known[f"{role}_column"] for role in ("date", "units", "price")}
    data |= {"path": str(folder / name), "grain": grain, "segment": known["key_columns"]}
    document = {"name": "export", "budget": {"weekly": 1}, "prices": {"max_discount": 0.1}}
    for key in SETTLED_BY[name]:
        file.write_text(toml(document | {"data": data}))
        assert f"[data] {key}" in refusal("validate", file)
    file.write_text(toml(document | {"data": data | SETTLED_BY[name]}))
    found = alloc_json("validate", file)
    assert [found[key] for key in ("rows", "first_date", "last_date", "units")] == [
        known[key] for key in ("data_rows", "first_date", "last_date", "total_units")
    ]
