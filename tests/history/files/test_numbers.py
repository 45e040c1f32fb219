from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alloc_lib.errors import DataError
from tests.history.files.samples import column, read

NAN = np.nan


@pytest.mark.parametrize(
    ("cells", "right"),
    [
        (["0.125", "1.375"], [0.125, 1.375]),
        (["1.234", "0.5"], [1.234, 0.5]),
        (["1.234", "1234.567"], [1.234, 1234.567]),
        (["1.200", "12,5"], [1200, 12.5]),
        (["1,200", "1,234,567"], [1200, 1234567]),
        (["1.234,5", "-7"], [1234.5, -7]),
        (["1\xa0234,5", "12\u202f000"], [1234.5, 12000]),
        (["1'234.50", "1\u2019000"], [1234.5, 1000]),
        ([" $1,23,456.00 ", "$-", "$(4.50)", "($2)", "-$3", "$-3"], [123456, 0, -4.5, -2, -3, -3]),
        (["12,50 €", "EUR 3", "12,-"], [12.5, 3, 12]),
        (["5-", "\u22125", "+5", ".5", "5."], [-5, -5, 5, 0.5, 5]),
        (["1.200e3", "1E-2"], [1200, 0.01]),
        (["\uff11\uff12\uff0e\uff15"], [12.5]),
        (["20%", "7.5 %"], [0.2, 0.075]),
        (["1 unit", "2 units"], [1, 2]),
        (["Yes", "no", ""], [1, 0, NAN]),
        ([True, False], [1, 0]),
        (["2.5", "3,5"], [2.5, 3.5]),
        ([1.234, 2.0, None, np.inf], [1.234, 2, NAN, NAN]),
        (np.float32([1.39, 2]), [1.39, 2]),
        ([Decimal("1.200"), Decimal("3.000")], [1.2, 3]),
        ([1.234, "1.234,5"], [1.234, 1234.5]),
    ],
)
def test_reads(cells, right):
    np.testing.assert_array_equal(column(cells).numbers("x"), right)


@pytest.mark.parametrize(
    "cell",
    [
        *["", "-", "n/a", "NaN", "inf", "1e999", "#DIV/0!", "about 5", "1.2k", "3M", "2²", "1½"],
        *["1-2", "--5", "(5", "12 34", "1,23,4", "1.2.2024", "0x1F", "yes"],
    ],
)
def test_what_is_no_plain_number_is_unreadable(cell):
    np.testing.assert_array_equal(column([cell, "7"]).numbers("x"), [NAN, 7])


@pytest.mark.parametrize(
    "cells",
    [
        ["1.200", "850"],
        ["1,200", "1500"],
        ["1.200", "2.5", "3,5"],
        [f"1.{n}" for n in range(200, 300)] + ["2.5"],
    ],
)
def test_doubt_is_refused_with_the_key(cells):
    with pytest.raises(DataError, match=r'query row 1, column "x".*\[data\] decimal'):
        column(cells).numbers("x")


def test_the_key_settles_doubt_for_all_columns_or_for_one(tmp_path):
    text = "units;price\n1.200;50.25\n850;3.00\n"
    for decimal in (",", {"UNITS": ","}):
        table = read(tmp_path, text, decimal=decimal)
        assert table.numbers("units").tolist() == [1200, 850]
        assert table.numbers("price").tolist() == [50.25, 3]
    assert read(tmp_path, text, decimal=".").numbers("units").tolist() == [1.2, 850]


def test_a_key_for_all_columns_does_not_overrule_a_column_that_shows_otherwise():
    with pytest.raises(DataError, match="against"):
        column(["1.234", "0.5"], decimal=",").numbers("x")


def test_commas_are_thousands_in_a_comma_separated_file_with_decimal_points(tmp_path):
    assert read(tmp_path, 'units,price\n"1,200",2.5\n').numbers("units").tolist() == [1200]
    for text in ('units,price\n"1,200","2,5"\n', "units;price\n1,200;2.5\n"):
        with pytest.raises(DataError, match="decimal"):
            read(tmp_path, text).numbers("units")


@pytest.mark.parametrize("cells", [["$5", "€5"], ["2 kg", "500 g"]])
def test_mixed_units_are_refused(cells):
    with pytest.raises(DataError, match="different units or currencies"):
        column(cells).numbers("x")


@pytest.mark.slow
@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(
    wholes=st.lists(st.integers(-9999, 9999) | st.integers(-(10**10), 10**10), min_size=1),
    places=st.integers(0, 4),
    marks=st.sampled_from([".", ".,", ". ", ".'", ",", ",.", ",\xa0"]),
    money=st.sampled_from(["{}", "${}", "{} €", " CHF {} "]),
    minus=st.sampled_from(["-{}", "({})", "{}-"]),
)
def test_any_style_is_read_rightly_or_refused_until_stated(wholes, places, marks, money, minus):
    amounts = [Decimal(whole).scaleb(-places) for whole in wholes]
    style = str.maketrans({".": marks[0], ",": marks[1:]})
    cells = [
        (minus if amount < 0 else "{}").format(
            money.format(f"{abs(amount):,.{places}f}".translate(style))
        )
        for amount in amounts
    ]
    right = list(map(float, amounts))
    assert column(cells, decimal=marks[0]).numbers("x").tolist() == right
    try:
        unaided = column(cells).numbers("x").tolist()
    except DataError:
        assert places in (0, 3)
    else:
        assert unaided == right


@settings(derandomize=True, database=None, deadline=None)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False)))
def test_floats_come_back_exactly(floats):
    floats = [0.5, *floats]
    assert column(floats).numbers("x").tolist() == floats
    assert column(list(map(repr, floats))).numbers("x").tolist() == floats
