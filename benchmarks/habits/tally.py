"""What a set of prices does, counted from the prices alone and with none of the product's code.

A table has a row for each key and week: key, date, base_price, price, on_deal and the labels.
"""

import pandas as pd


def tally(
    prices: pd.DataFrame, before: pd.DataFrame, together: list[str], within: list[str]
) -> dict[str, float]:
    """`before` has the earlier weeks, whose runs the first deals may continue."""
    deals = prices[prices["on_deal"]]
    groups = prices.groupby(["date", *together])["on_deal"].agg(["any", "all", "size"])
    groups = groups[groups["any"] & (groups["size"] > 1)]
    at_one_base = deals.groupby(["date", *together, "base_price"])["price"].agg(["nunique", "size"])
    runs = _runs(prices, before)
    return {
        "on deal, %": 100 * prices["on_deal"].mean(),
        "most on deal in a group, %": 100
        * prices.groupby(["date", *within])["on_deal"].mean().max(),
        "classes on deal only in part, %": 100 * (~groups["all"]).mean(),
        "one base price, several deal prices, %": 100
        * (at_one_base.loc[at_one_base["size"] > 1, "nunique"] > 1).mean(),
        "shallowest deal, %": 100 * (1 - deals["price"] / deals["base_price"]).min(),
        "mean deal, %": 100 * (1 - deals["price"] / deals["base_price"]).mean(),
        "longest run, weeks": runs.max(),
        "mean run, weeks": runs.mean(),
    }


def _runs(prices: pd.DataFrame, before: pd.DataFrame) -> "pd.Series[int]":
    """The length of each run of deals that reaches into the weeks of `prices`."""
    rows = pd.concat([before, prices], ignore_index=True)
    deals = rows[rows["on_deal"]].sort_values(["key", "date"])
    starts = deals.groupby("key")["date"].diff() != pd.Timedelta(weeks=1)
    runs = deals.groupby(starts.cumsum())["date"].agg(["size", "max"])
    return runs.loc[runs["max"] >= prices["date"].min(), "size"]
