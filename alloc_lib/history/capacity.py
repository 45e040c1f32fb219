"""The most that each period could sell, the periods that sold it all, and the coming figure."""

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.domain.sales import PriceList
from alloc_lib.domain.segments import segment_name
from alloc_lib.response.sales import flag_of
from alloc_lib.wording import counted, quantity

_PERIOD, _DAY = ["key", "date"], ["key", "date", "source_date"]
_MOSTLY = 0.9
_ROUNDING, _OVERBOOKED = 1e-6, 1.05
_PERIODS_A_FIGURE_HOLDS = 4


def with_capacities(
    campaign: Campaign, periods: pd.DataFrame, rows: pd.DataFrame, is_by_row: bool
) -> tuple[pd.DataFrame, list[str]]:
    """`periods` with the capacity of their `rows`, and a note on how those were added up.

    Args:
        is_by_row: Whether the figures are in the sales themselves, and not in a lookup.
    """
    if "capacity" not in rows:
        return periods, []
    rows = rows[[*_DAY, "units", "capacity"]].astype({"key": "str"})
    rows["capacity"] = rows["capacity"].mask(rows["units"] < 0, 0.0)  # a return adds no seats
    rows = rows.sort_values([*_DAY, "capacity"])
    notes = []
    by_period = rows[rows["units"] >= 0].groupby(_PERIOD)["capacity"]
    if not is_by_row and (by_period.nunique() <= 1).all():
        capacity = by_period.max()
    else:
        if rows.duplicated(_DAY).any():
            is_repeated = _repeats_one_figure(rows)
            if is_repeated:
                rows = rows.groupby(_DAY, as_index=False)[["capacity"]].max()
            reading = "repeat one figure, which counts once" if is_repeated else "are added up"
            notes.append(f"In {campaign.data.capacity}, a segment's rows of one date {reading}.")
        capacity = rows.groupby(_PERIOD)["capacity"].sum(skipna=False)
    return periods.join(capacity, on=_PERIOD), notes


def _repeats_one_figure(rows: pd.DataFrame) -> bool:
    """Till lines repeat their day's figure. Showings differ, or together sell more than it."""
    days = (
        rows[rows["units"] >= 0]
        .groupby(_DAY)
        .agg(
            given=("capacity", "count"),
            least=("capacity", "min"),
            most=("capacity", "max"),
            units=("units", "sum"),
        )
    )
    days = days[days["given"] > 1]
    fits = (days["least"] == days["most"]) & (days["units"] <= _OVERBOOKED * days["most"])
    return bool(fits.sum() >= _MOSTLY * len(days))


def with_full_periods(
    campaign: Campaign, periods: pd.DataFrame, price_list: PriceList | None
) -> tuple[pd.DataFrame, list[str]]:
    """Mark as `sold_out` the periods that reached the history's capacity, or the price list's.

    A figure well under the units sold did not hold in that period, so it marks nothing.
    """
    if not campaign.data.capacity:
        return periods, []
    units = periods["units"].to_numpy()
    own = periods["capacity"] if "capacity" in periods else np.full(len(periods), np.nan)
    figures = np.array([own, _listed_capacity(periods, price_list)])
    is_full = ((units >= figures * (1 - _ROUNDING)) & (units <= figures * _OVERBOOKED)).any(axis=0)
    highest, notes = np.fmax(*figures), []
    if np.isnan(highest).all() and (price_list is None or price_list.capacity.isna().all()):
        notes.append(f"{campaign.data.capacity} is blank throughout, so nothing has a capacity.")
    if len(over := np.flatnonzero(units > highest * _OVERBOOKED)):
        at = over[periods["date"].to_numpy()[over].argmax()]
        notes.append(
            f"{campaign.data.capacity} is well below the units sold in "
            f"{counted(len(over), 'period')}, such as {quantity(highest[at])} against "
            f"{quantity(units[at])} for {segment_name(periods['key'].iloc[at])} on "
            f"{periods['date'].iloc[at]:%Y-%m-%d}. They do not count as sold out. It must be the "
            f"most that a segment can sell in a {campaign.data.grain}."
        )
    return periods.assign(sold_out=is_full | flag_of(periods, "sold_out")), notes


def _listed_capacity(periods: pd.DataFrame, price_list: PriceList | None) -> np.ndarray:
    if price_list is None or not len(price_list):
        return np.full(len(periods), np.nan)
    listed = price_list.frame[["key", "capacity"]].assign(date=price_list.valid_from)
    ours = periods[_PERIOD].astype(listed[_PERIOD].dtypes).sort_values("date")
    found = pd.merge_asof(ours, listed.sort_values("date"), on="date", by="key")
    return found["capacity"].set_axis(ours.index).reindex(periods.index).to_numpy()


def coming_capacities(rows: pd.DataFrame) -> pd.Series:
    """By segment, the history's latest capacity. Several blanks in a row lift it.

    At daily grain, a change on a key's latest day holds for the weekdays that had the old figure.
    A day with no capacity at all is taken for a closure, and changes no other.
    """
    rows = rows.loc[rows["reported"], ["segment", *_PERIOD, "capacity"]]
    recent = rows.groupby("segment").tail(_PERIODS_A_FIGURE_HOLDS)
    recent = recent.assign(before=recent.groupby("segment")["capacity"].shift())
    latest = recent.groupby("segment").last().sort_values("date", kind="stable")
    newest = latest.groupby("key")[["capacity", "before"]].transform("last")
    follows = (latest["capacity"] == newest["before"]) & (newest > 0).all(axis=1)
    return latest["capacity"].mask(follows, newest["capacity"])
