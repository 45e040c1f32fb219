"""What the money bought, where it went and the weeks, against sums made here from the sales."""

import io
import re
from html import unescape

import numpy as np
import pandas as pd
import pytest

from alloc_lib.airflow.page.background import BackgroundDesk
from alloc_lib.currency import Money
from alloc_lib.report import pages
from alloc_lib.report.attention import Schedule, standing_of
from alloc_lib.report.desk import Waiting
from alloc_lib.report.forms import FormError, read_budget
from alloc_lib.report.week import week_of
from tests.command import alloc, alloc_json
from tests.report.site import HERE, NAMES
from tests.shop import WEEK, days, markdown

pytestmark = pytest.mark.slow

RANGE = {"from": str(WEEK - days(28)), "to": str(WEEK - days(1))}


def number(text):
    return float(re.search(r"-?[\d,.]+", text.replace("€", ""))[0].replace(",", ""))


def figure(html, name):
    return number(re.search(rf"<dt>{name}</dt>\s*<dd><b>(.*?)<", html)[1])


def rows_of(html):
    """The text of each cell of the last table."""
    rows = re.findall(r"<tr.*?</tr>", html.split("<tbody>")[-1], re.DOTALL)
    cells = (re.findall(r"<td.*?</td>", row, re.DOTALL) for row in rows)
    return [[unescape(re.sub(r"<.*?>", "", cell)).strip() for cell in row] for row in cells]


def answered(site, path, **params):
    while 'http-equiv="refresh"' in (page := site.client.get(path, params=params).text):
        pass
    return page


@pytest.fixture
def sold(site):
    """The settled week's sales. `gain` is the part that the logit curve gives to the discount."""
    plan = site.store.revisions.plan(site.store.revisions.of_week(WEEK)[0].id).frame
    curves = plan[["a", "b"]].assign(store=plan["label:store"], product=plan["label:product"])
    rows = site.sold.merge(curves)
    cost = rows["base_price"] - rows["price"]
    lift = (1 + np.exp(-rows["a"])) / (1 + np.exp(-rows["a"] - rows["b"] * cost))
    return rows.assign(spend=cost * rows["units"], gain=rows["units"] * (1 - 1 / lift))


def test_a_settled_week_counts_its_real_sales_and_the_next_its_plan(site, sold):
    page = site.client.get(f"{HERE}/summary").text
    gain, at_base = sold["gain"].sum(), sold["units"] - sold["gain"]
    profit = sold["units"] @ (sold["price"] - sold["unit_cost"])
    profit -= at_base @ (sold["base_price"] - sold["unit_cost"])
    assert "What the money bought" in page
    assert figure(page, "Extra units") == pytest.approx(gain, rel=0.005)
    assert figure(page, "Cost per extra sale") == pytest.approx(markdown(sold) / gain, abs=0.006)
    assert figure(page, "Change in profit") == pytest.approx(profit, rel=0.005)
    assert gain / number(page.split("planned: ")[1]) == pytest.approx(1.2, abs=0.15)

    later = site.client.get(f"/alloc/shop/{WEEK + days(7)}/summary").text
    planned = site.store.revisions.of_week(WEEK + days(7))[0].summary.lift.net.value
    assert "As planned" in later
    assert figure(later, "Extra units") == pytest.approx(planned, rel=0.005)


@pytest.mark.parametrize("column", ["city", "product"])
def test_the_spend_is_totalled_by_any_label_which_leads_to_its_prices(site, sold, column):
    rows = rows_of(site.client.get(f"{HERE}/spend", params={"by": column}).text)
    truth = sold.groupby(column)[["spend", "gain"]].sum()
    assert {row[0]: number(row[1]) for row in rows} == pytest.approx(dict(truth["spend"]), abs=0.5)
    gains = {row[0]: number(row[6]) for row in rows}
    assert gains == pytest.approx(dict(truth["gain"]), rel=0.005, abs=0.5)
    prices = site.client.get(f"{HERE}/plan", params={"by": column, "is": rows[0][0]}).text
    assert len(rows_of(prices)) == (sold[column] == rows[0][0]).sum()


def test_the_weeks_total_only_what_is_settled(site, sold):
    page = site.client.get(f"{HERE}/weeks").text
    later, settled = rows_of(page)
    assert figure(page, "Spent") == pytest.approx(markdown(sold), abs=0.5)
    assert (settled[1], later[1]) == ("€4,000", "€2,000")
    assert "expected" in later[2]
    error = sold["units"].sum() / site.exported()["expected_units"].sum() - 1
    assert (settled[-2], settled[-1]) == (f"{error:+.1%}", "Over budget")


