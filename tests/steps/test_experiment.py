"""The whole experiment, on a simulated market that answers the published prices."""

from datetime import date
from html import unescape

import numpy as np
import pandas as pd
import pytest

from alloc_lib.campaign import load_campaign
from alloc_lib.errors import DataError, NotReadyError
from alloc_lib.inputs.experiment import ab_start, frozen_groups
from alloc_lib.inputs.histories import whole_history
from alloc_lib.steps.analyses.analyse import analyse
from alloc_lib.steps.runs import run_day, run_week
from alloc_lib.store import Store
from tests.command import alloc, alloc_json, refusal
from tests.shop import WEEK, Shop, days, toml

pytestmark = pytest.mark.slow

AA, AB = date(2025, 3, 31), date(2025, 4, 14)


def market(folder, grain="week", live_from=AA, **experiment):
    document = {
        "name": "trial",
        "live_from": live_from,
        "data": {
            "simulation": {"start": date(2025, 1, 6), "weeks": 12, "cinemas": 70},
            "grain": grain,
            **{name: name for name in ("date", "price", "base_price")},
            "segment": "cinema",
            "units": "tickets",
            "context": "city",
        },
        "budget": {"weekly": 90_000, "overrun_risk": 0.5},
        "prices": {"max_discount": 0.4},
        "model": {"kind": "logit"},
        "experiment": {"unit": "cinema", "pairs": 24, "start": AB, "weeks": 2} | experiment,
    }
    (folder / "trial.toml").write_text(toml(document))
    return load_campaign(folder / "trial.toml"), Store("trial")


def run_weeks(campaign, store, count):
    return [store.revisions.get(run_week(campaign, AA + days(7 * n), store)) for n in range(count)]


def pools(revision):
    return {each.pool.name: each for each in revision.summary.pools}


def test_from_matching_to_the_lift(tmp_path, home):
    campaign, store = market(tmp_path)
    file = tmp_path / "trial.toml"
    assert alloc_json("match", file, "--out", tmp_path / "groups.csv")["pairs"] == 24
    groups = pd.read_csv(tmp_path / "groups.csv").set_index("cinema")
    assert list(groups) == ["pair", "group"]
    assert "has not started" in refusal("analyse", file)

    aa, _, ab = run_weeks(campaign, store, 3)
    plan = store.revisions.plan(aa.id).frame.join(groups, on="label:cinema")
    shares = (plan["cost"] / plan["base_price"]).groupby(plan["pair"])
    assert (shares.max() - shares.min()).max() < 0.002
    assert shares.max().std() > 0.05

    accounts, plan = pools(ab), store.revisions.plan(ab.id).frame.join(groups, on="label:cinema")
    assert (plan["pool"] == plan["group"].fillna("rest")).all()
    assert accounts["A"].pool.limit == accounts["B"].pool.limit
    assert accounts["A"].planned_spend == pytest.approx(accounts["B"].planned_spend, rel=0.005)
    assert sum(each.pool.limit for each in accounts.values()) == pytest.approx(90_000)
    spread = (plan["cost"] / plan["base_price"]).groupby(plan["pool"]).std()
    assert spread["A"] < 0.001 < 0.03 < spread["B"]
    assert alloc_json("analyse", file)["interim"]
    assert "Result, simulated, interim" in alloc("analyse", file).out

    assert list(pools(run_weeks(campaign, store, 5)[-1])) == ["all"]
    result = alloc_json("analyse", file)
    assert not result["interim"]
    assert result["low"] < result["lift"] < result["high"]
    assert set(result["measures"]) == {"sales", "spend", "roi"}
    assert 0 < alloc_json("power", file)["smallest_lift"] < 0.1


def test_a_failed_gate_postpones_the_test_and_still_publishes(tmp_path, home):
    campaign, store = market(tmp_path, volume_margin=0.0001)
    assert set(pools(run_weeks(campaign, store, 3)[-1])) == {"A/A", "rest"}
    assert store.publications.in_force()[AB].live
    assert "aa_failed" in {each.kind for each in store.notices.between(AB, AB + days(1))}
    campaign, store = market(tmp_path)
    assert "A" in pools(store.revisions.get(run_week(campaign, AB + days(7), store)))
    assert ab_start(store, frozen_groups(campaign, store)) == AB + days(7)


def test_plans_that_were_never_live_claim_no_lift(tmp_path, home):
    campaign, store = market(tmp_path, live_from=None, start=date(2025, 3, 17))
    run_week(campaign, date(2025, 3, 17), store)
    assert ab_start(store, frozen_groups(campaign, store))
    with pytest.raises(NotReadyError, match="never live"):
        analyse(campaign, store, whole_history(campaign, store))


