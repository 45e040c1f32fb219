"""What `alloc init` makes of the layouts that exports have."""

import tomllib
from datetime import date

import numpy as np
import pandas as pd
import pytest

from alloc_lib.errors import DataError
from alloc_lib.history.files import FileFormat, read_table
from alloc_lib.history.sources.lookups import Joined
from alloc_lib.starter.columns import guess_columns
from alloc_lib.starter.guesses import Doubt
from alloc_lib.starter.substitutes import propose_substitutes
from alloc_lib.starter.toml_text import as_toml

MONEY_KEYS = ("price", "revenue", "base_price", "gross_revenue", "discount", "discount_as")


def _sales():
    rng = np.random.default_rng(3)
    weeks = pd.date_range("2024-10-07", periods=20, freq="7D")
    rows = pd.MultiIndex.from_product(
        [weeks, ["north", "south"], ["soap", "rice", "oil"]], names=["date", "store", "product"]
    ).to_frame(index=False)
    base = rows["product"].map({"soap": 2.4, "rice": 5.8, "oil": 11.6})
    off = pd.Series(rng.choice([0, 0, 0, 0.1, 0.25], len(rows)))
    units = pd.Series(rng.poisson(30 * (1 + 2 * off)))
    return rows, units, base, off, (base * (1 - off)).round(2), rng


KEYS, UNITS, BASE, OFF, PAID, _RNG = _sales()
NOISE = pd.Series(_RNG.uniform(0.8, 1.2, len(KEYS)))
PLAIN = KEYS.assign(units=UNITS, price=PAID)
WEEKS = KEYS["date"].dt.isocalendar()


@pytest.fixture
def guess(tmp_path):
    def guessed(rows, given=None, **settings):
        rows.to_csv(tmp_path / "export.csv", index=False, float_format="%.2f")
        form = FileFormat(**settings)
        return guess_columns(read_table(tmp_path / "export.csv", form), form, given or {})

    return guessed


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"price": BASE, "promo_price": PAID}, "price=promo_price base_price=price"),
        ({"price_1": BASE, "price_2": PAID}, "price=price_2 base_price=price_1"),
        ({"price": PAID, "MRP": BASE}, "price=price base_price=MRP"),
        ({"price": BASE, "amount": PAID * UNITS}, "revenue=amount base_price=price"),
        ({"gross": BASE * UNITS, "net": PAID * UNITS}, "revenue=net gross_revenue=gross"),
        ({"price": PAID, "total": PAID * UNITS * 1.2}, "price=price"),
        ({"price": PAID, "wholesale_price": BASE / 2, "comp_price": BASE * NOISE}, "price=price"),
        ({"price": PAID * UNITS}, "revenue=price"),
        ({"price": BASE, "total": PAID * UNITS * 0.95}, "revenue=total base_price=price"),
        ({"price": BASE, "discount": OFF}, "base_price=price discount=discount discount_as=share"),
        (
            {"price": BASE, "disc": 100 * OFF.replace(0.25, 1)},
            "base_price=price discount=disc discount_as=percent",
        ),
        ({"price": PAID, "disc": 100 * OFF}, "price=price discount=disc discount_as=percent"),
        (
            {"price": PAID, "rabatt": BASE - PAID},
            "price=price discount=rabatt discount_as=per_unit",
        ),
        ({"sales": PAID * UNITS, "off": OFF}, "revenue=sales discount=off discount_as=share"),
        ({"sales": BASE * UNITS, "off": OFF}, "gross_revenue=sales discount=off discount_as=share"),
        (
            {"price": BASE, "markdown": (PAID - BASE) * UNITS, "total": PAID * UNITS * 1.2},
            "base_price=price discount=markdown discount_as=per_row",
        ),
        (
            {"price": BASE, "sale_price": PAID.where(OFF > 0)},
            "base_price=price discount=sale_price discount_as=price",
        ),
        (
            {"price": PAID, "was_price": BASE.where(OFF > 0, 0)},
            "price=price discount=was_price discount_as=price",
        ),
        ({"list_price": BASE, "price": PAID, "disc": OFF}, "price=price base_price=list_price"),
        ({"price": PAID, "discount": (OFF > 0).astype(int)}, "price=price"),
    ],
    ids=lambda value: "+".join(value) if isinstance(value, dict) else "",
)
def test_it_finds_the_price_really_paid(guess, columns, expected):
    found = guess(KEYS.assign(units=UNITS, **columns))
    money = {key: found.data[key] for key in MONEY_KEYS if key in found.data}
    assert money == dict(each.split("=") for each in expected.split())
    assert found.doubts == []


