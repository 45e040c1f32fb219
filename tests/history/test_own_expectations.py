import tomllib

import pytest

from alloc_lib.errors import CampaignError
from alloc_lib.history import inspect_history, load_history
from tests.command import alloc_json, refusal
from tests.manual import example
from tests.shop import START, WEEK, days

IN_SET, BETWEEN = "expect_column_values_to_be_in_set", "expect_column_values_to_be_between"


def inspected(shop, *expectations, **dates):
    return inspect_history(shop.configure(validation={"expectations": list(expectations)}), **dates)


def test_the_manuals_example_refuses_and_warns_and_its_results_are_stored(shop):
    shop.configure(**tomllib.loads(example("data", "toml", "validation.expectations")))
    assert "Warning" not in str(alloc_json("validate", shop.file))
    shop.rows.loc[2, "unit_cost"] = None
    shop.save(shop.rows)
    assert "Warning: shop.csv fails" in str(alloc_json("validate", shop.file))
    shop.rows.loc[[20, 30], "city"] = "Yrok"
    shop.save(shop.rows)
    said = refusal("plan", shop.file, "--week", WEEK)
    assert "fails 'known cities' in 2 rows, such as shop.csv line 22 (city=Yrok)" in said
    results = [
        each for suite in shop.store.validations.latest().suites for each in suite["results"]
    ]
    failed = [each["expectation_config"]["meta"]["rule"] for each in results if not each["success"]]
    assert failed == ["known cities", "expect_column_values_to_not_be_null of unit_cost"]
    assert load_history(shop.campaign)  # the books and the brake do not wait for them


@pytest.mark.parametrize(
    ("expectation", "change"),
    [
        ({"type": IN_SET, "column": "STORE", "value_set": [0, 1, 2, 3, 4, 5]}, {"value_set": [0]}),
        (
            {"type": "ExpectColumnValuesToMatchRegex", "column": "store", "regex": "^00"},
            {"regex": "1"},
        ),
        ({"type": BETWEEN, "column": "date", "min_value": START}, {"min_value": START + days(1)}),
        (
            {"type": BETWEEN, "column": "price", "max_value": 3.29, "where": {"product": "P0"}},
            {"where": {}},
        ),
        ({"type": BETWEEN, "column": "price", "max_value": 9, "mostly": 0.7}, {"mostly": 1}),
        (
            {"type": "expect_column_mean_to_be_between", "column": "units", "min_value": 50},
            {"min_value": 500},
        ),
        ({"type": "expect_table_row_count_to_equal", "value": 288}, {"value": 287}),
        ({"type": "expect_column_to_exist", "column": "unit_cost"}, {"column": "margin"}),
        (
            {
                "type": "expect_compound_columns_to_be_unique",
                "column_list": ["date", "store", "product"],
            },
            {"column_list": ["date", "store"]},
        ),
        (
            {
                "type": "expect_column_pair_values_a_to_be_greater_than_b",
                "column_A": "price",
                "column_B": "unit_cost",
            },
            {"column_B": "base_price"},
        ),
    ],
)
def test_an_expectation_is_met_and_a_stricter_one_is_not(shop, expectation, change):
    found = inspected(
        shop, expectation | {"name": "loose"}, expectation | change | {"name": "strict"}
    )
    (fault,) = found.faults
    assert "strict" in fault
    assert 'on_failure = "warn"' in fault
    assert found.history is None


def test_rows_past_the_cut_off_are_not_judged(shop):
    last = {"type": BETWEEN, "column": "date", "max_value": WEEK - days(14)}
    assert inspected(shop, last).faults
    assert not inspected(shop, last, cutoff=WEEK - days(7)).faults


def test_a_wrong_expectation_refuses_even_if_it_would_only_warn(shop):
    wrong = {
        "such as expect_column_values_to_be_in_set": {"type": "expect_column_value_to_be_in_set"},
        "Did you mean min_value?": {"type": BETWEEN, "column": "units", "min_valeu": 1},
        "column: field required": {"type": BETWEEN, "min_value": 1},
        "mostly": {"type": BETWEEN, "column": "units", "min_value": 1, "mostly": 95},
        "Choose rows with where": {"type": BETWEEN, "column": "units", "row_condition": "a>1"},
        "could not run": {
            "type": "expect_column_values_to_match_regex",
            "column": "city",
            "regex": "(",
        },
    }
    found = inspected(shop, *(each | {"on_failure": "warn"} for each in wrong.values()))
    for number, (reason, fault) in enumerate(zip(wrong, found.faults, strict=True), 1):
        assert fault.startswith(f"[validation] expectation {number}: ")
        assert reason in fault
    with pytest.raises(CampaignError, match="'refuse' or 'warn'"):
        inspected(shop, {"type": BETWEEN, "on_failure": "ignore"})


def test_an_expectation_that_would_judge_nothing_fails(shop):
    on_words = {"type": BETWEEN, "column": "city", "min_value": 1}
    on_no_rows = {"type": BETWEEN, "column": "units", "min_value": 1, "where": {"city": "Hull"}}
    first, second = inspected(shop, on_words, on_no_rows).faults
    assert "city holds values such as 'Leeds', which cannot be compared with 1" in first
    assert "no row has the values" in second


@pytest.mark.parametrize("missing", ["#N/A", "NULL", "\\N", "NaN", "#DIV/0!"])
def test_a_column_that_only_spells_out_missing_values_is_null(shop, missing):
    present = {"type": "expect_column_values_to_not_be_null", "column": "unit_cost"}
    assert not inspected(shop, present).faults
    shop.save(shop.rows.assign(unit_cost=missing))
    assert "in 288 rows" in inspected(shop, present).faults[0]


@pytest.mark.parametrize("type_", ["int", "int64"])
def test_whole_numbers_are_of_a_whole_type(shop, type_):
    whole = {"type": "expect_column_values_to_be_of_type", "type_": type_}
    (fault,) = inspected(shop, whole | {"column": "units"}, whole | {"column": "price"}).faults
    assert "of price" in fault
