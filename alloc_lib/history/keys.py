"""Ids of keys and segments.

A key is the JSON list of the segment columns' values. At weekly grain that is the segment too; at
daily grain a segment is a key with the weekday's name added.
"""

import json
from collections.abc import Iterable

import pandas as pd

from alloc_lib.campaign import WEEKDAYS, Campaign

# A prefix keeps the user's column names apart from our own.
LABEL = "label:"


def _encode(values: Iterable[str]) -> str:
    return json.dumps(list(values), ensure_ascii=False, separators=(",", ":"))


def key_ids(columns: pd.DataFrame) -> pd.Series:
    """Each row's key, or NA where a part of it is blank. Categories are in sorted order."""
    codes = columns.groupby(list(columns), sort=False, observed=True).ngroup()
    distinct = columns[~codes.duplicated()].itertuples(index=False)
    ids = pd.Categorical(pd.array([_encode(row) if all(row) else None for row in distinct], "str"))
    return pd.Series(ids.take(codes.to_numpy()), index=columns.index)


def segment_ids(campaign: Campaign, keys: pd.Series, dates: pd.Series) -> pd.Series:
    keys = keys.astype("str")
    if campaign.data.grain == "week":
        return keys
    endings = pd.array([f',"{weekday}"]' for weekday in WEEKDAYS], "str")
    return keys.str.slice(stop=-1) + endings.take(dates.dt.day_of_week.to_numpy())


def key_columns(campaign: Campaign, segments: pd.Series) -> pd.DataFrame:
    """The segment columns, as the user knows them, for each id."""
    names = list(campaign.data.segment)
    codes, distinct = pd.factorize(segments)
    values = [parts[: len(names)] for parts in json.loads(f"[{','.join(distinct.tolist())}]")]
    return pd.DataFrame(values, columns=names, dtype="str").take(codes).set_axis(segments.index)


def segment_name(segment: str) -> str:
    return " · ".join(json.loads(segment))


def period_starts(campaign: Campaign, dates: pd.Series) -> pd.Series:
    if campaign.data.grain == "day":
        return dates
    days_in = (dates.dt.day_of_week - WEEKDAYS.index(campaign.week_start)) % 7
    return (dates - pd.to_timedelta(days_in, unit="D")).astype(dates.dtype)


def is_selected(rows: pd.DataFrame, selector: dict[str, tuple[str, ...]]) -> pd.Series:
    matches = [rows[LABEL + column].isin(values) for column, values in selector.items()]
    return pd.concat(matches, axis=1).all(axis=1)


def is_excluded(campaign: Campaign, rows: pd.DataFrame) -> pd.Series:
    excluded = pd.Series(False, index=rows.index)
    for selector in campaign.prices.exclude:
        excluded |= is_selected(rows, selector)
    return excluded
