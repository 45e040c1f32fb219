"""The verdict on a week that has a plan.

Green is a claim: every day that is due prices has them, the sales that are due have come, and the
ledger is within every limit.
"""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from alloc_lib.books.periods import Period
from alloc_lib.campaign import WEEK
from alloc_lib.domain.ledger import Breach
from alloc_lib.report.items import Item
from alloc_lib.report.week import Week
from alloc_lib.store import Store
from alloc_lib.wording import counted, day_ranges

TIME_TO_RUN = timedelta(hours=2)


def verdict_on(week: Week, store: Store, now: datetime) -> Item:
    """Named for the worst finding. Its text gives the spend, and then every finding."""
    findings = [*map(_breach, week.breaches), *_shortfall(week), *_gaps_in_prices(week)]
    if not week.is_replay:
        findings += [*_doubts(week, store, now), *_unheeded_edits(week, store, now)]
    findings += _open_flags(week)
    text = " ".join(filter(None, [_spend(week), *(each.text for each in findings)]))
    if findings:
        worst = min(findings, key=lambda each: each.level != "bad")
        return Item(worst.level, worst.title, text)
    if not week.is_settled:
        return Item("good", "On track", text)
    kept = "Ended above its floor" if week.budget is None else "Ended within budget"
    return Item("good", kept, text)


def _spend(week: Week) -> str:
    ends = "spent" if week.is_settled else "is expected to spend"
    if week.is_replay:
        ends = "would have spent an estimated" if week.is_settled else "would spend an estimated"
    text = f"The week {ends} {week.money(week.projected)}"
    if week.budget is None:
        return f"{text}."
    if week.total is not None:
        text += f", against a share of {week.money(week.budget)}."
        if any(each.limit == "total" for each in week.breaches):  # whose sentence follows
            return text
        so_far = week.money(week.earlier.spend + week.projected)
        return f"{text} With it, {so_far} of the total of {week.money(week.total)} is used."
    gap = week.projected - week.budget
    side = "over" if gap >= 0.005 else "under"
    margin = f"{week.money(abs(gap))} {side}" if abs(gap) >= 0.005 else "all of"
    return f"{text}, which is {margin} its budget."


def _breach(breach: Breach) -> Item:
    what = "budget" if breach.limit in ("budget", "total") else "a group's cap"
    title = f"Over {what}" if breach.has_happened else f"Heading over {what}"
    if breach.limit == "budget":  # the sentence on the spend has said it
        return Item("bad", title)
    return Item("bad", "Short of its floor" if breach.is_floor else title, f"It {breach.text}.")


def _shortfall(week: Week) -> Iterator[Item]:
    assert week.current is not None
    has_given_up = any(each.falls_short for each in week.current.summary.pools)
    if has_given_up and week.budget is None and not week.is_settled:
        yield Item("bad", "Short of its floor")


def _open_flags(week: Week) -> Iterator[Item]:
    """A projection is no better than its forecast."""
    if week.weekly_plan and week.weekly_plan.has_open_flags and not week.is_settled:
        yield Item("warn", "Plan in doubt", "The plan is flagged, and nobody has approved it.")


def _gaps_in_prices(week: Week) -> Iterator[Item]:
    campaign, live = week.campaign, week.live_days
    over = {period.date for period in week.periods if period.is_settled}
    running = [day for day in live if campaign.period_of(day) not in over]
    if late := [day for day in running if day > (campaign.ends_on or date.max)]:
        remedy = f"To withdraw them, run `alloc stop` with --from {late[0]}."
        yield Item("bad", "Discounts outlast ends_on", f"They run on {day_ranges(late)}. {remedy}")
    if failed := [day for day in running if day in week.stopped_days]:
        text = (
            f"The stop did not reach the export for {day_ranges(failed)}. Run `alloc stop` again."
        )
        yield Item("bad", "Discounts are not withdrawn", text)
    if stopped := [day for day in week.stopped_days if day not in live]:
        yield Item("warn", "Stopped", f"Discounts are stopped on {day_ranges(stopped)}.")
    due = campaign.live_days(week.first_day)
    if missed := [day for day in due if day not in live and day not in week.stopped_days]:
        if live or week.stopped_days:
            text = f"Its prices are not live on {day_ranges(missed)}, which cost nothing."
            since = f" They are live from {live[0]}." if live and live[0] > missed[-1] else ""
            yield Item("warn", "Partly live", text + since)
        else:
            yield Item("warn", "No live prices", "None of its prices was exported.")


