import numpy as np
import pandas as pd
import pytest

from alloc_lib.pacing import pace
from tests.pacing.frames import (
    NO_PAST,
    draw_errors,
    on_day,
    past_with,
    spend_of,
    units_of,
    usual_past,
    week,
)

pytestmark = pytest.mark.filterwarnings("error")

WEEK = week()
BUDGET = spend_of(WEEK)
PAST = usual_past()


def paced(remaining, so_far, past=PAST, budget=BUDGET, risk=0.05):
    return pace(remaining, so_far, past, budget=budget, risk=risk)


@pytest.mark.parametrize("lag", [0, 2])
@pytest.mark.parametrize("day", range(7))
def test_every_part_of_the_budget_is_accounted_for(day, lag):
    remaining, so_far = on_day(WEEK, day, level=0.9, lag=lag)
    state = paced(remaining, so_far)
    assert state.spent == pytest.approx(so_far["spend"].sum())
    assert state.spent + state.pending == pytest.approx(state.pending_spend.sum())
    assert state.spent + state.pending + state.reserve + state.available == pytest.approx(BUDGET)
    assert state.reserve == pytest.approx(state.reserve_rate * (state.pending + state.available))
    assert state.reserve > 0
    assert state.curves.drop(columns=["size", "b"]).equals(remaining.drop(columns=["size", "b"]))


@pytest.mark.parametrize("weeks", [0, 2])
def test_a_first_plan_uses_its_whole_budget(weeks):
    remaining = WEEK.drop(columns=["cost", "key"])
    state = paced(remaining, pd.DataFrame(), past_with(draw_errors(weeks) + 0.3))
    assert (state.available, state.reserve, state.reserve_rate) == (BUDGET, 0, 0)
    assert state.curves.equals(remaining)
    assert "Nothing is held back" in state.note


def test_a_first_week_under_way_leans_on_the_prior():
    state = paced(*on_day(WEEK, 1), NO_PAST)
    assert state.reserve > 0
    assert "prior" in state.note
    assert "prior" not in paced(*on_day(WEEK, 1)).note


def test_less_risk_holds_more_back_and_even_odds_hold_nothing():
    reserves = [paced(*on_day(WEEK, 4), risk=risk).reserve for risk in (0.5, 0.2, 0.05, 0.001)]
    assert reserves[0] == 0
    assert np.all(np.diff(reserves) > 0)


def test_late_rows_count_at_their_corrected_spend():
    remaining, so_far = on_day(WEEK, 5, level=1.25, lag=2)
    state = paced(remaining, so_far)
    late = so_far["units"].isna().to_numpy()
    assert state.pending == pytest.approx(1.25 * spend_of(so_far[late]), rel=0.02)
    assert state.pending_units[late] == pytest.approx(units_of(so_far[late], 1.25), rel=0.02)
    assert np.array_equal(state.pending_units[~late], so_far["units"][~late])


def test_discounts_stop_when_the_money_is_gone():
    state = paced(*on_day(WEEK, 6, level=1.3))
    assert (state.available, state.reserve) == (0, 0)
    assert state.reserve_rate > 0


def test_discounts_stop_when_late_days_may_have_used_what_is_left():
    remaining, so_far = on_day(WEEK, 6, lag=2)
    state = paced(remaining, so_far, budget=1.005 * spend_of(so_far))
    assert state.available == 0
    assert state.reserve > 0


def test_without_a_cap_the_curves_and_margin_still_come():
    state = paced(*on_day(WEEK, 3, level=1.2), budget=None)
    assert np.isnan([state.available, state.reserve]).all()
    assert state.level == pytest.approx(1.2, rel=0.02)
    assert 0 < state.reserve_rate < 0.1


@pytest.mark.parametrize("shift", [None, -1.5, -4.0], ids=["no discount", "mixed", "premiums"])
def test_the_level_is_learnt_whatever_the_costs(shift):
    rows = WEEK.assign(cost=0.0 if shift is None else WEEK["cost"] + shift)
    state = paced(*on_day(rows, 5, level=1.2, lag=1))
    assert state.level == pytest.approx(1.2, rel=0.02)
    assert state.slope == pytest.approx(1.0)
    assert state.spent + state.pending + state.reserve + state.available == pytest.approx(BUDGET)


