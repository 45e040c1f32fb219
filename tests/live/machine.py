"""Random sequences of what happens to a live campaign. Every event is followed by every check."""

import copy
import logging
import shutil
import sys
import tempfile
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from alloc_lib.errors import CampaignError, CheckError, DataError, InfeasibleError, NotReadyError
from alloc_lib.publishing.reinstating import settled_history
from alloc_lib.publishing.withdrawal import refuse_after_the_end
from alloc_lib.report import pages
from alloc_lib.steps.analyses.compare import compare
from alloc_lib.steps.analyses.review import review_deals
from alloc_lib.steps.interventions.change_budget import amend_budget
from alloc_lib.steps.interventions.resume import resume
from alloc_lib.steps.interventions.rollback import rollback
from alloc_lib.steps.interventions.stop import stop
from alloc_lib.steps.runs import run_week
from alloc_lib.store.pruning import prune
from tests.live import chain
from tests.live.operation import WEEK, Operation
from tests.live.stock import Stock
from tests.live.tally import tally, weeks_counted
from tests.live.world import (
    CITY,
    DAY,
    PRODUCTS,
    START,
    Sale,
    World,
    days_from,
    read_exports,
    week_of,
)

BUDGETS = [
    {"weekly": 6000},
    {"weekly": 6000, "carry_over": True},
    {"weekly": 5000, "carry_over": True, "group_caps": {"city": {"York": 1800}}},
    {
        "weekly": 6000,
        "explore": 0.1,
        "objective": "revenue",
        "group_caps": {"city": {"York": 2500}},
    },
    {"total": 18_000, "start": START, "weeks": 3},
    {
        "total": 11_000,
        "start": START,
        "weeks": 2,
        "carry_over": True,
        "explore": 0.1,
        "group_caps": {"city": {"York": 2500}},
    },
    {"min_profit": 21_000},
    {"min_roi": 2.0, "group_caps": {"city": {"Leeds": 2500}}},
    {"min_roi": 6.0, "objective": "revenue"},
]
EDITS = {
    "deeper": {"prices": {"max_discount": 0.35}},
    "shallower": {"prices": {"max_discount": 0.15}},
    "pin": {"prices": {"pin": [{"where": {"store": "s3", "product": "tea"}, "price": 2.49}]}},
    "unpin": {"prices": {"pin": None}},
    "exclude": {"prices": {"exclude": [{"store": "s1", "product": "jam"}]}},
    "include": {"prices": {"exclude": None}},
    "cap": {"budget": {"group_caps": {"city": {"York": 900}}}},
}
EVENTS = []
products, some_days = st.sampled_from(list(PRODUCTS)), st.integers(1, 9)


def event(**arguments):
    def register(method):
        EVENTS.append(st.tuples(st.just(method.__name__), st.fixed_dictionaries(arguments)))
        return method

    return register


