"""A plain regression for the share of a deal's lift that is new. It is no experiment."""

import numpy as np
import pandas as pd

from alloc_lib.domain.segments import covariate_names
from alloc_lib.response import Sales

_LAGS = 4


def regression_slopes(sales: Sales, category: "pd.Series[str]") -> pd.DataFrame:
    """By category, the slopes of log units on three discounts, and the new share that follows.

    A discount is the log of base price over price. The three are the segment's own, the mean of
    its rivals', and its own in each of the last four weeks, whose slopes are summed. Covariates
    have slopes too. Each segment's half-years and the category's four-week periods have levels.

    Args:
        category: Of each segment.
    """
    rows = sales.rows.assign(own=np.log(sales.rows["base_price"] / sales.rows["price"]))
    rows = rows[rows["units"] > 0].join(sales.segments[list(sales.substitutes or ())], on="segment")
    rows["week"] = (rows["date"] - rows["date"].min()).dt.days // 7
    on_shelf = rows.groupby([*(sales.substitutes or ()), "week"])["own"]
    rows["rivals"] = (on_shelf.transform("sum") - rows["own"]) / (on_shelf.transform("size") - 1)
    own = rows.set_index(["segment", "week"])["own"]
    lags = [f"lag {lag}" for lag in range(1, _LAGS + 1)]
    for lag, name in enumerate(lags, start=1):
        earlier = pd.MultiIndex.from_arrays([rows["segment"], rows["week"] - lag])
        rows[name] = own.reindex(earlier).to_numpy()
    terms = ["own", "rivals", *lags, *covariate_names(rows)]
    rows = rows[np.isfinite(rows[terms].to_numpy(float)).all(axis=1)]

    slopes = pd.DataFrame(
        {name: _fit(each, terms) for name, each in rows.groupby(rows["segment"].map(category))}
    ).T
    table = slopes[["own", "rivals"]].assign(last_four=slopes[lags].sum(axis=1))
    return table.assign(new_share=table.sum(axis=1) / table["own"])


def _fit(rows: pd.DataFrame, terms: list[str]) -> "pd.Series[float]":
    periods = pd.get_dummies(rows["week"] // 4, prefix="period", dtype=float)
    table = pd.concat([rows[["units"]].apply(np.log), rows[terms], periods], axis=1)
    table -= table.groupby([rows["segment"], rows["week"] // 26]).transform("mean")
    values = table.to_numpy()
    return pd.Series(np.linalg.lstsq(values[:, 1:], values[:, 0])[0][: len(terms)], terms)
