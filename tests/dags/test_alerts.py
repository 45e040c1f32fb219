"""Alerts, sent by Airflow's own SMTP notifier to a server on loopback."""

from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from alloc_lib.errors import CampaignError
from tests.dags.mailbox import Mailbox, mail_alert
from tests.shop import WEEK, days

pytestmark = pytest.mark.slow


@pytest.fixture
def alerts():
    from alloc_lib.airflow import alerts

    return alerts


@pytest.fixture
def mailbox(monkeypatch):
    with Mailbox() as server:
        monkeypatch.setenv("AIRFLOW_CONN_SMTP_DEFAULT", server.connection)
        yield server


def coming_week(shop):
    return shop.campaign.week_of(datetime.now(UTC).date() + timedelta(7))


def run_for(shop, day, **more):
    ti = SimpleNamespace(dag_id="shop_weekly", run_id="manual", task_id="validate")
    run = SimpleNamespace(run_type="manual", logical_date=shop.campaign.decided_at(day))
    return {"ti": ti, "dag_run": run, **more}


def test_a_notice_is_sent_once_and_its_text_is_no_template(shop, alerts, mailbox):
    campaign, week = shop.configure(live_from=WEEK, alerts=[mail_alert()]), coming_week(shop)
    shop.store.notices.add(week, "overrun", "Segment <b>{{ 7*7 }}</b> is over.")
    for _ in range(2):
        alerts.send_notices(campaign, run_for(shop, week))
    assert mailbox.subjects() == ["shop: Budget overrun"]
    assert "&lt;b&gt;{{ 7*7 }}&lt;/b&gt;" in mailbox.bodies()[0]
    assert f"/alloc/shop/{week}/summary" in mailbox.bodies()[0]


def test_each_notifier_hears_only_what_it_asks_for(shop, alerts, mailbox):
    both = [mail_alert("data@example.org", on="stale_data"), mail_alert("all@example.org")]
    campaign, week = shop.configure(live_from=WEEK, alerts=both), coming_week(shop)
    for kind in ("stale_data", "model_kept", "aa_failed"):
        shop.store.notices.add(week, kind, "Something happened.")
    alerts.send_notices(campaign, run_for(shop, week))
    assert sorted((mail["To"], mail["Subject"]) for mail in mailbox.mails) == [
        ("all@example.org", "shop: A/A gate failed"),
        ("all@example.org", "shop: New model kept back"),
        ("all@example.org", "shop: Sales are late"),
        ("data@example.org", "shop: Sales are late"),
    ]


def test_the_past_pages_nobody_and_shadow_mode_sends_no_budget_notice(shop, alerts, mailbox):
    campaign, week = shop.configure(alerts=[mail_alert()]), coming_week(shop)
    for day in (WEEK - days(7), week):
        shop.store.notices.add(day, "overrun", "Over.")
        shop.store.notices.add(day, "stale_data", "Late.")
        alerts.send_notices(campaign, run_for(shop, day))
    assert mailbox.subjects() == ["shop: Sales are late"]


def test_a_notice_that_nobody_took_is_tried_again(shop, alerts, mailbox):
    two = [mail_alert("gone@example.org"), mail_alert("ops@example.org")]
    campaign, week = shop.configure(alerts=two), coming_week(shop)
    shop.store.notices.add(week, "stale_data", "Late.")
    mailbox.refused = {"gone@", "ops@"}
    alerts.send_notices(campaign, run_for(shop, week))
    assert mailbox.mails == []
    mailbox.refused = {"gone@"}
    for _ in range(2):
        alerts.send_notices(campaign, run_for(shop, week))
    assert [mail["To"] for mail in mailbox.mails] == ["ops@example.org"]


def test_a_failure_passes_on_a_refusal_but_no_other_error(shop, alerts, mailbox):
    campaign = shop.configure(alerts=[mail_alert()])
    for error in (CampaignError("Mend the feed."), OSError("password=hunter2"), None):
        alerts.on_failure(campaign, run_for(shop, WEEK, exception=error))
    assert mailbox.subjects() == [f"shop: validate failed for {WEEK}"] * 3
    assert ["Mend the feed." in body for body in mailbox.bodies()] == [True, False, False]
    assert "hunter2" not in "".join(mailbox.bodies())


@pytest.mark.parametrize("path", ["no.such.Notifier", "json.loads", "pathlib.Path"])
def test_only_a_notifier_is_ever_made(shop, alerts, path):
    campaign = shop.configure(alerts=[{"notifier": path}])
    with pytest.raises(CampaignError, match=f"cannot use {path}"):
        alerts.notifier_of(campaign, campaign.alerts[0])


@pytest.mark.parametrize(
    "arguments",
    [{"token": "abc"}, {"headers": {"Authorization": "abc"}}, {"urls": ["https://u:abc@x/"]}],
)
def test_a_secret_is_refused_and_not_repeated(shop, arguments):
    with pytest.raises(CampaignError, match="looks like a secret") as refusal:
        shop.configure(alerts=[{"notifier": "a.Notifier", "arguments": arguments}])
    assert "abc" not in str(refusal.value).replace(str(shop.file), "")


def test_alerts_do_not_change_a_plan(shop):
    before = shop.campaign.settings(WEEK)
    safe = {"token": "{{ var.value.token }}", "token_conn_id": "chat"}
    assert shop.configure(alerts=[{"notifier": "a.B", "arguments": safe}]).settings(WEEK) == before
