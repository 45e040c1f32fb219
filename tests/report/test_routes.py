"""The page's routes, on a server whose only rule is who may read which campaign."""

import io
import re
from html import unescape
from html.parser import HTMLParser

import pandas as pd
import pytest

from alloc_lib.report.pages import VIEWS
from tests.report.site import HERE, NAMES
from tests.shop import WEEK, days


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text += data


pytestmark = pytest.mark.slow


def test_every_route_needs_a_login_and_the_right_to_the_campaign(site):
    assert len(site.routes) > 5
    for route in site.routes:
        path = "/alloc" + route.path.format(name="shop", day=WEEK, view="summary")
        assert site.client.get(path, headers={"reads": ""}).status_code == 401
        other = site.client.get(path, headers={"reads": "unplanned"})
        if route.path == "/":
            assert "campaign-unplanned" in other.text
            assert "campaign-shop" not in other.text
        else:
            assert other.status_code == 404
            assert "that you may read" in other.text


def test_every_link_opens_and_names_stay_text(site):
    seen, waiting, text = set(), ["/alloc/", f"{HERE}/summary"], ""
    while waiting:
        path = waiting.pop()
        # One link of each kind for each product, and one for each column to sort by, is enough.
        kind = re.sub(r"%22\d{3}%22|&is=.*|#.*", "", path)
        if column := re.search(r"(\w+)\?.*sort=-?(\w+)", path):
            kind = " ".join(column.groups())
        if kind in seen:
            continue
        seen.add(kind)
        response = site.client.get(path)
        assert response.status_code == 200, path
        if "html" in response.headers["content-type"]:
            page = Parsed(response.text)
            assert "img" not in page.tags
            assert page.tags.count("script") == 1
            waiting += [link for link in page.links if link != "data:,"]
            text += page.text
    assert sum("/segment?" in path for path in seen) >= len(NAMES)
    assert all(name in text for name in NAMES.values())


@pytest.mark.parametrize(
    ("words", "count"),
    [("%_", 15), ("o'neil\";", 15), ("<img york", 7), ("É", 15), (".*", 0), ("' OR 1=1", 0)],
)
def test_a_search_takes_its_words_literally(site, words, count):
    page = site.client.get(f"{HERE}/plan", params={"q": words}).text
    assert page.count("/segment?id=") == count
    assert "img" not in Parsed(page).tags


def test_the_pages_of_the_plan_hold_each_price_once(site):
    pages = [site.client.get(f"{HERE}/plan", params={"page": page}).text for page in (1, 2)]
    links = [link for page in pages for link in Parsed(page).links if "/segment?" in link]
    assert len(links) == len(set(links)) == 60


def test_the_download_holds_the_exported_prices_and_no_formula(site):
    table = pd.read_csv(io.BytesIO(site.client.get(f"{HERE}/plan.csv").content))
    assert table["price"].tolist() == site.exported()["price"].tolist()
    assert set(table["product"]) == set(NAMES.values()) - {"=1+1"} | {"'=1+1"}
    assert table["live"].all()


def test_changes_count_the_moves_between_the_exported_files(site):
    step = site.exported(WEEK + days(7))["price"] - site.exported()["price"]
    text = Parsed(site.client.get(f"/alloc/shop/{WEEK + days(7)}/changes").text).text
    assert (step > 0).any()
    assert re.search(rf"Prices raised{(step > 0).sum()}\s", text)
    assert re.search(rf"Prices lowered{(step < 0).sum()}\s", text)
    assert "[budget] weekly went from 4000.0 to 2000.0" in text


def test_a_segment_shows_its_price_over_its_own_sales(site):
    page = site.client.get(f"{HERE}/segment", params={"id": '["003","=1+1"]'}).text
    ours = "store == '003' and product == '=1+1'"
    assert f"<b>€{site.exported().query(ours)['price'].item():.2f}</b>" in page
    past = site.rows.query(f"{ours} and date < @WEEK.isoformat()")
    tips = [f"{row.date}: {row.units:,} at €{row.price:.2f}" for row in past.itertuples()]
    assert re.findall(r'class="dot past".*?<title>(.*?)<', page) == tips


def test_a_bad_row_is_listed_with_great_expectations_own_result(site):
    assert "price of zero or less" in site.client.get(f"{HERE}/data").text
    assert "price=-1" in site.client.get(f"{HERE}/set-aside.csv").text
    suites = site.client.get(f"{HERE}/expectations.json").json()
    counts = [each["result"].get("unexpected_count", 0) for s in suites for each in s["results"]]
    assert sum(counts) == 1


def test_a_campaign_that_never_ran_has_every_view(site):
    for view in VIEWS:
        page = site.client.get(f"/alloc/unplanned/{WEEK}/{view}", headers={"reads": "unplanned"})
        assert page.status_code == 200
        assert 'class="empty"' in page.text


@pytest.mark.parametrize(
    "path",
    [
        f"{HERE}/experiment",
        f"{HERE}/plan?revision=<b>",
        f"{HERE}/plan?page=x",
        f"{HERE}/plan?sort=<b>",
        f"{HERE}/spend?by=<b>",
        f"{HERE}/review?show=<b>",
        f"{HERE}/segment?id=<b>",
        "/alloc/shop/0001-01-01/summary",
        "/alloc/shop/2020-01-06/plan.csv",
        "/alloc/shop/run?kind=weekly&id=none",
    ],
)
def test_a_wrong_address_gets_a_plain_refusal(site, path):
    response = site.client.get(path)
    assert response.status_code == 404
    assert "No such page" in response.text
    assert "b" not in Parsed(response.text).tags


def test_the_report_is_one_file_whose_anchors_all_lead_somewhere(site):
    page = Parsed(site.report)
    anchors = [link for link in page.links if not link.startswith("data:")]
    assert anchors
    assert all(link.startswith("#") and f'id="{link[1:]}"' in site.report for link in anchors)
    assert "img" not in page.tags
    assert "This week's plan" in unescape(site.report)


def test_the_plan_lies_on_or_just_under_its_frontier(site):
    weekly_id = site.store.revisions.of_week(WEEK)[0].id
    found = site.store.findings.frontier(weekly_id)
    best = pd.Series([*found.value, None], [*found.spend, found.plan_spend], dtype=float)
    best = best.sort_index().interpolate("index")[found.plan_spend]
    assert found.plan_value == pytest.approx(site.exported()["expected_units"].sum())
    assert 0.98 * best < found.plan_value < 1.001 * best
