"""Dates that are split over columns: a year and its ISO week, or a year, a month and a day."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from alloc_lib.errors import DataError
from alloc_lib.history.files.cells import Cells, Locate
from alloc_lib.history.files.values.date_spellings import meanings, period_number


def joined_dates(parts: Sequence[pd.Series]) -> Cells:
    """One column of dates, spelt as `read_dates` knows them, from the parts' texts, year first."""
    codes, distinct = pd.MultiIndex.from_arrays(parts).factorize()
    texts = pa.array([_spelled(*each) for each in distinct], pa.large_string())
    return Cells(codes.astype(np.int32), texts, np.zeros(len(texts), bool))


def refuse_other_week_counts(cells: Cells, locate: Locate) -> None:
    """A week 0, or a week 53 in a short year, shows that all the weeks are numbered otherwise."""
    texts = cells.texts.to_pylist()
    is_foreign = np.array(
        [bool(re.fullmatch(r"\d{4}-W\d+", text)) and not meanings(text) for text in texts], bool
    )
    if is_foreign.any():
        raise DataError(
            f"{locate(is_foreign)} is no ISO week, so the file numbers its weeks in another way. "
            "Add a column with each week's first day, and name that as the date."
        )


def _spelled(year: str, *rest: str) -> str:
    number = period_number(rest[-1])
    if number is None:
        return rest[-1]  # a whole date, or nothing readable
    year = f"20{year}" if re.fullmatch(r"\d\d", year) else year
    return f"{year}-W{number:02d}" if len(rest) == 1 else f"{year}-{rest[0]}-{number}"
