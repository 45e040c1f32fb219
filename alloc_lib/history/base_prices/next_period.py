"""The base price that each segment will have next, going by the latest that the history shows."""

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.domain.segments import is_among

STRAY_FACTOR = 3
_RECENT = pd.Timedelta(weeks=9)


def coming_base_prices(campaign: Campaign, rows: pd.DataFrame) -> pd.DataFrame:
    """By segment, the next base_price; and `is_shown`, which is false if that is only inferred."""
    columns = ["segment", "key", "date", "price", "closing_base_price"]
    seen = rows[columns].assign(changed=rows.get("base_changed", False))
    seen = seen.rename(columns={"closing_base_price": "base"}).dropna(subset="base")
    # A value that two days show, with a price paid to match, is no slip however far it moves.
    is_paid = ~is_stray(seen["base"], seen["price"])
    seen["is_repeated"] = seen.duplicated(["key", "base"], keep=False) & is_paid
    seen = _without_latest_slips(seen)
    latest = seen.drop_duplicates("segment", keep="last").set_index("segment")
    recent = seen[seen["date"] > seen["date"].max() - _RECENT]

    def was(flag: str, base: pd.Series) -> pd.Series:
        flagged = pd.MultiIndex.from_frame(recent.loc[recent[flag], ["key", "base"]])
        return pd.Series(pd.MultiIndex.from_arrays([latest["key"], base]).isin(flagged), base.index)

    def is_shown(base: pd.Series) -> pd.Series:
        return was("changed", base) | (not campaign.data.infers_base_price)

    base = latest["base"]
    if campaign.data.grain == "day":
        shared = _changed_on_other_weekdays(campaign, recent, latest)
        is_believed = ~is_stray(shared, base) | was("is_repeated", shared)
        base = shared.where(is_shown(shared) & is_believed).fillna(base)
    return pd.DataFrame({"base_price": base, "is_shown": is_shown(base)})


def is_stray(base: pd.Series, usual: pd.Series) -> pd.Series:
    """Whether a base price is so far from the usual one that it is likely a typing error."""
    return np.abs(np.log(base / usual)) > np.log(STRAY_FACTOR)


def _without_latest_slips(seen: pd.DataFrame) -> pd.DataFrame:
    """Replace a latest base price that looks mistyped with the median of the last three."""
    last_three = seen.groupby("segment").tail(3)
    bases = last_three.groupby("segment")["base"]
    usual, is_latest = bases.transform("median"), bases.cumcount() == 2
    slips = usual[is_latest & is_stray(last_three["base"], usual) & ~last_three["is_repeated"]]
    return seen.assign(base=slips.reindex(seen.index).fillna(seen["base"]))


def _changed_on_other_weekdays(
    campaign: Campaign, recent: pd.DataFrame, latest: pd.DataFrame
) -> pd.Series:
    """By segment, the base price that another weekday of its key has since shown to be current.

    Otherwise a price cut on Friday would be undone from Monday to Thursday, and for much longer
    where a product does not sell every day.
    """
    recent = recent[recent.groupby("key")["base"].transform("nunique") > 1]
    sightings = recent
    if campaign.data.infers_base_price:  # an old base price that is only inferred proves nothing
        sightings = recent[(recent["price"] == recent["base"]) | recent["changed"]]
    spans = sightings.groupby(["key", "base"])["date"].agg(["min", "max"])

    # A base price is over once a weekday that had it shows a new one, and no day has it since.
    now = latest[["base", "date"]].rename(columns={"base": "new"})
    moves = recent[["segment", "key", "base"]].drop_duplicates().join(now, on="segment")
    moves = moves.join(spans["max"], on=["key", "base"]).join(spans["min"], on=["key", "new"])
    moves = moves[moves["min"] > moves["max"]].sort_values("date")
    successor = moves.drop_duplicates(["key", "base"], keep="last").set_index(["key", "base"])
    shared = latest.join(successor["new"], on=["key", "base"])["new"]
    if campaign.data.infers_base_price:
        return shared
    by_date = recent.sort_values("date", kind="stable")
    flat = by_date[~is_among(by_date["key"], _keys_priced_by_weekday(by_date))]
    return latest["key"].map(flat.groupby("key")["base"].last()).astype("float64").fillna(shared)


def _keys_priced_by_weekday(by_date: pd.DataFrame) -> pd.Index:
    """The keys whose base price depends on the weekday, as with a weekend tariff."""
    base = by_date["base"]
    yesterday, last_week = (by_date.groupby(name)["base"].shift() for name in ("key", "segment"))
    switches = (base != yesterday) & last_week.notna()
    returns = (base == last_week)[switches].groupby(by_date["key"]).agg(["sum", "size"])
    if returns["sum"].sum() > max(2, 2 / 3 * returns["size"].sum()):
        return pd.Index(by_date["key"].unique())  # a slow seller is taken to be like the rest
    return returns.index[(returns["sum"] >= 2) & (2 * returns["sum"] > returns["size"])]
