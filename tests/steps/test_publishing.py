import pandas as pd
import pytest

from alloc_lib.errors import CampaignError, CheckError, NotReadyError
from alloc_lib.steps.approve import APPROVED, REJECTED, decide, request_approval
from alloc_lib.steps.interventions.rollback import rollback
from alloc_lib.steps.publish import publish
from alloc_lib.steps.runs import run_day, run_week
from tests.shop import WEEK, days
from tests.unpublished import plan_day, plan_week


def live_days(shop):
    return [day for day, each in shop.store.publications.in_force().items() if each.live]


@pytest.mark.parametrize(
    ("live_from", "week", "is_live"),
    [
        (None, WEEK, False),
        (WEEK + days(7), WEEK, False),
        (WEEK - days(70), WEEK - days(7), False),
        (WEEK, WEEK, True),
    ],
    ids=["shadow", "too early", "has sales", "live"],
)
def test_only_live_prices_are_exported(shop, live_from, week, is_live):
    run_week(shop.configure(live_from=live_from), week, shop.store)
    assert shop.store.publications.in_force()[week].live == is_live
    assert shop.export_file(week).exists() == is_live


def test_the_export_gives_each_price_its_last_day_and_leaves_no_draft(shop):
    run_week(shop.configure(live_from=WEEK), WEEK, shop.store)

    first = shop.exported().iloc[0]
    assert first[["date", "last_date", "store"]].tolist() == ["2024-12-30", "2025-01-05", "000"]
    assert [path.name for path in shop.export_file().parent.iterdir()] == ["2024-12-30.csv"]


def test_a_live_week_with_sales_is_frozen(shop):
    first = run_week(shop.configure(live_from=WEEK), WEEK, shop.store)
    shop.sell(WEEK)
    exported = shop.export_file().read_bytes()
    assert run_week(shop.configure(budget={"weekly": 10}), WEEK, shop.store) != first
    assert shop.store.publications.in_force()[WEEK].revision_id == first
    assert shop.export_file().read_bytes() == exported


@pytest.mark.slow
def test_a_past_week_is_frozen_though_its_sales_are_late(shop):
    first = run_week(shop.configure(live_from=WEEK, data_lag_days=7), WEEK, shop.store)
    run_week(shop.campaign, WEEK + days(7), shop.store)
    run_week(shop.configure(budget={"weekly": 10}), WEEK, shop.store)
    assert set(shop.exported()["revision"]) == {first}


@pytest.mark.slow
def test_a_late_week_says_truly_why_its_past_days_are_not_exported(daily_shop, caplog):
    caplog.set_level("INFO")
    campaign, store = daily_shop.configure(live_from=WEEK), daily_shop.store
    monday = daily_shop.trade(WEEK, daily_shop.segments["base_price"])
    daily_shop.save(pd.concat([daily_shop.rows, monday]))
    run_week(campaign, WEEK, store)
    run_day(campaign, WEEK + days(1), store)
    assert "not exported: its first day has sales already" in caplog.text
    assert "no live_from" not in caplog.text
    assert daily_shop.exported()["date"].min() == str(WEEK + days(1))


def test_a_shadow_plan_goes_live_when_live_from_is_set(shop):
    shadow = run_week(shop.campaign, WEEK, shop.store)
    assert run_week(shop.configure(live_from=WEEK), WEEK, shop.store) == shadow
    assert live_days(shop) == [WEEK]


@pytest.mark.slow
def test_a_stray_future_row_closes_no_other_day_and_a_past_gap_is_not_live(daily_shop):
    shop, gap = daily_shop, WEEK - days(10)
    stray = shop.rows.head(1).assign(date="2042-01-01")
    shop.save(pd.concat([shop.rows[shop.rows["date"] != gap.isoformat()], stray]))
    campaign = shop.configure(live_from=WEEK - days(70))
    for week in (WEEK - days(14), WEEK):
        run_week(campaign, week, shop.store)
    assert live_days(shop) == campaign.periods_from(WEEK)


