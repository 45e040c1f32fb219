"""A user's table of curves, for `alloc solve` and `alloc frontier`."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from alloc_lib.errors import DataError
from alloc_lib.history.files import FileFormat, Table, read_table
from alloc_lib.history.sources.refusals import refuse_rows

_REQUIRED = ("size", "a", "b")
_BOUNDS = {"lower": -np.inf, "upper": np.inf}
_MONEY = ("base_price", "unit_cost")


def read_curves(path: Path, labels: list[str], form: FileFormat) -> pd.DataFrame:
    """segment, size, a, b, lower, upper, and where present base_price, unit_cost and `labels`."""
    table = read_table(path, form, wanted=["segment", *_REQUIRED])
    if not len(table):
        raise DataError(f"{table.name} has no rows. Give one for each segment.")
    try:
        return _curves(table, labels)
    except DataError:
        if form.decimal or not (table.find("a") and table.find("b")):
            raise
    # No a or b runs to thousands, so their mark settles an ambiguous column such as 1.375.
    has_comma = any(table.text(name).str.contains(",").any() for name in "ab")
    return read_curves(path, labels, replace(form, decimal="," if has_comma else "."))


def _curves(table: Table, labels: list[str]) -> pd.DataFrame:
    curves = pd.DataFrame({name: table.text(name) for name in ["segment", *labels]})
    for name in (*_REQUIRED, *filter(table.find, _MONEY)):
        curves[name] = table.numbers(name)
        refuse_rows(table, ~np.isfinite(curves[name]), f"{name} is not a number", "Correct it.")
    for name, open_end in _BOUNDS.items():
        curves[name] = open_end
        if table.find(name):
            is_open = table.text(name).str.lower().isin(["", "nan", str(open_end)])
            curves[name] = table.numbers(name).mask(is_open, open_end)
            refuse_rows(
                table,
                curves[name].isna(),
                f"{name} is not a number",
                "Correct it, or leave it blank.",
            )
    refuse_rows(table, curves["size"] < 0, "size is negative", "Give 0 or more.")
    refuse_rows(table, curves["b"] <= 0, "b is not above 0", "A discount must raise sales.")
    refuse_rows(table, curves["lower"] > curves["upper"], "lower is above upper", "Swap them.")
    refuse_rows(
        table, curves["segment"].duplicated(), "the segment is listed twice", "Keep one row."
    )
    return curves
