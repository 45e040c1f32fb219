"""The `[rules]` over several weeks of a campaign, by a tally of its exports and sales."""

import pandas as pd
import pytest

from alloc_lib.errors import CampaignError
from alloc_lib.inputs.histories import whole_history
from alloc_lib.inputs.recent_deals import with_recent_deals
from alloc_lib.steps.runs import run_day, run_week
from tests.command import refusal
from tests.shop import WEEK, Shop, days

pytestmark = pytest.mark.slow

TURNS = {"max_weeks_on_deal": 2, "rest_weeks": 2}


def calendars(rows):
    """For each store and product, a letter a week: D on deal, and b at base price."""
    week = pd.to_datetime(rows["date"]).dt.to_period("W")
    on_deal = (rows["price"] < rows["base_price"]).groupby([rows["store"], rows["product"], week])
    return on_deal.any().map({True: "D", False: "b"}).groupby(level=[0, 1]).sum()


def breaches(calendar, weeks):
    """The last `weeks` weeks' deals that came too soon or ran too long."""
    ends = range(len(calendar) - weeks + 1, len(calendar) + 1)
    return [calendar[:end] for end in ends if calendar[:end].endswith(("DDD", "DbD"))]


@pytest.mark.parametrize("is_live", [True, False])
def test_runs_and_rests_count_the_historys_deals_and_our_own(shop, is_live):
    shop.configure(rules=TURNS, live_from=WEEK if is_live else None, budget={"weekly": 2500})
    rows, spends = [shop.rows], []
    for week in (WEEK + days(7 * n) for n in range(4)):
        plan = shop.store.revisions.plan(run_week(shop.campaign, week, shop.store))
        rows.append(shop.trade(week, plan.price.to_numpy()))
        spends.append(plan.expected_spend.sum())
        # A replay's sales are the retailer's own, whatever we would have charged.
        shop.save(pd.concat([shop.rows, rows[-1] if is_live else shop.trade(week)]))
    found = calendars(pd.concat(rows))
    assert [each for calendar in found for each in breaches(calendar, 4)] == []
    assert found.str[:-4].str.endswith(("DD", "Db")).sum() > 6
    assert min(spends[1:]) > 1500


def test_a_successor_heeds_deals_whose_sales_have_not_arrived(shop):
    rules = {"max_weeks_on_deal": 1}
    shop.configure(rules=rules, live_from=WEEK, ends_on=WEEK + days(6), plan_ahead_days=2)
    run_week(shop.campaign, WEEK, shop.store)
    before = shop.exported()
    shop.configure(name="next", live_from=WEEK + days(7), ends_on=None)
    run_week(shop.campaign, WEEK + days(7), shop.store)
    both = calendars(pd.concat([before, shop.exported(WEEK + days(7))]))
    assert set(both) - {"bb"} == {"Db", "bD"}


def test_a_plan_from_before_a_rule_on_runs_is_not_put_back_against_it(shop):
    first = run_week(shop.configure(live_from=WEEK), WEEK, shop.store)
    run_week(shop.configure(rules=TURNS), WEEK, shop.store)
    assert "a rest due for" in refusal("rollback", shop.file, first)


def test_a_dearer_product_keeps_its_order_with_an_excluded_one(shop):
    prices = {"exclude": [{"product": "P2"}], "endings": []}
    shop.configure(rules={"keep_order": "store"}, prices=prices, budget={"weekly": 10**5})
    plan = shop.store.revisions.plan(run_week(shop.campaign, WEEK, shop.store))
    assert set(plan.price[plan.label("product") == "P3"]) == {7.29}


def test_a_deal_on_one_weekday_counts_for_the_products_other_days(daily_shop):
    shop, next_week = daily_shop, WEEK + days(7)
    campaign = shop.configure(live_from=WEEK, ends_on=WEEK)
    plan = shop.store.revisions.plan(run_week(campaign, WEEK, shop.store))
    campaign = shop.configure(ends_on=None, rules={"max_weeks_on_deal": 1})
    history = whole_history(campaign, shop.store)
    sundays = plan[plan.date == plan.date.max()]
    found = with_recent_deals(campaign, next_week, shop.store, history, sundays)
    assert set(found.key[found.weeks_on_deal == 1]) == set(plan.key[plan.cost > 0]) != set()


def test_products_of_no_family_are_not_priced_together(shop):
    family = shop.rows["product"].map({"P0": "", "P1": "twins", "P2": "twins", "P3": ""})
    shop.save(shop.rows.assign(family=family))
    shop.configure(rules={"price_together": "family"}, prices={"endings": []})
    plan = shop.store.revisions.plan(run_week(shop.campaign, WEEK, shop.store))
    depth = (plan.cost / plan.base_price).groupby(plan.label("family"))
    spread = depth.max() - depth.min()
    assert spread["twins"] < 0.002 < 0.1 < spread[""]


def test_on_steady_demand_few_published_prices_move(daily_shop):
    shop = daily_shop
    shop.configure(live_from=WEEK, rules={"max_daily_changes": 0.1}, prices={"endings": []})
    run_week(shop.campaign, WEEK, shop.store)
    most = []
    for day in shop.campaign.periods_from(WEEK)[:4]:
        before = shop.exported()
        run_day(shop.campaign, day, shop.store)
        most.append(
            (shop.exported()["price"] != before["price"]).groupby(before["date"]).sum().max()
        )
        shop.sell(day)
    assert max(most) == 1  # of 12


def experiment(shop, **rules):
    design = {"unit": "store", "pairs": 10, "start": WEEK + days(14), "weeks": 2}
    margins = {"volume_margin": 0.9, "response_margin": 5.0}
    return shop.configure(
        live_from=WEEK, rules=rules, experiment=design | margins, budget={"weekly": 2000}
    )


def test_both_groups_of_an_experiment_keep_the_rules_and_spend_alike(tmp_path, home):
    shop = Shop(tmp_path, "week", stores=20, products=4, weeks=16)
    rules = {"min_discount": 0.1, "max_share_on_deal": 0.5, "share_within": "store"}
    campaign = experiment(shop, **TURNS, **rules)
    spends = []
    for week in (WEEK + days(7 * n) for n in range(4)):
        plan = shop.store.revisions.plan(run_week(campaign, week, shop.store))
        spends.append(plan.expected_spend.groupby(plan.pool).sum())
        assert (plan.cost > 0).groupby(plan.label("store")).sum().max() <= 2
        assert (plan.cost / plan.base_price)[plan.cost > 0].min() >= 0.1
        shop.sell(week)
    assert [each for calendar in calendars(shop.rows) for each in breaches(calendar, 4)] == []
    assert spends[-1]["A"] == pytest.approx(spends[-1]["B"], rel=0.1)


def test_an_experiment_that_would_split_a_price_line_is_refused(tmp_path, home):
    shop = Shop(tmp_path, "week", stores=20, weeks=16)
    campaign = experiment(shop, price_together=["city", "product"])
    with pytest.raises(CampaignError, match=r"price_together conflicts with \[experiment\] unit"):
        run_week(campaign, WEEK, shop.store)