@pytest.mark.parametrize(
    ("columns", "alternative"),
    [
        ({"price": PAID, "revenue": PAID * UNITS * NOISE}, {"revenue": "revenue"}),
        ({"price": PAID, "msrp": BASE * 1.5}, {"base_price": "msrp"}),
        (
            {"price": BASE, "disc": OFF, "coupon_disc": OFF[::-1].values},
            {"discount": "coupon_disc"},
        ),
        (
            {"price": BASE * NOISE, "disc": OFF},
            {"price": "price", "discount": "disc", "discount_as": "share"},
        ),
        ({"price": PAID, "units_sold": UNITS, "sold": UNITS + 3}, {"units": "sold"}),
        ({"price": PAID, "posting_date": KEYS["date"][::-1].values}, {"date": "posting_date"}),
    ],
)
def test_what_the_cells_do_not_settle_is_a_doubt(guess, columns, alternative):
    (doubt,) = guess(KEYS.assign(units=UNITS, **columns)).doubts
    assert alternative in doubt.alternatives


def test_an_average_price_of_very_many_units_is_still_a_price(guess):
    assert guess(PLAIN.assign(units=UNITS * 5000, price=PAID * NOISE)).data["price"] == "price"


def test_lower_prices_on_larger_orders_are_a_doubt(guess):
    bulk = PLAIN.assign(units=UNITS * 10, price=PAID * 0.8)
    (doubt,) = guess(pd.concat([PLAIN, bulk])).doubts
    assert "buying in bulk" in doubt.question


def test_a_price_that_the_user_names_stands(guess):
    found = guess(PLAIN.assign(price=BASE, sale_price=PAID), {"price": "PRICE"})
    assert found.data["price"] == "price"


@pytest.mark.parametrize(
    "decoy",
    [
        {"units_in_stock": UNITS * 7},
        {"sold": 500_000 + KEYS.index % 9},
        {"qty": 5000 - UNITS.groupby([KEYS["store"], KEYS["product"]]).cumsum()},
        {"units": UNITS + 4, "revenue": PAID * UNITS},
    ],
    ids=["stock by name", "customer number", "stock by its falls", "against revenue"],
)
def test_a_stock_level_or_a_code_is_not_the_units(guess, decoy):
    assert guess(KEYS.assign(**decoy, price=PAID, pieces=UNITS)).data["units"] == "pieces"


def test_sales_are_units_unless_they_are_multiples_of_the_price(guess):
    assert guess(KEYS.assign(price=PAID, sales=UNITS)).data["units"] == "sales"
    with pytest.raises(DataError, match="Name it with --units"):
        guess(KEYS.assign(price=PAID, sales=UNITS * PAID))


def test_units_booked_as_negative_are_refused_as_such(guess):
    with pytest.raises(DataError, match="holds no number above 0"):
        guess(PLAIN.assign(units=-UNITS))


def test_a_line_for_each_item_counts_as_one_unit(guess):
    found = guess(KEYS.assign(price=PAID).loc[KEYS.index.repeat(3)])
    assert found.data["constants"] == {found.data["units"]: "1"}
    assert [doubt.key for doubt in found.doubts] == ["units"]


