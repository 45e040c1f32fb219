"""The segment and the period that a row of sales belongs to, by the campaign's grain."""

import re
import unicodedata

import pandas as pd

from alloc_lib.campaign import WEEKDAYS, Campaign

_WHOLE_NUMBER = re.compile(r"0*(\d+?)(\.0+)?")


def segment_ids(campaign: Campaign, keys: pd.Series, dates: pd.Series) -> pd.Series:
    keys = keys.astype("str")
    if campaign.data.grain == "week":
        return keys
    endings = pd.array([f',"{weekday}"]' for weekday in WEEKDAYS], "str")
    ending = pd.Series(endings.take(dates.dt.day_of_week.to_numpy()), keys.index)
    return keys.str.slice(stop=-1) + ending


def keys_of(campaign: Campaign, segments: pd.Series) -> pd.Series:
    if campaign.data.grain == "week":
        return segments
    return segments.str.replace(r',"\w+"\]$', "]", regex=True)


def period_starts(campaign: Campaign, dates: pd.Series) -> pd.Series:
    return dates if campaign.data.grain == "day" else week_starts(campaign, dates)


def week_starts(campaign: Campaign, dates: pd.Series) -> pd.Series:
    days_in = (dates.dt.day_of_week - WEEKDAYS.index(campaign.week_start)) % 7
    return (dates - pd.to_timedelta(days_in, unit="D")).astype(dates.dtype)


def plain_spelling(value: str) -> str:
    """Without case, accents, spacing, or the zeros that a spreadsheet adds or drops."""
    if number := _WHOLE_NUMBER.fullmatch(value):
        return number[1]
    letters = unicodedata.normalize("NFKD", value.casefold())
    # Only Latin accents: in other scripts, a combining mark makes another word.
    return re.sub(r"[\u0300-\u036f]", "", " ".join(letters.split()))