def test_each_group_is_readjusted_on_its_own_ledger(tmp_path, home):
    campaign, store = market(tmp_path, "day", live_from=date(2025, 3, 31), start=date(2025, 3, 31))
    accounts = pools(store.revisions.get(run_day(campaign, AA + days(2), store)))
    sales = whole_history(campaign, store, AA + days(2)).rows
    sales = sales.merge(
        store.revisions.plan(store.revisions.of_week(AA)[0].id).frame[["date", "segment", "pool"]]
    )
    spent = ((sales["base_price"] - sales["price"]) * sales["units"]).groupby(sales["pool"]).sum()
    assert {name: each.pool.spent for name, each in accounts.items()} == pytest.approx(
        spent.to_dict()
    )
    assert set(accounts) == {"A", "B", "rest"}


def test_a_dip_after_the_test_is_measured_and_set_against_the_claim(tmp_path, home):
    shop = Shop(tmp_path, "week", stores=24, products=3)
    shop.segments["demand"] *= 100
    shop.segments["elasticity"] = np.tile([3.0, 0.8, 0.5], 24)
    off = np.tile(np.random.default_rng(0).choice([0, 0, 0.1, 0.3], (16, 3)), 24)  # chain-wide
    prices = (shop.segments["base_price"].to_numpy() * (1 - off)).round(2)
    shop.save(pd.concat(shop.trade(WEEK - days(7 * (16 - n)), prices[n]) for n in range(16)))
    start, after = WEEK + days(7), WEEK + days(14)
    design = {"unit": "store", "pairs": 12, "start": start, "weeks": 1, "aa_weeks": 1}
    design |= {"volume_margin": 5.0, "response_margin": 5.0}
    shop.configure(live_from=WEEK, budget={"weekly": 300_000}, prices={"endings": None})
    shop.configure(experiment=design)
    run_week(shop.campaign, WEEK, shop.store)
    shop.sell(WEEK)
    tested = alloc_json("plan", shop.file, "--week", start, "--approve")["revision"]
    sold = shop.sell(start)

    shop.configure(experiment={"after_weeks": 1})
    assert shop.store.revisions.get(tested).settings == shop.campaign.settings(start)
    assert run_week(shop.campaign, start, shop.store) == tested
    run_week(shop.campaign, after, shop.store)
    assert (shop.exported(after)["cost"] == 0).all()
    assert len(shop.store.experiments.draws()) == 1

    # Half of the units that each discount added are missed in the week after.
    usual, elasticity = shop.segments[["demand", "elasticity"]].to_numpy().T
    added = (sold["price"] / sold["base_price"]).to_numpy() ** -elasticity - 1
    shop.sell(after, demand=1 - added / 2)
    pairs = pd.DataFrame(frozen_groups(shop.campaign, shop.store).pairs)
    in_a = sold["store"].isin(pairs["a"]).to_numpy()
    a, b = (np.average(added[group], weights=usual[group]) for group in (in_a, ~in_a))
    found = alloc_json("analyse", shop.file)
    for lift, truth in [
        (found, (b - a) / (1 + a)),
        (found["after"]["lift"], (a - b) / (2 - a)),
        (found["after"]["net"], (b - a) / 2 / (1 + a)),
    ]:
        assert lift["low"] < truth < lift["high"]
        assert lift["p_value"] < 0.05

    # The logit model knows of no dip, so its claim is the gap between its two forecasts.
    plan = shop.store.revisions.plan(tested).frame.eval("base = size / (1 + exp(-a))")
    base, expected = (plan.groupby("pool")[name].sum() for name in ("base", "expected_units"))
    claimed = expected["B"] * base["A"] / base["B"] - expected["A"]
    assert found["claim"]["net"] == pytest.approx(claimed / sold["units"][in_a].sum())
    assert not found["claim"]["is_within_interval"]
    assert "lies above the interval of the measured net lift" in alloc("analyse", shop.file).out
    assert alloc_json("analyse", shop.file, "--after-weeks", 0)["claim"]["against"] == "test"
    alloc("report", shop.file, "--settle", "--week", after, "--out", tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text()
    assert f"<b>{found['after']['net']['lift']:+.1%}</b> net" in page
    assert found["claim"]["explanation"] in unescape(page)


def test_every_command_warns_of_a_unit_that_splits_shelves(tmp_path, home):
    shop = Shop(tmp_path, "week", stores=2, products=14)
    design = {"unit": "product", "pairs": 6, "weeks": 1, "start": WEEK + days(14)}
    shop.configure(data={"substitutes": ["store"]}, experiment=design)
    warning = alloc_json("match", shop.file)["unit_warning"]
    assert "splits 2 of 2 shelves" in warning
    assert warning in alloc("match", shop.file).out
    assert warning in alloc("power", shop.file).out
    assert [each.message for each in shop.store.notices.between(WEEK, WEEK + days(7))] == [warning]
    alloc("report", shop.file, "--week", WEEK + days(7), "--out", tmp_path / "a.html")
    assert warning in unescape((tmp_path / "a.html").read_text())


def test_too_few_units_says_how_many_pairs_are_possible(tmp_path, home):
    campaign, store = market(tmp_path, pairs=50)
    with pytest.raises(DataError, match=r"Only 3\d pairs are possible"):
        run_week(campaign, AA, store)
