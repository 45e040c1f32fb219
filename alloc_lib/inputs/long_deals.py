"""A note on our discounts that have outlasted the deals that the curves were learnt on."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.domain.offers import LEAST_DEAL
from alloc_lib.history import History
from alloc_lib.store import Store
from alloc_lib.wording import counted

_FEWEST_WEEKS, _MOST_WEEKS = 4, 13


def long_deal_notes(campaign: Campaign, week: date, store: Store, history: History) -> list[str]:
    """A live week counts only live plans. Weekly plans stand for their readjustments."""
    in_force = store.publications.in_force(week - timedelta(weeks=_MOST_WEEKS), week).values()
    is_replay = not campaign.live_days(week)
    plans = {
        campaign.week_of(each.date): each.weekly_id
        for each in in_force
        if each.days.live or (is_replay and not each.live)
    }
    if len(plans) < _FEWEST_WEEKS:
        return []
    usual = _usual_longest_deal(history.rows[history.rows["date"] < pd.Timestamp(min(plans))])
    length = int(np.clip(usual, _FEWEST_WEEKS, _MOST_WEEKS))
    weeks = [week - timedelta(weeks=back) for back in range(1, length + 1)]
    if not 0 < usual <= _MOST_WEEKS or not all(each in plans for each in weeks):
        return []
    prices = (store.revisions.prices(plans[each]) for each in weeks)
    lasting = set.intersection(*({*each.segment[each.cost > 0]} for each in prices))
    if not lasting:
        return []
    return [
        f"The last {length} plans all discounted the same {counted(len(lasting), 'segment')}. "
        f"Nine in ten earlier deals ended within {counted(usual, 'week')}. A lasting cut usually "
        "gains less than a short deal, so the gain claimed for these may be too high."
    ]


def _usual_longest_deal(rows: pd.DataFrame) -> int:
    """The weeks within which nine in ten deals ended. `rows` are in order of segment and date."""
    on_deal = (rows["price"] < (1 - LEAST_DEAL) * rows["base_price"]).to_numpy()
    segment = pd.factorize(rows["segment"])[0]
    starts = on_deal & ~np.append(False, on_deal[:-1] & (segment[1:] == segment[:-1]))[: len(rows)]
    lengths = np.bincount(starts.cumsum()[on_deal])[1:]
    return int(np.quantile(lengths, 0.9, method="higher")) if len(lengths) else 0
