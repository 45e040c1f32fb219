"""What the plans would have sold and spent on past days, beside what really happened."""

from datetime import date, timedelta

import pandas as pd

from alloc_lib.books.settling import settle_weeks
from alloc_lib.campaign import Campaign
from alloc_lib.errors import CampaignError
from alloc_lib.inputs.histories import whole_history
from alloc_lib.progress import Progress, silent
from alloc_lib.steps.runs import run_in_order
from alloc_lib.store import Store


def replay(
    campaign: Campaign, first: date, last: date, store: Store, progress: Progress = silent
) -> pd.DataFrame:
    """Run the days in order, exporting nothing, and sum up each week. All of it is an estimate."""
    if last < first:
        raise CampaignError(f"--to ({last}) is before --from ({first}). Swap them.")
    shadow = campaign.model_copy(update={"live_from": None, "approval": None})
    start, end = campaign.week_of(first), campaign.period_of(last) + timedelta(campaign.period_days)
    for day in run_in_order(shadow, first, last, store, progress):
        progress("Replaying", (day - start).days + campaign.period_days, (end - start).days)

    known_at = end + campaign.sales_delay
    history = whole_history(campaign, store, until=end)
    settled = settle_weeks(campaign, known_at, store, history, (known_at - start).days // 7 + 1)
    periods = pd.DataFrame(
        {
            "week": campaign.week_of(day),
            "live": each.live,
            "limit": store.revisions.get(each.revision_id).summary.limit,
            "incomplete_periods": int(not each.complete),
            "estimated_units": each.totals.units,
            "estimated_spend": each.totals.spend,
            "real_units": each.totals.sold_units,
            "real_spend": each.totals.paid_markdown,
        }
        for day, each in settled.items()
        if start <= day < end
    )
    how = dict.fromkeys(periods.columns.drop("week"), "sum") | {"live": "any", "limit": "last"}
    return periods.groupby("week", as_index=False).agg(how)
