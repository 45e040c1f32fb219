"""LightGBM one week ahead, with recent sales, past discounts and rivals' prices: a yardstick."""

import lightgbm
import numpy as np
import pandas as pd

from alloc_lib.response import COVARIATE, Backtest, Sales
from alloc_lib.response.evaluation.backtest import MOST_TRAININGS, split
from alloc_lib.response.sales import days_of, discount_of
from benchmarks.response.trees import OBJECTIVES, SETTINGS, TREES

SHELF = ["STORE_NUM", "CATEGORY"]
"""Segments that share these are rivals. Without such columns, all of one date are."""


def week_by_week(sales: Sales, train_fraction: float, setup: str) -> Backtest:
    """The rolling backtest's own rows and weeks of training.

    The trees learn units relative to the segment's mean of the last year, weighed by that mean.
    """
    sales = sales.in_order()
    _, test = split(sales, train_fraction)
    table, level = _features(sales)
    week = (days_of(sales.rows) - days_of(test)[0]) // 7
    weeks = np.unique(week[test.index])
    predicted = np.empty(len(table))
    for first in weeks[:: -(-len(weeks) // MOST_TRAININGS)]:
        known = (week < first) & (level > 0)
        ratio = sales.rows["units"][known] / level[known]
        data = lightgbm.Dataset(table[known], ratio, weight=level[known])
        leaves = int(np.clip(known.sum() // 150, 7, SETTINGS["num_leaves"]))
        settings = SETTINGS | {"objective": OBJECTIVES[setup], "num_leaves": leaves}
        trees = lightgbm.train(settings, data, TREES)
        ratio = np.asarray(trees.predict(table[week >= first], num_threads=1))
        predicted[week >= first] = ratio.clip(min=0) * level[week >= first]
    return Backtest.of(test, predicted[test.index])


def _features(sales: Sales) -> tuple[pd.DataFrame, np.ndarray]:
    """Each row's features, from earlier sales and its own week's prices; and its usual units."""
    rows = sales.rows.assign(discount=discount_of(sales.rows))
    segment, units = rows["segment"], rows["units"]
    attributes = sales.segments.astype("category").loc[segment].reset_index(drop=True)
    shelf = [rows["date"], *(attributes[name] for name in SHELF if name in attributes)]

    def mean_before(values: pd.Series, weeks: int) -> pd.Series:
        earlier = values.groupby(segment).shift().groupby(segment)
        return earlier.rolling(weeks, 1).mean().droplevel(0)

    def of_rivals(values: pd.Series) -> pd.Series:
        together = values.groupby(shelf, observed=True)
        return (together.transform("sum") - values) / (together.transform("size") - 1)

    level = mean_before(units, 52).sort_index()
    covariates = [rows[name] for name in rows.columns if name.startswith(COVARIATE)]
    figures = [level, rows["price"], rows["base_price"], rows["discount"], *covariates]
    figures += [rows["date"].dt.day_of_year, of_rivals(rows["discount"])]
    figures += [rows["price"] / of_rivals(rows["price"])]
    figures += [rows["discount"].groupby(shelf, observed=True).transform("max")]
    figures += [rows["price"] / mean_before(rows["price"], weeks) for weeks in (1, 13)]
    figures += [(units / level).groupby(rows["date"]).transform("mean").groupby(segment).shift()]
    for lag in (1, 2, 3, 4):
        figures += [units.groupby(segment).shift(lag) / level]
        figures += [rows["discount"].groupby(segment).shift(lag)]
    for weeks in (4, 13):
        figures += [mean_before(units, weeks) / level, mean_before(rows["discount"], weeks)]
    figures += [each.groupby(segment).shift() for each in covariates]
    table = pd.concat(figures, axis=1, ignore_index=True).sort_index().add_prefix("figure")
    return attributes.join(table), level.fillna(0).to_numpy()
