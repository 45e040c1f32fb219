import pandas as pd
import pytest

from alloc_lib.errors import CampaignError, CheckError, DataError, InfeasibleError, NotReadyError
from alloc_lib.steps.allocate import allocate
from alloc_lib.steps.publish import publish
from alloc_lib.steps.runs import run_week
from alloc_lib.steps.train import train
from alloc_lib.steps.validate import validate
from alloc_lib.store import Store
from alloc_lib.store.pruning import prune
from tests.shop import WEEK, days, markdown
from tests.unpublished import plan_week

PAST = WEEK - days(21)


def planned(shop, week=WEEK):
    store = shop.store
    return store.revisions.plan(run_week(shop.campaign, week, store)).frame.set_index("segment")


@pytest.mark.parametrize(
    "kind", ["logit", *(pytest.param(k, marks=pytest.mark.slow) for k in ("pooled", "paper"))]
)
def test_a_past_plan_knows_neither_later_rows_nor_their_order(shop, kind):
    campaign = shop.configure(model={"kind": kind}, data={"base_price": None})
    whole = run_week(campaign, PAST, shop.store)
    shop.save(shop.rows[shop.rows["date"] < PAST.isoformat()].sample(frac=1, random_state=0))
    elsewhere = Store("shop", f"sqlite:///{shop.folder}/other.db")
    assert run_week(campaign, PAST, elsewhere) == whole
    pd.testing.assert_frame_equal(
        elsewhere.revisions.plan(whole).frame, shop.store.revisions.plan(whole).frame
    )


@pytest.mark.slow
def test_a_rerun_adds_no_revision_even_with_later_weeks_in_the_store(shop):
    weeks = [PAST + days(step) for step in (0, 7, 14, 21)]
    first = [run_week(shop.campaign, week, shop.store) for week in weeks]
    assert [run_week(shop.campaign, week, shop.store) for week in reversed(weeks)] == first[::-1]
    assert [len(shop.store.revisions.of_week(week)) for week in weeks] == [1, 1, 1, 1]


@pytest.mark.slow
def test_changed_inputs_add_a_revision_and_changing_back_restores_the_first(shop):
    first = run_week(shop.configure(live_from=WEEK), WEEK, shop.store)
    second = run_week(shop.configure(budget={"weekly": 500}), WEEK, shop.store)
    assert set(shop.exported()["revision"]) == {second} != {first}
    assert run_week(shop.configure(budget={"weekly": 1500}), WEEK, shop.store) == first
    assert set(shop.exported()["revision"]) == {first}


def test_a_broken_feed_is_stored_and_nothing_is_planned(shop):
    with pytest.raises(DataError, match="stale"):
        run_week(shop.campaign, WEEK + days(21), shop.store)
    assert "stale" in shop.store.validations.latest().faults[0]
    assert shop.store.revisions.weeks() == []


@pytest.mark.slow
def test_an_inferred_base_price_holds_still_through_months_of_our_discounts(shop):
    shop.configure(live_from=WEEK, data={"base_price": None}, budget={"weekly": 1e6})
    plans = []
    for week in (WEEK + days(7 * number) for number in range(14)):
        plans.append(planned(shop, week))
        shop.sell(week)
    assert all((plan["cost"] > 0.1 * plan["base_price"]).mean() > 0.8 for plan in plans)
    assert all(plan["base_price"].equals(plans[0]["base_price"]) for plan in plans)
    assert (plans[0]["base_price"].to_numpy() == shop.segments["base_price"]).mean() > 0.9


@pytest.mark.slow
def test_the_base_price_holds_also_when_shadow_prices_are_applied_by_hand(shop):
    shop.configure(data={"base_price": None}, budget={"weekly": 1e6})
    plans = []
    for week in (WEEK + days(7 * number) for number in range(12)):
        plans.append(planned(shop, week))
        shop.save(pd.concat([shop.rows, shop.trade(week, plans[-1]["price"].to_numpy())]))
    assert plans[-1]["base_price"].equals(plans[0]["base_price"])
    priced = shop.store.publications.priced().frame
    run_week(shop.configure(budget={"weekly": 5}), WEEK + days(70), shop.store)
    prune(shop.store.database, "shop", WEEK + days(700))
    assert shop.store.publications.priced().frame.equals(priced)


@pytest.mark.slow
def test_a_reserve_is_held_once_there_are_past_errors(shop):
    shop.configure(live_from=WEEK, prices={"endings": []})
    spends = []
    for number, demand in enumerate([1.2, 0.8, 1.15, 0.9]):
        spends.append(planned(shop, WEEK + days(7 * number))["expected_spend"].sum())
        shop.sell(WEEK + days(7 * number), demand)
    assert min(spends[:3]) > 1495
    assert spends[3] < 1300
    shop.configure(budget={"overrun_risk": 0.5})
    assert planned(shop, WEEK + days(28))["expected_spend"].sum() > 1495


@pytest.mark.slow
def test_budgets_differ_by_week_and_what_is_left_carries_over(shop):
    budget = {"by_week": {WEEK + days(7): 400}, "carry_over": True, "overrun_risk": 0.5}
    campaign = shop.configure(live_from=WEEK, budget=budget)
    run_week(campaign, WEEK - days(7), shop.store)  # a replay saves no real money
    limits, spent = [], []
    for week, demand in [(WEEK, 0.6), (WEEK + days(7), 1.5), (WEEK + days(14), 1)]:
        limits.append(shop.store.revisions.get(run_week(campaign, week, shop.store)).summary.limit)
        spent.append(markdown(shop.sell(week, demand)))
    assert limits == pytest.approx([1500, 1900 - spent[0], 3400 - spent[0] - spent[1]])
    assert "overrun" in {each.kind for each in shop.store.notices.between(WEEK, WEEK + days(21))}


