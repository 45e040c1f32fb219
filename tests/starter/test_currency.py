"""The currency that `alloc init` reads from a file's cells and headers."""

import pandas as pd
import pytest

from alloc_lib.campaign import load_campaign
from alloc_lib.history.files import table_from_frame
from alloc_lib.starter.currency import guess_currency
from alloc_lib.starter.guesses import Guesses
from tests.command import alloc_json


@pytest.mark.parametrize(
    ("header", "cells", "stated", "code"),
    [
        ("Price", ["1,99 €", "-2,50 €"], None, "EUR"),
        ("Price", ["CHF 1'200.50", ""], None, "CHF"),
        ("Price", ["R$ 1,99", "R$ 2,99"], None, "BRL"),
        ("Price (£)", ["1.99", "2.99"], None, "GBP"),
        ("unit_price_sek", ["19", "29"], None, "SEK"),
        ("Price US$", ["$1.99", "$2.99"], None, "USD"),
        ("Price", ["$1.99", "$2.99"], ["cad", "cad"], "CAD"),
        ("Price", ["$1.99", "$2.99"], None, None),
        ("Price", ["¥199", "¥299"], None, None),
        ("Price", ["1.99", "2.99"], None, None),
        ("Price", ["1.99", "2.99"], ["EUR", "GBP"], None),
        ("Price USD", ["€1.99", "€2.99"], None, None),
        ("price_eur_cents", ["199", "299"], None, None),
        ("Sales (all)", ["1.99", "2.99"], None, None),
    ],
)
def test_only_a_currency_beyond_doubt_is_taken(header, cells, stated, code):
    frame = pd.DataFrame({header: cells} | ({"Currency": stated} if stated else {}))
    assert guess_currency(Guesses(table_from_frame(frame, "sales"), {"price": header})) == code


def test_the_file_that_is_written_has_it(shop, tmp_path):
    shop.save(shop.rows.assign(price=shop.rows["price"].map("£{:.2f}".format)))
    alloc_json("init", shop.sales_file, "--out", tmp_path / "new.toml")
    assert load_campaign(tmp_path / "new.toml").currency == "GBP"
