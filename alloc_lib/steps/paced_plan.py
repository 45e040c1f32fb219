"""What the weekly plan and the daily readjustment share: pace each pot, then price it."""

from dataclasses import replace
from datetime import date
from typing import Any

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.history.keys import LABEL
from alloc_lib.pacing import Pace, pace
from alloc_lib.pricing.accounts import Account
from alloc_lib.pricing.planner import plan_prices
from alloc_lib.steps.carry_over import week_limit
from alloc_lib.steps.pots import pot_limit
from alloc_lib.wording import money

_PAST_COLUMNS = ["week", "date", "expected_units", "units", "expected_spend", "spend"]


def paced_plan(
    campaign: Campaign,
    week: date,
    offers: pd.DataFrame,
    so_far: pd.DataFrame,
    opening: dict[str, Any],
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Prices for `offers`, and the details that explain them.

    Args:
        offers: The rows still to be priced, on the week's original curves.
        so_far: The week's earlier rows, with the `cost` in force, and `units`, `spend` and the
            real `paid_price` once they are settled. Money that is `held_back` joins the reserve.
        opening: What was known as the week began: the money `carried` over, `past` forecast
            errors, and the `sales_share` of an experiment's groups.
    """
    is_cap = campaign.budget.rule == "weekly"
    limit = week_limit(campaign, week, opening["carried"])
    past = pd.DataFrame(opening["past"], columns=_PAST_COLUMNS)
    past = past.astype({"week": "datetime64[s]", "date": "datetime64[s]"})
    debt = max(0.0, campaign.budget.limit(week) - limit)
    plans, accounts = [], []
    for pot in sorted({*offers["pot"], *so_far["pot"]}):
        rows, earlier = offers[offers["pot"] == pot], so_far[so_far["pot"] == pot]
        cap = pot_limit(campaign, pot, limit, opening["sales_share"])
        budget = cap - earlier["held_back"].sum() if is_cap else None
        paced = pace(rows, earlier, past, budget=budget, risk=campaign.overrun_risk)
        account = replace(_account(campaign, pot, cap, earlier, paced), debt=debt)
        plan, explained = plan_prices(campaign, paced.curves, account)
        plans.append(plan)
        accounts.append(explained | {"level": paced.level, "reserve_note": paced.note})
    return pd.concat(plans), {
        **opening,
        "own_limit": campaign.budget.limit(week),
        "limit": limit,
        "accounts": accounts,
    }


def describe(details: dict[str, Any]) -> str:
    """Each pot's explanation, for the log."""
    sentences = []
    for account in details["accounts"]:
        if len(details["accounts"]) > 1:
            sentences.append(f"[{account['pot']}]")
        sentences.append(account["explanation"])
        if account["reserve"] > 0.005 * account["limit"]:
            sentences.append(f"{money(account['reserve'])} is held in reserve.")
    return " ".join(sentences)


def _account(
    campaign: Campaign, pot: str, cap: float, earlier: pd.DataFrame, paced: Pace
) -> Account:
    units = pd.Series(paced.pending_units, index=earlier.index)
    spend = pd.Series(paced.pending_spend, index=earlier.index)
    revenue = (earlier["paid_price"] * units).fillna(earlier["base_price"] * units - spend)
    profit = float((revenue - earlier["unit_cost"] * units).fillna(-spend).sum())
    achieved = {"units": float(units.sum()), "revenue": float(revenue.sum()), "margin": profit}
    unsettled = spend.where(earlier["spend"].isna(), 0.0)

    def by_group(amounts: pd.Series) -> dict[str, dict[str, float]]:
        columns = campaign.budget.group_caps
        return {name: amounts.groupby(earlier[LABEL + name]).sum().to_dict() for name in columns}

    return Account(
        pot=pot,
        limit=cap,
        spent=paced.spent + paced.pending,
        unsettled=paced.pending,
        value=achieved[campaign.budget.objective],
        profit=profit,
        group_spent=by_group(spend + earlier["held_back"]),
        group_unsettled=by_group(unsettled),
        reserve=paced.reserve + float(earlier["held_back"].sum())
        if campaign.budget.rule == "weekly"
        else 0.0,
        margin=paced.margin,
        under_way=len(earlier) > 0,
    )
