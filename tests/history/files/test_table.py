from decimal import Decimal
from uuid import UUID

import numpy as np
import pandas as pd
import pytest

from alloc_lib.errors import DataError
from alloc_lib.history.files import FileFormat, table_from_frame
from tests.history.files.samples import column, read


@pytest.mark.parametrize(
    "cells",
    [
        [367, None],
        [367.0, np.nan],
        [" 367 ", None],
        ["367.0", " "],
        [Decimal("367.00"), None],
        pd.array([367, None], "Int64"),
        pd.Categorical([367, None]),
    ],
)
def test_a_key_is_the_same_text_however_it_was_stored(cells):
    assert column(cells).text("x").tolist() == ["367", ""]


def test_long_and_unusual_keys_stay_whole():
    assert column([88491212971.0]).text("x").tolist() == ["88491212971"]
    assert column([2**63 + 1, 5]).text("x").tolist() == [str(2**63 + 1), "5"]
    assert column([UUID(int=5)]).text("x").tolist() == [str(UUID(int=5))]
    assert column(["1.10", "007.0", "null"]).text("x").tolist() == ["1.10", "007.0", "null"]


def test_types_and_index():
    frame = pd.DataFrame({"x": ["2024-01-15", None], "y": [None, None]}, index=[9, 4])
    table = table_from_frame(frame, "query")
    for name in frame:
        series = [table.text(name), table.numbers(name), table.dates(name)]
        assert [str(each.dtype) for each in series] == ["str", "float64", "datetime64[s]"]
        assert all(each.index.identical(pd.RangeIndex(2)) for each in series)


def test_columns_are_found_loosely_or_the_nearest_is_suggested(tmp_path):
    table = read(tmp_path, ",Unit Price ,Qty\n0,1,2\n")
    assert (table.find("unit_price"), table.find("price")) == ("Unit Price", None)
    with pytest.raises(DataError, match=r'column 1, Unit Price, Qty\. Did you mean "Unit Price"'):
        table.numbers("unit_prise")


def test_a_name_on_two_columns_is_refused_only_if_they_differ(tmp_path):
    table = read(tmp_path, "id,price,id,price\n1,2,1,3\n")
    assert table.text("id").tolist() == ["1"]
    with pytest.raises(DataError, match='two columns called "price"'):
        table.numbers("price")


def test_duplicates_agree_with_pandas():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.integers(0, 50, (300, 40))).take(random.integers(0, 300, 600))
    frame.iloc[::7, 0] = -1  # forty such columns have more combinations than an integer holds
    np.testing.assert_array_equal(table_from_frame(frame, "x").duplicated(), frame.duplicated())


def test_a_barcode_rounded_by_a_spreadsheet_is_told(tmp_path):
    (note,) = read(tmp_path, "ean,units\n4.00638E+12,1\n").notes
    assert 'line 2, column "ean" looks like a code' in note


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("encoding", "hex"),
        ("separator", "tab"),
        ("decimal", {"x": ";"}),
        ("date_format", "dd/mm/yyyy"),
        ("period_days", 0),
        ("timezone", "Mars"),
    ],
)
def test_a_bad_key_is_named(key, value):
    with pytest.raises(DataError, match=key):
        FileFormat(**{key: value})