def test_a_review_lists_the_deals_as_the_command_does(site, tmp_path):
    page = answered(site, f"{HERE}/review", **RANGE)
    past = site.rows[site.rows["date"].between(*RANGE.values())]
    spent = ((past["base_price"] - past["price"]) * past["units"]).groupby(past["city"]).sum()
    assert {row[0]: number(row[1]) for row in rows_of(page)} == pytest.approx(dict(spent), abs=0.5)

    table = pd.read_csv(io.BytesIO(site.client.get(f"{HERE}/review.csv", params=RANGE).content))
    assert table["spend"].sum() == pytest.approx(spent.sum())
    assert set(table["product"]) == set(NAMES.values()) - {"=1+1"} | {"'=1+1"}
    for link in re.findall(r'class="sort".*?href="(.*?)"', page):
        assert site.client.get(unescape(link)).status_code == 200
    deals = answered(site, f"{HERE}/review", **RANGE, show="all", sort="spend")
    assert len(table) > len(rows_of(deals)) == 50
    assert number(rows_of(deals)[0][4]) == pytest.approx(table["spend"].min(), abs=0.5)

    file, dates = tmp_path / "review.html", [f"--{end}={day}" for end, day in RANGE.items()]
    found = alloc_json("review", site.file, *dates, "--html", file)
    written = file.read_text()
    assert f"gave away €{found['spend']:,.0f}" in page
    assert f"gave away €{found['spend']:,.0f}" in written
    assert len(rows_of(written)) == len(table)
    assert "<img" not in page + deals + written
    assert not re.search(r'(href|src)="(?!#|data:)', written)


def test_a_comparison_is_written_with_the_faults_of_a_price_file(site, tmp_path):
    prices, file = tmp_path / "ours.csv", tmp_path / "compared.html"
    site.segments.assign(price=1.49)[["store", "product", "price"]].to_csv(prices, index=False)
    asked = ["--week", WEEK + days(7), "--set", "budget.weekly=500", "--prices", prices]
    found = alloc_json("compare", site.file, *asked, "--html", file)["scenarios"]
    page = file.read_text()
    spend = re.findall(r"<b>(.*?)</b>", page.split("Expected spend")[1].split("</tr>")[0])
    assert spend == [f"€{each['expected_spend']:,.0f}" for each in found]
    assert sorted(row[0] for row in rows_of(page)) == sorted(found[2]["faults"])
    assert "<img" not in page
    assert "page.html" in alloc("compare", site.file, *asked, "--html", "page.csv").err


@pytest.mark.parametrize(
    ("view", "typed", "message"),
    [
        ("review", {"from": "2024-12-09", "to": "2024-11-04"}, "before it starts"),
        ("review", {"from": "<b>", "to": "2024-11-04"}, "Under From, “<b>” is not a day"),
        ("review.csv", {"from": "2024-11-04"}, "Under To, there is no day"),
        ("review", {"from": "0024-11-04", "to": "2024-11-04"}, "the year is 24"),
        ("what-if", {"budget": "-5"}, "cannot be negative"),
    ],
)
def test_a_fault_in_a_form_is_named(site, view, typed, message):
    page = site.client.get(f"{HERE}/{view}", params=typed).text
    assert message in unescape(page)
    assert page.split("<body>")[1].count("aria-invalid") == 1


def test_a_budget_is_read_as_it_is_typed_or_not_at_all():
    for typed in ("12500", " €12,500.00", "12 500 eur", "12500."):
        assert read_budget(typed, "weekly", Money("EUR")) == 12500
    assert read_budget("1.125", "min_roi", Money()) == 1.125
    assert read_budget("-300", "min_profit", Money()) == -300
    for typed in ("12.500", "12,5", "$12", "12k", "nan", "1e400", "9" * 400, " "):
        with pytest.raises(FormError):
            read_budget(typed, "weekly", Money("EUR"))


def test_a_large_campaign_is_given_the_command(site, monkeypatch):
    monkeypatch.setattr("alloc_lib.report.desk.MOST_SEGMENTS", 59)
    page = site.client.get(f"{HERE}/what-if", params={"budget": "9,000"}).text
    assert f"alloc compare CAMPAIGN --week {WEEK} --set budget.weekly=9000 " in page
    page = site.client.get(f"{HERE}/review", params=RANGE).text
    assert f"alloc review CAMPAIGN --from {RANGE['from']} --to {RANGE['to']} " in page


def test_one_question_is_worked_out_at_a_time_and_only_for_so_long(site):
    desk = BackgroundDesk(time_limit=0.3, patience=0)
    assert desk.try_budget(site.campaign, WEEK, 1, ()) == Waiting(is_started=True)
    assert desk.try_budget(site.campaign, WEEK, 2, ()) == Waiting(is_started=False)
    while isinstance(answer := desk.try_budget(site.campaign, WEEK, 1, ()), Waiting):
        pass
    assert "stopped after 0.3 seconds" in answer.reason


def test_the_routes_of_the_first_release_offer_nothing_that_they_would_ignore(site):
    week = week_of(site.campaign, site.store, WEEK)
    standing = standing_of(week, site.store, site.campaign.decided_at(WEEK), Schedule())
    for view in ("plan", "spend"):
        page = pages.week_page(standing, site.store, view, pages.Query("", "", 1, ""), "")
        assert not re.search(r"[?;](sort|by)=|/review|/what-if", page.split("<body>")[1])


def test_a_currency_is_not_among_the_settings_of_a_plan(site):
    plain = site.campaign.model_copy(update={"currency": None})
    assert site.store.revisions.of_week(WEEK)[0].settings == plain.settings(WEEK)
