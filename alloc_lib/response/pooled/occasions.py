"""The occasions that may move sales: holidays, events, and every date of the year."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from alloc_lib.response.sales import days_of

SHIFTS = {0: "{}", -7: "the week before {}", 7: "the week after {}", -1: "the eve of {}"}
LIKELY_ON_THE_DAY, LIKELY_AROUND, LIKELY_ON_A_DATE = 0.5, 0.15, 0.003
"""The chance of an effect on the whole market, before any sales are seen."""


@dataclass(frozen=True)
class Occasion:
    name: str
    falls_on: np.ndarray
    """For each period, whether it holds the occasion."""
    likely: float
    limits: tuple[tuple[str, str], ...] = ()
    """The attributes and values of the segments that it is for."""

    @property
    def is_declared(self) -> bool:
        return self.likely > LIKELY_ON_A_DATE


def declared(
    events: pd.DataFrame | None, starts: np.ndarray, period_days: int
) -> Iterator[Occasion]:
    """Each event, and the times around it, in the periods that begin on the days `starts`."""
    if events is None:
        return
    days = starts[:, None] + np.arange(period_days)
    attributes = events.columns.drop(["date", "name"]).tolist()
    for (name, *values), rows in events.groupby(["name", *attributes]):
        limits = tuple(
            (each, str(value)) for each, value in zip(attributes, values, strict=True) if value
        )
        itself = np.isin(days, days_of(rows)).max(axis=1)
        yield Occasion(str(name), itself, LIKELY_ON_THE_DAY, limits)
        for shift in (-7, 7) if period_days > 1 else (-1, -7, 7):
            around = np.isin(days, days_of(rows) + shift).max(axis=1) & ~itself
            yield Occasion(SHIFTS[shift].format(name), around, LIKELY_AROUND, limits)


def fixed_dates(starts: np.ndarray, period_days: int) -> Iterator[Occasion]:
    days = pd.to_datetime((starts[:, None] + np.arange(period_days)).ravel(), unit="D")
    of_year = np.asarray(100 * days.month + days.day).reshape(len(starts), period_days)
    for day in pd.date_range("2001-01-01", "2001-12-31"):
        falls_on = (of_year == 100 * day.month + day.day).any(axis=1)
        yield Occasion(f"{day.day} {day.month_name()}", falls_on, LIKELY_ON_A_DATE)
