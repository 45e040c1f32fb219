"""The split of a lift on the pages, against sums made here from a plan with known shelves."""

import re
from dataclasses import replace

import numpy as np
import pytest

from alloc_lib.domain.lift import split_lift
from alloc_lib.domain.plan import Plan
from alloc_lib.report import pages
from alloc_lib.report.attention import Schedule, standing_of
from alloc_lib.report.lift import lift_in_force
from alloc_lib.report.segment import segment_of
from alloc_lib.report.week import week_of
from alloc_lib.steps.approve import request_approval
from alloc_lib.steps.runs import run_day, run_week
from tests.shop import WEEK, days
from tests.unpublished import plan_week

pytestmark = pytest.mark.slow

SUBSTITUTION, WEAR = 0.4, 0.3


def sold(rows, cost):
    """One shelf's units, by the nested logit written out."""
    own = rows["size"] / (1 + np.exp(-rows["a"] - rows["b"] * cost))
    at_base = rows["size"] / (1 + np.exp(-rows["a"]))
    return own * (own.sum() / at_base.sum()) ** -SUBSTITUTION


def add_plan(shop, first, rows, **summary):
    revision_id = shop.store.revisions.add(
        Plan(rows, replace(first.summary, **summary)),
        week=WEEK,
        first_day=WEEK,
        weekly_id=None,
        validation_id=first.validation_id,
        model_id=first.model_id,
        settings=first.settings,
    )
    return shop.store.revisions.get(revision_id)


def page(shop, view, revision, **query):
    week = week_of(shop.campaign, shop.store, WEEK)
    standing = standing_of(week, shop.store, shop.campaign.decided_at(WEEK), Schedule())
    return pages.week_page(standing, shop.store, view, pages.Query(revision.id, **query), "")


def figure(html, name):
    found = re.search(rf"{name}</dt>\s*<dd><b>([-\d,.]+).*?<small>(.*?)</small>", html)
    return [float(each.replace(",", "")) for each in (found[1], *found[2].split(" to "))]


@pytest.fixture
def shelved(shop):
    """A stored plan in which each store is a shelf."""
    shop.configure(data={"substitutes": ["store"]}, budget={"weekly": 4000})
    first = shop.store.revisions.get(plan_week(shop.campaign, WEEK, shop.store))
    plan = shop.store.revisions.plan(first.id)
    shelf, at_base = plan.label("store"), plan.size / (1 + np.exp(-plan.a))
    units = plan.frame.groupby(shelf, group_keys=False).apply(lambda rows: sold(rows, rows["cost"]))
    plan = plan.replace(
        shelf=shelf,
        shelf_share=at_base / at_base.groupby(shelf).transform("sum"),
        substitution=SUBSTITUTION,
        substitution_sd=0.05,
        wear=WEAR,
        wear_sd=0.05,
        b_low=0.8 * plan.b,
        b_high=1.25 * plan.b,
        expected_units=units,
    )
    return plan, add_plan(shop, first, plan, lift=split_lift(plan, plan.cost), gross_note="")


def test_a_segment_shows_its_own_split_its_rivals_and_a_curve_through_its_price(shop, shelved):
    plan, revision = shelved
    shelf = plan.frame[plan.shelf == "001"]
    assert (shelf["cost"] > 0).sum() > 1
    is_own = shelf["segment"] == shelf["segment"][shelf["cost"].idxmax()]
    own = shelf[is_own].iloc[0]
    change = sold(shelf, shelf["cost"]) - sold(shelf, shelf["cost"].mask(is_own, 0))
    later = WEAR * sold(shelf, 0)[is_own].item() * own["cost"] / own["base_price"]

    html = page(shop, "segment", revision, segment=own["segment"])
    for name, truth in {
        "Lift on this segment": change[is_own].item(),
        "New": change.sum() - later,
        "Taken from rivals": -change[~is_own].sum(),
        "Borrowed from later": later,
    }.items():
        value, low, high = figure(html, name)
        assert value == pytest.approx(truth, abs=0.05 * (high - low))  # as it is rounded
        assert low < value < high
    assert "on the shelf of store: 001" in html
    listed = re.findall(r">001 · (P\d)</a>.*?</td>\s*<td><b>(.*?)<", html)
    rivals = shelf[~is_own].set_index("label:product")["price"]
    assert {name: float(price) for name, price in listed} == rivals.to_dict()

    week = week_of(shop.campaign, shop.store, WEEK)
    segment = segment_of(week, shop.store, own["segment"], revision)
    at_plan, at_base = segment.units_at([own["price"], own["base_price"]], own["b"])
    assert at_plan == pytest.approx(own["expected_units"])
    assert at_plan - at_base == pytest.approx(change[is_own].item())


def test_a_plan_shows_its_split_once_and_an_older_plan_opens_without(shop, shelved):
    plan, revision = shelved
    lift = revision.summary.lift
    for view in ("summary", "plan"):
        shown = figure(page(shop, view, revision), "New")
        assert shown == pytest.approx([*vars(lift.net).values()], abs=5)
    report = pages.report_file(shop.campaign, shop.store, WEEK, shop.campaign.decided_at(WEEK))
    assert report.count("Lift on discounted segments") == 1
    campaign = shop.configure(approval={"timeout_hours": 1})
    assert lift.explain() in request_approval(campaign, shop.store, revision.id)

    older = add_plan(shop, revision, plan, lift=None)
    for view in ("summary", "plan", "segment"):
        assert "Lift on" not in page(shop, view, older, segment=plan.segment[0])


def test_the_prices_in_force_count_every_day_and_say_that_they_are_gross(daily_shop):
    shop, campaign = daily_shop, daily_shop.configure(live_from=WEEK)
    run_week(campaign, WEEK, shop.store)
    shop.sell(WEEK, demand=1.3)
    last = shop.store.revisions.get(run_day(campaign, WEEK + days(1), shop.store))
    monday = shop.store.revisions.plan(last.weekly_id, WEEK)
    gained = (monday.expected_units - monday.size / (1 + np.exp(-monday.a))).sum()
    shown = lift_in_force(week_of(campaign, shop.store, WEEK), shop.store)
    assert gained > 0
    assert shown.split.gross.value == pytest.approx(gained + last.summary.lift.gross.value)
    html = page(shop, "plan", last)
    assert "This gain is gross" in html
    assert "Taken from rivals" not in html