def missing_sales(week: Week, store: Store, now: datetime) -> Iterator[Item]:
    """Those of the week, and of the earlier weeks that share its total."""
    counted_periods = [*week.earlier.periods, *week.periods]
    due_before = week.campaign.cutoff(_last_run_due(week, store, now))
    unknown = [
        period
        for period in counted_periods
        if period.publication
        and not period.is_settled
        and (period.date < due_before or _is_read_in_part(period))
        and (period.publication.live or week.budget is None)
        and (period.planned or period.settlement or week.budget is None)
    ]
    if unknown:
        days = [day for each in unknown for day in _days_in_doubt(week, each)]
        cause = (
            "Mend the feed" if any(each.settlement for each in unknown) else "No run has read them"
        )
        yield Item(
            "warn",
            "Sales are missing",
            f"Sales for {day_ranges(days)} are not all in, and count as forecast. {cause}; "
            "`alloc report --settle` reads them now.",
        )
    held_back = sum(period.held_back for period in counted_periods)
    cap = week.budget if week.total is None else week.total - week.earlier.spend
    if held_back and cap is not None and week.projected + held_back > cap:
        text = (
            f"{week.money(held_back)} more was planned for days or products that have no rows. If "
            "they truly sold nothing, list the week under [validation.accepted]."
        )
        yield Item("warn", "Sales are missing", text)


def _doubts(week: Week, store: Store, now: datetime) -> Iterator[Item]:
    """Reasons to doubt that the ledger, or the shelves, hold what they should."""
    yield from missing_sales(week, store, now)
    totals = [period.settlement.totals for period in week.periods if period.settlement]
    missed = [t for t in totals if 2 * t.discounts_missed > t.discounts_due]
    if missed:
        periods = counted(len(missed), week.campaign.data.grain)
        text = f"Most of its discounts did not reach the tills, in {periods}."
        yield Item("warn", "Prices not loaded", text)
    notices = store.notices.between(week.first_day, week.first_day + WEEK)
    if any(notice.kind == "overlap" for notice in notices) and not week.is_settled:
        yield Item("warn", "Shares products", "Another campaign may price the same products.")


def _days_in_doubt(week: Week, period: Period) -> list[date]:
    """If only some shops are late, the ledger does not say on which of the period's days."""
    days = week.campaign.days_of(period.date)
    return days if _is_read_in_part(period) else days[period.days_reported % period.length :]


def _is_read_in_part(period: Period) -> bool:
    """Whether its last day has sales, so that those still lacking are late."""
    return bool(period.settlement and not period.settlement.totals.is_under_way)


def _unheeded_edits(week: Week, store: Store, now: datetime) -> Iterator[Item]:
    """A tighter rule in the campaign file is not kept until a run has planned on it."""
    assert week.current is not None
    planned, stated = week.current.settings, week.campaign.settings(week.first_day)
    is_running = _last_run_due(week, store, now) <= week.last_day and not week.is_settled
    if is_running and (planned.budget, planned.prices) != (stated.budget, stated.prices):
        text = "The campaign's budget or price rules have changed since these prices were set."
        yield Item("warn", "Not replanned", text)


def _last_run_due(week: Week, store: Store, now: datetime) -> date:
    """The latest day whose run has been made, or is overdue."""
    # A dry run publishes nothing, and so does not count.
    days = [store.publications.latest_run(), store.validations.latest_refused_day()]
    campaign, ran = week.campaign, max(filter(None, days), default=week.first_day)
    if week.current and week.current.is_on_old_data(now):
        return max(week.first_day, campaign.period_of(ran))
    overdue = campaign.day_priced_at(now)
    if campaign.decided_at(campaign.period_of(overdue)) + TIME_TO_RUN >= now:
        overdue = campaign.period_of(overdue) - timedelta(1)
    return campaign.period_of(max(ran, overdue))
