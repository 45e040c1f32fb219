"""An operator's first week, in Chromium against a real Airflow."""

import io
import re
import shutil
from urllib.parse import quote

import httpx
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from alloc_lib.launcher import LocalAirflow, free_port
from alloc_lib.store.interventions import Interventions
from tests.dags.mailbox import Mailbox, mail_alert
from tests.needs import missing
from tests.shop import WEEK, days

pytestmark = pytest.mark.slow

DAG, ACTIONS = "shop_weekly", "shop_actions"
PATIENCE_SECONDS = 300
AWKWARD = '=<img src=x onerror="alert(1)">'
OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]


@pytest.fixture
def page():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        missing("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        page = browser.new_page(
            viewport={"width": 1400, "height": 1000}, locale="en-US", timezone_id="UTC"
        )
        page.set_default_timeout(120_000)
        expect.set_options(timeout=120_000)
        yield page
        browser.close()


@pytest.fixture
def mailbox(monkeypatch):
    with Mailbox() as server:
        monkeypatch.setenv("AIRFLOW_CONN_SMTP_DEFAULT", server.connection)
        yield server


@pytest.fixture
def airflow(page, shop, mailbox, home):
    shop.segments["product"] = shop.segments["product"].replace("P3", AWKWARD)
    shop.save(shop.rows.replace({"product": {"P3": AWKWARD}}))
    shop.add_peak_last_year()
    shop.configure(
        live_from=WEEK,
        ends_on=WEEK + days(6),
        approval={"timeout_hours": 1},
        alerts=[mail_alert("gone@example.org"), mail_alert()],
    )
    mailbox.refused = {"gone@"}
    with LocalAirflow(home / "airflow", shop.folder, free_port()) as airflow:
        airflow.wait_until(lambda: DAG in airflow.client.dag_ids(), "the DAG", PATIENCE_SECONDS)
        yield airflow


