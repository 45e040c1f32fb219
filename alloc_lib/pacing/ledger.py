"""The ledger's arithmetic: one period's plan against its sales."""

import numpy as np
import pandas as pd
from scipy.special import log_expit

SOLD, NO_SALES, UNKNOWN, PENDING = "sold", "none", "unknown", "pending"


def settle_period(
    plan: pd.DataFrame, sales: pd.DataFrame, *, live: bool, complete: bool, gaps_are_zero: bool
) -> pd.DataFrame:
    """Charge each segment of a period.

    A live period is charged what was paid. A replay is charged an estimate: the units observed,
    moved along the curve from the price paid to the price planned. Until the period is complete,
    a segment with no row is pending.

    Args:
        plan: The prices in force, on the week's original curves.
        sales: The period's rows of the history: segment, units, price.
    """
    sold = sales.set_index("segment").reindex(plan["segment"]).set_axis(plan.index)
    gap = PENDING if not complete else NO_SALES if gaps_are_zero else UNKNOWN
    status = pd.Series(SOLD, index=plan.index).where(sold["units"].notna(), gap)
    units = sold["units"].mask(status == NO_SALES, 0.0)
    cost = plan["cost"]
    if live:
        # A price rise that we did not plan is not ours to spend on discounts.
        paid_cost = (plan["base_price"] - sold["price"]).round(10)
        cost = paid_cost.clip(lower=cost.clip(upper=0)).fillna(cost)
    else:
        units = units * _moved(plan, sold["price"], cost)
    return pd.DataFrame(
        {
            "segment": plan["segment"],
            "status": status,
            "planned_price": plan["price"],
            "planned_units": plan["expected_units"],
            "planned_spend": plan["expected_spend"],
            "paid_price": sold["price"],
            "sold_units": sold["units"],
            "cost": cost,
            "units": units,
            "spend": (units * cost).mask(status == UNKNOWN, 0.0),
        }
    )


def totals_of(
    plan: pd.DataFrame, rows: pd.DataFrame, *, live: bool, tick: float
) -> dict[str, float]:
    """A period's sums. `forecast_*` against `outcome_*` is the error that reserves are drawn from.

    A replay's error is taken at the weekly plan's costs, so that next week's reserve is the same
    whether or not this week's days were replayed.
    """
    cost = plan["cost"] if live else plan["weekly_cost"]
    forecast = plan["size"] * np.exp(log_expit(plan["a"] + plan["b"] * cost))
    forecast = forecast.where(rows["units"].notna())
    outcome = rows["units"] if live else rows["sold_units"] * _moved(plan, rows["paid_price"], cost)
    off_plan = ((rows["paid_price"] - rows["planned_price"]).abs() > tick / 2) & live
    sums = {
        "planned_units": rows["planned_units"],
        "planned_spend": rows["planned_spend"],
        "units": rows["units"],
        "spend": rows["spend"],
        "pending_spend": rows["planned_spend"].where(rows["status"] == PENDING),
        "sold_units": rows["sold_units"],
        "paid_markdown": (plan["base_price"] - rows["paid_price"]) * rows["sold_units"],
        "forecast_units": forecast,
        "forecast_spend": forecast * cost,
        "outcome_units": outcome,
        "outcome_spend": rows["spend"] if live else outcome * cost,
        "prices_off_plan": off_plan,
    }
    return {name: float(values.sum()) for name, values in sums.items()}


def _moved(plan: pd.DataFrame, paid_price: pd.Series, cost: pd.Series) -> pd.Series:
    """Units at `cost` for each unit sold at the price paid; the curve is trusted only so far."""
    paid_cost = (plan["base_price"] - paid_price).fillna(cost)
    paid_cost = paid_cost.clip(
        np.minimum(plan["lowest_seen"], cost), np.maximum(plan["highest_seen"], cost)
    )
    a, b = plan["a"], plan["b"]
    return np.exp(log_expit(a + b * cost) - log_expit(a + b * paid_cost))
