import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from alloc_lib.errors import CampaignError, NotReadyError
from alloc_lib.steps.analyses.replay import replay
from alloc_lib.steps.runs import run_day, run_in_order, run_week
from alloc_lib.steps.wait_for_plan import wait_for_plan
from alloc_lib.store import Store
from tests.shop import WEEK, Shop, days, markdown

pytestmark = pytest.mark.slow

MONDAY, TUESDAY, WEDNESDAY, THURSDAY = (WEEK + days(step) for step in range(4))
PAST = WEEK - days(14)


@pytest.fixture
def live(daily_shop):
    daily_shop.configure(live_from=WEEK, prices={"endings": []})
    return daily_shop


def account(shop, day):
    return shop.store.revisions.get(run_day(shop.campaign, day, shop.store)).summary.pools[0]


def trade_week(shop, demand):
    sold = []
    for day in shop.campaign.periods_from(WEEK):
        run_day(shop.campaign, day, shop.store)
        sold.append(shop.sell(day, demand))
    return pd.concat(sold)


def test_a_slow_week_lands_on_its_budget_and_past_days_never_change(live):
    sold = trade_week(live, 0.7)

    assert 0.9 * 3500 < markdown(sold) < 1.02 * 3500
    assert live.exported()["price"].tolist() == sold["price"].tolist()


def test_a_slow_sellers_days_without_a_sale_count_against_its_forecast(tmp_path, home):
    shop = Shop(tmp_path, "day", stores=20)
    rng = np.random.default_rng(0)

    def seldom(rows):
        return rows.assign(units=rng.poisson(rows["units"] / 100)).query("units > 0")

    before = seldom(shop.rows)
    shop.save(before)
    shop.configure(live_from=WEEK, model={"kind": "pooled"}, budget={"weekly": 50})
    run_day(shop.campaign, MONDAY, shop.store)
    shop.save(pd.concat([before, seldom(shop.sell(MONDAY))]))
    run_day(shop.campaign, TUESDAY, shop.store)
    totals = shop.store.ledger.current(MONDAY, TUESDAY)[MONDAY].totals
    assert totals.forecast_units == pytest.approx(totals.planned_units)
    assert totals.outcome_units == pytest.approx(totals.forecast_units, rel=0.35)


def test_a_busy_week_keeps_to_its_budget_its_group_caps_and_its_endings(live):
    live.configure(budget={"group_caps": {"city": {"York": 900}}}, prices={"endings": [0.49, 0.99]})
    sold = trade_week(live, 1.3)

    assert 0.9 * 3500 < markdown(sold) < 1.02 * 3500
    assert 700 < markdown(sold[sold["city"] == "York"]) < 1.02 * 900
    assert set((sold["price"] * 100).round() % 100) <= {29, 49, 99}
    assert live.exported()["price"].tolist() == sold["price"].tolist()


def test_a_profit_floor_is_regained_in_a_slow_week(live):
    live.configure(data={"unit_cost": "unit_cost"}, budget={"weekly": None, "min_profit": 14_000})
    live.configure(model={"kind": "pooled"})
    sold = trade_week(live, 0.9)
    assert 0.99 < ((sold["price"] - sold["unit_cost"]) * sold["units"]).sum() / 14_000 < 1.05
    assert markdown(sold) > 500


def test_an_roi_floor_holds_over_the_week(live):
    live.configure(budget={"weekly": None, "min_roi": 3})
    sold = trade_week(live, 1.3)
    assert sold["units"].sum() / markdown(sold) == pytest.approx(3, rel=0.03)


def test_a_profit_floor_out_of_reach_gets_the_most_profit_and_a_notice(live):
    live.configure(data={"unit_cost": "unit_cost"}, budget={"weekly": None, "min_profit": 15_000})
    run_day(live.campaign, MONDAY, live.store)
    live.sell(MONDAY, 0.1)
    assert account(live, TUESDAY).falls_short
    assert "earn the most" in live.store.notices.between(TUESDAY, WEDNESDAY)[0].message


def test_a_cut_in_mid_week_stops_discounts_and_tells_the_operator(live):
    run_day(live.campaign, MONDAY, live.store)
    spent = markdown(live.sell(MONDAY))
    live.configure(budget={"by_week": {WEEK: round(spent) - 50}})
    run_day(live.campaign, TUESDAY, live.store)
    assert live.exported().groupby("date")["cost"].max().gt(0).tolist() == [True, *[False] * 6]
    assert {each.kind for each in live.store.notices.between(TUESDAY, WEDNESDAY)} == {
        "overrun",
        "shortfall",
    }


