import numpy as np
import pytest

from alloc_lib.allocation import solve_knapsack
from alloc_lib.allocation.knapsack.solver import best_selection
from alloc_lib.errors import InfeasibleError
from tests.allocation.oracles import every_plan


def by_weight_table(values, weights, capacity):
    """The textbook dynamic programme, for whole weights of zero or more."""
    best = np.zeros(capacity + 1)
    for row_values, row_weights in zip(values, weights, strict=True):
        moved = np.full((len(row_values), capacity + 1), -np.inf)
        for k, (value, weight) in enumerate(zip(row_values, row_weights, strict=True)):
            moved[k, weight:] = best[: capacity + 1 - weight] + value
        best = moved.max(axis=0)
    return best[-1]


@pytest.mark.parametrize("step", [1, 0.1])
def test_ties_negatives_and_gaps_match_brute_force(step):
    rng = np.random.default_rng(0)
    for _ in range(400):
        shape = rng.integers(1, 6), rng.integers(1, 6)
        values, weights = rng.integers(-4, 5, (2, *shape)) * float(step)
        missing = rng.permuted(np.arange(shape[1]) > rng.integers(0, 6, (shape[0], 1)), axis=1)
        values[missing] = weights[missing] = np.nan
        capacity = rng.integers(-8, 9) * step
        totals, loads = every_plan(values).sum(axis=1), every_plan(weights).sum(axis=1)
        if loads.min() > capacity:
            with pytest.raises(InfeasibleError, match="least possible weight"):
                solve_knapsack(values, weights, capacity)
            continue
        found = solve_knapsack(values, weights, capacity)
        assert found.weight == weights[np.arange(shape[0]), found.choice].sum() <= capacity
        # Tenths that add up to the capacity may or may not fit, by the order of adding.
        surely_fit = loads <= capacity - (0 if step == 1 else 1e-9)
        assert found.value >= totals.max(where=surely_fit, initial=-np.inf) - 1e-9
        assert found.bound >= totals[loads <= capacity].max() - 1e-9


@pytest.mark.parametrize("noise", [0, 3, 300])
@pytest.mark.parametrize("shape", [(60, 5), (8, 120)])
def test_values_that_follow_weights_match_dynamic_programming(noise, shape):
    rng = np.random.default_rng(1)
    weights = rng.integers(0, 300, shape)
    values = weights + rng.integers(0, noise + 1, shape)
    capacity = 130 * shape[0]
    assert solve_knapsack(values, weights, capacity).value == by_weight_table(
        values, weights, capacity
    )


def test_a_small_weight_lost_in_rounding_beside_a_large_one_still_counts():
    found = solve_knapsack([[0, 1, 2]], [[-1e3, 0.0, 1e-20]], 0)
    assert found.weight <= 0
    assert found.bound >= 1


def test_the_bound_holds_when_the_search_is_cut_short():
    rng = np.random.default_rng(2)
    cut_short = 0
    for _ in range(10):
        weights = rng.integers(0, 20_000, (12, 4))
        values = weights + rng.random(weights.shape)
        best = by_weight_table(values, weights, 110_000)
        found = best_selection(values, weights, 110_000.0, effort=0)
        assert found.weight <= 110_000
        assert found.value - 1e-6 <= best <= found.bound + 1e-6
        cut_short += found.value < best - 1e-3
    assert cut_short


@pytest.mark.parametrize(
    ("values", "weights", "message"),
    [
        ([[1, 2]], [[1]], "shape"),
        ([1, 2], [1, 2], "table"),
        ([[1, np.nan]], [[1, 2]], "same places; row 0"),
        ([[1], [np.nan]], [[1], [np.nan]], "Row 1 of values is all NaN"),
        ([[1, 2]], [[1, np.inf]], "Row 0 of weights is infinite"),
    ],
)
def test_bad_tables_are_refused(values, weights, message):
    with pytest.raises(ValueError, match=message):
        solve_knapsack(values, weights, 1)
