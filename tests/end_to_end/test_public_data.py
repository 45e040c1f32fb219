import pandas as pd
import pytest

from tests.command import alloc_json
from tests.end_to_end.examples import example_campaign
from tests.public_data import public_data

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("breakfast", [524_950, "2009-01-14", "2012-01-04", 10_293_354, 204]),
        ("cinema", [142_399, "2018-02-21", "2018-11-04", 19_961_076, 104]),
    ],
)
def test_the_examples_read_to_their_known_totals(tmp_path, home, name, figures):
    found = alloc_json("validate", example_campaign(name, tmp_path))
    assert [
        found[key] for key in ("rows", "first_date", "last_date", "units", "rows_set_aside")
    ] == figures


def test_the_cinema_file_goes_from_init_to_a_daily_plan_with_no_edit(tmp_path, home):
    file, out = tmp_path / "cinema.toml", tmp_path / "plan.csv"
    guessed = alloc_json("init", public_data("cinema") / "cinema.csv.gz", "--out", file)
    found = alloc_json("plan", file, "--week", guessed["next_week"], "--out", out)
    plan = pd.read_csv(out)
    assert 0.99 < found["expected_spend"] / guessed["budget"]["weekly"] <= 1
    assert (plan["price"] % 1000 == 0).all()
    assert (plan["cost"] / plan["base_price"]).between(0, 0.4).all()
    by_day = plan.groupby("date")["base_price"].median()
    assert len(by_day) == 7
    assert (
        by_day["2018-11-06"] < 0.7 * by_day["2018-11-07"]
    )  # Tuesday's half price is its base price