class Operator:
    def __init__(self, page, airflow):
        self.page, self.airflow, self.client = page, airflow, airflow.client
        self.budgets = page.frame_locator("iframe")
        self.errors, self.requests = [], []
        page.on("console", lambda line: line.type == "error" and self.errors.append(line))
        page.on("pageerror", lambda error: self.errors.append(error))
        page.on("request", lambda request: self.requests.append(request.url))

    @property
    def run(self):
        (run,) = self.client.runs(DAG)
        return run

    @property
    def run_path(self):
        return f"dags/{DAG}/runs/{quote(self.run['dag_run_id'], safe='')}"

    def log_in(self):
        self.page.goto(f"{self.airflow.url}/auth/login")
        self.page.locator("input[name=username]").fill(self.airflow.user)
        self.page.locator("input[name=password]").fill(self.airflow.password)
        self.page.locator("button[type=submit]").click()
        self.page.get_by_role("link", name="Budgets").wait_for()

    def backfill(self, day):
        page = self.page
        page.goto(f"{self.airflow.url}/dags/{DAG}")
        page.get_by_role("button", name="Trigger").first.click()
        page.get_by_text("Backfill", exact=True).click()
        page.get_by_text("Date Range").wait_for()
        has_picker = page.get_by_text("Select date and time").count()
        for number, time in enumerate(("00:00", "23:00")):
            if not has_picker:  # Airflow before 3.3.2
                field = page.get_by_role("dialog").locator("input[type=datetime-local]").nth(number)
                field.fill(f"{day}T{time}")
                continue
            page.get_by_text("Select date and time").first.click()
            picker = page.locator("[data-scope=popover][data-part=content][data-state=open]")
            picker.get_by_placeholder("YYYY/MM/DD").fill(f"{day:%Y/%m/%d}")
            picker.get_by_placeholder("HH:mm").fill(time)
            page.get_by_text("Date Range").click()
            expect(picker).to_have_count(0)
        page.get_by_role("button", name="Run Backfill").click()
        self.airflow.wait_until(lambda: self.client.runs(DAG), "the backfill", PATIENCE_SECONDS)

    def wait_for(self, task_id, state):
        def is_there():
            run = self.run
            states = {t["task_id"]: t["state"] for t in self.client.tasks(DAG, run["dag_run_id"])}
            assert "failed" not in (states[name] for name in states if name != task_id), states
            return states[task_id] == state and state in ("awaiting_input", run["state"])

        self.airflow.wait_until(is_there, f"{task_id} to be {state}", PATIENCE_SECONDS)

    def approval_id(self):
        tasks = self.client.tasks(DAG, self.run["dag_run_id"])
        return next(task["id"] for task in tasks if task["task_id"] == "approve")

    def answer(self, choice):
        self.wait_for("approve", "awaiting_input")
        # An answer that comes before the scheduler has seen the task pause, sooner than any
        # person's, makes Airflow retry the task.
        paused = f"TaskInstance Finished.*{self.approval_id()}.*state=awaiting_input"
        log = self.airflow.home / "scheduler.log"
        self.airflow.wait_until(lambda: re.search(paused, log.read_text()), "the pause", 120)
        self.page.goto(f"{self.airflow.url}/{self.run_path}/tasks/approve/required_actions")
        expect(self.page.get_by_text("Segments discounted")).to_be_visible()
        expect(self.page.get_by_text("If the peak comes again")).to_be_visible()
        with self.page.expect_response(lambda response: response.request.method == "PATCH"):
            self.page.get_by_role("button", name=choice, exact=True).click()

    def clear(self, task_id, downstream=True):
        request = {"dag_run_id": self.run["dag_run_id"], "task_ids": [task_id], "dry_run": False}
        request |= {"only_failed": False, "include_downstream": downstream}
        self.client.call("POST", f"dags/{DAG}/clearTaskInstances", json=request)

    def verdict(self):
        self.page.get_by_role("link", name="Budgets", exact=True).click()
        return self.budgets.locator("#campaign-shop .verdict")

    def download(self, link):
        if "allow-downloads" not in self.page.locator("iframe").get_attribute("sandbox"):
            address = link.evaluate("link => link.href")  # Airflow before 3.3.2
            return io.BytesIO(self.page.request.get(address).body())
        with self.page.expect_download() as download:
            link.click()
        return download.value.path()

    def asset_events(self):
        found = self.client.call("GET", "assets/events", params={"order_by": "timestamp"})
        return [event for event in found["asset_events"] if event["name"] == "shop_prices"]

    def act(self, action, reason):
        """Fill in the trigger form, and return the run once it has ended."""
        page, before = self.page, len(self.client.runs(ACTIONS))
        page.goto(f"{self.airflow.url}/dags/{ACTIONS}")
        page.get_by_role("button", name="Trigger").first.click()
        page.locator("#element_action").click()
        page.get_by_role("option", name=action).click()
        page.locator("#element_reason").fill(reason)
        page.get_by_role("dialog").get_by_role("button", name="Trigger").last.click()
        expect(page).to_have_url(re.compile(f"/dags/{ACTIONS}/runs/"))
        page.goto("about:blank")
        return self.ended(before)

    def ended(self, number):
        def run():
            return next(
                (run for run in self.client.runs(ACTIONS)[number:] if run["end_date"]), None
            )

        self.airflow.wait_until(run, "the action", PATIENCE_SECONDS)
        return run()


