"""Alerts, through the notifiers that a campaign names. None of this can fail a task."""

import copy
import html
import logging
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from importlib import import_module
from typing import Any
from urllib.parse import quote
from zoneinfo import ZoneInfo

from airflow.sdk import BaseNotifier
from airflow.sdk.exceptions import AirflowFailException

from alloc_lib.airflow.dates import priced_day, priced_week
from alloc_lib.airflow.links import airflow_url, page_url
from alloc_lib.campaign import Campaign
from alloc_lib.campaign.alerts import Alert
from alloc_lib.errors import AllocError, CampaignError

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Message:
    """`alert` in a notifier's templates. It is a value there, and is never itself rendered."""

    kind: str
    campaign: str
    subject: str
    text: str
    url: str

    @property
    def html(self) -> str:
        text = html.escape(self.text).replace("\n", "<br>")
        return f'<p>{text}</p><p><a href="{html.escape(self.url)}">Open in Airflow</a></p>'


def notifier_of(campaign: Campaign, alert: Alert) -> BaseNotifier:
    """A new one for each message, since sending overwrites its templates."""
    module, _, name = alert.notifier.rpartition(".")
    try:
        kind = getattr(import_module(module), name)
        if not (isinstance(kind, type) and issubclass(kind, BaseNotifier)):
            raise TypeError("it is not one of Airflow's notifiers")
        return kind(**copy.deepcopy(alert.arguments))
    except Exception as error:
        raise CampaignError(
            f"{campaign.name}: [[alerts]] cannot use {alert.notifier}: {error}. Check its path and "
            "arguments, and that its provider is installed."
        ) from None


def send(campaign: Campaign, context: Any, kind: str, title: str, text: str, url: str) -> bool:
    """Whether any notifier took the message."""
    name = f"{campaign.name} (simulated)" if campaign.data.is_simulated else campaign.name
    message = Message(kind, campaign.name, f"{name}: {title}", text, url)
    delivered = False
    for alert in (alert for alert in campaign.alerts if kind in alert.on):
        try:
            notifier_of(campaign, alert)({**context, "alert": message})
            delivered = True
        except Exception:
            log.exception("%s did not send the alert %r.", alert.notifier, message.subject)
    return delivered


def on_failure(campaign: Campaign, context: Any) -> None:
    """Called once a task has no retry left: in the DAG processor, if the task itself is gone."""
    ti, error = context["ti"], context.get("exception")
    # Only our own refusals are worded to be passed on; another error may quote a secret.
    is_ours = isinstance(error, AirflowFailException | AllocError)
    cause = str(error) if is_ours else "Its log gives the cause."
    if error is None:
        cause = "It was killed, or its worker was lost. Check the workers and their memory."
    title = f"{ti.task_id} failed for {priced_day(campaign, context)}"
    text = f"The task {ti.task_id} of {ti.dag_id} failed. {cause}"
    send(campaign, context, "failed", title, text, task_url(ti))
    send_notices(campaign, context)


def send_notices(campaign: Campaign, context: Any) -> None:
    """Send each of the week's notices once. One that no notifier took waits for the next task."""
    week = priced_week(campaign, context)
    end = week + timedelta(7)
    if end <= datetime.now(UTC).astimezone(ZoneInfo(campaign.timezone)).date():
        return  # a replay of the past is news to nobody
    from alloc_lib.report.attention import BUDGET_NOTICES, NOTICE_TITLES
    from alloc_lib.store import Store

    notices = Store(campaign.name).notices
    wanted = {kind for alert in campaign.alerts for kind in alert.on}
    url = page_url(f"{campaign.name}/{week}/summary")
    # The run after a live week settles it, and may fall after the campaign's end.
    is_live = (campaign.live_from or date.max) < end
    for notice in notices.between(week, end):
        is_estimate = notice.kind in BUDGET_NOTICES and not is_live
        if notice.sent or notice.kind not in wanted or is_estimate:
            continue
        title = NOTICE_TITLES[notice.kind]
        if notices.mark_sent(notice.id) and not send(
            campaign, context, notice.kind, title, notice.message, url
        ):
            notices.mark_sent(notice.id, sent=False)


def task_url(ti: Any) -> str:
    return f"{airflow_url()}/dags/{ti.dag_id}/runs/{quote(ti.run_id, safe='')}/tasks/{ti.task_id}"
