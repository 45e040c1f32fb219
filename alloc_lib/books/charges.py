"""The ledger's arithmetic: one period's plan against its sales."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from alloc_lib.domain.ledger import (
    ASSUMED,
    NO_SALES,
    PENDING,
    SOLD,
    SOLD_OUT,
    UNFIT,
    UNKNOWN,
    LedgerRows,
    LedgerTotals,
)
from alloc_lib.domain.offers import PricedOffers
from alloc_lib.domain.sales import LiveSales
from alloc_lib.domain.typed_frame import Numbers


class ChargeableSales(LiveSales):
    live_share = Numbers()
    """The share of the row's days on which our prices were exported."""
    charged_share = Numbers()
    """The share of its discounts that this campaign pays for."""


@dataclass(frozen=True)
class Charges:
    rows: LedgerRows
    totals: LedgerTotals


def charge_sales(
    plan: PricedOffers,
    live_share: float,
    sales: ChargeableSales,
    if_missing: pd.Series,
    ran_out: pd.Series,
    tick: float,
) -> Charges:
    """Charge this campaign's share of the discounts really given: base price less price paid.

    Args:
        plan: The prices in force, with the weekly plan's curves and not the corrected ones.
        live_share: The share of the period's days on which they were exported.
        if_missing: For each row of the plan, its status if it has no sales.
        ran_out: For each row of the plan, whether it sold out.
    """
    sums = _sums_by_segment(plan, sales, tick)
    status = pd.Series(SOLD, index=plan.index).mask(sums["unfit"] > 0, UNFIT)
    status = status.mask(sums["units"].isna(), if_missing).mask(sums["unreadable"] > 0, PENDING)
    has_sold = sums["units"] > 0
    units = sums["units"].clip(lower=0).mask(status == NO_SALES, 0.0)
    status = _with_stock_outs(status, ran_out & (units < plan.expected_units))
    spend = sums["spend"].where(has_sold, 0.0).mask(units.isna() & (status == PENDING))
    rows = _ledger_rows(
        plan,
        status=status,
        paid_price=(sums["takings"] / units).where(has_sold).round(10),
        sold_units=units,
        cost=(spend / units).where(has_sold, plan.cost * live_share).round(10),
        units=units,
        spend=spend,
    )

    tests_forecast, demand = status.isin([SOLD, NO_SALES]), plan.demand
    discounted, at_base = live_share * demand.units(plan.cost), (1 - live_share) * demand.units(0.0)
    was_discounted = (plan.cost * live_share > 0) & (sums["comparable"] > 0)
    return _charges(
        rows,
        paid_markdown=sums["markdown"],
        forecast_units=pd.Series(discounted + at_base, plan.index)[tests_forecast],
        forecast_spend=(plan.cost * discounted)[tests_forecast],
        outcome_units=units[tests_forecast],
        outcome_spend=spend[tests_forecast],
        prices_off_plan=sums["off_plan"].abs() > sums["comparable"] * tick / 2,
        held_back=(plan.expected_spend * live_share).clip(lower=0)[status == ASSUMED],
        unfit_spend=spend[status == UNFIT],
        base_prices_moved=sums["base_moved"] > 0,
        discounts_due=was_discounted,
        discounts_missed=was_discounted & (sums["comparable_discount"] <= 0),
    )


def estimate_sales(
    plan: PricedOffers,
    weekly_cost: pd.Series,
    sales: pd.DataFrame,
    if_missing: pd.Series,
    ran_out: pd.Series,
) -> Charges:
    """Charge a replay: the units observed, moved along the curve to the price planned.

    Args:
        plan: The prices in force, with the weekly plan's curves and not the corrected ones.
        weekly_cost: The weekly plan's discounts. The forecast's error is measured at these, so
            that next week's reserve is the same whether or not this week's days were replayed.
        sales: The period's rows of the history: segment, units, price.
        if_missing: As for `charge_sales`, and so is `ran_out`.
    """
    sold = sales.set_index("segment").reindex(plan.segment).set_axis(plan.index)
    status = pd.Series(SOLD, index=plan.index).where(sold["units"].notna(), if_missing)
    units = sold["units"].mask(status == NO_SALES, 0.0) * _lift(plan, sold["price"], plan.cost)
    forecast = pd.Series(plan.demand.units(weekly_cost), plan.index).where(units.notna())
    outcome = sold["units"] * _lift(plan, sold["price"], weekly_cost)
    most = plan.capacity.clip(lower=sold["units"])
    units, outcome = units.clip(upper=most), outcome.clip(upper=most)
    status = _with_stock_outs(status, ran_out & (outcome.fillna(0) < forecast))
    forecast, outcome = (each.mask(status == SOLD_OUT) for each in (forecast, outcome))
    rows = _ledger_rows(
        plan,
        status=status,
        paid_price=sold["price"],
        sold_units=sold["units"],
        cost=plan.cost,
        units=units,
        spend=(units * plan.cost).mask(status == UNKNOWN, 0.0),
    )
    return _charges(
        rows,
        paid_markdown=(plan.base_price - sold["price"]) * sold["units"],
        forecast_units=forecast,
        forecast_spend=forecast * weekly_cost,
        outcome_units=outcome,
        outcome_spend=outcome * weekly_cost,
    )


