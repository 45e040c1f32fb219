"""The verdict on a week, and what about it needs a person."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from alloc_lib.campaign import WEEK
from alloc_lib.report.budget_period import PeriodPacing, period_pacing
from alloc_lib.report.items import Item
from alloc_lib.report.verdict import TIME_TO_RUN, missing_sales, verdict_on
from alloc_lib.report.week import Week
from alloc_lib.store import Store
from alloc_lib.store.revisions import Revision
from alloc_lib.wording import counted

NOTICE_TITLES = {
    "overrun": "Budget overrun",
    "shortfall": "The rule cannot be kept",
    "prices_off_plan": "Prices off plan",
    "stale_data": "Sales are late",
    "model_kept": "New model kept back",
    "aa_failed": "A/A gate failed",
    "split_shelves": "The experiment may split shelves",
    "floor_missed": "Floor missed",
    "overlap": "Two campaigns price one product",
    "base_price_changed": "Base prices changed",
    "no_sales": "Taken as closed or off sale",
}
BUDGET_NOTICES = ("overrun", "shortfall", "floor_missed", "prices_off_plan")
_NOTICE_VIEWS = {
    "stale_data": "data",
    "aa_failed": "experiment",
    "split_shelves": "experiment",
    "prices_off_plan": "forecast",
}


@dataclass(frozen=True)
class Run:
    """The latest run of one of the campaign's DAGs for a day, as Airflow knows it."""

    kind: str
    day: date
    state: str
    url: str
    failed_task: str | None = None


@dataclass(frozen=True)
class Schedule:
    """What Airflow knows of a week. Outside Airflow it is empty."""

    runs: tuple[Run, ...] = ()
    paused: tuple[str, ...] = ()


@dataclass(frozen=True)
class Standing:
    week: Week
    verdict: Item
    data: Item
    attention: list[Item]
    runs: tuple[Run, ...]
    period: PeriodPacing | None
    now: datetime


def standing_of(week: Week, store: Store, now: datetime, schedule: Schedule) -> Standing:
    data = _data_health(week)
    attention = [
        *([data] if data.level == "bad" else []),
        *_approvals(week, store, schedule),
        *_flags(week),
        *_troubles_in_airflow(week, now, schedule),
        *_missed_readjustment(week, now),
        *_notices(week, store),
    ]
    attention.sort(key=lambda item: item.level != "bad")
    verdict = verdict_on(week, store, now) if week.current else _without_plan(week, now, schedule)
    if verdict.level != "bad" and any(item.level == "bad" for item in attention):
        verdict = Item("bad", "Needs attention", verdict.text)
    in_doubt = (
        week.total is not None and not week.is_replay and any(missing_sales(week, store, now))
    )
    period = period_pacing(week, in_doubt)
    return Standing(week, verdict, data, attention, schedule.runs, period, now)


def _without_plan(week: Week, now: datetime, schedule: Schedule) -> Item:
    campaign, text = week.campaign, "Nothing is published, so the week is at base prices."
    decision = week.proposal.decision if week.proposal else None
    if week.stopped_days and week.stopped_days == campaign.live_days(week.first_day):
        return Item("warn", "Stopped", f"{text} `alloc resume` ends the stop.")
    if decision == "waiting":
        return Item("warn", "Awaiting approval", text)
    if decision in ("rejected", "timed_out"):
        return Item(
            "bad", "Plan rejected" if decision == "rejected" else "Approval timed out", text
        )
    if any(run.kind == "weekly" and run.state in ("queued", "running") for run in schedule.runs):
        return Item("quiet", "Being planned", "The weekly run has not ended yet.")
    due = campaign.decided_at(week.first_day)
    if now < due:
        return Item("quiet", "Not planned yet", f"Its run is due on {due:%Y-%m-%d at %H:%M %Z}.")
    should_be_live = bool(campaign.live_days(week.first_day))
    was_tried = week.validation or any(run.kind == "weekly" for run in schedule.runs)
    if should_be_live and not was_tried and campaign.day_priced_at(now) <= week.last_day:
        # Airflow does not make up a run that fell due before its DAG was first unpaused.
        text += f" To plan it now, trigger {campaign.name}_weekly."
    return Item("bad" if should_be_live else "quiet", "No plan", text)


