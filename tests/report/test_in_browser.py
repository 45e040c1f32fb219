"""Sorting, filtering and the form, in Chromium against the page's own routes."""

import re
import shutil
import socket
from threading import Thread

import pytest
import uvicorn
from playwright.sync_api import expect, sync_playwright

from tests.end_to_end.test_browser import OFFLINE
from tests.needs import missing
from tests.report.site import HERE
from tests.shop import WEEK

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser(built_site):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        missing("needs Chromium on the PATH")
    server = uvicorn.Server(uvicorn.Config(built_site.server, log_config=None))
    with socket.create_server(("127.0.0.1", 0)) as port, sync_playwright() as playwright:
        thread = Thread(target=server.run, args=([port],), daemon=True)
        thread.start()
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE).new_context(
            base_url=f"http://127.0.0.1:{port.getsockname()[1]}",
            extra_http_headers={"reads": "shop"},
            viewport={"width": 390, "height": 800},
        )
        server.should_exit = True
        thread.join()


@pytest.fixture
def page(browser, site):
    page, errors = browser.new_page(), []
    page.set_default_timeout(120_000)
    expect.set_options(timeout=120_000)
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda line: line.type == "error" and errors.append(line.text))
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert errors == []
    page.close()


def sort_by(page, title, order):
    head = page.locator("#prices th").filter(has_text=re.compile(f"^{title}$"))
    head.locator(".sort").press("Enter")
    expect(head).to_have_attribute("aria-sort", order)
    expect(head.locator(".sort")).to_be_focused()
    page.wait_for_load_state()


def column(page, number):
    cells = page.locator(f"#prices tbody td:nth-child({number})").all_text_contents()
    return [float(re.sub("[€,]", "", cell)) for cell in cells]


@pytest.mark.parametrize("where", ["served", "in a file"])
def test_a_table_sorts_and_filters_all_its_rows_from_the_keyboard(page, site, tmp_path, where):
    (tmp_path / "week.html").write_text(site.report)
    page.goto(f"{HERE}/plan" if where == "served" else (tmp_path / "week.html").as_uri())
    card, exported = page.locator(".card:has(#prices)"), site.exported()

    # Of 60 rows a page shows 50. As text, 99 would come after 100.
    units = sorted(exported["expected_units"].round())
    assert units[0] < 99 < 100 < units[-1]
    sort_by(page, "Expected units", "descending")
    assert column(page, 5) == units[::-1][:50]
    sort_by(page, "Expected units", "ascending")
    assert column(page, 5) == units[:50]
    card.get_by_text("Next", exact=True).press("Enter")
    expect(card).to_contain_text("Rows 51 to 60 of 60")
    assert column(page, 5) == units[50:]

    card.get_by_role("searchbox").fill("YORK <img")
    card.get_by_role("searchbox").press("Enter")
    expect(card).to_contain_text("Rows 1 to 7 of 7")
    is_york = exported["store"].astype(int) % 2 == 1
    found = exported[exported["product"].str.startswith("<img") & is_york]
    assert column(page, 5) == sorted(found["expected_units"].round())
    assert page.locator("img").count() == 0


def test_a_file_holds_the_spend_by_every_label(page, site, tmp_path):
    (tmp_path / "week.html").write_text(site.report)
    page.goto((tmp_path / "week.html").as_uri())
    shown = page.locator("#spend tbody tr:visible")
    expect(shown).to_have_count(2)
    page.get_by_label("Where the money went, by").select_option(label="store")
    expect(shown).to_have_count(15)


def test_another_budget_is_planned_beside_the_week_and_nothing_is_stored(page, site):
    revisions, exported = site.store.revisions.of_week(WEEK), site.export_file().read_bytes()
    page.goto(f"{HERE}/what-if")
    for typed in ("lots", "€1,000"):
        page.get_by_label("Budget for the week").fill(typed)
        page.get_by_label("Budget for the week").press("Enter")
        if typed == "lots":
            expect(page.get_by_role("alert")).to_contain_text("“lots” is not a number")
    spend = page.locator("#compared tr", has_text="Expected spend").locator("b")
    expect(spend.first).to_have_text(f"€{site.exported()['expected_spend'].sum():,.0f}")
    assert 700 < float(re.sub("[€,]", "", spend.last.inner_text())) <= 1000
    assert site.store.revisions.of_week(WEEK) == revisions
    assert site.export_file().read_bytes() == exported
