import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest

from alloc_lib.history.validation.expectations import Expectation, run_suite

POSITIVE = [
    Expectation("positive", "ExpectColumnValuesToBeBetween", {"column": "x", "min_value": 1})
]


def test_every_bad_row_is_found_though_the_report_lists_only_some():
    result = run_suite("rows", POSITIVE, pd.DataFrame({"x": [0, 1] * 500}, index=range(5, 1005)))
    assert (result.failed, result.unexpected) == (
        ["positive"],
        {"positive": list(range(5, 1005, 2))},
    )


def test_each_frame_is_judged_afresh_and_a_crashed_rule_does_not_pass():
    frames = [pd.DataFrame({"x": values}) for values in ([0, 1], [1, 0], [1, 1])]
    found = [run_suite("rows", POSITIVE, frame).unexpected["positive"] for frame in frames]
    assert found == [[0], [1], []]
    with pytest.raises(RuntimeError, match="could not run"):
        run_suite("rows", POSITIVE, pd.DataFrame({"y": [1]}))


def test_equal_values_are_judged_afresh_in_other_rows_and_by_other_rules():
    frame = pd.DataFrame({"x": [0, 1]})
    stricter = [replace(POSITIVE[0], arguments={"column": "x", "min_value": 2})]
    questions = [(POSITIVE, frame), (POSITIVE, frame.set_axis([7, 8])), (stricter, frame)]
    found = [run_suite("rows", *each).unexpected["positive"] for each in questions]
    assert found == [[0], [7], [0, 1]]


@pytest.mark.slow
def test_validation_neither_loads_spark_nor_keeps_it_from_loading():
    script = (
        "import sys; from alloc_lib.history.validation.expectations import great_expectations;"
        "great_expectations(); print('pyspark' in sys.modules); import pyspark; print('loaded')"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout.split() == ["False", "loaded"]
