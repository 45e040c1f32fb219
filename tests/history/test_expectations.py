import pandas as pd
import pytest

from alloc_lib.history.expectations import Rule, run_suite

POSITIVE = [Rule("positive", "ExpectColumnValuesToBeBetween", {"column": "x", "min_value": 1})]


def test_every_bad_row_is_found_though_the_report_lists_only_some():
    result = run_suite("rows", POSITIVE, pd.DataFrame({"x": [0, 1] * 500}, index=range(5, 1005)))
    assert (result.failed, result.unexpected) == (
        ["positive"],
        {"positive": list(range(5, 1005, 2))},
    )


def test_a_rule_that_crashes_does_not_pass_for_one_with_no_bad_rows():
    with pytest.raises(RuntimeError, match="could not run"):
        run_suite("rows", POSITIVE, pd.DataFrame({"y": [1]}))
