"""How well a kind of model forecasts sales that it has not seen."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from alloc_lib.errors import DataError
from alloc_lib.progress import Progress, silent
from alloc_lib.response.kinds import train
from alloc_lib.response.model import Model
from alloc_lib.response.sales import Sales, cost_of, days_of, flag_of, is_unpriced_zero
from alloc_lib.response.zero_truncation import chance_of_sale, orders_per_unit

MOST_TRAININGS = 6


@dataclass(frozen=True)
class Backtest:
    rows: pd.DataFrame
    """segment, date, units and predicted_units of every test row."""
    rmae: float
    """The sum of absolute errors over the sum of units."""
    bias: float
    """The sum of errors over the sum of units; positive is an over-forecast."""
    spend_error: float
    """The error in total spend, over discounts and premiums paid; 0 where there were none."""
    retrain_weeks: int | None = None
    """How often a rolling backtest trained."""

    @classmethod
    def of(
        cls, test: pd.DataFrame, predicted: np.ndarray, retrain_weeks: int | None = None
    ) -> Self:
        units, cost = test["units"].to_numpy(float), cost_of(test)
        error, paid = predicted - units, np.abs(cost) @ units
        rows = test[["segment", "date", "units"]].assign(predicted_units=predicted)
        return cls(
            rows=rows.reset_index(drop=True),
            rmae=float(np.abs(error).sum() / units.sum()),
            bias=float(error.sum() / units.sum()),
            spend_error=float(error @ cost / paid) if paid else 0.0,
            retrain_weeks=retrain_weeks,
        )


def split(sales: Sales, train_fraction: float) -> tuple[Sales, pd.DataFrame]:
    """The first floor(F x n) of the n dates, and the later rows of segments seen in those.

    A zero whose price is unknown cannot be forecast at its price, so it is not tested.
    """
    if not 0 < train_fraction < 1:
        raise DataError(f"The train fraction is {train_fraction}, but must lie between 0 and 1.")
    sales = sales.in_order()
    dates = sales.rows.loc[~is_unpriced_zero(sales.rows), "date"].unique()
    # Rounded first, since 0.29 * 100 is just under 29 in floating point.
    count = math.floor(round(train_fraction * len(dates), 9))
    is_past = sales.rows["date"] < dates[count]
    past, later = sales.rows[is_past], sales.rows[~is_past]
    seen = past.loc[~is_unpriced_zero(past), "segment"].unique()
    test = later[later["segment"].isin(seen) & ~is_unpriced_zero(later)]
    if not test["units"].sum() > 0:
        raise DataError(
            f"Training on {count} of {len(dates)} dates leaves no later sales of the same "
            "segments to test on. Choose another train fraction, or add history."
        )
    return replace(sales, rows=past), test


def forecast_as_recorded(model: Model, rows: pd.DataFrame, known: Sales) -> np.ndarray:
    """A row that has a price only because it sold is forecast on the condition that it did."""
    units = model.forecast(rows, known)
    orders = orders_per_unit(known)[known.positions(rows)] * units
    return np.where(flag_of(rows, "zero_truncated"), units / chance_of_sale(orders), units)


def backtest(
    sales: Sales,
    *,
    train_fraction: float,
    kind: str = "pooled",
    rolling: bool = False,
    seed: int = 0,
    progress: Progress = silent,
) -> Backtest:
    """Train on the first dates, and forecast the rest at their real prices and covariates.

    With `rolling`, each test week is forecast from all that came before it, as in production.
    To save time, training is then repeated at most six times, at even intervals.
    """
    past, test = split(sales, train_fraction)
    if not rolling:
        model = train(past, kind, seed=seed, progress=progress)
        return Backtest.of(test, forecast_as_recorded(model, test, past))

    days = days_of(test)
    week = (days - days[0]) // 7
    weeks = np.unique(week)
    retrain_weeks = math.ceil(len(weeks) / MOST_TRAININGS)
    predicted = np.empty(len(test))
    for done, number in enumerate(weeks):
        rows = test[week == number]
        known = sales.before(rows["date"].min())
        if done % retrain_weeks == 0:
            model = train(known, kind, seed=seed)
        predicted[week == number] = forecast_as_recorded(model, rows, known)
        progress("Forecasting week by week", done + 1, len(weeks))
    return Backtest.of(test, predicted, retrain_weeks)
