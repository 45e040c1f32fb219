"""The price in a period that sold nothing, which a till does not record."""

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.domain.segments import is_among, key_columns

_SAME_DISCOUNT = 0.01
_LEAST_AGREEMENT, _FEWEST_COMPARED = 0.9, 20


def with_prices_of_zeros(
    campaign: Campaign, rows: pd.DataFrame, priced: pd.DataFrame
) -> pd.DataFrame:
    """Price them by our own plan, or by the same product elsewhere, or else mark the segment.

    A price that is known only where something sold makes every discount look like a sale. Such
    rows are `zero_truncated`, and their zeros get the segment's mean discount as a stand-in.
    """
    is_unpriced = (rows["units"] == 0) & ~rows["has_price"]
    if not is_unpriced.any():
        return rows
    base, segment = rows["base_price"], rows["segment"]
    discount = (1 - rows["price"] / base).where(rows["has_price"])
    planned = rows[["segment", "date"]].merge(priced[priced["live"]], how="left")["price"]
    known = planned.fillna(base * (1 - _discount_elsewhere(campaign, rows, discount)))
    is_blind = is_unpriced & known.isna()
    assumed = base * (1 - discount.groupby(segment).transform("mean").fillna(0))
    rows = rows.assign(price=rows["price"].mask(is_unpriced, known.fillna(assumed)))
    if not is_blind.any():
        return rows
    is_sale = (rows["units"] > 0) & known.isna() & is_among(segment, segment[is_blind])
    return rows.assign(zero_truncated=is_blind | is_sale)


def _discount_elsewhere(campaign: Campaign, rows: pd.DataFrame, discount: pd.Series) -> pd.Series:
    """The discount that other shops gave in the same period, if they nearly always agree."""
    labels = key_columns(campaign.data.segment, rows["key"])
    for name in labels.columns if len(labels.columns) > 1 else []:
        group = rows.groupby([labels[name], rows["date"]], sort=False).ngroup()
        alike = discount.groupby(group)
        count, deepest = alike.transform("count"), alike.transform("max")
        agrees = deepest - alike.transform("min") <= _SAME_DISCOUNT
        on_offer = (count > 1) & (deepest > _SAME_DISCOUNT)
        is_compared = on_offer & ~group.duplicated()
        if is_compared.sum() >= _FEWEST_COMPARED and agrees[is_compared].mean() >= _LEAST_AGREEMENT:
            return alike.transform("mean").where(count > discount.notna())
    return pd.Series(float("nan"), rows.index)
