import base64
import io
import re
import subprocess
import sys

import pandas as pd
import pytest

from tests.command import alloc, alloc_json
from tests.shop import WEEK, Shop, days, markdown


def test_status_and_report_of_a_campaign_that_never_ran(shop, tmp_path):
    assert alloc_json("status", shop.file, "--week", WEEK)["verdict"] == "No plan"
    alloc_json("report", shop.file, "--out", tmp_path / "empty.html")
    assert "This week has no plan" in (tmp_path / "empty.html").read_text()


@pytest.mark.slow
def test_status_lists_the_revisions_to_roll_back_to(shop):
    shop.configure(live_from=WEEK, ends_on=WEEK + days(6))
    first = alloc_json("plan", shop.file, "--week", WEEK)["revision"]
    shop.configure(budget={"weekly": 700})
    second = alloc_json("plan", shop.file, "--week", WEEK)["revision"]
    shop.configure(budget={"weekly": 1500})
    alloc_json("rollback", shop.file, first)

    status = alloc_json("status", shop.file)
    in_force = {each["revision"]: each["in_force"] for each in status["revisions"]}
    assert in_force == {first: [str(WEEK)], second: []}
    assert (status["verdict"], status["limit"]) == ("On track", 1500)
    assert second in alloc("status", shop.file).out


@pytest.mark.slow
def test_report_settles_the_newest_sales_only_if_asked(shop, home):
    shop.configure(live_from=WEEK, ends_on=WEEK + days(6))
    alloc_json("plan", shop.file, "--week", WEEK)
    paid = f"{markdown(shop.sell(WEEK)):,.0f}"
    path = home / "reports" / "shop" / f"{WEEK}.html"
    assert alloc_json("report", shop.file)["report"] == str(path)
    assert paid not in path.read_text()
    alloc_json("report", shop.file, "--settle")
    assert f"The week spent {paid}" in path.read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    "budget",
    [{"min_roi": 2.0}, {"min_profit": 1000, "objective": "revenue"}, {"weekly": 0}],
)
def test_every_rule_has_a_report_with_its_frontier(shop, tmp_path, budget):
    shop.configure(data={"unit_cost": "unit_cost"}, budget={"weekly": None} | budget)
    alloc_json("plan", shop.file, "--week", WEEK)
    alloc_json("report", shop.file, "--out", tmp_path / "week.html")
    page = (tmp_path / "week.html").read_text()
    assert "The best for each budget" in page
    assert "nan" not in page.split("<body>")[1].split("base64,")[0]


@pytest.mark.slow
def test_the_report_shows_the_lift_that_analyse_finds(tmp_path, home):
    shop = Shop(tmp_path, "week", stores=24, products=2, weeks=20)
    design = {"unit": "store", "pairs": 8, "start": WEEK + days(7), "weeks": 1, "aa_weeks": 1}
    margins = {"volume_margin": 5.0, "response_margin": 5.0}
    shop.configure(live_from=WEEK, ends_on=WEEK + days(13), experiment=design | margins)
    for week in (WEEK, WEEK + days(7)):
        alloc_json("plan", shop.file, "--week", week)
        shop.sell(week)
    page = tmp_path / "week.html"
    alloc_json("report", shop.file, "--out", page)
    assert "There is no lift to read yet" in page.read_text()

    alloc_json("report", shop.file, "--settle", "--out", page)
    found = alloc_json("analyse", shop.file)
    assert f"<b>{found['lift']:+.1%}</b> in sales" in page.read_text()
    assert f"{found['low']:+.1%} to {found['high']:+.1%}" in page.read_text()
    assert f"Passed for the week of {WEEK + days(7)}" in page.read_text()


@pytest.mark.slow
def test_an_edit_does_not_respell_an_old_plan(shop, tmp_path):
    shop.configure(live_from=WEEK, ends_on=WEEK + days(6))
    alloc_json("plan", shop.file, "--week", WEEK)
    shop.configure(
        data={"segment": ["city", "store", "product"]}, prices={"tick": 1, "endings": None}
    )
    alloc_json("report", shop.file, "--out", tmp_path / "week.html")
    page = (tmp_path / "week.html").read_text()
    table = pd.read_csv(io.BytesIO(base64.b64decode(re.search('base64,(.*?)"', page)[1])))
    columns = ["product", "price"]
    assert table[columns].equals(shop.exported()[columns])
    assert f"<b>{table['price'][0]:.2f}</b>" in page


@pytest.mark.slow
def test_a_plan_in_tenths_that_spends_its_whole_budget_reads_plainly(shop, tmp_path):
    shop.configure(prices={"tick": 0.1, "endings": None}, budget={"weekly": 0})
    alloc_json("plan", shop.file, "--week", WEEK)
    alloc_json("report", shop.file, "--out", tmp_path / "week.html")
    page = (tmp_path / "week.html").read_text()
    assert "<b>3.30</b>" in page
    assert "which is all of its budget" in page


@pytest.mark.slow
def test_the_views_load_nothing_heavy():
    code = "import sys, alloc_lib.report.pages; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "alloc_lib.report.pages" in loaded.split()
    assert not {"numba", "tensorflow", "great_expectations", "airflow"} & set(loaded.split())
