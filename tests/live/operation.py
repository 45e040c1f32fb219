"""One live campaign on the simulated shop: its schedule, its operator, and what must hold."""

import copy
import re
from collections import defaultdict
from contextlib import contextmanager
from datetime import UTC, date, datetime, time, timedelta

import pytest

from alloc_lib.airflow.page.background import BackgroundDesk
from alloc_lib.campaign import load_campaign
from alloc_lib.errors import CampaignError, CheckError, DataError, InfeasibleError, NotReadyError
from alloc_lib.inputs.weekly import curves_of_week
from alloc_lib.publishing.withdrawal import refuse_after_the_end
from alloc_lib.report import pages
from alloc_lib.report.attention import Schedule, standing_of
from alloc_lib.report.outcome import outcome_rows
from alloc_lib.report.week import week_of as week_in_store
from alloc_lib.steps.approve import APPROVED, decide
from alloc_lib.steps.report import report
from alloc_lib.steps.runs import run_day, run_week
from alloc_lib.store import Store
from tests.command import alloc_json
from tests.live.chain import ChainTally
from tests.live.tally import Tally, broken_limits, price_faults, tally, weeks_counted
from tests.live.world import DAY, days_from, read_exports, week_of
from tests.shop import toml

WEEK = timedelta(7)


class Operation:
    def __init__(self, folder, world, document):
        self.folder, self.world, self.document = folder, world, document
        self.file = folder / f"{document['name']}.toml"
        self.exports_folder = folder / "home" / "exports" / document["name"]
        self.store = Store(document["name"])
        self.exports, self.stops = {}, []
        self.chain, self.earlier_exports = ChainTally(), {}
        self.ledger = {}
        """By period: the spend last seen in the store."""
        self.read = {}
        """By period: the feed's rows when it was last settled, and whether they were all in."""
        self.budgets = {}
        """By revision: the `[budget]` table that it was planned under."""
        self.changes = {}
        """By week, or first week of a budget period: an operator's figure, and the file's total."""
        self.forecast_error = 1.0
        """The factor by which a fault makes the weekly forecasts wrong."""
        self.wrong, self.approved = set(), set()
        """The weekly plans made under that fault, and those that the operator agreed to."""
        self.edit()

    def edit(self, **changes):
        for key, value in changes.items():
            self.document[key] = self.document[key] | value if isinstance(value, dict) else value
        self.file.write_text(toml(self.document))
        self.campaign = load_campaign(self.file)

    def budget_of(self, week):
        """The `[budget]` table, with any figure that the operator has given in its place."""
        budget = copy.deepcopy(self.document["budget"])
        figure, total = self.changes.get(weeks_counted(budget, week)[0], (None, None))
        if figure is not None and total == budget.get("total"):
            budget[self.campaign.budget.rule_key] = figure
        return budget

    @property
    def now(self):
        return datetime.combine(self.world.today, time(12), UTC)

    @property
    def priced_day(self):
        return self.world.today + timedelta(self.campaign.plan_ahead_days)

    def is_barred(self, day):
        has_ended = day > (self.campaign.ends_on or date.max)
        return has_ended or any(first <= day < end for first, end in self.stops)

    # What the scheduler and the operator do

    def scheduled_runs(self):
        day = self.priced_day
        if day <= (self.campaign.ends_on or date.max):
            if day == week_of(day):
                self.run(day, weekly=True)
            if self.campaign.data.grain == "day":
                self.run(day, weekly=False)

    def run(self, day, weekly):
        """A run may be refused only for a cause that the shop really gave it."""
        rows, cutoff = self.world.send_feed(), self.campaign.cutoff(day)
        first = week_of(cutoff) - (26 if weekly else 1) * WEEK
        held = None
        try:
            refuse_after_the_end(self.campaign, day, self.store)
            with self._forecasts(week_of(day)):
                (run_week if weekly else run_day)(self.campaign, day, self.store)
        except NotReadyError as error:
            if "is flagged and not approved" not in str(error):
                raise
            held = {r.id for r in self.store.revisions.of_week(week_of(day)) if r.has_open_flags}
            first = cutoff if not weekly else first
        except DataError:
            if not self.world.is_late and len(self.world.delisted) < 2:
                raise
            first = cutoff
        except CampaignError:
            if day <= (self.campaign.ends_on or date.max):
                raise
            first = cutoff
        except CheckError as error:
            is_out_of_order = weekly and max(self.exports, default=day) >= day + WEEK
            if not (is_out_of_order and "A later week was planned first" in str(error)):
                raise
        except InfeasibleError:
            budget = self.document["budget"]
            if not (self.document["prices"].get("pin") or budget.get("min_profit")):
                raise
            first = cutoff if not weekly else first
        for revision in self.store.revisions.of_week(week_of(day)):
            budget = self.budgets.setdefault(revision.id, self.budget_of(revision.week))
            key = self.campaign.budget.rule_key
            assert getattr(revision.settings.budget, key) == budget[key]
        self.check(rows, first, cutoff, cutoff)
        if held and (sound := held - self.wrong):
            for revision_id in sound:
                decide(self.store, revision_id, APPROVED, "the operator")
            self.approved |= sound
            self.run(day, weekly)

    @contextmanager
    def _forecasts(self, week):
        """Put `forecast_error` into the curves, and note the plans that are made on them."""

        def curves(*arguments):
            offers = curves_of_week(*arguments)
            return offers.replace(size=offers.size * self.forecast_error)

        before = {each.id for each in self.store.revisions.of_week(week)}
        try:
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr("alloc_lib.inputs.weekly.curves_of_week", curves)
                yield
        finally:
            if self.forecast_error != 1:
                planned = self.store.revisions.of_week(week)
                self.wrong |= {each.id for each in planned if each.is_weekly} - before

    def act(self, action):
        """An operator's command, which may read the whole feed."""
        rows = self.world.send_feed()
        action()
        self.check(rows, date.max, date.max, self.campaign.period_of(self.world.whole_until))

    # What must hold afterwards

    def check(self, rows, first, cutoff, known_until):
        """The periods from `first` to `cutoff` are due in the ledger. Prices knew `known_until`."""
        before, self.exports = self.exports, read_exports(self.exports_folder)
        self._check_exports(before, known_until)
        self.world.stock.check(self)
        self._check_ledger(rows, first, cutoff)
        self._check_nothing_doubtful_is_live(before)
        self.chain.check(self, before, self.earlier_exports)

    def _check_nothing_doubtful_is_live(self, before):
        changed = [prices for day, prices in self.exports.items() if prices != before.get(day)]
        discounts = [each for day in changed for each in day.values() if each.price != each.base]
        for revision_id in {each.revision for each in discounts}:
            weekly = self.store.revisions.get(self.store.revisions.get(revision_id).weekly_id)
            assert weekly.id not in self.wrong, f"{weekly.id} is live on a wrong forecast"
            assert not weekly.summary.flags or weekly.id in self.approved

    def _check_exports(self, before, known_until):
        world, campaign = self.world, self.campaign
        for day, prices in before.items():
            assert day in self.exports, f"{day} has dropped out of the export"
            if day < world.whole_until:
                has_sales = any(day <= sale.day < world.whole_until for sale in world.sales[-400:])
                assert not has_sales or self.exports[day] == prices, (
                    f"{day} changed after its sales"
                )
        shown_on = campaign.period_of(min(known_until, world.whole_until)) - DAY
        while shown_on in world.closed:
            shown_on -= DAY
        for day, prices in self.exports.items():
            assert day >= campaign.live_from
            if prices == before.get(day):
                continue
            for key, each in prices.items():
                if self.is_barred(day):
                    assert each.price == each.base, f"{key} is discounted on {day}, which is barred"
                if each != before.get(day, {}).get(key):
                    faults = price_faults(key, each, self.document["prices"])
                    assert self.is_barred(day) or not faults, (day, key, each, faults)
                    true = world.regulars_since(key[1], shown_on)
                    assert key[1] in world.delisted or each.base in true, (day, key, each, true)

    def _check_ledger(self, rows, first, cutoff):
        campaign, by_period = self.campaign, defaultdict(list)
        for sale in rows:
            by_period[campaign.period_of(sale.day)].append(sale)
        settled = self.store.ledger.current()
        for period in {*map(campaign.period_of, self.exports), *settled}:
            found, is_due = settled.get(period), first <= period < cutoff
            if not any(day in self.exports for day in days_from(week_of(period), 7)):
                assert not (found and found.live and found.totals.spend)
            elif is_due or (found and found.id != self.ledger.get(period)):
                assert found, f"{period} is not settled"
                true = tally(by_period[period], self.exports, self.world.weekly_rows).spend
                charged = found.totals.spend if found.live else 0.0
                assert charged == pytest.approx(true, abs=0.01), f"The ledger of {period}"
                end = period + timedelta(campaign.period_days)
                missing = [sale for sale in self.world.sales if sale.day >= self.world.whole_until]
                is_whole = end <= self.world.today and not any(
                    period <= s.day < end for s in missing
                )
                self.read[period] = (by_period[period], is_whole) if found.live else ([], False)
        self.ledger = {period: each.id for period, each in settled.items()}

    def check_standing(self, week):
        """A green verdict is true, and every breach has a notice."""
        campaign = self.campaign
        shown = week_in_store(campaign, self.store, week)
        standing = standing_of(shown, self.store, self.now, Schedule())
        is_green = standing.verdict.level == "good"
        due = campaign.live_days(week)
        if is_green:
            assert all(day in self.exports and not self.is_barred(day) for day in due)
        if not any(day in self.exports for day in days_from(week, 7)):
            return standing

        budget, total = self.budgets[shown.current.id], self._tally_of(week)
        weeks = weeks_counted(budget, week)
        spent_before = sum(self._tally_of(each).spend for each in weeks[:-1])
        assert shown.spent == pytest.approx(total.spend, abs=0.05)
        if budget.get("total") is not None:
            assert standing.period.spent == pytest.approx(spent_before + total.spend, abs=0.1)
        carried = shown.current.summary.opening.carried
        broken = broken_limits(total, budget, carried, shown.is_settled, spent_before)
        notices = [each.message for each in self.store.notices.between(date.min, date.max)]
        for words in broken:
            assert any(f"week of {week}" in text and words in text for text in notices), words
        assert len(broken) == sum(each.has_happened for each in shown.breaches)
        assert not shown.is_settled or all(map(self._is_whole, campaign.periods_from(week)))
        if is_green:
            assert not broken
            assert shown.is_settled or shown.current.weekly_id not in self.wrong
            known_until = campaign.cutoff(campaign.period_of(self.priced_day))
            for period in (period for each in weeks for period in campaign.periods_from(each)):
                had_prices = any(day in self.exports for day in campaign.days_of(period))
                is_due = had_prices and period < known_until
                assert self._is_whole(period) or not is_due, f"{period} is unknown"
        return standing

    def _tally_of(self, week):
        read = (self.read.get(each, ([], False)) for each in self.campaign.periods_from(week))
        return sum((tally(rows, self.exports, self.world.weekly_rows) for rows, _ in read), Tally())

    def _is_whole(self, period):
        return self.read.get(period, ([], False))[1]

    def check_carry_over(self, week):
        """Just after `week` was planned, and if every earlier week's sales were in."""
        planned = [each for each in self.store.revisions.of_week(week) if each.is_weekly]
        budget, summary = self.budget_of(week), planned and planned[-1].summary
        if not planned or not (budget.get("carry_over") or budget.get("total")):
            return
        first, given, spent = weeks_counted(budget, week)[0], {}, {}
        for start in sorted({week_of(day) for day in self.exports if day < week}):
            shown = week_in_store(self.campaign, self.store, start)
            if not shown.is_settled or any(each.held_back for each in shown.periods):
                return
            spent[start], then = self._tally_of(start).spend, self.budgets[shown.current.id]
            # A budget period gives the total that its last plan had, if any week had discounts.
            began = weeks_counted(then, start)[0]
            days = [day for day in days_from(start, 7) if day in self.exports]
            if began < first and (began in given or not all(map(self.is_barred, days))):
                given[began] = then.get("weekly") or then["total"]
        carried = sum(given.values()) - sum(spent[each] for each in spent if each < first)
        carried *= budget.get("carry_over", False)
        assert summary.opening.carried == pytest.approx(carried, abs=0.5)
        if budget.get("total"):
            spent_before = sum(spent[each] for each in spent if each >= first)
            assert summary.opening.spent_before == pytest.approx(spent_before, abs=0.5)
            assert summary.limit <= max(0, budget["total"] + carried - spent_before) + 0.5

    def render(self, standing):
        """Status, the report and every page."""
        week = standing.week
        status = alloc_json("status", self.file, "--week", week.first_day)
        assert status["spent"] == pytest.approx(week.spent)
        written = report(self.campaign, week.first_day, self.store, now=self.now).read_text()
        shown = [written, pages.campaigns_page([standing], "")]
        desk = BackgroundDesk()  # with nothing typed into them, its views are only forms
        for view in pages.views_of(self.campaign, has_desk=True):
            shown.append(pages.week_page(standing, self.store, view, pages.Query(), "", desk))
        for page in shown:
            text = page.split("<body")[1].split("base64,")[0]
            assert not re.search(r"\bnan\b", text)
        rows = outcome_rows(week, self.store)
        assert rows.spend.sum() == pytest.approx(week.projected, abs=0.01)
        assert standing.verdict.title.replace("'", "&#39;") in written
