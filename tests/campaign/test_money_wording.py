"""How money and estimates are written."""

import math

import numpy as np
import pytest

from alloc_lib.currency import Money, currency_code
from alloc_lib.wording import about, interval


@pytest.mark.parametrize(
    ("currency", "value", "written"),
    [
        ("USD", 8000, "$8,000"),
        ("USD", 612.5, "$612.50"),
        ("EUR", np.float64(-1234.56), "-€1,235"),
        ("GBP", -0.001, "£0.00"),
        ("JPY", 612.4, "¥612"),
        ("CAD", 5, "CA$5.00"),
        ("CHF", 5, "CHF\N{NO-BREAK SPACE}5.00"),
        (None, 612.5, "612.50"),
        ("USD", math.nan, "\N{EN DASH}"),
    ],
)
def test_an_amount_has_its_symbol(currency, value, written):
    assert Money(currency).amount(value) == written


def test_amounts_line_up_with_the_largest_beside_them():
    assert [Money("USD").amount(x, among=5000) for x in (612.4, 0, 0.3)] == ["$612", "$0", "$0.30"]


def test_a_price_is_written_to_the_tick():
    written = [Money("USD", places).price(1203.2) for places in (0, 1, 2, 3)]
    assert written == ["$1,203", "$1,203.20", "$1,203.20", "$1,203.200"]


def test_an_estimate_keeps_only_the_digits_that_it_deserves():
    assert [about(x) for x in (12345.6, 123.45, 12.34, 1.234, -0.01)] == [
        *("12,300", "123", "12", "1.2", "0.0")
    ]
    assert about(12345.6, 7000, 17000) == "12,000"
    assert about(12345.6, 12300, 12400) == "12,350"
    assert interval(-312.7, 4567.8) == "-300 to 4,600"
    assert interval(None, None) == interval(math.nan, math.nan) == interval(3, 3) == ""
    money = Money("USD")
    assert [money.estimate(x) for x in (-12345.6, 1.234, 0.0031)] == [
        *("-$12,300", "$1.23", "$0.0031")
    ]
    assert money.interval(1234, 1876) == "$1,230 to $1,880"


@pytest.mark.parametrize(("written", "meant"), [("euro", "EUR"), ("£", "GBP"), ("$", "USD")])
def test_a_name_or_symbol_is_refused_with_its_code(written, meant):
    with pytest.raises(ValueError, match=f"perhaps '{meant}'"):
        currency_code(written)
    assert currency_code(meant.lower()) == meant
