"""Curves, restated for a new base price."""

import pandas as pd


def rebased(offers: pd.DataFrame, base_price: pd.Series) -> pd.DataFrame:
    """Each price sells what it did before. The discounts seen keep their share of the base."""
    before = offers["base_price"]
    return offers.assign(
        base_price=base_price,
        a=offers["a"] + offers["b"] * (before - base_price),
        lowest_seen=offers["lowest_seen"] * (base_price / before),
        highest_seen=offers["highest_seen"] * (base_price / before),
    )
