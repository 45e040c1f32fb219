"""Checks on what a caller passes in."""

from collections.abc import Sequence
from datetime import date
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from alloc_lib.errors import DataError
from alloc_lib.experiment.arrays import Ints

When = date | str | np.datetime64


def require_columns(frame: Any, name: str, columns: Sequence[str]) -> None:
    wanted = f"Pass a pandas DataFrame with the columns {', '.join(columns)}."
    if not isinstance(frame, pd.DataFrame):
        raise DataError(f"`{name}` is of type {type(frame).__name__}. {wanted}")
    if missing := [column for column in columns if column not in frame]:
        raise DataError(f"`{name}` has no column {', '.join(missing)}. {wanted}")
    if frame.empty:
        raise DataError(f"`{name}` has no rows. {wanted}")


def require_whole(value: Any, name: str, *, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise DataError(f"`{name}` is {value!r}. Give a whole number, {least} or more.")


def day_numbers(dates: Any, name: str) -> Ints:
    """Days since 1970, each by the calendar of its own time zone."""
    codes, distinct = pd.factorize(pd.Series(dates), use_na_sentinel=False)
    return np.array([day_number(each, name) for each in distinct], dtype=np.int64)[codes]


def day_number(when: Any, name: str) -> int:
    day = when
    if isinstance(when, str | np.datetime64):
        day = pd.to_datetime(when, format="ISO8601", errors="coerce")
    if not isinstance(day, date) or pd.isna(day):
        raise DataError(f"{name} holds {when!r}, which is not a date. Write it as 2024-03-31.")
    return day.toordinal() - date(1970, 1, 1).toordinal()


def iso(day: int) -> str:
    return str(np.datetime64(int(day), "D"))
