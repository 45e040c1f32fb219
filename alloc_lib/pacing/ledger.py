"""The ledger's arithmetic: one period's plan against its sales."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_expit

SOLD, NO_SALES, UNKNOWN, PENDING = "sold", "none", "unknown", "pending"
UNFIT = "unfit"
"""Sold and charged, in rows that say nothing about demand."""
ASSUMED = "assumed"
"""No row, and taken as closed or off sale. Its money is held back, in case the rows were lost."""


@dataclass(frozen=True)
class Charges:
    """One period's ledger. In `totals`, `forecast_*` against `outcome_*` feeds the reserve."""

    rows: pd.DataFrame
    totals: dict[str, float]


def charge_sales(plan: pd.DataFrame, sales: pd.DataFrame, gap: pd.Series, tick: float) -> Charges:
    """Charge what was really given away: the base price less the price paid, on every unit.

    Args:
        plan: The prices in force, on the week's original curves, each with the `live_share` of
            the period's days on which it was exported.
        sales: segment, units, price (NaN if unknown), base_price, `is_fit`, the `live_share` of
            the row's days, and the `charged_share` of its discounts that is ours.
        gap: For each row of the plan, its status if it has no sales row.
    """
    planned = plan.set_index("segment").reindex(sales["segment"]).set_axis(sales.index)
    planned_base, planned_cost = planned["base_price"], planned["cost"] * sales["live_share"]
    exported = (planned_base - planned_cost).where(sales["live_share"] > 0, sales["base_price"])
    paid, units = sales["price"].fillna(exported), sales["units"]
    discount = (sales["base_price"] - paid).round(10)
    # A price rise that we did not plan is not ours to spend on discounts.
    charged = discount.clip(lower=planned["cost"].clip(upper=0) * (sales["live_share"] > 0))
    checked = (
        units.clip(lower=0).where(sales["live_share"].isin([0, 1]), 0) * sales["charged_share"]
    )
    sums = pd.DataFrame(
        {
            "units": units,
            "takings": units * paid,
            "markdown": units * discount,
            "spend": units * charged * sales["charged_share"],
            "checked": checked,
            "off_plan": checked * (paid - exported),
            "checked_discount": checked * discount,
            "unfit": ~sales["is_fit"],
            "unreadable": units.isna(),
            "base_moved": (sales["base_price"] - planned_base).abs() > tick / 2,
        }
    )
    sums = sums.groupby(sales["segment"]).sum().reindex(plan["segment"]).set_axis(plan.index)

    status = pd.Series(SOLD, index=plan.index).mask(sums["unfit"] > 0, UNFIT)
    status = status.mask(sums["units"].isna(), gap).mask(sums["unreadable"] > 0, PENDING)
    has_sold = sums["units"] > 0
    units = sums["units"].clip(lower=0).mask(status == NO_SALES, 0.0)
    spend = sums["spend"].where(has_sold, 0.0).mask(units.isna() & (status == PENDING))
    paid_price = (sums["takings"] / units).where(has_sold).round(10)
    cost = (spend / units).where(has_sold, plan["cost"] * plan["live_share"]).round(10)
    rows = _rows(plan, status, paid_price, units, cost, units, spend)

    is_evidence = status.isin([SOLD, NO_SALES])
    share = plan["live_share"]
    discounted, at_base = share * _units_at(plan, plan["cost"]), (1 - share) * _units_at(plan, 0.0)
    was_discounted = (plan["cost"] * share > 0) & (sums["checked"] > 0)
    figures = {
        "paid_markdown": sums["markdown"],
        "forecast_units": (discounted + at_base)[is_evidence],
        "forecast_spend": (discounted * plan["cost"])[is_evidence],
        "outcome_units": units[is_evidence],
        "outcome_spend": spend[is_evidence],
        "prices_off_plan": sums["off_plan"].abs() > sums["checked"] * tick / 2,
        "held_back": (plan["expected_spend"] * share).clip(lower=0)[status == ASSUMED],
        "unfit_spend": spend[status == UNFIT],
        "base_prices_moved": sums["base_moved"] > 0,
        "discounts_due": was_discounted,
        "discounts_missed": was_discounted & (sums["checked_discount"] <= 0),
    }
    return Charges(rows, _totals(rows, figures))


def estimate_sales(plan: pd.DataFrame, sales: pd.DataFrame, gap: str) -> Charges:
    """Charge a replay: the units observed, moved along the curve to the price planned.

    Its error is taken at the weekly plan's discounts, so that next week's reserve is the same
    whether or not this week's days were replayed.

    Args:
        plan: The prices in force, on the week's original curves, with the `weekly_cost`.
        sales: The period's rows of the history: segment, units, price.
        gap: The status of a segment with no row.
    """
    sold = sales.set_index("segment").reindex(plan["segment"]).set_axis(plan.index)
    status = pd.Series(SOLD, index=plan.index).where(sold["units"].notna(), gap)
    units = sold["units"].mask(status == NO_SALES, 0.0) * _moved(plan, sold["price"], plan["cost"])
    spend = (units * plan["cost"]).mask(status == UNKNOWN, 0.0)
    rows = _rows(plan, status, sold["price"], sold["units"], plan["cost"], units, spend)
    cost = plan["weekly_cost"]
    forecast = _units_at(plan, cost).where(units.notna())
    outcome = sold["units"] * _moved(plan, sold["price"], cost)
    figures = {
        "paid_markdown": (plan["base_price"] - sold["price"]) * sold["units"],
        "forecast_units": forecast,
        "forecast_spend": forecast * cost,
        "outcome_units": outcome,
        "outcome_spend": outcome * cost,
    }
    return Charges(rows, _totals(rows, figures) | {"prices_off_plan": 0.0})


def _rows(plan: pd.DataFrame, status: pd.Series, *figures: pd.Series) -> pd.DataFrame:
    names = ["paid_price", "sold_units", "cost", "units", "spend"]
    return pd.DataFrame(
        {
            "segment": plan["segment"],
            "status": status,
            "planned_price": plan["price"],
            "planned_units": plan["expected_units"],
            "planned_spend": plan["expected_spend"],
            **dict(zip(names, figures, strict=True)),
        }
    )


def _totals(rows: pd.DataFrame, figures: dict[str, pd.Series]) -> dict[str, float]:
    is_pending, known = rows["status"] == PENDING, rows["spend"].fillna(0)
    sums = {
        **rows[["planned_units", "planned_spend", "units", "spend", "sold_units"]],
        "pending_spend": (rows["planned_spend"] - known.clip(upper=rows["planned_spend"].abs()))[
            is_pending
        ],
        "pending_segments": is_pending,
        **figures,
    }
    return {name: float(values.sum()) for name, values in sums.items()}


def _units_at(plan: pd.DataFrame, cost: pd.Series | float) -> pd.Series:
    return plan["size"] * np.exp(log_expit(plan["a"] + plan["b"] * cost))


def _moved(plan: pd.DataFrame, paid_price: pd.Series, cost: pd.Series) -> pd.Series:
    """Units at `cost` for each unit sold at the price paid; the curve is trusted only so far."""
    paid_cost = (plan["base_price"] - paid_price).fillna(cost)
    paid_cost = paid_cost.clip(
        np.minimum(plan["lowest_seen"], cost), np.maximum(plan["highest_seen"], cost)
    )
    a, b = plan["a"], plan["b"]
    return np.exp(log_expit(a + b * cost) - log_expit(a + b * paid_cost))
