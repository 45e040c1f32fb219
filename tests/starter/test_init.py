import numpy as np
import pandas as pd
import pytest

from alloc_lib.campaign import load_campaign
from alloc_lib.history import load_history
from alloc_lib.starter.suggestions import repeats_are_sales
from tests.command import alloc_json, refusal
from tests.public_data import public_data
from tests.shop import markdown


def test_it_guesses_columns_calendar_lookups_and_budget(shop):
    dates = (pd.to_datetime(shop.rows["date"]) + pd.Timedelta(days=5)).dt.strftime("%d.%m.%Y")
    names = {
        "date": "Week Ending",
        "store": 'Store "No"',
        "units": "Qty Sold",
        "base_price": "List Price",
    }
    export = shop.rows.assign(date=dates, promo=shop.rows["price"] < shop.rows["base_price"])
    export.drop(columns="city").rename(columns=names).to_csv(
        shop.sales_file, index=False, sep=";", decimal=","
    )
    shop.segments[["store", "city"]].drop_duplicates().rename(columns=names).to_csv(
        shop.folder / "stores.csv", index=False
    )
    (shop.folder / "range.csv").write_text("product,Category\nP0,tea\nP1,tea\nP2,jam\nP3,jam\n")
    found = alloc_json("init", shop.sales_file, "--out", shop.folder / "spring.toml")
    campaign = load_campaign(shop.folder / "spring.toml")
    data = campaign.data
    assert (campaign.name, campaign.week_start, data.grain, campaign.live_from) == (
        "spring",
        "sunday",
        "week",
        None,
    )
    assert (data.segment, data.units, data.base_price) == (
        ('Store "No"', "product"),
        "Qty Sold",
        "List Price",
    )
    assert (data.context, data.covariates) == (("Category", "city"), ())
    assert data.substitutes == ('Store "No"', "Category")
    assert campaign.budget.weekly == pytest.approx(
        shop.rows.groupby("date").apply(markdown).median(), rel=0.05
    )
    assert found["next_week"] == "2024-12-29"
    assert load_history(campaign).rows["units"].sum() == shop.rows["units"].sum()
    assert "was left as it is" in refusal(
        "init", shop.sales_file, "--out", shop.folder / "spring.toml"
    )


def test_a_column_that_it_cannot_guess_is_asked_for(daily_shop):
    daily_shop.save(daily_shop.rows.rename(columns={"units": "n"}))
    arguments = ["init", daily_shop.sales_file, "--out", daily_shop.folder / "new.toml"]
    assert "Name it with --units" in refusal(*arguments)
    assert alloc_json(*arguments, "--units", "n")["data"]["grain"] == "day"


def test_an_earlier_plan_in_the_folder_is_no_lookup(shop):
    shop.save(
        shop.rows.rename(columns={"date": "week", "price": "paid price"}).drop(columns="base_price")
    )
    plan = shop.segments[["store", "product", "base_price"]].assign(price=2.99, expected_spend=9)
    plan.to_csv(shop.folder / "plan.csv", index=False)
    found = alloc_json("init", shop.sales_file, "--out", shop.folder / "new.toml")
    assert "lookups" not in found["data"]
    text = (shop.folder / "new.toml").read_text()
    assert f"# live_from = {found['next_week']}" in text
    assert '\n# substitutes = ["store"] ' in text


@pytest.mark.slow
def test_a_tills_equal_lines_are_all_counted(shop):
    lines = shop.rows.loc[shop.rows.index.repeat(3)]
    shop.save(lines.assign(units=np.resize([1, 2, 1], len(lines))))
    alloc_json("init", shop.sales_file, "--out", shop.folder / "new.toml")
    history = load_history(load_campaign(shop.folder / "new.toml"))
    assert history.rows["units"].sum() == shop.rows["units"].sum()