class TestRulesFromTheFile:
    def test_a_floor_an_exclusion_and_a_group_cap(self, shop):
        shop.save(shop.rows.assign(least=shop.rows["base_price"] * 0.85))
        caps = {"group_caps": {"city": {"York": 200}}}
        shop.configure(prices={"floor": "least", "exclude": [{"product": "P3"}]}, budget=caps)
        plan = planned(shop)
        assert set(plan["label:product"]) == {"P0", "P1", "P2"}
        assert (plan["price"] >= 0.85 * plan["base_price"]).all()
        assert 100 < plan.groupby("label:city")["expected_spend"].sum()["York"] <= 200

    def test_a_misspelt_group_is_refused(self, shop):
        shop.configure(budget={"group_caps": {"city": {"Yorck": 200}}})
        with pytest.raises(CampaignError, match="Did you mean 'York'"):
            planned(shop)

    def test_an_impossible_floor_says_what_is_possible(self, shop):
        shop.configure(data={"unit_cost": "unit_cost"}, budget={"weekly": None, "min_profit": 1e6})
        with pytest.raises(InfeasibleError, match="most profit is"):
            planned(shop)

    @pytest.mark.slow
    def test_a_price_list_sets_base_prices_limits_prices_and_adds_segments(self, shop):
        (shop.folder / "list.csv").write_text(
            "store,product,city,date,base_price,price\n"
            "001,P3,York,,,8.15\n001,P3,York,,,1.15\n"
            "000,P0,Leeds,2024-12-30,3.79,\n000,P0,Leeds,2025-01-06,3.99,\n"
            "099,P3,York,,9.29,\n"
        )
        prices = {"price_list": "list.csv"}
        shop.configure(prices=prices, budget={"weekly": 1e6}, model={"kind": "pooled"})
        plan = planned(shop)
        assert plan.loc['["001","P3"]', "price"] == 8.15
        assert plan.loc['["000","P0"]', "base_price"] == 3.79
        new = plan.loc['["099","P3"]']
        assert (new["label:city"], new["borrowed"]) == ("York", True)
        assert 0.3 < new["expected_units"] / plan.loc['["003","P3"]', "expected_units"] < 3

    def test_a_bad_price_list_is_refused_by_line(self, shop):
        (shop.folder / "list.csv").write_text("store,product,price\n000,P0,2.99\n001,P0,cheap\n")
        shop.configure(prices={"price_list": "list.csv"})
        with pytest.raises(DataError, match=r"list\.csv line 3: price is not an amount"):
            planned(shop)

    @pytest.mark.slow
    def test_planned_covariates_come_from_their_file_and_never_from_the_future(self, shop):
        shown = (shop.rows.index % 7 == 0) | (shop.rows["date"] >= PAST.isoformat())
        shop.save(
            shop.rows.assign(display=shown.astype(int), units=shop.rows["units"] * (1 + shown))
        )
        shop.configure(
            data={"covariates": ["display"]}, model={"kind": "pooled"}, budget={"weekly": 0}
        )
        neutral = planned(shop, PAST)
        (shop.folder / "displays.csv").write_text(f"date,product,display\n{PAST + days(2)},P1,1\n")
        shop.configure(data={"planned_covariates": "displays.csv"})
        gain = planned(shop, PAST)["expected_units"] / neutral["expected_units"]
        assert gain[neutral["label:product"] == "P1"].between(1.6, 2.4).all()
        assert (gain[neutral["label:product"] != "P1"] == 1).all()

    @pytest.mark.slow
    def test_a_measured_market_size_gives_a_market_cost(self, shop):
        shop.save(shop.rows.assign(seats=2000))
        shop.configure(data={"market_size": "seats"}, model={"kind": "pooled"})
        plan = planned(shop)
        assert plan["size"].to_numpy() == pytest.approx(2000)
        assert plan["market_cost"].to_numpy() == pytest.approx(-plan["a"] / plan["b"])


class TestEditsDuringARun:
    def test_a_lower_budget_stops_the_checked_plan(self, shop):
        revision = plan_week(shop.configure(live_from=WEEK), WEEK, shop.store)
        with pytest.raises(CheckError, match="file or the budget changed"):
            publish(shop.configure(budget={"weekly": 100}), shop.store, revision)
        assert not shop.export_file().exists()

    def test_other_columns_need_a_new_validation(self, shop):
        validation = validate(shop.campaign, WEEK, shop.store)
        with pytest.raises(NotReadyError, match="Clear the run from validate"):
            train(shop.configure(data={"segment": ["store"]}), WEEK, shop.store, validation)

    @pytest.mark.slow
    def test_later_steps_use_the_rows_that_were_validated(self, shop):
        campaign, store = shop.campaign, shop.store
        expected = plan_week(campaign, WEEK, store)
        validation = validate(campaign, WEEK, store)
        shop.sales_file.unlink()
        assert (
            allocate(campaign, WEEK, store, validation, train(campaign, WEEK, store, validation))
            == expected
        )


@pytest.mark.slow
def test_a_clearly_worse_model_is_kept_back(shop):
    """Old weeks are restated at ten times their sales, which misleads the new model only."""
    last = shop.store.revisions.get(run_week(shop.campaign, WEEK - days(7), shop.store)).model_id
    rows = shop.rows
    shop.save(
        rows.assign(units=rows["units"].mask(rows["date"] < "2024-11-11", rows["units"] * 10))
    )
    assert shop.store.revisions.get(run_week(shop.campaign, WEEK, shop.store)).model_id == last
    assert [each.kind for each in shop.store.notices.between(WEEK, WEEK + days(1))] == [
        "model_kept"
    ]
