"""The pooled model on what real shops bring, each against a known truth."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

from alloc_lib.response import load_model, train
from alloc_lib.response.zero_truncation import chance_of_sale, sensitivity
from benchmarks.response.slow_sellers import Shop, outcome_of
from tests.response.histories import START, history, next_week, units_at

pytestmark = pytest.mark.slow
LEVEL = 100


def steady(weeks=40, count=12, factor=1.0, seed=0, wear=0.0):
    """`factor` multiplies demand, by week and segment. A deal takes `wear` from the next week."""
    rng = np.random.default_rng(seed)
    discount = rng.choice([0, 0, 0.1, 0.3], (weeks, count))
    lift = np.exp(2 * discount - wear * np.roll(discount, 1, axis=0))
    return rng.poisson(LEVEL * lift * factor * rng.gamma(200, 1 / 200, lift.shape)) * 1.0, discount


def forecast(sales, weeks=1, model=None):
    return units_at((model or train(sales)).curves(next_week(sales, weeks), sales))


def week_of(day):
    return (pd.Timestamp(day) - START).days // 7


def on_days(days, weeks, factor, count=12):
    factors = np.ones((weeks, count))
    factors[[week_of(day) for day in days]] = factor
    return factors


def test_the_truncated_mean_and_its_sensitivity_are_those_of_a_poisson():
    mean, counts = np.array([0.05, 0.5, 3]), np.arange(1, 60)[:, None]

    def when_sold(mean):
        return (counts * poisson.pmf(counts, mean)).sum(axis=0) / poisson.sf(0, mean)

    np.testing.assert_allclose(mean / chance_of_sale(mean), when_sold(mean))
    exact = np.log(when_sold(mean * 1.00001) / when_sold(mean)) / 1e-5
    np.testing.assert_allclose(sensitivity(mean), exact, rtol=1e-3)


class TestSlowSellers:
    @pytest.mark.parametrize("missing_rows", ["unknown", "zero"])
    def test_no_gain_is_claimed_where_discounts_do_nothing(self, missing_rows):
        found = outcome_of(Shop(0.5, 0), 0, missing_rows)
        assert found.forecast == pytest.approx(1, abs=0.1)
        assert found.lift < 0.05
        assert found.is_warned

    @pytest.mark.parametrize("shop", [Shop(1, 2), Shop(0.3, 2, chain_prices=True)], ids=str)
    def test_a_true_gain_is_found(self, shop):
        found = outcome_of(shop, 0)
        assert found.forecast == pytest.approx(1, abs=0.15)
        assert found.lift == pytest.approx(found.true_lift, rel=0.4)
        assert not found.is_warned


class TestStock:
    def test_empty_shelves_leave_the_forecast_at_the_demand_that_returns(self):
        units, discount = steady()
        is_out = np.zeros(units.shape, bool)
        is_out[-2:, :3], is_out[-3, :3] = True, True
        units[-2:, :3], units[-3, :3] = 0, 20
        np.testing.assert_allclose(forecast(history(units, discount, sold_out=is_out)), LEVEL, 0.1)

    def test_deals_that_sell_out_do_not_flatten_the_curve(self):
        demand, discount = steady()
        is_out = (demand > 150) & (np.random.default_rng(1).random(demand.shape) < 0.7)
        sales = history(np.where(is_out, 150, demand), discount, sold_out=is_out)
        blind = replace(sales, rows=sales.rows.drop(columns="sold_out"))
        told, untold = (
            units_at(train(each).curves(next_week(sales), each), 3.0).mean()
            for each in (sales, blind)
        )
        assert told == pytest.approx(LEVEL * np.exp(0.6), rel=0.05)
        assert untold < 0.93 * told


class TestWildCells:
    @pytest.mark.parametrize("slip", [1500, 5000, 1e9])
    def test_one_is_named_and_moves_nothing(self, slip):
        units, discount = steady()
        clean = forecast(history(units, discount))
        units[-1, 3] = slip
        sales = history(units, discount)
        model = train(sales)
        np.testing.assert_allclose(forecast(sales, model=model), clean, rtol=0.02)
        assert any(f"{slip:,.0f} units for s003 on 2024-09-30" in note for note in model.notes)

    def test_a_peak_that_all_share_is_not_wild(self):
        sales = history(*steady(factor=on_days(["2024-09-02"], 40, 15)))
        assert not any("Left out" in note for note in train(sales).notes)


class TestCalendar:
    EASTER = (date(2024, 3, 31), date(2025, 4, 20), date(2026, 4, 5))

    @pytest.mark.parametrize("count", [1, 12])
    def test_a_peak_on_a_fixed_date_is_learnt_without_a_calendar(self, count):
        weeks = week_of("2026-12-24")
        factor = on_days(["2024-12-24", "2025-12-24"], weeks, 3, count)
        sales = history(*steady(weeks, count, factor))
        model = train(sales)
        # Both peaks held 23 to 28 December, and the coming week holds five of those six days.
        assert forecast(sales, 1, model).mean() == pytest.approx((1 + 2 * 5 / 6) * LEVEL, rel=0.12)
        assert forecast(sales, 3, model).mean() == pytest.approx(LEVEL, rel=0.1)
        assert any("from 2026-12-21" in note for note in model.notes)

    def test_one_odd_week_does_not_make_its_date_special(self):
        weeks = week_of("2026-12-24")
        sales = history(*steady(weeks, factor=on_days(["2025-12-24"], weeks, 3)))
        assert forecast(sales).mean() < 1.3 * LEVEL

    def test_a_moving_holiday_has_its_own_weeks_before_and_after_by_product(self):
        weeks = week_of(self.EASTER[2]) - 1
        factor = np.ones((weeks, 12))
        for day in self.EASTER[:2]:
            factor[week_of(day) - 1 : week_of(day) + 2] = [[1.4], [2.0], [0.6]]
            factor[week_of(day), 0] = 6
        events = pd.DataFrame({"date": pd.to_datetime(self.EASTER), "name": "Easter"})
        plain = history(*steady(weeks, factor=factor))
        # The model was trained before anyone declared the holiday.
        model, sales = load_model(train(plain).to_bytes()), replace(plain, events=events)
        ahead = np.array([forecast(sales, each, model) for each in (1, 2, 3, 4)]) / LEVEL
        np.testing.assert_allclose(ahead[:, 1:].mean(axis=1), [1.4, 2, 0.6, 1], rtol=0.13)
        assert ahead[1, 0] == pytest.approx(6, rel=0.25)

    def test_a_local_event_moves_only_its_own_segments(self):
        factor = np.ones((40, 12))
        factor[[10, 25], 2] = 3
        dates = START + pd.to_timedelta([73, 178, 283], "D")
        events = pd.DataFrame({"date": dates, "name": "Fair", "item": "s002"})
        ahead = forecast(replace(history(*steady(factor=factor)), events=events)) / LEVEL
        np.testing.assert_allclose(ahead, np.where(np.arange(12) == 2, 3, 1), rtol=0.15)

    def test_an_event_with_no_past_is_named(self):
        events = pd.DataFrame({"date": [START + pd.Timedelta(weeks=40)], "name": "Fair"})
        model = train(replace(history(*steady()), events=events))
        assert any("no earlier Fair" in note for note in model.notes)


def test_the_week_after_a_deal_is_forecast_to_dip():
    units, discount = steady(80, wear=1.0)
    truth = LEVEL * np.exp(-discount[-1])
    assert np.abs(forecast(history(units, discount)) / truth - 1).mean() < 0.05


def test_a_history_that_opens_on_a_deal_gives_the_same_level_without_base_prices():
    _, discount = steady(13)
    discount[:3] = 0.3
    discount[3:9] = 0
    units = np.random.default_rng(0).poisson(LEVEL * np.exp(4 * discount)) * 1.0
    base_price = np.maximum.accumulate(10 * (1 - discount))
    inferred = history(units, 1 - 10 * (1 - discount) / base_price, base_price)
    sales = replace(inferred, base_price_inferred=True)
    assert forecast(sales).mean() == pytest.approx(LEVEL, rel=0.05)


class TestNetwork:
    def test_it_corrects_nothing_where_there_is_nothing_to_learn(self):
        assert not train(history(*steady(60, 40))).network.kernels[-1].any()

    def test_it_learns_that_two_covariates_work_only_together(self):
        display, leaflet = np.random.default_rng(1).random((2, 60, 40)) < 0.4
        units, discount = steady(60, 40, 1 + (display & leaflet))
        covariates = {"covariate:display": 1.0 * display, "covariate:leaflet": 1.0 * leaflet}
        sales = history(units, discount, **covariates)
        model = train(sales)
        alone, both = (
            units_at(model.curves(next_week(sales).assign(**planned), sales)).mean()
            for planned in ({"covariate:display": 1}, dict.fromkeys(covariates, 1))
        )
        assert (alone, both) == pytest.approx((LEVEL, 2 * LEVEL), rel=0.1)
