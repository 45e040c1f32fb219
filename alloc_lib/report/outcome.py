"""What a week's money bought, and where it went.

Where sales are in, the gain is the part of them that the model's curves put down to the discounts
really given. Where they are not, it is the plan's forecast. Either way it is an estimate.
"""

from dataclasses import dataclass

import pandas as pd

from alloc_lib.books.periods import Period
from alloc_lib.domain.ledger import PENDING
from alloc_lib.domain.lift import Estimate, money_gains, split_lift
from alloc_lib.domain.offers import PricedOffers
from alloc_lib.domain.typed_frame import Numbers
from alloc_lib.report.lift import plan_in_force
from alloc_lib.report.listing import (
    GroupTotals,
    Listing,
    chosen_column,
    labels_of,
    totals_by,
    totals_listing,
)
from alloc_lib.report.query import Query
from alloc_lib.report.week import Week
from alloc_lib.store import Store
from alloc_lib.store.revisions import Revision


class OutcomeRows(PricedOffers):
    """A plan's rows. `cost` is the discount really given, and each curve meets `units` there."""

    units = Numbers()
    spend = Numbers()


@dataclass(frozen=True)
class Bought:
    spend: float
    net_gain: Estimate
    revenue_gain: float | None = None
    profit: float | None = None
    """Both are over base prices, net, and after the spend."""

    @property
    def cost_per_extra_sale(self) -> float | None:
        return self.net_gain.cost_of_each(self.spend)


def as_planned(weekly: Revision | None) -> Bought | None:
    """It reads no rows. A plan that an earlier release stored has no such figures."""
    if weekly is None or weekly.summary.lift is None:
        return None
    return Bought(weekly.expected_spend, weekly.summary.lift.net)


def outcome_rows(week: Week, store: Store) -> OutcomeRows:
    """Of the prices in force; or, while there are none, of the proposal."""
    assert week.shown is not None
    if week.current is None:
        plan = store.revisions.plan(week.shown.id)
        return OutcomeRows(plan.frame.assign(units=plan.expected_units, spend=plan.expected_spend))
    plan = plan_in_force(week, store)
    settlements = [each.settlement for each in week.periods if each.settlement]
    ledger = plan.frame[["date", "segment"]].assign(status=PENDING, units=0.0, spend=0.0)
    if settlements:
        charged = store.ledger.rows(settlements).frame
        ledger = ledger[["date", "segment"]].merge(charged, how="left", on=["date", "segment"])
    spent = ledger["spend"].fillna(0).astype(float)
    to_come = _share_to_come(week.periods, plan, ledger["status"] == PENDING, spent)
    units = ledger["units"].fillna(0).astype(float) + to_come * plan.expected_units
    spend = spent + to_come * plan.expected_spend
    given = plan.replace(cost=(spend / units.where(units > 0)).round(10).fillna(0.0))
    on_curve = pd.Series(given.demand.units(given.cost.to_numpy()), plan.index)
    scale = (units / on_curve.where(on_curve > 0)).fillna(0.0)
    scaled = given.replace(size=plan.size * scale, capacity=plan.capacity * scale.where(scale > 0))
    return OutcomeRows(scaled.frame.assign(units=units, spend=spend))


def bought_by(rows: OutcomeRows) -> Bought:
    cost = rows.cost.to_numpy()
    return Bought(float(rows.spend.sum()), split_lift(rows, cost).net, *money_gains(rows, cost))


def spending_of(rows: OutcomeRows, query: Query, in_file: bool) -> GroupTotals:
    """Totals by a label column. A gain counts where the units are won or lost."""
    gain = pd.Series(rows.demand.net_gain(rows.cost.to_numpy()), rows.index)
    margin = (rows.base_price - rows.unit_cost).mask(gain == 0, 0)
    figures = pd.DataFrame(
        {
            "prices": 1,
            "discounted": rows.cost > 0,
            "planned": rows.expected_spend,
            "spend": rows.spend,
            "net_gain": gain,
            "profit": gain * margin - rows.spend,
        }
    )
    labels = labels_of(rows.frame)

    def of_column(column: str, size: int) -> Listing:
        table = figures.groupby(labels[column].rename("name")).sum(skipna=False).reset_index()
        is_bought = (table["net_gain"] > 0) & (table["spend"] > 0)
        table["cost_per_extra_sale"] = table["spend"] / table["net_gain"].where(is_bought)
        return totals_listing(table, query, size)

    return totals_by(list(labels.columns), chosen_column(labels, query), of_column, in_file)


def _share_to_come(
    periods: list[Period], plan: PricedOffers, is_pending: pd.Series, spent: pd.Series
) -> pd.Series:
    """Of each row's forecast. It is `Period.spend` row by row, so that the sums agree."""
    by_date = {pd.Timestamp(each.date): each for each in periods}
    unreported = plan.date.map({d: p.live_share_from(p.days_reported) for d, p in by_date.items()})
    live = plan.date.map({day: each.live_share for day, each in by_date.items()})
    pace = plan.date.map({day: each.pace for day, each in by_date.items()})
    planned = plan.expected_spend.where(plan.expected_spend != 0)
    unspent = 1 - (spent.clip(upper=planned.abs()) / planned).fillna(0)
    return (pace * (unreported + (live - unreported) * is_pending * unspent)).astype(float)
