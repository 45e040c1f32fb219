"""A week's units and money, segment by segment: from the ledger, or else as expected."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import expit

from alloc_lib.books.periods import Period
from alloc_lib.history.keys import LABEL
from alloc_lib.pacing.ledger import PENDING
from alloc_lib.store import Store


def tally_of(store: Store, periods: list[Period]) -> pd.DataFrame:
    """One row a segment and period, with its pot and labels.

    `spent` is settled. `spend`, `units`, `revenue` and `margin` add what is still expected.
    """
    by_date = {pd.Timestamp(each.date): each for each in periods}
    publications = [each.publication for each in periods if each.publication]
    rows = store.revisions.prices_in_force(publications).merge(
        store.revisions.curves_in_force(publications, f"key|pot|unit_cost|size|a|{LABEL}.*")
    )
    settlements = [each.settlement for each in periods if each.settlement]
    ledger = rows[["date", "segment"]].merge(store.ledger.rows_of(settlements), how="left")
    # A cap added in mid-week may name a column that the earlier plans did not carry.
    for name in (name for name in rows if name.startswith(LABEL) and rows[name].isna().any()):
        rows[name] = rows[name].fillna(rows.groupby("key")[name].transform("last"))

    def of_period(figure: Callable[[Period], float]) -> NDArray[np.float64]:
        return (
            rows["date"].map({day: figure(each) for day, each in by_date.items()}).to_numpy(float)
        )

    # The share of its period that each segment has yet to report, and the part with discounts.
    is_pending, pace = ledger["status"] == PENDING, of_period(lambda each: each.pace)
    to_come = np.where(is_pending, 1, of_period(lambda each: 1 - each.days_reported / each.length))
    live = np.where(
        is_pending,
        of_period(lambda each: each.live_share),
        of_period(lambda each: each.live_share_from(each.days_reported)),
    )
    at_base = (to_come - live) * rows["size"] * expit(rows["a"])
    more_units = pace * (live * rows["expected_units"] + at_base)
    more_spend = pace * live * rows["expected_spend"]

    sold, spent = ledger["units"].fillna(0), ledger["spend"].fillna(0)
    takings = rows["base_price"] * sold - spent
    if not any(each.is_replay for each in periods):
        takings = (ledger["paid_price"] * sold).fillna(takings)
    units, spend = sold + more_units, spent + more_spend
    revenue = takings + rows["base_price"] * more_units - more_spend
    margin = (revenue - rows["unit_cost"] * units).fillna(-spend)
    return rows.assign(spent=spent, spend=spend, units=units, revenue=revenue, margin=margin)
