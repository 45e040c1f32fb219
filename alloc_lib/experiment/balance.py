"""How alike the two groups were before the experiment."""

import numpy as np
import pandas as pd

from alloc_lib.experiment.arrays import Ints
from alloc_lib.experiment.unit_features import UnitFeatures

_TREND_WEEKS = 4
_LEVELS_SHOWN = 8


def balance(features: UnitFeatures, context: pd.DataFrame, pairs: Ints) -> pd.DataFrame:
    """Each feature's mean in A and in B, and B minus A in standard deviations of the units."""
    columns = {
        "sales per period": features.volume,
        "recent trend": features.weekly_path[:, :_TREND_WEEKS].mean(axis=1),
        "volatility": features.volatility,
        "market share": features.share,
        "response to discount": features.response,
    }
    for name, column in context.items():
        levels = column.iloc[pairs.ravel()].value_counts().index[:_LEVELS_SHOWN]
        columns |= {f"{name} = {level}": (column == level).to_numpy(float) for level in levels}
    table = pd.DataFrame({name: each for name, each in columns.items() if each is not None})
    a, b = table.iloc[pairs[:, 0]], table.iloc[pairs[:, 1]]
    spread = np.sqrt((a.var(ddof=0) + b.var(ddof=0)) / 2)
    difference = ((b.mean() - a.mean()) / spread).where(spread > 1e-9, 0.0)
    result = pd.DataFrame({"a": a.mean(), "b": b.mean(), "standardised_difference": difference})
    return result.dropna().rename_axis("feature").reset_index()
