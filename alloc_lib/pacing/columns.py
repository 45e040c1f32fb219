"""A caller's columns as checked arrays. `name` is the argument that an error message names."""

import numpy as np
import pandas as pd


def numbers(
    frame: pd.DataFrame, name: str, column: str, *, blanks: np.ndarray | bool = False
) -> np.ndarray:
    """A column as finite floats, or NaN where `blanks` allows it."""
    values = column_of(frame, name, column).to_numpy(dtype=float, na_value=np.nan)
    bad = np.flatnonzero(np.where(blanks, np.isinf(values), ~np.isfinite(values)))
    if bad.size:
        raise ValueError(
            f"{name} has {column} = {values[bad[0]]} in row {bad[0]}: give a finite number."
        )
    return values


def day_numbers(frame: pd.DataFrame, name: str) -> np.ndarray:
    """The dates, as whole days since 1970."""
    dates = column_of(frame, name, "date").to_numpy().astype("datetime64[D]")
    bad = np.flatnonzero(np.isnat(dates))
    if bad.size:
        raise ValueError(f"{name} has no date in row {bad[0]}: give every row one.")
    return dates.astype(np.int64)


def column_of(frame: pd.DataFrame, name: str, column: str) -> pd.Series:
    if len(frame) == 0:
        return pd.Series([], dtype=object)
    if column not in frame:
        raise ValueError(f"{name} needs a column {column!r}; it has {list(frame.columns)}.")
    return frame[column]
