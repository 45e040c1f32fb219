"""The same tests, on each kind of database."""

import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from alloc_lib.domain.budget_period import BudgetPeriod, DraftWeek, Outlook
from alloc_lib.domain.ledger import LedgerRows, LedgerTotals
from alloc_lib.domain.lift import Estimate, LiftSplit
from alloc_lib.domain.plan import PastForecast, PlanSummary, PoolSummary, SolverFigures, WeekOpening
from alloc_lib.domain.plausibility import ComparedWeek, Flag, SalesComparison
from alloc_lib.domain.pools import Pool
from alloc_lib.domain.rule_costs import RuleCost
from alloc_lib.errors import StoreError, UnavailableError
from alloc_lib.history import Inspection
from alloc_lib.json_values import as_json
from alloc_lib.steps.runs import run_day, run_week
from alloc_lib.store import Store, engines
from alloc_lib.store.database import VERSION_TABLE
from alloc_lib.store.plan_format import summary_as_json, summary_from_json
from alloc_lib.store.pruning import prune
from alloc_lib.store.tables import ledger_rows, metadata
from tests.shop import WEEK, days


@pytest.fixture(params=["sqlite", pytest.param("postgres", marks=pytest.mark.slow)])
def database(request):
    return request.param


def test_the_migrations_make_the_tables_that_the_code_expects(home):
    with Store("shop").database.transaction() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, metadata) == []


@pytest.mark.slow
def test_every_database_holds_the_same_plans(daily_shop):
    daily_shop.save(daily_shop.rows.replace({"product": {"P0": "'); DROP TABLE <b>茶"}}))
    day, reference = WEEK - days(6), Store("shop", f"sqlite:///{daily_shop.folder}/reference.db")
    revision = run_day(daily_shop.campaign, day, daily_shop.store)
    assert revision == run_day(daily_shop.campaign, day, reference)
    assert daily_shop.store.revisions.plan(revision).frame.equals(
        reference.revisions.plan(revision).frame
    )


def test_the_last_word_on_a_day_counts_however_soon_it_follows(home):
    validations = Store("shop").validations
    for fault in ("first", "second", "third", "first"):
        time.sleep(0.002)
        validations.add(WEEK, "weekly", "", Inspection(faults=[fault]))
        assert validations.latest().faults == [fault]


def test_campaigns_do_not_see_each_other(shop):
    revision = run_week(shop.campaign, WEEK, shop.store)
    other = Store("other")
    assert (other.publications.in_force(), other.revisions.weeks()) == ({}, [])
    with pytest.raises(StoreError, match="holds no"):
        other.revisions.get(revision)


def test_a_store_from_a_newer_release_is_refused_unharmed(home):
    database = Store("shop").database
    with database.transaction(write=True) as connection:
        connection.execute(sa.text(f"update {VERSION_TABLE} set version_num = '9999'"))
    with pytest.raises(StoreError, match="from a newer release"):
        Store("shop")
    with database.transaction() as connection:
        assert connection.scalar(sa.text(f"select * from {VERSION_TABLE}")) == "9999"


def test_bulk_rows_come_back_to_the_last_bit(shop, monkeypatch):
    monkeypatch.setattr(engines, "_BATCH_ROWS", 3)
    store = shop.store
    run_week(shop.campaign, WEEK, store)
    texts = ["", " ", "\\.", "\\N", "NULL", '"', "a,b", "a\r\nb", "'); DROP TABLE <b>茶", "%s ?"]
    numbers = [0.1 + 0.2, 1 / 3, 5e-324, 1.7e308, -1e-300, 2.0**53 + 2, 0.0, np.inf, 1e22, 4.99]
    rows = pd.DataFrame({"segment": texts, "status": "", "date": np.datetime64(WEEK, "s")})
    for column in ledger_rows.c[3:]:
        rows[column.name] = [*numbers[:-1], np.nan] if column.nullable else numbers
    added = store.ledger.add(
        store.publications.in_force()[WEEK],
        "x",
        LedgerRows(rows),
        complete=True,
        totals=LedgerTotals(spend=np.nan),
    )
    expected = LedgerRows(rows).frame.sort_values("segment", ignore_index=True)
    pd.testing.assert_frame_equal(store.ledger.rows([added]).frame, expected, check_exact=True)
    assert added.totals.spend is None