def _data_health(week: Week) -> Item:
    found = week.validation
    if found is None:
        return Item("quiet", "Not validated", "No run has read the sales for this week.", "data")
    if found.faults:
        # The refusal outlives a mended feed, until this same run reads it again.
        read_by = f"As last read by the {found.scope} run for {found.day}:"
        return Item("bad", "Data refused", " ".join([read_by, *found.faults]), "data")
    last_date = found.figures["last_date"]
    assert last_date is not None
    last_period = week.campaign.period_of(date.fromisoformat(last_date))
    text = f"Sales through {last_period + timedelta(week.campaign.period_days - 1)}."
    if any("not complete yet" in note for note in found.notes):
        return Item("warn", "Sales are late", text, "data")
    if set_aside := found.figures["rows_set_aside"]:
        text += f" {counted(set_aside, 'row')} set aside."
    return Item("good", "Passed", text, "data")


def _approvals(week: Week, store: Store, schedule: Schedule) -> list[Item]:
    """This week's approval, and next week's, which with `plan_ahead_days` is asked for early."""
    url = next((run.url for run in schedule.runs if run.kind == "weekly"), None)
    items = [_approval(week, week.proposal, url)] if week.proposal else []
    coming = [each for each in store.revisions.of_week(week.first_day + WEEK) if each.is_weekly]
    items += [_approval(week, each, None) for each in coming[-1:]]
    return [item for item in items if item]


def _approval(week: Week, plan: Revision, url: str | None) -> Item | None:
    name = f"Revision {plan.id}, for the week of {plan.week},"
    if plan.decision == "waiting":
        text = f"{name} would spend {week.campaign.money.amount(plan.expected_spend)}. "
        if plan.summary.flags:
            text += f"It is flagged. {plan.summary.flag_text} "
        text += "Answer its approve task, or run `alloc plan` with --approve."
        request = url and f"{url}/tasks/approve/required_actions"
        return Item("warn", "Awaiting approval", text, url=request)
    again = "It is not published; clear its run from validate to ask again."
    if plan.decision == "rejected":
        text = f"{name} was rejected by {plan.decided_by}. {again}"
        return Item("bad", "Plan rejected", text, url=url)
    if plan.decision == "timed_out":
        return Item("bad", "Approval timed out", f"{name} got no answer. {again}", url=url)
    return None


def _flags(week: Week) -> list[Item]:
    """Those of the plan in force, until the week's sales have settled the matter."""
    plan = week.weekly_plan
    if not (week.current and plan and plan.summary.flags) or week.is_settled:
        return []
    title = "Flagged" if plan.has_open_flags else f"Flagged, and approved by {plan.decided_by}"
    return [Item("warn", title, plan.summary.flag_text, "forecast")]


def _troubles_in_airflow(week: Week, now: datetime, schedule: Schedule) -> list[Item]:
    was_answered = week.proposal and week.proposal.decision in ("rejected", "timed_out")
    items = [
        Item(
            "bad",
            f"The {run.kind} run for {run.day} failed",
            f"The log of {run.failed_task} gives the cause. Mend that, then clear the task."
            if run.failed_task
            else "",
            url=run.url,
        )
        for run in schedule.runs
        if run.state == "failed" and not (was_answered and run.failed_task == "approve")
    ]
    today = week.campaign.day_priced_at(now)
    if week.campaign.is_live(today) and week.last_day >= now.date():
        items += [Item("warn", f"{dag} is paused", "It starts no run.") for dag in schedule.paused]
    return items


def _missed_readjustment(week: Week, now: datetime) -> list[Item]:
    """Warn of a daily run that never started. A stopped scheduler fails no run to show it."""
    campaign = week.campaign
    days = [period.date for period in week.periods if campaign.is_live(period.date)]
    due = [day for day in days if campaign.decided_at(day) + TIME_TO_RUN < now]
    is_running = now < campaign.decided_at(week.first_day + WEEK)
    if not (week.current and due and is_running) or week.current.first_day >= due[-1]:
        return []
    text = f"The prices in force were set for {week.current.first_day}, and none for {due[-1]}."
    return [Item("warn", "Not readjusted", text)]


def _notices(week: Week, store: Store) -> list[Item]:
    """The latest notice of each kind."""
    notices = store.notices.between(week.first_day, week.first_day + WEEK)
    items = []
    for kind, notice in {notice.kind: notice for notice in notices}.items():
        estimated = ", estimated" if week.is_replay and kind in BUDGET_NOTICES else ""
        title = f"{NOTICE_TITLES.get(kind, kind)}{estimated} (noted for {notice.day})"
        items.append(Item("warn", title, notice.message, _NOTICE_VIEWS.get(kind)))
    return items