@pytest.mark.parametrize("again", ["receipt >= 0", "date == 0", "receipt % 8 == 0 and date < 3"])
def test_rows_loaded_twice_are_not_taken_for_sales(again):
    rows = pd.DataFrame({"receipt": range(80), "date": np.arange(80) // 8, "key": 1})
    rows = pd.concat([rows, rows.query(again)], ignore_index=True)
    assert not repeats_are_sales(rows.duplicated().to_numpy(), rows["date"], rows["key"])


@pytest.mark.slow
def test_an_unusual_last_week_is_left_for_validation_to_refuse(shop):
    is_last = shop.rows["date"] == shop.rows["date"].max()
    shop.save(shop.rows.assign(units=shop.rows["units"] * np.where(is_last, 10, 1)))
    alloc_json("init", shop.sales_file, "--out", shop.folder / "new.toml")
    assert "volume" in refusal("validate", shop.folder / "new.toml")


@pytest.mark.slow
def test_an_ambiguous_export_is_settled_by_one_flag(tmp_path, home):
    arguments = [
        "init",
        public_data("exports") / "adidas_semicolon_dot_thousands.csv",
        "--out",
        tmp_path / "a.toml",
    ]
    assert "give it as --decimal" in refusal(*arguments)
    alloc_json(*arguments, "--decimal", "Units Sold=,")
    assert alloc_json("validate", tmp_path / "a.toml")["units"] == 2_481_319


def test_a_doubt_is_written_into_the_file_and_printed(shop):
    shop.save(shop.rows[["date", "store", "units", "price"]])
    found = alloc_json("init", shop.sales_file, "--out", shop.folder / "new.toml")
    (doubt,) = found["doubts"]
    assert "Prices differ widely" in doubt
    assert f"# CHECK: {doubt}\nsegment = " in (shop.folder / "new.toml").read_text()


def test_rows_that_cannot_be_read_are_refused_with_the_columns_that_were_taken(shop):
    shop.save(shop.rows.assign(till=np.resize(["", "", "a"], len(shop.rows))))
    message = refusal("init", shop.sales_file, "--segment", "till")
    assert "till as the segment" in message
    assert "max_bad_share" not in message


@pytest.mark.slow
@pytest.mark.parametrize("products", [["P0"], ["P0", "P1"]])
def test_the_guesses_leave_a_discount_possible(shop, products):
    rows = shop.rows.query("store == '000' and product in @products")
    price = rows["product"].map({"P0": 1.99, "P1": 2.99})
    shop.save(rows[["date", "product", "units"]].assign(price=price))
    found = alloc_json("init", shop.sales_file, "--out", shop.folder / "new.toml")
    assert {0.89} <= set(found["prices"]["endings"])
    assert found["budget"]["weekly"] > 0.1 * rows["units"].mean()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["segment", "key", "size"])
@pytest.mark.parametrize("column", ["city", "product"])
def test_a_column_may_be_named_like_one_of_ours(shop, column, name):
    shop.save(shop.rows.rename(columns={column: name}))
    found = alloc_json("init", shop.sales_file, "--out", shop.folder / "new.toml")
    assert name in found["data"]["segment"] + found["data"]["context"]
    out = shop.folder / "plan.csv"
    alloc_json("plan", found["file"], "--week", found["next_week"], "--explain", "--out", out)
    assert len(pd.read_csv(out)) == len(shop.segments)


@pytest.mark.parametrize(
    ("column", "figures", "line"),
    [
        ("Seats", lambda units: 2 * units.max(), 'capacity = "Seats"'),
        ("Seats", lambda units: 2 * units + 1, '# capacity = "Seats"'),
        ("Stock on hand", lambda units: 2 * units.max(), '# capacity = "Stock on hand"'),
        ("Seats", lambda units: units.median(), None),
        ("Seats", lambda units: np.where(units.index == 5, -1, 2 * units.max()), None),
    ],
    ids=["steady", "varying", "stock", "exceeded", "negative"],
)
def test_a_capacity_is_in_force_only_if_it_is_steady_and_bounds_sales(shop, column, figures, line):
    shop.save(shop.rows.assign(**{column: figures(shop.rows["units"])}))
    alloc_json("init", shop.sales_file, "--out", shop.folder / "new.toml")
    lines = (shop.folder / "new.toml").read_text().splitlines()
    found = [each.partition("  ")[0] for each in lines if "capacity = " in each]
    assert found == ([line] if line else [])
