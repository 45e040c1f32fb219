"""The independent check of a plan, from its own rounded prices.

It shares no code with the solver or the pricing rules, and an import rule keeps it so. Prices are
compared as decimals, and sums are exact.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import pandas as pd

from alloc_lib.campaign import Campaign

Row = dict[str, Any]
_NOISE = 1e-9
_TICK_NOISE = Decimal("1e-6")


def faults_in(
    campaign: Campaign, plan: pd.DataFrame, limit: float, accounts: list[Row]
) -> list[str]:
    """Every way in which `plan` breaks the campaign's rules, given the week's `limit`."""
    columns = {name: plan[name].tolist() for name in plan}
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    if not rows and not any(account["under_way"] for account in accounts):
        return ["the plan is empty"]
    faults = (
        ["a segment is priced twice on a day"] if plan.duplicated(["date", "segment"]).any() else []
    )
    for row in rows:
        figures = (row[name] for name in ("price", "base_price", "size", "a", "b"))
        if not all(map(math.isfinite, figures)):
            return [f"{row['segment']} has a price or a curve that is not a number"]
        row["units"], row["spend"] = _forecast(row)
        faults += (
            f"{row['segment']} on {row['date']:%Y-%m-%d} at {row['price']}: {fault}"
            for fault in _price_faults(campaign, row)
        )
    if {row["pot"] for row in rows} - {account["pot"] for account in accounts}:
        faults.append("some rows are charged to no pot")
    is_cap = campaign.budget.rule == "weekly"
    if is_cap and _exceeds(math.fsum(account["limit"] for account in accounts), limit):
        faults.append(f"its pots may spend more than the week's {limit:,.2f}")
    for account in accounts:
        own = [row for row in rows if row["pot"] == account["pot"]]
        if own:
            faults += _money_faults(campaign, own, account, account["limit"] if is_cap else limit)
    return faults


def _forecast(row: Row) -> tuple[float, float]:
    cost = float(_exact(row["base_price"]) - _exact(row["price"]))
    utility = row["a"] + row["b"] * cost
    share = math.exp(min(utility, 0)) / (1 + math.exp(-abs(utility)))
    return row["size"] * share, row["size"] * share * cost


def _price_faults(campaign: Campaign, row: Row) -> Iterator[str]:
    rules = campaign.prices
    price, base, tick = _exact(row["price"]), _exact(row["base_price"]), _exact(rules.tick)
    if price <= 0 or price % tick:
        yield f"not a positive whole number of ticks of {rules.tick:g}"
    stated = {
        "cost": float(base - price),
        "expected_units": row["units"],
        "expected_spend": row["spend"],
    }
    for name, value in stated.items():
        if not math.isclose(row[name], value, rel_tol=1e-6, abs_tol=_NOISE * rules.tick):
            yield f"{name} is stated as {row[name]:g} but comes to {value:g}"
    if (fixed := _fixed_price(campaign, row)) is not None:
        if price != fixed:
            yield f"it is pinned at {fixed}"
        return
    if price == base:
        return
    slack = tick * _TICK_NOISE
    if price + slack < base * (1 - _exact(rules.max_discount)):
        yield f"more than {rules.max_discount:.0%} off {base}"
    if price - slack > base * (1 + _exact(rules.max_premium)):
        yield f"more than {rules.max_premium:.0%} above {base}"
    if not math.isnan(row["floor"]) and price + slack < min(base, _exact(row["floor"])):
        yield f"below its floor of {row['floor']:g}"
    if row["listed"]:
        if price not in map(Decimal, row["listed"].split()):
            yield "not in the price list"
    elif rules.endings and price % _exact(rules.ending_modulus) not in map(_exact, rules.endings):
        yield "not an allowed ending"
    reach = campaign.model.max_extrapolation * row["base_price"] + 2 * float(slack)
    is_seen = row["lowest_seen"] - reach <= float(base - price) <= row["highest_seen"] + reach
    if not is_seen and math.isnan(row["pattern"]):
        yield "too far from any price that its curve was learnt on"


def _fixed_price(campaign: Campaign, row: Row) -> Decimal | None:
    def selects(selector: dict[str, tuple[str, ...]]) -> bool:
        return all(row[f"label:{column}"] in values for column, values in selector.items())

    if row.get("outside_campaign") or any(map(selects, campaign.prices.exclude)):
        return _exact(row["base_price"])
    pins = [pin for pin in campaign.prices.pin if selects(pin.where)]
    return _exact(pins[-1].price or row["base_price"]) if pins else None


def _money_faults(campaign: Campaign, rows: list[Row], account: Row, limit: float) -> Iterator[str]:
    rule = campaign.budget.rule
    free = [row for row in rows if _fixed_price(campaign, row) is None]
    spend = account["spent"] + math.fsum(row["spend"] for row in rows)
    if account["falls_short"]:
        if not (account["under_way"] or account.get("debt")):
            yield "it gives up on its rule before the week has begun"
        if rule != "min_profit" and any(row["cost"] > 0 for row in free):
            yield "it gives discounts though the money is gone"
    elif rule == "weekly" and _exceeds(spend, limit):
        yield f"it spends {spend:,.2f}, over the cap of {limit:,.2f}"
    elif rule == "min_profit":
        profit = account["profit"] + math.fsum(_profit(campaign, row) for row in rows)
        if _exceeds(limit, profit):
            yield f"its profit is {profit:,.2f}, under the floor of {limit:,.2f}"
    elif rule == "min_roi":
        value = account["value"] + math.fsum(_value(campaign, row) for row in rows)
        if _exceeds(limit * spend, value):
            yield f"it gains {value:,.2f} for {spend:,.2f}, under the ROI floor of {limit:g}"
    for column, caps in campaign.budget.group_caps.items():
        planned: dict[str, list[float]] = defaultdict(list)
        chosen: dict[str, list[float]] = defaultdict(list)
        for spends, some in [(planned, rows), (chosen, free)]:
            for row in some:
                spends[row[f"label:{column}"]].append(row["spend"])
        for label, cap in caps.items():
            left = max(0.0, cap - account["group_spent"].get(column, {}).get(label, 0.0))
            # In mid-week a pin stands even if its group's cap is used up.
            is_only_pins = account["under_way"] and not _exceeds(math.fsum(chosen[label]), 0.0)
            if _exceeds(total := math.fsum(planned[label]), left) and not is_only_pins:
                yield f"{column} {label} spends {total:,.2f}, over the {left:,.2f} left of its cap"


def _profit(campaign: Campaign, row: Row) -> float:
    if campaign.data.unit_cost and not math.isnan(row["unit_cost"]):
        return (row["price"] - row["unit_cost"]) * row["units"]
    return -row["spend"]


def _value(campaign: Campaign, row: Row) -> float:
    if campaign.budget.objective == "margin":
        return _profit(campaign, row)
    return row["units"] * (row["price"] if campaign.budget.objective == "revenue" else 1)


def _exceeds(amount: float, limit: float) -> bool:
    return not amount <= limit + _NOISE * max(abs(amount), abs(limit))


def _exact(amount: float) -> Decimal:
    return Decimal(repr(float(amount)))
