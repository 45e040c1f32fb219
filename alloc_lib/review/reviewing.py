"""A review of the deals in a range of dates."""

from datetime import date, timedelta

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.domain.review import Review
from alloc_lib.errors import DataError, InfeasibleError
from alloc_lib.history import History
from alloc_lib.progress import Progress, silent
from alloc_lib.response import Model
from alloc_lib.review.baseline import WEEKS_NEARBY, baseline_of
from alloc_lib.review.gains import deal_numbers, deal_periods
from alloc_lib.review.notes import notes_on
from alloc_lib.review.past_offers import past_offers
from alloc_lib.review.same_money import same_money
from alloc_lib.review.verdicts import with_verdicts


def review(
    campaign: Campaign,
    history: History,
    model: Model,
    first: date | None,
    last: date | None,
    progress: Progress = silent,
) -> Review:
    """Of the periods that start from `first` to `last`. A deal is cut off at either end."""
    first, last = periods_between(history, first, last)
    progress("Reviewing", 0, 0)
    margin = timedelta(weeks=WEEKS_NEARBY)
    around = past_offers(campaign, history, model, first - margin, last + margin)
    deal = deal_numbers(around)
    inside = around.date.between(pd.Timestamp(first), pd.Timestamp(last)).to_numpy()
    offers, baseline = around[inside].renumbered(), baseline_of(around, deal)[inside]
    periods = with_verdicts(deal_periods(offers, deal[inside], baseline), campaign.budget.objective)
    notes, planned = notes_on(campaign, model, offers, periods), None
    try:
        if periods.spend.sum() > 0:
            planned = same_money(campaign, offers, baseline.usual, progress)
    except InfeasibleError as refusal:
        notes.append(f"The same money cannot be planned under the campaign's rules. {refusal}")
    return Review(
        first, last, campaign.period_days, campaign.data.segment, periods, planned, tuple(notes)
    )


def periods_between(history: History, first: date | None, last: date | None) -> tuple[date, date]:
    """The first and last periods with sales that start in the range. By default it is a year."""
    if first and last and last < first:
        raise DataError(f"The range ends on {last}, before it starts on {first}. Swap the two.")
    dates = history.rows["date"].drop_duplicates().dt.date
    last = last or max(dates.max(), first or date.min)
    first = first or last - timedelta(weeks=52, days=-1)
    inside = dates[(dates >= first) & (dates <= last)]
    if inside.empty:
        raise DataError(
            f"No period of the history starts from {first} to {last}. Its first starts on "
            f"{dates.min()} and its last on {dates.max()}; choose a range that holds one."
        )
    return inside.min(), inside.max()
