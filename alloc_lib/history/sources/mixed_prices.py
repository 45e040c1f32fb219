"""Prices that differ widely in one segment and period, which show that a key is missing."""

from collections.abc import Sequence

import pandas as pd

from alloc_lib.domain.segments import key_columns
from alloc_lib.wording import amount

MIXED_PRICES = "Prices differ widely within one segment and period"
_WIDE_RATIO = 1.45  # just beyond a coupon for 30% off
_TELLING_SHARE = 0.25
_FEWEST_ROWS = 10


def mixed_prices(rows: pd.DataFrame, segment: Sequence[str]) -> str | None:
    """A sentence with an example, if many rows lie far from their segment's price in that period.

    Args:
        rows: The source's, with key, date, price and perhaps base_price.
    """
    period = ["key", "date"]
    if not rows.duplicated(period).any():
        return None
    rows = rows[period].assign(price=rows["base_price" if "base_price" in rows else "price"])
    rows = rows[rows["price"] > 0].dropna()
    rows = rows[rows.duplicated(period, keep=False)]
    if len(rows) < _FEWEST_ROWS:
        return None
    prices = rows.groupby(period, observed=True)["price"]
    ratio = rows["price"] / prices.transform("quantile", 0.5, interpolation="lower")
    far = rows[~ratio.between(1 / _WIDE_RATIO, _WIDE_RATIO)]
    if len(far) < _TELLING_SHARE * len(rows):
        return None
    latest = far.sort_values("date").tail(1)
    example = rows.merge(latest[period])["price"]
    values = key_columns(segment, latest["key"].astype("str")).iloc[0]
    return (
        f"{MIXED_PRICES}, such as from "
        f"{amount(example.min())} to {amount(example.max())} for {', '.join(values)} in the period "
        f"of {latest['date'].iloc[0]:%Y-%m-%d}. Their mix would be taken for discounts."
    )
