"""A base price for every period of the history, inferred where the source has none."""

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.history.base_prices.ignoring_our_discounts import LARGEST_RISE, SMALLEST_CHANGE

WINDOW = 13
QUANTILE = 0.75
_PERIODS_TO_FOLLOW_A_RISE = 4


def with_base_prices(campaign: Campaign, rows: pd.DataFrame, priced: pd.DataFrame) -> pd.DataFrame:
    """Give every row a base price, and a price too where nothing was sold.

    Args:
        rows: Periods, with the base prices that the feed or our own plans give.
        priced: The prices that this campaign published before their sales were known.
    """
    plan = rows[["segment", "date"]].merge(priced[priced["live"]], how="left")
    base = rows["base_price"].where(rows["base_price"] > 0)
    closing = rows["closing_base_price"].where(rows["closing_base_price"] > 0, base)
    if campaign.data.infers_base_price:
        known = base.fillna(plan["base_price"])
        base = known.fillna(_infer(rows, known))
        risen = _recent_rises(rows, base).where(known.isna())
        closing = closing.fillna(risen).fillna(base.where(rows["price"].notna()))
        rows = rows.assign(base_changed=rows["base_changed"].eq(True) | risen.notna())
        rows = rows.drop(columns="highest_price")
    base = base.groupby(rows["segment"]).ffill()
    rows = rows.assign(
        price=rows["price"].fillna(plan["price"]).fillna(base),
        base_price=base,
        closing_base_price=closing,
        has_price=rows["price"].notna(),
    )
    return rows.loc[base.notna()].reset_index(drop=True)


def _infer(rows: pd.DataFrame, known: pd.Series) -> pd.Series:
    """An upper quantile of the latest prices paid. A maximum would follow every stray price.

    A period that we priced counts at its `known` base price, and a change in that restarts the
    window.
    """

    def quantile(groups: pd.Series) -> pd.Series:
        recent = known.fillna(rows["price"]).groupby(groups, sort=False).rolling(WINDOW, 1)
        return recent.quantile(QUANTILE, interpolation="higher").droplevel(0)

    segment = rows["segment"]
    usual = quantile(segment)
    if known.isna().all():
        return usual
    before = known.groupby(segment).ffill().fillna(usual).groupby(segment).shift()
    return quantile(((segment != segment.shift()) | (known.notna() & (known != before))).cumsum())


def _recent_rises(rows: pd.DataFrame, base: pd.Series) -> pd.Series:
    """A price rise too recent for the quantile to show; NaN on other rows.

    It counts if the base price was steady before, and it is seen on two days or in two segments.
    """
    rows = rows.assign(price=rows["highest_price"])  # a week's mean is no price that anyone set
    price, segment = rows["price"], rows["segment"]
    is_above = price > base * (1 + SMALLEST_CHANGE)
    so_far = is_above.astype("float64").groupby(segment).cumsum().groupby(segment)
    earlier = so_far.shift(_PERIODS_TO_FOLLOW_A_RISE) - so_far.shift(WINDOW).fillna(0)
    rises = rows[is_above & (earlier == 0) & (price <= base * (1 + LARGEST_RISE))]
    is_repeated = rises.duplicated(["key", "price"], keep=False)
    is_repeated |= rises.duplicated(["date", "price"], keep=False)
    # The old price, paid again, takes the rise back.
    latest = rises["price"][is_repeated].reindex(rows.index).mask(price == base, 0.0)
    latest = latest.groupby(segment).ffill(limit=_PERIODS_TO_FOLLOW_A_RISE - 1)
    return latest.where(latest > base)