def test_a_settled_row_with_no_curve_is_still_paid_for():
    remaining, so_far = on_day(WEEK, 2, level=1.2)
    stranger = so_far[:1].assign(key="new", size=np.nan, a=np.nan, b=np.nan, spend=500.0)
    without, state = paced(remaining, so_far), paced(remaining, pd.concat([so_far, stranger]))
    assert state.spent == pytest.approx(without.spent + 500)
    assert state.level == pytest.approx(without.level)


def test_a_row_that_will_never_report_costs_nothing_and_is_no_slump():
    remaining, so_far = on_day(WEEK, 4, level=1.2)
    gaps = so_far.copy()
    gaps.loc[::2, ["units", "spend"]] = np.nan, 0.0
    state = paced(remaining, gaps)
    assert (state.spent, state.pending) == pytest.approx((so_far["spend"][1::2].sum(), 0))
    assert state.level == pytest.approx(paced(remaining, so_far).level, rel=0.001)


def test_a_finished_week_has_only_its_late_days_to_cover():
    assert paced(*on_day(WEEK, 7, level=0.8)).reserve == 0
    assert paced(*on_day(WEEK, 7, level=0.8, lag=2)).reserve > 0


def test_neither_row_order_nor_currency_matters():
    frames = (*on_day(WEEK, 4, level=1.1, slope=0.8, lag=1), PAST)

    def shuffled_in_cents(frame):
        factors = {"cost": 100, "base_price": 100, "spend": 100, "expected_spend": 100, "b": 0.01}
        changed = {name: frame[name] * factors[name] for name in factors if name in frame}
        return frame.assign(**changed).sample(frac=1, random_state=0)

    state = paced(*frames)
    other = paced(*map(shuffled_in_cents, frames), budget=100 * BUDGET)
    assert other.available == pytest.approx(100 * state.available)
    assert other.curves["size"].sort_index().to_numpy() == pytest.approx(state.curves["size"])


@pytest.mark.parametrize("seed", range(40))
def test_tiny_sparse_weeks_give_usable_curves(seed):
    rng = np.random.default_rng(seed)
    rows = week(keys=rng.integers(1, 9), seed=seed)
    rows["size"] *= 10.0 ** rng.uniform(-6, 0, len(rows)) * (rng.random(len(rows)) < 0.9)
    rows["cost"] *= rng.choice([-1, 0, 1, 1], len(rows))
    remaining, so_far = on_day(rows.sample(frac=0.8, random_state=seed), rng.integers(7))
    units = rng.poisson(so_far["units"]) * rng.choice([0, 1, 1, 50, -1, np.nan], len(so_far))
    so_far = so_far.assign(units=units, spend=units * so_far["cost"])
    state = paced(remaining, so_far, past_with(draw_errors(seed % 5, day_sd=0.5)), budget=100.0)
    assert np.isfinite([state.available, state.reserve, state.reserve_rate, state.pending]).all()
    assert min(state.available, state.reserve, state.reserve_rate) >= 0
    assert np.array_equal(state.curves["size"] > 0, remaining["size"] > 0)
    assert (state.curves["b"] > 0).all()


REMAINING, SO_FAR = on_day(WEEK, 2, lag=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"risk": 0}, "risk is 0"),
        ({"risk": 0.95}, "at most 0.5"),
        ({"budget": np.inf}, "budget is inf"),
        ({"remaining": REMAINING.drop(columns="b")}, "remaining needs a column 'b'"),
        ({"remaining": REMAINING.assign(size=np.nan)}, "remaining has size = nan in row 0"),
        ({"remaining": REMAINING.assign(date=pd.NaT)}, "remaining has no date in row 0"),
        ({"so_far": SO_FAR.assign(spend=np.nan)}, "only one of units and spend"),
        ({"so_far": SO_FAR.assign(cost=np.nan)}, "so_far has cost = nan in row 40"),
        ({"past": pd.concat([PAST, PAST])}, "two rows for one date"),
    ],
)
def test_bad_input_is_refused_by_name(change, message):
    with pytest.raises(ValueError, match=message):
        paced(**{"remaining": REMAINING, "so_far": SO_FAR} | change)
