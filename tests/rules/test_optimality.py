"""Plans under `[rules]` against HiGHS; and, where products compete, against brute force."""

import itertools

import numpy as np
import pandas as pd
import pytest

from alloc_lib.domain.offers import Offers
from alloc_lib.pricing.rota import with_rota
from alloc_lib.rules import rules_of
from tests.rules.chains import (
    GRIDS,
    RULES,
    best_prices,
    chain,
    gain_of,
    planned,
    random_problem,
    settings_of,
    worth,
)
from tests.rules.shelves import shelf_shortfall

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("seed", "names"), [*enumerate([name] for name in RULES), *((n, None) for n in range(6, 16))]
)
def test_a_plan_gains_within_half_a_per_cent_of_the_best(seed, names):
    settings, offers = random_problem(seed, names)
    rows, _ = planned(settings, offers)
    best = gain_of(settings, offers, best_prices(settings, offers))
    assert 0.995 * best <= gain_of(settings, offers, rows.price.to_numpy()) <= best + 1e-6 * best


@pytest.mark.parametrize("seed", [0, 1, 2, 1034, 1037, 1087])
def test_so_does_one_whose_products_compete(seed):
    assert shelf_shortfall(seed) <= 0.005


@pytest.mark.parametrize("seed", range(3))
def test_a_readjustment_makes_the_best_few_changes(seed):
    offers = chain(seed, stores=8)
    rules = RULES["max_share_on_deal"] | {"max_daily_changes": 0.1}
    settings = settings_of(rules, {"weekly": 900}, GRIDS[1])
    published = planned(settings, offers)[0].price.to_numpy()
    surprise = np.random.default_rng(seed).permutation(offers["b"] * offers["base_price"])
    offers["b"] = 0.95 * offers["b"] + 0.05 * surprise / offers["base_price"]
    settings = settings_of(
        rules, {"weekly": 1.02 * worth(settings, offers, published)[1].sum()}, GRIDS[1]
    )

    rows, summary = planned(settings, offers.assign(published_price=published), under_way=True)
    assert 0 < (rows.price != published).sum() <= 0.1 * len(offers)
    best = gain_of(settings, offers, best_prices(settings, offers, published))
    assert gain_of(settings, offers, rows.price.to_numpy()) >= 0.995 * best
    assert [each.rule for each in summary.rule_costs] == ["[rules] max_daily_changes"]


def test_a_rules_cost_is_the_gain_between_the_best_plans_with_and_without_it():
    settings, offers = random_problem(15, list(RULES))
    _, summary = planned(settings, offers)
    gain = gain_of(settings, offers, best_prices(settings, offers))
    assert [each.rule for each in summary.rule_costs] == [f"[rules] {name}" for name in RULES]
    assert max(each.share for each in summary.rule_costs) > 0.05
    for name, cost in zip(RULES, summary.rule_costs, strict=True):
        others = {
            key: value for each in RULES if each != name for key, value in RULES[each].items()
        }
        freer = settings_of(others, settings.budget.model_dump(), settings.prices.model_dump())
        without = gain_of(freer, offers, best_prices(freer, offers))
        assert cost.lost_gain == pytest.approx(without - gain, abs=0.005 * without)


def gains_by_week(settings, offers, season, looks_ahead):
    weeks = [
        offers.assign(size=offers["size"] * level, date=offers["date"] + pd.Timedelta(weeks=n))
        for n, level in enumerate(season)
    ]
    run, rested, gains = np.zeros(len(offers)), np.full(len(offers), np.nan), []
    for number, week in enumerate(weeks):
        now = Offers(week.assign(weeks_on_deal=run, weeks_rested=rested))
        coming = [Offers(each) for each in weeks[number + 1 :] if looks_ahead]
        limits = [settings.budget.weekly] * (1 + len(coming))
        price = planned(settings, with_rota(now, coming, rules_of(settings), limits)[0].frame)[
            0
        ].price
        on_deal = (price < week["base_price"]).to_numpy()
        run, rested = np.where(on_deal, run + 1, 0), np.where(on_deal, 0, rested + 1)
        gains.append(gain_of(settings, week, price.to_numpy()))
    return np.array(gains)


def test_products_take_turns_and_the_rota_is_near_the_best_calendar():
    offers = chain(3, stores=1, products=8).assign(weeks_on_deal=0, weeks_rested=np.nan)
    settings = settings_of({"max_weeks_on_deal": 1, "rest_weeks": 2}, {"weekly": 150}, GRIDS[1])
    season = [1, 1, 2]
    greedy, ahead = (gains_by_week(settings, offers, season, each) for each in (False, True))

    # In three weeks each product has one deal, so a calendar is a choice of week for each.
    sets = np.array(list(itertools.product([0, 1], repeat=len(offers))), dtype=bool)
    gains = {level: best_gain_of_each_set(offers, level, sets) for level in set(season)}
    calendars = np.array(list(itertools.product(range(3), repeat=len(offers))))
    number = 2 ** np.arange(len(offers))[::-1]
    best = sum(gains[level][(calendars == n) @ number] for n, level in enumerate(season)).max()
    assert greedy.sum() < 0.85 * best
    assert ahead.sum() > 0.96 * best


def best_gain_of_each_set(offers, level, sets):
    """With any price allowed, by the dual: the least over the prices of money."""
    settings, base = settings_of({}, {"weekly": 150}), offers["base_price"].to_numpy()
    price = base * np.linspace(1, 0.6, 81)[:, None]
    units, spend, *_ = worth(settings, offers.assign(size=offers["size"] * level), price)
    money = np.linspace(0, 3, 600)
    surplus = (units - units[0] - money[:, None, None] * spend).max(axis=1)
    return (150 * money + sets @ surplus.T).min(axis=1)
