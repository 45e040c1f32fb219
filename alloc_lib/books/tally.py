"""A week's units and money, segment by segment: from the ledger, or else as expected."""

import pandas as pd
from scipy.special import expit

from alloc_lib.books.periods import Period
from alloc_lib.history.keys import LABEL
from alloc_lib.pacing.ledger import PENDING
from alloc_lib.store import Store


def tally_of(store: Store, periods: list[Period]) -> pd.DataFrame:
    """One row a segment and period, with its pot and labels.

    `spent` is settled. `spend`, `units`, `revenue` and `margin` add what is still expected.
    """
    rows = pd.concat([_rows_of(store, each) for each in periods if each.publication])
    # A cap added in mid-week may name a column that the earlier plans did not carry.
    for name in (name for name in rows if name.startswith(LABEL) and rows[name].isna().any()):
        rows[name] = rows[name].fillna(rows.groupby("key")[name].transform("last"))
    margin = rows["revenue"] - rows["unit_cost"] * rows["units"]
    return rows.assign(margin=margin.fillna(-rows["spend"]))


def _rows_of(store: Store, period: Period) -> pd.DataFrame:
    assert period.publication is not None
    plan = store.revisions.plan(period.publication.revision_id, period.date)
    units = spent = revenue = pd.Series(0.0, index=plan.index)
    is_pending = pd.Series(True, index=plan.index)
    if period.settlement:
        ledger = plan[["segment"]].merge(store.ledger.rows(period.settlement), how="left")
        units, spent = ledger["units"].fillna(0), ledger["spend"].fillna(0)
        revenue = plan["base_price"] * units - spent
        if not period.is_replay:
            revenue = (ledger["paid_price"] * units).fillna(revenue)
        is_pending = ledger["status"] == PENDING

    # The share of the period that each segment has yet to report, and the part with discounts.
    reported = period.days_reported
    to_come = is_pending.map({True: 1.0, False: 1 - reported / period.length})
    live = is_pending.map({True: period.live_share, False: period.live_share_from(reported)})
    at_base = (to_come - live) * plan["size"] * expit(plan["a"])
    more_units = period.pace * (live * plan["expected_units"] + at_base)
    more_spend = period.pace * live * plan["expected_spend"]
    return plan.filter(regex=f"^(key|pot|unit_cost|{LABEL}.*)$").assign(
        spent=spent,
        spend=spent + more_spend,
        units=units + more_units,
        revenue=revenue + plan["base_price"] * more_units - more_spend,
    )
