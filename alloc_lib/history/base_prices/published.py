"""The prices that campaigns have published, as far as reading a sales history needs them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from alloc_lib.domain.sales import PublishedPrices
from alloc_lib.domain.segments import key_columns, key_ids

NOTHING_PRICED = pd.DataFrame(
    {
        "date": pd.Series(dtype="datetime64[s]"),
        "segment": pd.Series(dtype="str"),
        "base_price": pd.Series(dtype="float64"),
        "price": pd.Series(dtype="float64"),
        "live": pd.Series(dtype="bool"),
    }
)
_NO_PRICES = PublishedPrices(NOTHING_PRICED)


@dataclass(frozen=True)
class PriceRecord:
    """What one campaign published."""

    final: PublishedPrices = _NO_PRICES
    """Each period's last prices from before its sales were known, live or in shadow mode."""
    superseded: PublishedPrices = _NO_PRICES
    """Discounts and premiums that were exported and then replaced."""
    live_days: Mapping[date, frozenset[date]] = field(default_factory=dict)
    """For each exported period, the days on which its final prices held."""
    withdrawn_days: frozenset[date] = frozenset()
    """The days that were exported at base price instead."""

    def charged_prices(self) -> pd.DataFrame:
        """The live prices, one row a segment and day."""
        pairs = [(period, day) for period, days in self.live_days.items() for day in days]
        days = pd.DataFrame(pairs, columns=["period", "date"], dtype="datetime64[s]")
        return self.final.frame.rename(columns={"date": "period"}).merge(days, on="period")


@dataclass(frozen=True)
class OtherCampaign:
    """Another live campaign in the store, which may price the same products."""

    name: str
    segment_columns: tuple[str, ...]
    period_days: int
    reads_same_source: bool
    latest_segments: pd.Series
    read_record: Callable[[], PriceRecord]
    """Slow, so it is called only if the two campaigns may have products in common."""


@dataclass(frozen=True)
class Published:
    own: PriceRecord = field(default_factory=PriceRecord)
    others: Sequence[OtherCampaign] = ()


def matching_keys(
    segments: pd.Series, columns: Sequence[str], keys: pd.Series, our_columns: Sequence[str]
) -> pd.DataFrame:
    """The pairs of a `segment` and a `key` that name the same product.

    The two may come from campaigns with different segment columns. They are compared on the
    columns that they share; or in order, if that shows the columns to be only renamed.
    """

    def values_of(ids: pd.Series, names: Sequence[str]) -> pd.DataFrame:
        distinct = ids.dropna().unique().tolist()
        return key_columns(names, pd.Series(distinct, pd.Index(distinct, dtype="str"), "str"))

    def pairs(their_names: Sequence[str], our_names: Sequence[str]) -> pd.DataFrame:
        left = key_ids(theirs[list(their_names)]).astype("str").rename_axis("segment")
        right = key_ids(ours[list(our_names)]).astype("str").rename_axis("key")
        both = left.reset_index(name="shared").merge(right.reset_index(name="shared"))
        return both[["segment", "key"]]

    theirs, ours = values_of(segments, columns), values_of(keys, our_columns)
    shared = [name for name in our_columns if name in columns]
    if len(shared) < len(columns) == len(our_columns):
        renamed = pairs(columns, our_columns)
        if len(renamed):
            return renamed
    return (
        pairs(shared, shared) if shared else pd.DataFrame({"segment": [], "key": []}, dtype="str")
    )