@pytest.mark.slow
def test_a_first_plan_in_mid_week_is_live_for_the_days_left(daily_shop):
    shop = daily_shop
    shop.save(pd.concat([shop.rows, shop.trade(WEEK), shop.trade(WEEK + days(1))]))
    run_week(shop.configure(live_from=WEEK), WEEK, shop.store)
    assert live_days(shop) == shop.campaign.periods_from(WEEK + days(2))
    assert shop.exported()["date"].min() == "2025-01-01"


@pytest.mark.parametrize("lag", [0, 3])
@pytest.mark.slow
def test_clearing_past_runs_never_displaces_the_current_plan(daily_shop, lag):
    shop = daily_shop
    campaign = shop.configure(live_from=WEEK, data_lag_days=lag)
    for day in (WEEK, WEEK + days(1)):
        run_day(campaign, day, shop.store)
        if not lag:
            shop.sell(day)
    run_day(campaign, WEEK + days(2), shop.store)
    before = shop.store.publications.in_force(WEEK), shop.export_file().read_bytes()
    edited = shop.configure(budget={"weekly": 9000})
    run_week(edited, WEEK, shop.store)
    run_day(edited, WEEK + days(1), shop.store)
    run_week(edited, WEEK - days(7), shop.store)
    assert (shop.store.publications.in_force(WEEK), shop.export_file().read_bytes()) == before


@pytest.mark.slow
def test_another_grain_retires_replays_and_is_refused_once_live(daily_shop):
    shop = daily_shop
    run_week(shop.campaign, WEEK, shop.store)
    run_week(shop.configure(data={"grain": "week"}, live_from=WEEK), WEEK, shop.store)
    assert list(shop.store.publications.in_force()) == [WEEK]
    with pytest.raises(CampaignError, match=r"\[data\] grain changed after shop went live"):
        run_week(shop.configure(data={"grain": "day"}), WEEK, shop.store)


@pytest.mark.slow
def test_making_up_missed_days_exports_nothing(daily_shop):
    shop = daily_shop
    shop.save(pd.concat([shop.rows, shop.trade(WEEK)]))
    run_week(shop.campaign, WEEK, shop.store)
    plan_day(shop.configure(live_from=WEEK), WEEK + days(1), shop.store)
    assert shop.store.publications.in_force()[WEEK].is_readjustment
    assert not shop.export_file().exists()


class TestApproval:
    def test_nothing_is_published_until_it_is_given(self, daily_shop):
        shop = daily_shop
        campaign, store = shop.configure(live_from=WEEK, approval={"timeout_hours": 1}), shop.store
        revision = plan_week(campaign, WEEK, store)
        assert "**Budget:** 3,500.00" in request_approval(campaign, store, revision)
        decide(store, revision, REJECTED, "admin")
        for attempt in (
            lambda: publish(campaign, store, revision),
            lambda: run_day(campaign, WEEK, store),
        ):
            with pytest.raises(NotReadyError, match="not approved"):
                attempt()
        assert store.publications.in_force() == {}
        decide(store, revision, APPROVED, "admin")
        assert publish(campaign, store, revision) == shop.export_file()

    @pytest.mark.slow
    def test_it_is_asked_only_for_a_large_move(self, shop):
        run_week(shop.campaign, WEEK, shop.store)
        asked = []
        for weekly in (1490, 0):
            campaign = shop.configure(approval={"above_change": 0.02}, budget={"weekly": weekly})
            asked.append(
                request_approval(campaign, shop.store, plan_week(campaign, WEEK, shop.store))
            )
        assert [bool(request) for request in asked] == [False, True]


@pytest.mark.slow
def test_a_rollback_changes_only_the_days_without_sales(daily_shop):
    shop = daily_shop
    weekly = run_week(shop.configure(live_from=WEEK), WEEK, shop.store)
    monday = run_day(shop.configure(budget={"weekly": 100}), WEEK, shop.store)
    shop.sell(WEEK)
    with pytest.raises(CheckError, match="undo it in the campaign file"):
        rollback(shop.campaign, shop.store, weekly)
    rollback(shop.configure(budget={"weekly": 3500}), shop.store, weekly)
    assert shop.exported().groupby("date")["revision"].first().tolist() == [monday, *[weekly] * 6]
    unpublished = plan_week(shop.configure(budget={"weekly": 7}), WEEK, shop.store)
    with pytest.raises(NotReadyError, match="never published"):
        rollback(shop.campaign, shop.store, unpublished)