def test_a_plan_is_rejected_then_left_to_time_out_then_approved_stopped_and_resumed(
    page, airflow, shop, mailbox
):
    week = f"/alloc/shop/{WEEK}"
    files = ["plan.csv", "set-aside.csv", "expectations.json", "summary", "segment?id=x"]
    for path in ["/alloc/", "/alloc/shop", "/alloc/shop/run", *(f"{week}/{f}" for f in files)]:
        assert httpx.get(airflow.url + path, trust_env=False, timeout=120).status_code == 401

    operator = Operator(page, airflow)
    budgets = operator.budgets
    operator.log_in()
    operator.backfill(WEEK)
    operator.answer("Reject")
    operator.wait_for("approve", "failed")
    expect(operator.verdict()).to_have_text("Plan rejected")

    shop.configure(approval={"timeout_hours": 0.001})
    operator.clear("approve")
    page.goto("about:blank")
    operator.wait_for("approve", "failed")
    page.goto(airflow.url)
    expect(operator.verdict()).to_have_text("Approval timed out")
    assert not shop.export_file().exists()
    assert operator.asset_events() == []

    shop.configure(approval=None)  # the plan misses last year's peak, so it waits all the same
    operator.clear("approve")
    operator.answer("Approve")
    operator.wait_for("report", "success")
    exported = shop.exported()
    (event,) = operator.asset_events()
    assert event["extra"]["path"] == str(shop.export_file())
    assert (shop.folder / "home" / "reports" / "shop" / f"{WEEK}.html").exists()

    expect(operator.verdict()).to_have_text("On track")
    budgets.get_by_role("link", name="shop", exact=True).click()
    figures = budgets.locator("#standing .figures b")
    expect(figures.nth(1)).to_have_text(f"{exported['expected_spend'].sum():,.0f}")
    expect(figures.nth(2)).to_have_text("1,500")
    expect(budgets.get_by_text("The best for each budget")).to_be_visible()

    budgets.get_by_role("link", name="Plan", exact=True).click()
    budgets.get_by_label("Search").fill("<img 003")
    budgets.get_by_label("Search").press("Enter")
    expect(budgets.locator("#prices tbody tr")).to_have_count(1)
    download = operator.download(budgets.get_by_role("link", name="Download CSV"))
    assert pd.read_csv(download)["price"].tolist() == exported["price"].tolist()
    budgets.get_by_role("link", name=AWKWARD).click()
    price = exported.query("store == '003' and product == @AWKWARD")["price"].item()
    expect(budgets.locator(".figures b").first).to_have_text(f"{price:.2f}")

    # The page links to its run, and a task back to its view.
    budgets.get_by_role("link", name="Weekly run: success").click()
    expect(page).to_have_url(re.compile(f"^{airflow.url}/dags/{DAG}/runs/backfill"))
    page.goto(f"{airflow.url}/{operator.run_path}/tasks/validate/details")
    page.goto(page.get_by_role("link", name="Budgets page").get_attribute("href"))
    expect(budgets.get_by_text("Great Expectations' results")).to_be_visible()

    assert operator.errors == []
    assert all(url.startswith((airflow.url, "data:", "blob:")) for url in operator.requests)
    asked, failed = f"shop: Approve the week of {WEEK}?", f"shop: approve failed for {WEEK}"
    assert sorted(mailbox.subjects()) == [asked] * 3 + [failed] * 2
    assert "rejected by admin" in "".join(mailbox.bodies())

    assert operator.act("Stop the discounts", "A wrong <b>label</b>")["state"] == "success"
    assert (shop.exported()["price"] == shop.exported()["base_price"]).all()
    assert operator.act("Resume the discounts", "The label is mended")["state"] == "success"
    assert shop.exported().equals(exported)
    updates = [event["extra"] for event in operator.asset_events()]
    assert [each.pop("action", None) for each in updates] == [None, "stop", "resume"]
    assert updates == [event["extra"]] * 3
    record = Interventions(shop.store.database, "shop").all()
    assert [(each.action, each.made_by, each.reason, each.succeeded) for each in record] == [
        ("stop", "admin", "A wrong <b>label</b>", True),
        ("resume", "admin", "The label is mended", True),
    ]

    page.goto(f"{airflow.url}{week}/changes")
    expect(page.locator("#interventions")).to_contain_text(
        'admin: Stop the discounts ("A wrong <b>label</b>")'
    )

    # Once the week has sales, publishing it again exports nothing, and so wakes no DAG.
    page.goto("about:blank")
    shop.sell(WEEK)
    operator.clear("publish", downstream=False)
    operator.wait_for("publish", "success")
    assert len(operator.asset_events()) == 3
