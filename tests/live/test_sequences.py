"""The stateful test, kept short. `python -m tests.live.soak` runs it for as long as wanted."""

from collections import Counter
from datetime import timedelta

import pytest

from tests.live import chain
from tests.live.machine import LiveCampaign, run_campaigns
from tests.live.world import START

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("grain", "campaigns", "events"), [("week", 4, 8), ("day", 3, 6)])
def test_the_books_and_the_verdict_stay_true_whatever_happens(grain, campaigns, events):
    counts = Counter()
    run_campaigns(grain, campaigns, events, random_seed=0, on_pass=counts.update)
    assert counts["days"] > 28
    assert counts["verdict: On track"]


@pytest.mark.parametrize("grain", ["week", "day"])
def test_they_stay_true_where_products_compete_and_wear(grain):
    counts = Counter()
    run_campaigns(grain, 2, events=4, random_seed=1, on_pass=counts.update, has_shelves=True)
    assert counts["days"] > 10
    assert counts["plans with losses"]


def test_they_stay_true_when_a_total_is_broken_and_its_debt_is_carried_over():
    machine = LiveCampaign()
    try:
        budget = {"total": 6000, "start": START, "weeks": 2, "carry_over": True}
        machine.open(budget, "given", False, (0, 0), {}, 0, "unknown", 0)
        machine.demand_shifts(1.3, days=7)
        for _ in range(15):
            machine.next_day()
        machine.the_standing_is_true_and_renders()
        assert machine.counts["total: Over its total"]
    finally:
        machine.teardown()


@pytest.mark.parametrize(("grain", "events"), [("week", 4), ("day", 3)])
def test_random_mixtures_of_rules_hold_in_every_export(grain, events):
    counts = Counter()
    run_campaigns(grain, 2, events, random_seed=5, on_pass=counts.update, has_rules=True)
    assert all(counts[f"days under {key}"] for key in chain.TIES | chain.TURNS)


@pytest.mark.parametrize(("grain", "factor"), [("week", 0.125), ("day", 8.0)])
def test_a_wrong_forecast_stays_off_the_shelf_and_the_campaign_recovers(grain, factor):
    machine = LiveCampaign()
    machine.grain = grain
    try:
        machine.open({"weekly": 6000}, "given", False, (0, 0), {}, 0, "unknown", 0)
        machine.the_forecast_goes_wrong(factor, days=8, replans=True)
        monday = machine.world.today + timedelta(7)
        while machine.world.today <= monday:
            machine.next_day()
            machine.standings()
        machine.the_week_is_triggered()
        machine.the_standing_is_true_and_renders()
        assert len(machine.operation.wrong) == 2
        assert monday not in machine.operation.exports
        assert monday + timedelta(1) in machine.operation.exports
    finally:
        machine.teardown()


def test_they_stay_true_when_an_operator_changes_budgets_that_carry_over():
    machine = LiveCampaign()
    try:
        machine.open({"weekly": 6000, "carry_over": True}, "given", False, (0, 0), {}, 0, "zero", 0)
        machine.the_operator_changes_a_budget(0.3, ahead=0, replans=True)
        machine.the_operator_changes_a_budget(1.5, ahead=1, replans=False)
        machine.a_revision_is_put_back(0)
        for _ in range(15):
            machine.next_day()
        machine.the_standing_is_true_and_renders()
        assert {each["weekly"] for each in machine.operation.budgets.values()} == {1800, 6000, 9000}
    finally:
        machine.teardown()


def test_an_echo_of_a_premium_on_part_of_a_week_is_no_base_price():
    machine = LiveCampaign()
    try:
        machine.open({"weekly": 6000}, "echoed", True, (0, 0), {}, 3, "unknown", 0)
        machine.operation.edit(prices={"pin": [{"where": {"product": "oil"}, "price": 7.49}]})
        machine.the_week_is_triggered()
        for _ in range(7):
            machine.next_day()
        assert machine.operation.exports[machine.world.today]["s1", "oil"].base == 7.29
    finally:
        machine.teardown()