@pytest.mark.slow
def test_a_transaction_that_fails_leaves_none_of_its_bulk_rows(shop):
    store = shop.store
    revision = run_week(shop.campaign, WEEK, store)
    rows = pd.DataFrame({"segment": ["a", "b", "a"], "status": "sold", "date": pd.Timestamp(WEEK)})
    rows[[column.name for column in ledger_rows.c[3:]]] = 1.0
    with pytest.raises(sa.exc.IntegrityError):
        store.ledger.add(
            store.publications.in_force()[WEEK],
            "x",
            LedgerRows(rows),
            complete=True,
            totals=LedgerTotals(),
        )
    assert store.ledger.trail() == []
    assert run_week(shop.campaign, WEEK, store) == revision


def test_writers_take_turns_and_each_sees_the_last(home):
    def count_one(_):
        store = Store("shop")
        with store.database.transaction(write=True):
            seen = len(store.notices.between(WEEK, WEEK + days(1)))
            store.notices.add(WEEK, "stale_data", f"notice {seen}")

    Store("shop")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(count_one, range(12)))
    assert len(Store("shop").notices.between(WEEK, WEEK + days(1))) == 12


def test_a_writer_waits_for_its_turn_and_then_gives_up(home, monkeypatch):
    other = Store("other").database
    with monkeypatch.context() as patch:
        patch.setattr(engines, "LOCK_WAIT_SECONDS", 0.05)
        with other.transaction(write=True), pytest.raises(UnavailableError, match="lock"):
            Store("shop").notices.add(WEEK, "stale_data", "too late")
    notices = Store("shop").notices
    with ThreadPoolExecutor(1) as pool, other.transaction(write=True):
        waiting = pool.submit(notices.add, WEEK, "stale_data", "in time")
        assert not wait([waiting], 0.1).done
    assert [each.message for each in notices.between(WEEK, WEEK + days(1))] == ["in time"]


def test_the_view_holds_the_exported_prices(shop):
    for budget in (500, 1500):
        run_week(shop.configure(live_from=WEEK, budget={"weekly": budget}), WEEK, shop.store)
    with shop.store.database.transaction() as connection:
        prices = dict(
            connection.execute(sa.text("select segment, price from alloc_live_prices")).all()
        )
    exported = shop.exported()
    assert prices == {
        f'["{row.store}","{row.product}"]': row.price for row in exported.itertuples()
    }


@pytest.mark.slow
def test_pruning_keeps_what_is_in_force_and_what_the_next_run_needs(shop):
    old, latest, store = WEEK - days(21), WEEK - days(7), shop.store
    run_week(shop.configure(budget={"weekly": 9}), old, store)
    shop.configure(budget={"weekly": 1500})
    kept = [run_week(shop.campaign, week, store) for week in (old, old + days(7), latest)]
    coming = run_week(shop.campaign, WEEK, store)
    ledger = store.ledger.trail()
    counts = prune(store.database, "shop", latest)
    assert counts == {"revision": 1, "model": 2, "snapshot": 2}
    assert [each.revision_id for each in store.publications.in_force().values()] == [*kept, coming]
    assert len(store.revisions.plan(kept[0]).frame) == 24
    assert (run_week(shop.campaign, WEEK, store), store.ledger.trail()) == (coming, ledger)
    prune(store.database, "shop", WEEK + days(700))
    with store.database.transaction() as connection:
        assert connection.scalar(sa.text("select count(*) from alloc_models")) == 1


def test_every_field_of_a_plans_summary_comes_back():
    def filled(kind, **nested):
        numbers = {each.name: number + 0.5 for number, each in enumerate(fields(kind))}
        return kind(**numbers | nested)

    past = (filled(PastForecast, week=WEEK, date=WEEK + days(1)),)
    solver, costs = filled(SolverFigures, binding_groups=("a",)), (filled(RuleCost),)
    pool = filled(PoolSummary, pool=filled(Pool), solver=solver, rule_costs=costs)
    week = filled(ComparedWeek, week=WEEK)
    comparison = filled(SalesComparison, recent=(week,), last_year=week, flags=(filled(Flag),))
    opening = filled(WeekOpening, past=past)
    parts = ("gross", "from_rivals", "from_later", "net")
    lift = filled(LiftSplit, **{name: Estimate(n, n - 1, None) for n, name in enumerate(parts)})
    draft = (filled(DraftWeek, week=WEEK, occasions=("Easter",)),)
    outlook = filled(Outlook, period=filled(BudgetPeriod, first_day=WEEK), draft=draft)
    nested = {"opening": opening, "comparison": comparison, "lift": lift, "outlook": outlook}
    summary = filled(PlanSummary, pools=(pool,), **nested)
    assert summary_from_json(as_json(summary_as_json(summary))) == summary
