from functools import partial

import numpy as np
import pytest

from alloc_lib.allocation import GroupCaps, allocate, allocate_discrete
from alloc_lib.errors import InfeasibleError

GOOD = {"size": [100, 100, 100], "a": -1, "b": 1, "budget": 500}
SOLVERS = [partial(allocate, lower=1, upper=2), partial(allocate_discrete, options=[1, 2])]
OVERLAPPING = [GroupCaps([1, 1, 2], {1: 300}, "city"), GroupCaps([1, 2, 2], {2: 300}, "brand")]


@pytest.mark.parametrize("solve", SOLVERS)
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"size": [1, -1, 1]}, "size must be zero or more, but is -1 for segment 1"),
        ({"size": []}, "non-empty"),
        ({"size": [[1, 2]]}, "shape"),
        ({"size": ["many"]}, "size must be a regular array of numbers"),
        ({"a": [0, 0, np.nan]}, "a must be finite, but is nan for segment 2"),
        ({"a": [0, 0]}, "size has 3, a has 2"),
        ({"b": 0}, "b must be positive"),
        ({"b": 1e-300}, "b must be between"),
        ({"budget": None}, "exactly one"),
        ({"min_roi": 1}, "exactly one"),
        ({"budget": np.nan}, "budget must be a number"),
        ({"budget": None, "min_roi": 0}, "min_roi must be positive"),
        ({"carried": 1}, "only with min_roi"),
        ({"objective": "profit"}, "one of units, revenue, margin"),
        ({"objective": "revenue"}, "needs base_price"),
        ({"objective": "margin", "base_price": 5}, "needs unit_cost"),
        ({"unit_cost": 5}, "needs base_price"),
        ({"tolerance": 1}, "tolerance is a share"),
        ({"max_marginal_cost": 0}, "must be positive"),
        ({"group_caps": OVERLAPPING}, "brand=2 lies partly inside city=1"),
        ({"group_caps": [GroupCaps([1, 2], {1: 5})]}, "2 labels for 3 segments"),
        ({"group_caps": [GroupCaps([1, 2, 3], {"1": 5})]}, "another type"),
        ({"group_caps": [GroupCaps([1, 2, 3], {1: np.nan})]}, "cap on group=1 must be a number"),
    ],
)
def test_a_bad_argument_is_named(solve, change, message):
    with pytest.raises(ValueError, match=message):
        solve(**GOOD | change)


@pytest.mark.parametrize("solve", SOLVERS)
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"budget": 100}, "least possible spend is 150"),
        (
            {"budget": None, "min_profit": 200, "base_price": 5, "unit_cost": 3},
            "most profit is 150",
        ),
        ({"budget": None, "min_roi": 3}, "the highest ROI is 1\\b"),
        ({"budget": None, "min_roi": 3, "carried": -500}, "falls 800 short"),
        ({"group_caps": [GroupCaps("xxy", {"x": 9}, "city")]}, "city=x .* spend is 100"),
    ],
)
def test_an_impossible_request_says_what_is_possible(solve, change, message):
    with pytest.raises(InfeasibleError, match=message):
        solve(**GOOD | change)


def test_bad_bounds_and_options_are_named():
    with pytest.raises(ValueError, match="lower is above upper for segment 2"):
        allocate(**GOOD, lower=[0, 0, 2], upper=1)
    with pytest.raises(ValueError, match="Row 1 of options is all NaN"):
        allocate_discrete(**GOOD, options=[[0], [np.nan], [0]])
    with pytest.raises(ValueError, match="options has 2"):
        allocate_discrete(**GOOD, options=[[0], [0]])
    with pytest.raises(ValueError, match="method must be"):
        allocate_discrete(**GOOD, options=[0], method="best")
