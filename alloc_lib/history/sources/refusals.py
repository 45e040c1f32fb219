"""Refusing a whole file at its first bad row, where that row cannot just be set aside."""

import numpy as np
import pandas as pd

from alloc_lib.errors import DataError
from alloc_lib.history.files import Table


def refuse_rows(table: Table, is_bad: pd.Series, cause: str, remedy: str) -> None:
    if is_bad.any():
        place = table.places([int(np.flatnonzero(is_bad)[0])])[0]
        raise DataError(f"{place}: {cause}. {remedy}")
