"""Dates."""

import numpy as np
import pandas as pd

from alloc_lib.history.files.cells import Cells, Locate
from alloc_lib.history.files.file_format import FileFormat


def read_dates(cells: Cells, format: FileFormat, locate: Locate) -> np.ndarray:
    texts = cells.texts.to_pylist()
    days = pd.to_datetime(texts, format=format.date_format or "ISO8601", errors="coerce")
    return days.to_numpy().astype("datetime64[D]")