def test_an_exclusion_in_mid_week_withdraws_its_discounts(live):
    run_day(live.campaign, MONDAY, live.store)
    live.sell(MONDAY)
    live.configure(prices={"exclude": [{"product": "P1"}]})
    run_day(live.campaign, TUESDAY, live.store)
    costs = live.exported().query("product == 'P1'").groupby("date")["cost"].max()
    assert costs.gt(0).tolist() == [True, *[False] * 6]


def test_an_edit_that_cannot_apply_leaves_the_plan_standing(live):
    run_day(live.campaign, MONDAY, live.store)
    live.sell(MONDAY)
    exported = live.export_file().read_bytes()
    with pytest.raises(CampaignError, match=r"\[data\] segment changed"):
        run_day(live.configure(data={"segment": ["store"]}), TUESDAY, live.store)
    assert live.export_file().read_bytes() == exported


def test_runaway_sales_stop_the_discounts_and_not_the_run(live):
    run_day(live.campaign, MONDAY, live.store)
    live.sell(MONDAY, 60)
    assert account(live, TUESDAY).falls_short


def test_premiums_win_back_what_is_overspent(live):
    live.configure(budget={"weekly": 0}, prices={"max_premium": 0.1})
    run_day(live.campaign, MONDAY, live.store)
    live.save(pd.concat([live.rows, live.trade(MONDAY, live.segments["base_price"] - 0.05)]))
    tuesday = account(live, TUESDAY)
    assert tuesday.planned_spend <= -tuesday.pool.spent < 0


@pytest.mark.parametrize("closed", [0, 6], ids=["mondays", "sundays"])
def test_a_shop_that_closes_one_day_a_week(live, closed):
    live.save(live.rows[pd.to_datetime(live.rows["date"]).dt.day_of_week != closed])
    run_day(live.campaign, MONDAY, live.store)
    assert live.store.notices.between(MONDAY, TUESDAY) == []
    sold = [live.sell(WEEK + days(step)) for step in range(6) if step != closed]
    assert account(live, WEEK + days(6)).pool.spent == pytest.approx(sum(map(markdown, sold)))
    assert live.exported()["date"].nunique() == 6


class TestLedger:
    @pytest.fixture
    def monday(self, live):
        run_day(live.campaign, MONDAY, live.store)
        self.planned = live.exported().query("date == '2024-12-30'")["expected_spend"]
        self.before = live.rows
        return live.sell(MONDAY)

    def trail(self, shop):
        return [
            (each.complete, each.totals.spend) for each in shop.store.ledger.trail(MONDAY, TUESDAY)
        ]

    @pytest.mark.parametrize("arrived", [0, 5], ids=["missing", "in part"])
    def test_a_late_day_counts_as_expected_until_it_comes(self, live, monday, arrived):
        live.save(pd.concat([self.before, monday.head(arrived)]))
        waiting = account(live, TUESDAY)
        known = markdown(monday.head(arrived))
        assert waiting.pool.spent - waiting.pool.unsettled == pytest.approx(known)
        assert waiting.pool.unsettled == pytest.approx(self.planned[arrived:].sum(), rel=0.1)
        live.save(pd.concat([self.before, monday]))
        tuesday = live.sell(TUESDAY)
        settled = account(live, WEDNESDAY)
        assert (settled.pool.spent, settled.pool.unsettled) == (
            pytest.approx(markdown(monday) + markdown(tuesday)),
            0,
        )
        assert self.trail(live) == [
            (False, pytest.approx(known)),
            (True, pytest.approx(markdown(monday))),
        ]

    def test_a_day_that_never_comes_stays_at_its_expected_spend(self, live, monday):
        live.save(self.before)
        tuesday = live.sell(TUESDAY)
        later = account(live, WEDNESDAY)
        assert later.pool.spent - later.pool.unsettled == pytest.approx(markdown(tuesday))
        assert later.pool.unsettled == pytest.approx(self.planned.sum(), rel=0.2)

    def test_a_restated_day_is_corrected_with_a_trail(self, live, monday):
        run_day(live.campaign, TUESDAY, live.store)
        live.save(pd.concat([self.before, monday.assign(units=2 * monday["units"])]))
        tuesday = live.sell(TUESDAY)
        assert account(live, WEDNESDAY).pool.spent == pytest.approx(
            2 * markdown(monday) + markdown(tuesday)
        )
        run_day(live.campaign, WEDNESDAY, live.store)
        assert [spend for _, spend in self.trail(live)] == pytest.approx(
            [markdown(monday), 2 * markdown(monday)]
        )

    @pytest.mark.parametrize("missing_rows", ["unknown", "zero"])
    def test_a_gap_in_a_complete_day_costs_nothing(self, live, monday, missing_rows):
        live.configure(data={"missing_rows": missing_rows})
        live.save(pd.concat([self.before, monday.iloc[:-1]]))
        assert monday.iloc[-1]["price"] < monday.iloc[-1]["base_price"]
        assert account(live, TUESDAY).pool.spent == pytest.approx(markdown(monday.iloc[:-1]))

    def test_an_empty_shelf_is_not_held_against_the_forecast(self, live, monday):
        busiest = monday.nlargest(3, "units").index
        live.save(pd.concat([self.before, monday.assign(units=monday["units"].drop(busiest))]))
        live.save(live.rows.fillna({"units": 0}))
        assert account(live, TUESDAY).pool.spent == pytest.approx(markdown(monday.drop(busiest)))
        settlement = live.store.ledger.current(MONDAY, TUESDAY)[MONDAY]
        rows = live.store.ledger.rows([settlement])
        assert (rows.status == "sold out").sum() == 3
        assert settlement.totals.forecast_units == pytest.approx(
            rows.planned_units[rows.status == "sold"].sum()
        )

    def test_the_price_paid_is_charged_but_an_unplanned_rise_earns_nothing(self, live, monday):
        paid = monday.assign(price=[1.0, 9.0, *monday["price"][2:]])
        live.save(pd.concat([self.before, paid]))
        assert account(live, TUESDAY).pool.spent == pytest.approx(markdown(paid.drop(1)))
        assert (
            "2 segments sold at a price other"
            in live.store.notices.between(TUESDAY, WEDNESDAY)[0].message
        )

    def test_days_priced_ahead_count_as_expected(self, live):
        live.configure(plan_ahead_days=1, data_lag_days=1)
        for day in (MONDAY, TUESDAY, WEDNESDAY):
            run_day(live.campaign, day, live.store)
        sold = [live.sell(day) for day in (MONDAY, TUESDAY)]
        thursday = account(live, THURSDAY)
        assert thursday.pool.spent - thursday.pool.unsettled == pytest.approx(markdown(sold[0]))
        assert thursday.pool.unsettled > 1.3 * markdown(sold[1])


