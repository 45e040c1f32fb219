"""A week's units and money, segment by segment: from the ledger, or else as expected."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from alloc_lib.books.periods import Period
from alloc_lib.domain.demand import Floats
from alloc_lib.domain.ledger import PENDING, LedgerRows
from alloc_lib.domain.segments import LABEL, label_names
from alloc_lib.domain.typed_frame import Numbers, Texts, TypedFrame
from alloc_lib.store import Store


class Tally(TypedFrame):
    """One row for each planned segment and period, with its labels."""

    PREFIXES = (LABEL,)

    pool = Texts()
    spent = Numbers()
    """By the ledger alone. The figures below add what is still expected."""
    spend = Numbers()
    units = Numbers()
    revenue = Numbers()
    margin = Numbers()


def tally_of(store: Store, periods: list[Period]) -> Tally:
    plan = store.revisions.plan_in_force([each.publication for each in periods if each.publication])
    settled = store.ledger.rows([each.settlement for each in periods if each.settlement])
    ledger = LedgerRows(plan.frame[["date", "segment"]].merge(settled.frame, how="left"))

    def of_period(figure: Callable[[Period], float]) -> Floats:
        by_date = {pd.Timestamp(each.date): figure(each) for each in periods}
        return plan.date.map(by_date).to_numpy(float)

    # The share of its period that each segment has yet to report, and the part with discounts.
    is_pending, pace = ledger.status == PENDING, of_period(lambda each: each.pace)
    to_come = np.where(is_pending, 1, of_period(lambda each: 1 - each.days_reported / each.length))
    live = np.where(
        is_pending,
        of_period(lambda each: each.live_share),
        of_period(lambda each: each.live_share_from(each.days_reported)),
    )
    at_base = (to_come - live) * plan.demand.units(0.0)
    more_units = (plan.expected_units * live + at_base) * pace
    more_spend = plan.expected_spend * (pace * live)

    sold, spent = ledger.units.fillna(0), ledger.spend.fillna(0)
    takings = plan.base_price * sold - spent
    if not any(each.is_replay for each in periods):
        takings = (ledger.paid_price * sold).fillna(takings)
    units, spend = sold + more_units, spent + more_spend
    revenue = takings + plan.base_price * more_units - more_spend
    margin = (revenue - plan.unit_cost * units).fillna(-spend)
    rows = plan.frame.assign(spent=spent, spend=spend, units=units, revenue=revenue, margin=margin)
    # A cap added in mid-week may name a column that the earlier plans did not carry.
    for name in (name for name in label_names(rows) if rows[name].isna().any()):
        rows[name] = rows[name].fillna(rows.groupby("key")[name].transform("last"))
    return Tally(rows)