class Events:
    """Each acts on `self.world` or `self.operation`, on the morning of the world's today."""

    @event(product=products, factor=st.sampled_from([1.12, 0.62, 1.3, 0.9]))
    def regular_price_changes(self, product, factor):
        world = self.world
        while world.weekly_rows and world.today.weekday():  # or no row would show the new price
            self.next_day()
        is_inferred = self.operation.campaign.data.infers_base_price
        price = round(world.regular[product] * (max(factor, 1.07) if is_inferred else factor), 2)
        # A cut to the very price that we exported cannot be told from an echo.
        ours = {each.price for day in self.operation.exports.values() for each in day.values()}
        while price in ours:
            price = round(price + 0.01, 2)
        if 0.6 < price / PRODUCTS[product] < 1.6 and product not in world.unshown:
            world.change_price(product, price)

    @event(factor=st.sampled_from([1.8, 0.5, 1.3]), days=some_days)
    def demand_shifts(self, factor, days):
        self.world.demand, self.world.usual_from = factor, self.world.today + timedelta(days)

    @event(factor=st.sampled_from([8.0, 0.125]), days=some_days, replans=st.booleans())
    def the_forecast_goes_wrong(self, factor, days, replans):
        self.operation.forecast_error, self.mended_on = factor, self.world.today + timedelta(days)
        if replans:
            self.the_week_is_triggered()

    @event()
    def goods_are_given_away(self):
        self.world.gifts.add(self.world.today)

    @event(ahead=st.integers(2, 12))
    def a_pre_order_is_dated_ahead(self, ahead):
        world = self.world
        day = world.today + timedelta(ahead)
        price = world.regular["tea"]
        world.pre_orders = [
            Sale(week_of(day) if world.weekly_rows else day, "s1", "tea", 40, *[price] * 3)
        ]

    @event(product=st.sampled_from(["gin", "oil"]))
    def a_product_is_delisted_or_returns(self, product):
        self.world.delisted = set() if self.world.delisted else {product}

    @event(store=st.sampled_from(list(CITY)), product=products, days=st.integers(1, 16))
    def a_shelf_is_all_but_empty(self, store, product, days):
        self.world.restocked_on[store, product] = self.world.today + timedelta(days)

    @event(
        store=st.sampled_from(list(CITY)),
        product=st.sampled_from(["tea", "jam"]),
        daily=st.sampled_from([45, 100, 140, None]),
    )
    def a_capacity_changes(self, store, product, daily):
        self.world.stock.change(self.operation, (store, product), daily)

    @event(ahead=st.integers(0, 6))
    def the_shops_close_for_a_day(self, ahead):
        self.world.closed.add(self.world.today + timedelta(ahead))

    @event(days=st.integers(1, 4), city=st.sampled_from(["", "York"]), factor=st.integers(0, 2))
    def an_event_joins_the_calendar(self, days, city, factor):
        """The shops close for it, trade as usual, or sell twice as much."""
        world, dates = self.world, days_from(self.world.today, days)
        with (self.folder / "events.csv").open("a") as file:
            file.write("" if file.tell() else "date,name,city\n")
            file.writelines(f"{day},{city} fair {factor},{city}\n" for day in dates)
        self.operation.edit(holidays="US", data={"events": "events.csv"})
        if factor:
            self.demand_shifts(factor, days)
        elif not city:
            world.closed.update(dates)

    @event(days=st.integers(1, 3))
    def the_shop_runs_its_own_deal(self, days):
        self.world.own_deals.update(days_from(self.world.today, days))

    @event(stores=st.sampled_from([set(CITY), {"s4"}, {"s1", "s3"}]), days=st.integers(2, 12))
    def the_feed_is_late(self, stores, days):
        if not self.world.is_late:
            self.world.hold_back(stores, days)

    @event(back=st.integers(1, 20), factor=st.sampled_from([2.0, 0.5]))
    def a_day_is_restated(self, back, factor):
        self.world.restate(self.world.today - timedelta(back), factor)

    @event(days=some_days)
    def the_scheduler_is_down(self, days):
        self.down_until = self.world.today + timedelta(days + 1)

    @event()
    def the_week_is_triggered(self):
        self.operation.run(week_of(self.operation.priced_day), weekly=True)

    @event(back=st.integers(0, 9), weekly=st.booleans())
    def an_old_run_is_cleared(self, back, weekly):
        day = max(START, self.operation.priced_day - timedelta(back))
        weekly = weekly or self.operation.campaign.data.grain == "week"
        self.operation.run(week_of(day) if weekly else day, weekly)

    @event(name=st.sampled_from(list(EDITS)))
    def a_rule_is_edited(self, name):
        self.operation.edit(**copy.deepcopy(EDITS[name]))

    @event(rules=chain.edits)
    def a_chain_rule_is_edited(self, rules):
        if self.has_rules:
            self.operation.edit(rules=rules)

    @event(factor=st.sampled_from([0.3, 1.5, 1.0]))
    def the_budget_is_edited(self, factor):
        key = self.operation.campaign.budget.rule_key
        factor = factor if key in ("weekly", "total") else factor**0.1
        self.operation.edit(budget={key: round(self.first_budget[key] * factor, 2)})

    @event(factor=st.sampled_from([0.3, 1.5, None]), ahead=st.integers(0, 1), replans=st.booleans())
    def the_operator_changes_a_budget(self, factor, ahead, replans):
        operation, key = self.operation, self.operation.campaign.budget.rule_key
        week, in_file = week_of(operation.priced_day) + ahead * WEEK, operation.document["budget"]
        power = 1 if key in ("weekly", "total") else 0.1
        figure = factor and round(self.first_budget[key] * factor**power, 2)

        def amend():
            with suppress(NotReadyError):
                amend_budget(
                    operation.campaign, operation.store, week, figure, "why", self.world.today
                )
                operation.changes[weeks_counted(in_file, week)[0]] = figure, in_file.get("total")
                self.counts["budgets changed"] += 1

        operation.act(amend)
        if replans:
            self.an_old_run_is_cleared(back=0, weekly=False)

    @event(factor=st.sampled_from([0.3, 1.5]))
    def a_planner_asks_what_if(self, factor):
        """Neither a comparison nor a review moves a price or a charge."""
        operation, week = self.operation, week_of(self.operation.priced_day)
        campaign, store, before = operation.campaign, operation.store, operation.exports
        figure, ledger = factor * self.first_budget.get("weekly", 6000), store.ledger.trail()

        def ask():
            with suppress(CampaignError, DataError, InfeasibleError):
                changes = [("other", {("budget", "weekly"): figure})]
                _, other = compare(campaign, week, store, changes).scenarios
                if other.forecast and not campaign.prices.pin:
                    assert other.forecast.expected_spend <= other.budget + 0.01
                    assert campaign.budget.carry_over or other.budget == figure
                self.counts["comparisons"] += 1
            with suppress(DataError):
                found = review_deals(campaign, week - 2 * WEEK, None, store)
                assert found.deals()["spend"].sum() == pytest.approx(found.total.spend)

        operation.act(ask)
        assert (operation.exports, store.ledger.trail()) == (before, ledger)

    @event(which=st.integers(0, 7))
    def a_revision_is_put_back(self, which):
        operation = self.operation
        revisions = operation.store.revisions.of_week(week_of(operation.priced_day))

        def roll_back():
            revision = revisions[which % len(revisions)]
            since = self.world.today if operation.campaign.data.grain == "day" else date.min
            with suppress(CheckError, NotReadyError):
                rollback(operation.campaign, operation.store, revision.id, since)
                self.counts["rollbacks that passed"] += 1

        if revisions:
            self._audited(roll_back)

    @event(ahead=st.integers(0, 4), days=some_days)
    def the_operator_stops(self, ahead, days):
        operation, since = self.operation, self.world.today + timedelta(ahead)
        if self.resume_on is None:
            operation.stops.append((since, date.max))
            operation.act(lambda: stop(operation.campaign, operation.store, since))
            self.resume_on = self.world.today + timedelta(days)
            self._check_withdrawn()

    def the_operator_resumes(self):
        operation, self.resume_on = self.operation, None

        def lift():
            day, _ = resume(operation.campaign, operation.store, self.world.today)
            first, _ = operation.stops.pop()
            operation.stops.append((first, day))

        self._audited(lift)

    @event(days=st.integers(0, 8))
    def a_successor_takes_over(self, days):
        old, world = self.operation, self.world
        first = world.today + timedelta(days + 1)
        first = week_of(first + WEEK) if world.weekly_rows else first
        if first <= old.campaign.live_from:
            return
        old.edit(ends_on=first - DAY)
        with pytest.raises(CampaignError, match="ended on"):
            old.act(lambda: refuse_after_the_end(old.campaign, first, old.store))
        old.act(lambda: None)
        self._check_withdrawn()
        while old.priced_day < first - DAY:
            self.next_day()
        self.standings()
        name = f"{old.campaign.name}x"
        document = copy.deepcopy(old.document) | {"name": name, "live_from": first, "ends_on": None}
        self.earlier_exports |= old.exports
        self.operation, self.resume_on = Operation(self.folder, world, document), None
        self.operation.chain, self.operation.earlier_exports = old.chain, self.earlier_exports
        if week_of(first) < first:
            self.operation.run(week_of(first), weekly=True)

    @event()
    def a_rival_campaign_tries_to_go_live(self):
        operation = self.operation
        week = week_of(operation.priced_day)
        last_day = week + 6 * DAY
        if last_day in operation.exports and not operation.is_barred(last_day):
            self.world.send_feed()
            document = copy.deepcopy(operation.document) | {"name": "rival"}
            rival = Operation(self.folder, self.world, document)
            with pytest.raises((CheckError, DataError, InfeasibleError, NotReadyError)):
                run_week(rival.campaign, week, rival.store)
            assert read_exports(rival.exports_folder) == {}

    @event(weeks=st.integers(0, 3))
    def the_store_is_pruned(self, weeks):
        operation, before = self.operation, week_of(self.world.today) - weeks * WEEK
        operation.act(lambda: prune(operation.store.database, operation.campaign.name, before))

    @event()
    def the_newest_sales_are_settled(self):
        operation = self.operation
        operation.act(lambda: settled_history(operation.campaign, operation.store))

    def _audited(self, action):
        """Putting prices back takes a week neither over its budget, nor further over."""
        operation, world, before = self.operation, self.world, self.operation.exports
        operation.act(action)
        budget, week = operation.campaign.budget, week_of(world.today)
        if not budget.is_cap or budget.carry_over or world.is_late:
            return
        first = weeks_counted(operation.document["budget"], week)[0]
        sold = [sale for sale in world.feed() if first <= sale.day < world.whole_until]

        def projected(exports):
            days = [
                day for day in days_from(first, (week - first).days + 7) if day >= world.whole_until
            ]
            to_come = sum(
                each.expected_spend for day in days for each in exports.get(day, {}).values()
            )
            return tally(sold, exports, world.weekly_rows).spend + to_come

        # A readjustment corrects the forecast of unreported days, which the export does not show.
        slack = 0.05 * budget.limit(week) * bool(operation.campaign.sales_delay)
        cap = operation.budget_of(week)[budget.rule_key]
        assert projected(operation.exports) <= max(cap + slack, projected(before)) + 0.01

    def _check_withdrawn(self):
        for day, prices in self.operation.exports.items():
            if self.operation.is_barred(day) and day >= self.world.today:
                assert all(each.price == each.base for each in prices.values()), day


