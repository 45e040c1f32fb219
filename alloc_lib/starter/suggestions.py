"""Suggesting a calendar, a budget and price rules from past sales."""

import math
import re
from typing import Any

import numpy as np
import pandas as pd

from alloc_lib.campaign import WEEKDAYS
from alloc_lib.campaign.options import ModelSettings
from alloc_lib.history.files.names import words

_RECENT_WEEKS = 26
_DENSE = 0.5
_MOST_ENDINGS = 4
_OPEN_TO_DISCOUNT = 0.9
_SHARE_OF_REVENUE = 0.02


def guess_calendar(column: str, dates: pd.Series, keys: pd.Series) -> tuple[str, str, str]:
    """The grain, the first day of the week, and why."""
    weekdays = dates.dt.day_of_week.value_counts(normalize=True)
    if weekdays.iloc[0] > 0.95:
        dated_by = int(weekdays.index[0])
        ends = bool(re.search(r"\bend|end(ing|e)?( ?date)?$", words(column)))
        edge = "end" if ends else "begin"
        why = f"rows are dated on {WEEKDAYS[dated_by].title()}s, taken to {edge} their week"
        return "week", WEEKDAYS[(dated_by + ends) % 7], why
    seen = dates.groupby(keys, observed=True).agg(["min", "max", "nunique"])
    if seen["nunique"].sum() >= _DENSE * ((seen["max"] - seen["min"]).dt.days + 1).sum():
        return "day", "monday", "most segments sell on most days"
    return "week", "monday", "most segments sell on too few days to price each weekday"


def repeats_are_sales(is_repeat: np.ndarray, dates: pd.Series, keys: pd.Series) -> bool:
    """A till lists a segment several times a day, and on most days some of its lines are equal.

    A file that was loaded twice repeats a few of its days, or exactly half of each day's rows.
    """
    rows = pd.DataFrame({"date": dates, "key": keys, "is_repeat": is_repeat})
    repeated = rows.groupby("date")["is_repeat"].mean()
    has_lines = rows[~is_repeat].duplicated(["date", "key"]).any()
    return bool(has_lines and ((repeated > 0) & (repeated != 0.5)).mean() > 0.5)


def suggest_prices(rows: pd.DataFrame, *, base_is_stated: bool) -> dict[str, Any]:
    """The `[prices]` table: like the past prices, and leaving room for a discount."""
    max_discount = _max_discount(rows)
    tick = _tick(rows["base_price"], 0.99 if base_is_stated else 0.6)
    prices = {"max_discount": max_discount, "tick": tick}
    latest = _latest(rows)
    reach = np.minimum(max_discount, latest["deepest"] + ModelSettings().max_extrapolation)
    for endings in _usual_endings(rows["base_price"], tick):
        cut = _smallest_cut(latest["base_price"], prices | {"endings": endings})
        if (cut <= reach * latest["base_price"]).mean() >= _OPEN_TO_DISCOUNT:
            return prices | {"endings": endings}
    return prices


def _latest(rows: pd.DataFrame) -> pd.DataFrame:
    """Each segment's base price, usual units and deepest discount."""
    rows = rows.assign(depth=(1 - rows["price"] / rows["base_price"]).clip(lower=0))
    return rows.groupby("segment").agg(
        base_price=("base_price", "last"), units=("units", "mean"), deepest=("depth", "max")
    )


def _smallest_cut(base: pd.Series, prices: dict[str, Any]) -> pd.Series:
    if "endings" not in prices:
        return pd.Series(prices["tick"], base.index)
    cents = np.round(100 * (base.to_numpy()[:, None] - prices["endings"]))
    return pd.Series(((cents - 1) % 100 + 1).min(axis=1) / 100, base.index)


def _tick(prices: pd.Series, share: float) -> float:
    """The largest power of ten that `share` of the prices are whole multiples of."""
    prices = prices[prices > 0]
    largest = math.floor(math.log10(prices.quantile(0.05) / 10))
    for power in range(largest, -2, -1):
        steps = prices / 10.0**power
        if ((steps - steps.round()).abs() < 1e-6).mean() >= share:
            return 10**power
    return round(10.0 ** min(-2, largest), 10)


def _usual_endings(prices: pd.Series, tick: float) -> list[list[float]]:
    """Where most prices end in 9: the commonest such endings, and then all ten."""
    cents = (prices * 100).round() % 100
    nines = cents[cents % 10 == 9]
    if tick != 0.01 or len(nines) < len(cents) / 2:
        return []
    choices = (sorted(nines.value_counts().index[:_MOST_ENDINGS]), range(9, 100, 10))
    return [[float(ending) / 100 for ending in endings] for endings in choices]


def suggest_budget(rows: pd.DataFrame, prices: dict[str, Any]) -> tuple[float, str]:
    """A week's usual spend, to two figures, and where that came from."""
    weeks_back = (rows["date"].max() - rows["date"]).dt.days // 7
    rows, weeks_back = rows[weeks_back < _RECENT_WEEKS], weeks_back[weeks_back < _RECENT_WEEKS]
    cost = (rows["base_price"] - rows["price"]).clip(lower=0)
    spend = (cost * rows["units"]).groupby(weeks_back).sum()
    revenue = (rows["price"] * rows["units"]).groupby(weeks_back).sum()
    amount, why = spend.median(), f"the median week's spend on discounts, of the last {len(spend)}"
    if amount < 0.001 * revenue.median():
        amount = _SHARE_OF_REVENUE * revenue.median()
        cause = "most weeks had" if spend.mean() > 0.001 * revenue.mean() else "there were"
        why = f"{_SHARE_OF_REVENUE:.0%} of a week's revenue, as {cause} almost no discounts"
    latest = _latest(rows)
    one_discount = (_smallest_cut(latest["base_price"], prices) * latest["units"]).median()
    if amount < 2 * one_discount:  # twice, for the sales that it adds and for the reserve
        amount, why = 2 * one_discount, "enough for the smallest discount on one segment"
    return float(f"{amount:.2g}"), why


def _max_discount(rows: pd.DataFrame) -> float:
    """About as deep as the past discounts went, between 10% and 40%."""
    discounts = 1 - rows["price"] / rows["base_price"]
    deep = discounts[discounts > 0.02].quantile(0.9)
    return float(np.clip(round(20 * np.nan_to_num(deep)) / 20, 0.1, 0.4))
