"""Six sales files as people saved them."""

import json

import pytest

from alloc_lib.errors import DataError
from alloc_lib.history.files import FileFormat, read_table
from tests.public_data import public_data

SETTLED_BY = {
    "adidas_semicolon_dot_thousands.csv": {"decimal": {"Units Sold": ","}},
    "adidas_title_rows.xlsx": {},
    "financials_currency.csv": {"date_format": "%d/%m/%Y"},
    "retail_price_ddmmyyyy.csv": {"date_format": "%d-%m-%Y"},
    "supermarket_gbk.csv": {},
    "supermarket_semicolon_decimal_comma.csv": {},
}


def totals(table, expected):
    dates, units = table.dates(expected["date_column"]), table.numbers(expected["units_column"])
    assert not dates.hasnans
    assert not units.hasnans
    blank_keys = sum(table.text(key) == "" for key in expected["key_columns"])
    return {
        "data_rows": len(table),
        "first_date": dates.min().date().isoformat(),
        "last_date": dates.max().date().isoformat(),
        "total_units": round(units.sum(), 6),
        "rows_blank_key": (blank_keys > 0).sum(),
        "rows_blank_price": table.numbers(expected["price_column"]).isna().sum(),
        "rows_negative_units": (units < 0).sum(),
        "exact_duplicate_rows": table.duplicated().sum(),
    }


@pytest.mark.slow
@pytest.mark.parametrize(("name", "keys"), SETTLED_BY.items())
def test_reads_to_its_totals_with_at_most_one_key(name, keys):
    folder = public_data("exports")
    expected = json.loads((folder / "expected.json").read_text("utf-8"))[name]
    for key in keys:
        with pytest.raises(DataError, match=rf"\[data\] {key}"):
            totals(read_table(folder / name), expected)
    found = totals(read_table(folder / name, FileFormat(**keys)), expected)
    assert found == {figure: expected[figure] for figure in found}
