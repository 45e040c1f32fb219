"""Rows that are no data: empty rows, repeated headers, totals."""

import numpy as np

from alloc_lib.history.files.part import Part


def without_furniture(part: Part) -> Part:
    empty = np.ones(len(part), bool)
    for column in part.columns:
        empty &= ~column.filled()
    return part.without(empty, "empty row")
