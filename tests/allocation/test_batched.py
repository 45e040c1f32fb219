"""The batched solvers against the one-machine ones, on plain lists of batches."""

import itertools
from functools import reduce

import numpy as np
import pytest

from alloc_lib.allocation import allocate, allocate_discrete
from alloc_lib.allocation.batched.batch import BUCKETS, checked_batch
from alloc_lib.allocation.batched.continuous import solve_continuous
from alloc_lib.allocation.batched.discrete import solve_discrete
from alloc_lib.allocation.batched.problem import Problem, survey
from alloc_lib.allocation.constraint import checked_constraint
from alloc_lib.errors import InfeasibleError
from tests.allocation.cases import OBJECTIVES, RULES, Case, curves, random_case, random_options

KINDS = list(itertools.product(RULES, OBJECTIVES))


def in_batches(case, parts=3, step=None, **columns):
    """The totals, every segment's cost, and the number of passes after the survey."""
    terms, count, passes = case.terms, len(case.size), []
    columns |= dict(zip(("size", "a", "b"), case.curves, strict=True))
    columns |= {name: terms[name] for name in ("base_price", "unit_cost") if name in terms}
    columns["bucket"] = np.random.default_rng(0).integers(0, BUCKETS, count, np.int16)
    batches = [
        checked_batch(
            {k: v[rows] for k, v in columns.items()}, terms.get("objective", "units"), step
        )
        for rows in np.array_split(np.arange(count), min(parts, count))
    ]

    def gather(measure, combine=np.add):
        passes.append(measure)
        return reduce(combine, map(measure, batches))

    kind = batches[0].market
    limits = map(terms.get, ("budget", "min_profit", "min_roi"))
    rule = checked_constraint(kind, *limits, terms.get("carried", 0))
    solve = solve_discrete if step or "options" in columns else solve_continuous
    solution = solve(Problem(gather, kind, rule, gather(survey)))
    cost = np.concatenate([solution.plan(batch)[0] for batch in batches])
    return solution.totals, cost, len(passes) - 1


def both(whole, batched):
    """Both answers; or neither, if both refuse in the same words."""
    answers = []
    for solve in (whole, batched):
        try:
            answers.append(solve())
        except InfeasibleError as refusal:
            answers.append(str(refusal))
    if any(isinstance(answer, str) for answer in answers):
        assert answers[0] == answers[1]
        return []
    return [answers]


def small_case(seed, rule, objective):
    rng = np.random.default_rng([seed, KINDS.index((rule, objective))])
    count = rng.choice([1, 3, 20, 300])
    case = random_case(rng, count, rule, objective, capped=False)
    case.size[1::7] = 0
    return rng, count, case


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("rule", "objective"), KINDS)
def test_continuous_costs_are_those_of_one_machine(seed, rule, objective):
    rng, count, case = small_case(seed, rule, objective)
    bounds = {"lower": rng.uniform(-4, 0.3, count), "upper": rng.uniform(0.3, 4, count)}
    for expected, (found, cost, _) in both(
        lambda: allocate(*case.curves, **bounds, **case.terms), lambda: in_batches(case, **bounds)
    ):
        assert case.keeps_limits(cost)
        assert cost == pytest.approx(expected.cost, abs=1e-7)
        assert found.value == pytest.approx(expected.value, rel=1e-9)
        assert found.binding == expected.binding
        assert found.marginal_cost == pytest.approx(expected.marginal_cost, rel=1e-6)
        assert found.gain_over_no_discount == pytest.approx(expected.gain_over_no_discount)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("step", [None, 0.25])
@pytest.mark.parametrize(("rule", "objective"), KINDS)
def test_the_gap_of_a_discrete_plan_covers_the_best_of_one_machine(seed, step, rule, objective):
    rng, count, case = small_case(seed, rule, objective)
    options = np.arange(-8, 13)[None] * step if step else random_options(rng, count, 7)
    bounds = {"lower": np.full(count, -2.1), "upper": np.full(count, 3.0)}
    allowed = bounds if step else {"options": options}
    for expected, (found, cost, _) in both(
        lambda: allocate_discrete(*case.curves, options, **case.terms),
        lambda: in_batches(case, step=step, **allowed),
    ):
        assert case.keeps_limits(cost)
        assert (cost[:, None] == options).any(axis=1).all()
        assert found.value == pytest.approx(case.value(cost), rel=1e-12)
        assert expected.value <= found.bound + 1e-9 * abs(found.bound)
        assert found.binding == expected.binding
        assert (cost == expected.cost)[case.size == 0].all()
        assert found.gap < (1e-3 if count == 300 else 0.5)
        if not np.isin(found.binding, list(case.terms)):
            assert found.marginal_cost == pytest.approx(expected.marginal_cost)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("step", [None, 0.5])
def test_few_passes_and_one_plan_whatever_the_batches_and_the_money(unit, step):
    size, a, b = curves(np.random.default_rng(0), 20_000)
    case, step = Case(size, a, b / unit, {"budget": 4e5 * unit}), step and step * unit
    lower = np.zeros(20_000)
    found, cost, passes = in_batches(case, 1, step, lower=lower)
    assert passes <= 6
    assert found.gap < 1e-6
    assert in_batches(case, 4, step, lower=lower)[1] == pytest.approx(cost, rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(20))
def test_a_few_segments_lose_no_more_than_one_step_of_one_of_them(seed):
    rng = np.random.default_rng(seed)
    case = Case(*curves(rng, 3), {"budget": rng.uniform(20, 300)})
    found, cost, _ = in_batches(case, step=0.5, lower=np.zeros(3))
    assert found.bound - found.value <= (case.sales(cost + 0.5) - case.sales(cost)).max()


@pytest.mark.parametrize("share", [0.0, 0.003, 0.5, 0.9])
def test_identical_segments_are_split_to_fill_the_budget(share):
    ones = np.ones(20_000)
    case = Case(10 * ones, 0 * ones, np.log(3) * ones, {"budget": share * 7.5 * len(ones) + 1e-3})
    found, cost, passes = in_batches(case, step=1.0, lower=0 * ones)
    assert case.keeps_limits(cost)
    assert cost.sum() == pytest.approx(share * len(ones), abs=1)
    assert found.gap < 1e-4
    assert passes <= 6
    assert (in_batches(case, 7, step=1.0, lower=0 * ones)[1] == cost).all()


@pytest.mark.parametrize("step", [None, 0.5])
@pytest.mark.parametrize(
    ("budget", "upper", "binding"),
    [(0, 2, "budget"), (np.inf, 2, "bounds"), (1e9, np.inf, "saturation")],
)
def test_no_money_and_too_much(step, budget, upper, binding):
    case = Case(*curves(np.random.default_rng(1), 50), {"budget": budget})
    bounds = {"lower": np.zeros(50), "upper": np.full(50, float(upper))}
    found, cost, _ = in_batches(case, step=step, **bounds)
    assert found.binding == binding
    assert case.keeps_limits(cost)
    assert found.value == pytest.approx(allocate(*case.curves, budget=budget, **bounds).value)
    assert found.gap < 1e-9
