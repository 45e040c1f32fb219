"""LightGBM as a yardstick. It forecasts well, but gives no curve to plan on."""

import lightgbm
import numpy as np
import pandas as pd

from alloc_lib.response import COVARIATE, Sales
from alloc_lib.response.sales import discount_of

PLAIN, MEDIAN = "LightGBM, Poisson", "LightGBM, L1"
OBJECTIVES = {PLAIN: "poisson", MEDIAN: "l1"}
TREES, SETTINGS = 300, {"num_leaves": 63, "learning_rate": 0.1, "verbose": -1, "num_threads": 1}
HALF_LIFE_DAYS = 365


def forecast(past: Sales, test: pd.DataFrame, setup: str) -> np.ndarray:
    """Poisson trees fit the mean of units. L1 trees fit the median, as RMAE rewards.

    The L1 trees learn units relative to the segment's mean, with recent rows weighed more.
    """
    mean = past.rows.groupby("segment")["units"].mean()
    attributes = past.segments.astype("category")

    def features(rows: pd.DataFrame) -> pd.DataFrame:
        figures = rows[
            ["price", "base_price", *(c for c in rows.columns if c.startswith(COVARIATE))]
        ]
        table = np.column_stack([figures, discount_of(rows), rows["segment"].map(mean)])
        context = attributes.loc[rows["segment"]].reset_index(drop=True)
        return context.join(pd.DataFrame(table).add_prefix("figure"))

    known, wanted = features(past.rows), features(test)
    data, scale = lightgbm.Dataset(known, past.rows["units"]), np.ones(1)
    if setup == MEDIAN:
        level, scale = (rows["segment"].map(mean).to_numpy() for rows in (past.rows, test))
        age = (past.rows["date"].max() - past.rows["date"]).dt.days
        weight = level * 0.5 ** (age / HALF_LIFE_DAYS)
        data = lightgbm.Dataset(known, past.rows["units"] / level, weight=weight)
    trees = lightgbm.train(SETTINGS | {"objective": OBJECTIVES[setup]}, data, TREES)
    return np.asarray(trees.predict(wanted, num_threads=1)).clip(min=0) * scale