def _with_stock_outs(status: pd.Series, fell_short: pd.Series) -> pd.Series:
    return status.mask(fell_short & status.isin([SOLD, NO_SALES]), SOLD_OUT)


def _sums_by_segment(plan: PricedOffers, sales: ChargeableSales, tick: float) -> pd.DataFrame:
    """For each row of the plan, the sums over its sales rows; NaN if it has none."""
    planned, is_live = plan.aligned_to(sales.segment), sales.live_share > 0
    exported = planned.base_price - planned.cost * sales.live_share
    exported = exported.where(is_live, sales.base_price)
    paid, units = sales.price.fillna(exported), sales.units
    discount = (sales.base_price - paid).round(10)
    # A price above base offsets spend only up to the premium that we planned.
    charged = discount.clip(lower=planned.cost.clip(upper=0) * is_live)
    # The price paid compares with the export only where one price held all through a row.
    comparable = units.clip(lower=0).where(sales.live_share.isin([0, 1]), 0) * sales.charged_share
    by_row = pd.DataFrame(
        {
            "units": units,
            "takings": units * paid,
            "markdown": units * discount,
            "spend": units * charged * sales.charged_share,
            "comparable": comparable,
            "off_plan": comparable * (paid - exported),
            "comparable_discount": comparable * discount,
            "unfit": ~sales.is_fit,
            "unreadable": units.isna(),
            "base_moved": (sales.base_price - planned.base_price).abs() > tick / 2,
        }
    )
    return by_row.groupby(sales.segment).sum().reindex(plan.segment).set_axis(plan.index)


def _ledger_rows(plan: PricedOffers, **outcome: pd.Series) -> LedgerRows:
    planned = {
        "date": plan.date,
        "segment": plan.segment,
        "planned_price": plan.price,
        "planned_units": plan.expected_units,
        "planned_spend": plan.expected_spend,
    }
    return LedgerRows(pd.DataFrame(planned | outcome))


def _charges(rows: LedgerRows, **to_sum: pd.Series) -> Charges:
    """`to_sum` has a column for each of the totals that the rows do not give."""
    is_pending = rows.status == PENDING
    still_expected = rows.planned_spend - rows.spend.fillna(0).clip(upper=rows.planned_spend.abs())
    to_sum |= {
        "planned_units": rows.planned_units,
        "planned_spend": rows.planned_spend,
        "sold_units": rows.sold_units,
        "units": rows.units,
        "spend": rows.spend,
        "pending_spend": still_expected[is_pending],
        "pending_segments": is_pending,
    }
    sums: dict[str, Any] = {name: float(column.sum()) for name, column in to_sum.items()}
    return Charges(rows, LedgerTotals(**sums))


def _lift(plan: PricedOffers, paid_price: pd.Series, cost: pd.Series) -> np.ndarray:
    """Units at `cost` for each unit sold at the price paid.

    The curve is trusted only over the discounts that it was learnt on. The replay's own earlier
    discounts wear on these units, in place of those that the shop gave.
    """
    paid_cost = (plan.base_price - paid_price).fillna(cost)
    trusted = paid_cost.clip(plan.lowest_seen.clip(upper=cost), plan.highest_seen.clip(lower=cost))
    return plan.demand.relative_units(cost, trusted) * plan.worn_by_plans.to_numpy()