class LiveCampaign(Events, RuleBasedStateMachine):
    grain = "week"
    budgets = BUDGETS
    has_shelves = False
    """Whether products compete and wear. That needs the pooled model, which is slower."""
    has_rules = False
    """Whether the campaign has a random mixture of `[rules]`."""
    on_pass = print

    def __init__(self):
        super().__init__()
        self.counts = Counter()
        self.folder = Path(tempfile.mkdtemp())
        self.patch = pytest.MonkeyPatch()
        self.patch.setenv("ALLOC_HOME", str(self.folder / "home"))
        self.patch.setattr(pages, "SEGMENTS_IN_A_FILE", 2)  # they are alike, and slow to draw
        self.down_until, self.resume_on, self.earlier_exports = date.min, None, {}
        self.mended_on = date.min
        logging.disable(logging.WARNING)

    def teardown(self):
        if not isinstance(sys.exc_info()[1], Exception):
            if operation := getattr(self, "operation", None):
                self.counts += operation.chain.counts
                self.counts["wrong plans kept back"] += len(operation.wrong)
                self.counts["flagged plans approved"] += len(operation.approved)
            self.on_pass(self.counts)
        logging.disable(logging.NOTSET)
        self.patch.undo()
        shutil.rmtree(self.folder)

    @initialize(
        budget=st.runner().flatmap(lambda machine: st.sampled_from(machine.budgets)),
        base_prices=st.sampled_from(["given", "inferred", "echoed"]),
        weekly_rows=st.booleans(),
        timing=st.sampled_from([(0, 0), (1, 0), (2, 1), (0, 2)]),
        prices=st.sampled_from([{}, {"endings": []}, {"max_premium": 0.1}]),
        starts_on=st.sampled_from([0, 0, 3]),
        missing_rows=st.sampled_from(["unknown", "zero"]),
        sales_seed=st.integers(0, 99),
        rules=chain.mixtures,
    )
    def open(
        self,
        budget,
        base_prices,
        weekly_rows,
        timing,
        prices,
        starts_on,
        missing_rows,
        sales_seed,
        rules=None,
    ):
        ahead, lag = timing
        self.world = World(
            self.folder / "sales.csv",
            seed=sales_seed,
            weekly_rows=weekly_rows and self.grain == "week",
            echoes=base_prices == "echoed",
            lag=lag,
            has_shelves=self.has_shelves,
        )
        self.world.stock = Stock(self.folder, self.world, self.counts)
        columns = {name: name for name in ("date", "units", "price", "unit_cost", "base_price")}
        if base_prices == "inferred":
            del columns["base_price"]
        data = {"path": "sales.csv", "grain": self.grain, "segment": ["store", "product"]}
        limits = {"max_discount": 0.3, "max_premium": 0.0, "endings": [0.49, 0.99]}
        self.first_budget = budget
        document = {
            "name": "shop",
            "live_from": START + WEEK + timedelta(starts_on),
            "plan_ahead_days": ahead,
            "data_lag_days": lag,
            "data": data | columns | {"context": ["city"], "missing_rows": missing_rows},
            "budget": {"objective": "units"} | copy.deepcopy(budget),
            "prices": limits | {"floor": "unit_cost"} | prices,
            "model": {"kind": "logit"},
        }
        if self.has_rules:
            document["rules"] = rules
        if self.has_shelves:
            document["data"]["substitutes"], document["model"]["kind"] = ["store"], "pooled"
        self.operation = Operation(self.folder, self.world, document)
        while self.operation.priced_day < START + WEEK - DAY:
            self.world.trade({})
        self.next_day()

    def next_day(self):
        """The shops trade, and the next morning's runs are made."""
        operation, today = self.operation, self.world.today
        self.world.trade(operation.exports.get(today) or self.earlier_exports.get(today, {}))
        self.counts["days"] += 1
        if self.world.today >= self.mended_on:
            operation.forecast_error = 1.0
        if self.world.today >= self.down_until:
            is_new = not operation.store.revisions.of_week(week_of(operation.priced_day))
            operation.scheduled_runs()
            if is_new and operation.priced_day == week_of(operation.priced_day):
                operation.check_carry_over(operation.priced_day)
        if self.resume_on and self.world.today >= self.resume_on:
            self.the_operator_resumes()

    @rule(happening=st.one_of(EVENTS), wait=st.sampled_from([2, 1, 3, 0, 4, 5]))
    def something_happens(self, happening, wait):
        name, arguments = happening
        getattr(self, name)(**arguments)
        self.counts[name] += 1
        if wait:  # or the invariant does it next
            self.standings()
        for _ in range(wait if self.grain == "day" else wait * (wait + 1)):
            self.next_day()

    def standings(self):
        this_week = week_of(self.world.today)
        weeks = {
            this_week - 2 * WEEK,
            this_week - WEEK,
            this_week,
            week_of(self.operation.priced_day),
        }
        return [self.operation.check_standing(week) for week in sorted(weeks)]

    @invariant()
    def the_standing_is_true_and_renders(self):
        planned = [each for each in self.standings() if each.week.current]
        self.counts.update(f"verdict: {each.verdict.title}" for each in planned)
        self.counts.update(f"total: {each.period.state.title}" for each in planned if each.period)
        lifts = [each.week.current.summary.lift for each in planned]
        self.counts["plans with losses"] += sum(e.net.value < 0.9 * e.gross.value for e in lifts)
        if planned:  # the latest week and the one before it, by turns
            self.operation.render(planned[-2:][self.world.today.toordinal() % len(planned[-2:])])


def run_campaigns(
    grain,
    campaigns,
    events,
    random_seed,
    on_pass,
    has_shelves=False,
    only_totals=False,
    has_rules=False,
):
    """`on_pass` gets each campaign's count of days, and of every event and verdict."""
    fixed = {"grain": grain, "has_shelves": has_shelves, "on_pass": staticmethod(on_pass)}
    fixed["budgets"] = [each for each in BUDGETS if "total" in each or not only_totals]
    fixed["has_rules"] = has_rules
    machine = type("LiveCampaign", (LiveCampaign,), fixed)
    options = settings(
        max_examples=campaigns,
        stateful_step_count=events,
        phases=[Phase.generate],  # a run takes too long to shrink
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
        report_multiple_bugs=False,
    )
    run_state_machine_as_test(seed(random_seed)(machine), settings=options)