@pytest.mark.parametrize(
    ("rows", "segment"),
    [
        (PLAIN.rename(columns={"product": "ware"}), ["store", "ware"]),
        (PLAIN.rename(columns={"product": "ware"}).assign(price=3), ["store", "ware"]),
        (
            PLAIN.rename(columns={"store": "pack"}).assign(
                price=PAID * np.where(KEYS["store"] == "north", 1, 1.2)
            ),
            ["product", "pack"],
        ),
        (PLAIN.assign(branch="", sku=KEYS["product"].where(OFF == 0)), ["store", "product"]),
        (
            PLAIN.assign(product_group="food", ref=KEYS["product"]).drop(columns="product"),
            ["store", "ref"],
        ),
        (PLAIN.drop(columns="store").assign(promo_name=OFF.map("deal {}".format)), ["product"]),
        (PLAIN.drop(columns="store").assign(city=KEYS.index // 4), ["product"]),
    ],
    ids=["unknown name", "one price", "size", "blank", "category", "promotion", "buyer's city"],
)
def test_the_segment_is_what_tells_prices_apart(guess, rows, segment):
    assert guess(rows).data["segment"] == segment


def test_a_buyers_country_is_dropped_once_the_product_is_found(guess):
    rows = PLAIN.drop(columns="store").rename(columns={"product": "name"})
    countries = np.random.default_rng(0).choice(list("ABCDEFGH"), len(rows))
    assert guess(rows.assign(country=countries)).data["segment"] == ["name"]


def test_a_shops_takings_over_its_units_are_doubted_as_a_price(guess):
    rows = KEYS.assign(units=UNITS, revenue=PAID * UNITS).drop(columns="product")
    (doubt,) = guess(rows.groupby(["date", "store"], as_index=False).sum()).doubts
    assert "average over products" in doubt.question


def test_a_file_of_one_product_is_one_segment(guess):
    found = guess(PLAIN[::6].drop(columns=["store", "product"]))
    assert (found.data["segment"], found.doubts) == (list(found.data["constants"]), [])


@pytest.mark.parametrize(
    "columns",
    [
        {"Week": WEEKS["week"], "Year": WEEKS["year"], "Month": KEYS["date"].dt.month},
        {"Jahr": WEEKS["year"], "KW": WEEKS["week"]},
        {part: getattr(KEYS["date"].dt, part) for part in ("month", "day", "year")},
        {"week": KEYS["date"].dt.strftime("%G%V")},
        {"period": KEYS["date"].dt.strftime("%G-%V")},
        {"month_date": KEYS["date"].dt.strftime("%Y-%m-01"), "when": KEYS["date"]},
        {"ship_date": KEYS["date"] + pd.Timedelta(days=9), "ORDERDATE": KEYS["date"]},
    ],
    ids="+".join,
)
def test_it_finds_the_day_of_the_sale(guess, columns):
    found = guess(PLAIN.drop(columns="date").assign(**columns))
    assert found.table.dates(found.data["date"]).tolist() == KEYS["date"].tolist()
    assert found.doubts == []


def test_numbered_days_are_not_weeks_and_a_count_that_restarts_is_refused(guess):
    rows, first = PLAIN.drop(columns="date"), date(2024, 1, 1)
    found = guess(rows.assign(day=KEYS.index // 6 + 1), first_date=first)
    assert found.table.dates("day").max() == pd.Timestamp("2024-01-20")
    with pytest.raises(DataError, match="starts again"):
        guess(rows.assign(week=WEEKS["week"]), first_date=first)


@pytest.mark.parametrize("pattern", ["%Y-%m-%d", "%d/%m/%Y", "%Y-%m", "%Y%m", "%b-%y", "%m", "%B"])
def test_a_monthly_file_is_refused_as_such(guess, pattern):
    months = pd.date_range("2023-01-01", periods=20, freq="MS").repeat(6)
    with pytest.raises(DataError, match=r"export\.csv is monthly"):
        guess(PLAIN.drop(columns="date").assign(year=months.year, month=months.strftime(pattern)))


@pytest.mark.parametrize("pattern", ["%Y-%m-%d", "W%V", "%d %b %Y", "sold in week %V"])
def test_a_column_for_each_week_is_refused_as_wide(guess, pattern):
    rows = PLAIN.assign(date=KEYS["date"].dt.strftime(pattern))
    wide = rows.pivot(index=["store", "product"], columns="date", values="units").reset_index()
    with pytest.raises(DataError, match="wide table, with a column for each period"):
        guess(wide)


@pytest.mark.parametrize("values", [["units", "price"], ["units"]])
def test_a_column_for_each_product_is_refused_as_wide(guess, values):
    wide = PLAIN.query("store == 'north'").pivot(index="date", columns="product", values=values)
    wide.columns = ["_".join(name[-len(values) :]) for name in wide.columns]
    with pytest.raises(DataError, match="wide table"):
        guess(wide.reset_index())


def test_it_finds_a_sold_out_column_if_that_says_yes_or_no(guess):
    assert guess(PLAIN.assign(SoldOut=OFF > 0.2)).data["sold_out"] == "SoldOut"
    assert "sold_out" not in guess(PLAIN.assign(stockout=UNITS)).data


@pytest.mark.parametrize(
    ("columns", "quoted"),
    [
        ({"status": np.where(OFF > 0.2, "Cancelled", "Paid")}, "Cancelled"),
        ({"currency": np.where(KEYS["store"] == "north", "SEK", "EUR")}, "EUR and SEK"),
        ({"store": KEYS["store"].replace("north", "TotalUK")}, "TotalUK"),
    ],
)
def test_rows_that_may_be_no_sales_are_a_doubt(guess, columns, quoted):
    (doubt,) = guess(PLAIN.assign(**columns)).doubts
    assert quoted in doubt.question


AISLE = KEYS["product"].map({"soap": "home", "rice": "food", "oil": "food"})


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (PLAIN.assign(sub_category=AISLE, category=AISLE), (["store", "category"], True)),
        (PLAIN.assign(category=KEYS["product"], dept=AISLE), (["store", "dept"], True)),
        (PLAIN.assign(category=AISLE).drop(columns="store"), (["category"], True)),
        (PLAIN.assign(category=np.resize(list("abcde"), len(KEYS))), (["store"], False)),
        (PLAIN.assign(category=AISLE.replace("food", "")), (["store"], False)),
        (PLAIN.assign(store_category=KEYS["store"]), (["store"], False)),
        (PLAIN.drop(columns="store"), ([], False)),
        (PLAIN.query("product == 'oil'").assign(category="food"), None),
    ],
)
def test_substitutes_are_set_only_where_a_category_gathers_products(guess, rows, expected):
    guesses = guess(rows)
    found = propose_substitutes(guesses, Joined(guesses.table, "date"))
    assert (found and (found.columns, found.is_sure)) == expected


def test_a_column_that_may_be_a_place_leaves_substitutes_to_the_user(guess):
    rows = PLAIN.rename(columns={"store": "banner"}).assign(category=AISLE)
    guesses = guess(rows, {"segment": ["banner", "product"]})
    assert not propose_substitutes(guesses, Joined(guesses.table, "date")).is_sure


def test_a_users_text_stays_text_in_the_file():
    odd = 'a"\\\x7f\n[budget]\nweekly = 1 # \u2028'
    document = {
        "name": "a",
        "week_start": "monday",
        "data": {"units": odd, "constants": {odd: odd}},
    }
    document |= {"budget": {"weekly": 5}, "prices": {}}
    doubts, offered = [Doubt("units", odd, ({"units": odd},))], {"substitutes": [odd]}
    text = as_toml(document, {"substitutes": odd}, doubts, date(2025, 1, 6), offered, [])
    assert tomllib.loads(text) == document