class TestReplay:
    def test_a_day_is_charged_its_sales_moved_along_the_curve(self, daily_shop):
        shop, store = daily_shop, daily_shop.store
        run_day(shop.campaign, PAST + days(1), store)
        settlement = store.ledger.current()[PAST]
        plan = store.revisions.plan(settlement.revision_id, PAST).frame
        sold = shop.rows[shop.rows["date"] == PAST.isoformat()].reset_index()
        paid = (plan["base_price"] - sold["price"]).clip(
            upper=plan[["highest_seen", "cost"]].max(axis=1)
        )
        moved = expit(plan["a"] + plan["b"] * plan["cost"]) / expit(plan["a"] + plan["b"] * paid)
        assert not settlement.live
        assert settlement.totals.spend == pytest.approx(
            (sold["units"] * moved * plan["cost"]).sum()
        )

    @pytest.mark.parametrize("carry_over", [False, True])
    def test_any_order_of_runs_gives_the_plans_of_date_order(self, daily_shop, carry_over):
        campaign, first = daily_shop.configure(budget={"carry_over": carry_over}), PAST
        list(run_in_order(campaign, first, first + days(8), daily_shop.store))
        other = Store("shop", f"sqlite:///{daily_shop.folder}/other.db")
        for week in (first, first + days(7)):
            run_week(campaign, week, other)
        for step in (8, 3, 6, 1):
            run_day(campaign, first + days(step), other)
        run_week(campaign, first, other)
        assert other.publications.in_force() == daily_shop.store.publications.in_force()

    def test_it_sums_up_beside_what_happened_and_exports_nothing(self, live):
        week = WEEK - days(7)
        summary = replay(live.campaign, week, WEEK, live.store).iloc[0]
        real = live.rows[live.rows["date"] >= week.isoformat()]
        assert summary["real_units"] == real["units"].sum()
        assert summary["real_spend"] == pytest.approx(markdown(real))
        assert 0.9 * 3500 < summary["estimated_spend"] < 1.02 * 3500
        assert not live.export_file().exists()

    def test_a_day_waits_for_a_plan_made_under_todays_settings(self, daily_shop):
        shop = daily_shop
        with pytest.raises(NotReadyError, match="Run or backfill shop_weekly for 2024-12-16 04:00"):
            wait_for_plan(shop.campaign, PAST + days(2), shop.store)
        run_week(shop.campaign, PAST, shop.store)
        wait_for_plan(shop.campaign, PAST + days(2), shop.store)
        with pytest.raises(NotReadyError, match="under other settings"):
            wait_for_plan(shop.configure(budget={"weekly": 9}), PAST + days(2), shop.store)
