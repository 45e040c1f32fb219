"""A response model that is fitted to a DataFrame, and all that can be asked of it."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.plan import PlanningInputs
from alloc_lib.domain.segments import key_columns, with_own_columns
from alloc_lib.errors import CampaignError
from alloc_lib.history import History
from alloc_lib.history.base_prices.published import Published
from alloc_lib.history.files import table_from_frame
from alloc_lib.history.sources.lookups import file_format
from alloc_lib.history.sources.period_labels import period_labels
from alloc_lib.history.sources.price_file import prices_in
from alloc_lib.inputs.budget_period import require_budget
from alloc_lib.inputs.weekly import curves_of_week, weekly_inputs
from alloc_lib.notebook.frames import Day, UserFrame, as_day, as_table
from alloc_lib.notebook.learning import Learning
from alloc_lib.notebook.results import BacktestScores, DealReview, Displayed, WeekPlan
from alloc_lib.pricing import planner
from alloc_lib.pricing.given_prices import at_prices, forecast_of
from alloc_lib.publishing.prior_prices import first_prior_prices
from alloc_lib.response import Model
from alloc_lib.review import review
from alloc_lib.review.summary import ESTIMATED, summary_of
from alloc_lib.rules import rules_of
from alloc_lib.steps.analyses.backtest import run_backtest
from alloc_lib.steps.analyses.trial_plan import trial_plan
from alloc_lib.steps.dry_run import blank_store
from alloc_lib.steps.runs import require_week_start
from alloc_lib.wording import about, counted

Table = dict[str, Any]
"""The keys of one table of a campaign file."""

_NUMBER = (int, float, np.integer, np.floating)
_PLAN_COLUMNS = ["base_price", "price", "cost", "expected_units", "expected_spend"]
_CURVE_COLUMNS = [
    *("base_price", "size", "a", "b", "b_low", "b_high", "elasticity", "borrowed"),
    *("lowest_seen", "highest_seen", "shelf_share", "substitution", "wear"),
]


def fit(frame: pd.DataFrame, **keys: Any) -> "FittedModel":
    """Validate a sales history, and learn how each segment responds to a discount.

    `keys` are those of a campaign file's `[data]` table. Of its other keys, it takes name,
    currency, timezone, week_start, holidays, plan_ahead_days, data_lag_days, model and validation.

        model = fit(sales, grain="week", date="week", segment=["store", "product"],
                    units="units", price="price")
        plan = model.plan("2027-01-04", budget={"weekly": 20000}, prices={"max_discount": 0.4})
        plan.prices

    Raises:
        AllocError: A key or the history cannot be used, for the reason that the command gives.
    """
    return FittedModel(UserFrame(frame, keys))


class FittedModel(Displayed):
    """Made by `fit`. A `week` is its first day, and by default `next_week`.

    Whatever is asked of a week uses only the sales from before it. For a week within the history
    that means training again.
    """

    def __init__(self, frame: UserFrame) -> None:
        self._frame, self._learning = frame, Learning()
        self._campaign = campaign = frame.campaign("fit")
        found = self._learning.inspection(campaign, None)
        self._history, self._figures = found.sound_history(), found.figures
        self._model = self._learning.model(campaign, self._history)
        first_open = self._history.known_until(campaign) + campaign.sales_delay
        self.next_week: date = campaign.week_of(first_open + WEEK - timedelta(1))
        """The first week that starts after the history."""
        self.notes: tuple[str, ...] = (*found.notes, *self._model.notes)
        """What validation and training found."""
        self.set_aside = pd.DataFrame(found.set_aside, columns=["place", "reason", "cells"])
        """The rows that validation left out, and why."""

    def plan(
        self, week: Day | None = None, *, budget: Table, prices: Table, rules: Table | None = None
    ) -> WeekPlan:
        """The prices that `alloc plan` gives a campaign with these tables and no earlier plans."""
        campaign = self._frame.campaign("plan", budget=budget, prices=prices, rules=rules)
        first = self._first_day(week)
        require_budget(campaign, first)
        history, inputs = self._inputs(campaign, first)
        planned = trial_plan(campaign, inputs)
        rows = planned.rows
        prior = first_prior_prices(campaign, history, rows).to_frame("prior_price")
        forecast = forecast_of(rows)
        gain, money = forecast.net_gain, campaign.money
        return WeekPlan(
            first,
            self._by_offer(rows, rows.frame[_PLAN_COLUMNS].join(prior)),
            forecast.expected_units,
            forecast.expected_spend,
            forecast.gross_gain,
            gain.value,
            gain.ends,
            tuple(flag.text for flag in planned.summary.flags),
            planned.summary.explain(),
            f"The week of {first}: {forecast.discounted:,} of "
            f"{counted(forecast.segments, 'price')} are discounted, for an estimated "
            f"{money.amount(forecast.expected_spend)} and a net gain of {about(gain.value)} units.",
        )

    def curves(self, week: Day | None = None) -> pd.DataFrame:
        """Each segment's own curve: units = size / (1 + exp(-(a + b * discount)))."""
        offers = self._offers(self._campaign, week)
        return self._by_offer(offers, offers.frame[_CURVE_COLUMNS])

    def elasticities(self, week: Day | None = None) -> pd.DataFrame:
        """The per cent that a segment's units change for 1% on its base price, and a 90% interval.

        Its rivals keep their prices. `borrowed` says that its own price never moved.
        """
        offers = self._offers(self._campaign, week)
        elasticity = offers.elasticity * (1 - offers.substitution * offers.shelf_share)
        figures = {
            "base_price": offers.base_price,
            "elasticity": elasticity,
            "elasticity_low": elasticity * offers.b_high / offers.b,
            "elasticity_high": elasticity * offers.b_low / offers.b,
            "borrowed": offers.borrowed,
        }
        return self._by_offer(offers, pd.DataFrame(figures))

    def forecast(self, prices: pd.DataFrame, week: Day | None = None) -> pd.DataFrame:
        """Every segment's expected units, at the given prices all together.

        Args:
            prices: The segment columns and `price`; at daily grain, maybe `date`. A segment that
                is left out keeps its base price.
        """
        campaign, offers = self._campaign, self._offers(self._campaign, week)
        table = table_from_frame(as_table(prices, "forecast"), "prices", file_format(campaign))
        given = prices_in(campaign, table, self._first_day(week))
        given.require_known(self._history.labels["key"])
        rows = at_prices(offers, given.prices_of(offers))
        is_seen = rows.cost.between(rows.lowest_seen.clip(upper=0), rows.highest_seen.clip(lower=0))
        return self._by_offer(rows, rows.frame[_PLAN_COLUMNS].assign(extrapolated=~is_seen))

    def frontier(
        self,
        week: Day | None = None,
        *,
        prices: Table | None = None,
        rules: Table | None = None,
        objective: str = "units",
        points: int = 23,
        max_spend: float | None = None,
    ) -> pd.DataFrame:
        """What each budget would buy, with the columns of `alloc frontier --out`."""
        if not (isinstance(points, int | np.integer) and 2 <= points <= 10_000):
            raise CampaignError(f"frontier: points is {points!r}. Give from 2 to 10,000.")
        if max_spend is not None and not (
            isinstance(max_spend, _NUMBER) and 0 < max_spend < np.inf
        ):
            raise CampaignError(f"frontier: max_spend is {max_spend!r}. Give an amount above zero.")
        budget = {"weekly": 0, "objective": objective}
        campaign = self._frame.campaign("frontier", budget=budget, prices=prices, rules=rules)
        offers = self._offers(campaign, week)
        return pd.DataFrame(
            vars(planner.frontier(offers, rules_of(campaign), int(points), max_spend))
        )

    def backtest(self, train_fraction: float = 0.8, *, rolling: bool = False) -> BacktestScores:
        """Train again on the first dates, and score the forecasts of the rest."""
        if not isinstance(train_fraction, _NUMBER):
            raise CampaignError(f"backtest: train_fraction is {train_fraction!r}. Write it as 0.8.")
        campaign = self._campaign
        scores, rows = run_backtest(
            campaign, self._history, train_fraction, campaign.model.kind, rolling
        )
        rows = self._frame.with_own_values(campaign, rows.astype({"date": "datetime64[s]"}))
        return BacktestScores(scores.rmae, scores.bias, scores.spend_error, rows)

    def review(
        self,
        first: Day | None = None,
        last: Day | None = None,
        *,
        prices: Table | None = None,
        rules: Table | None = None,
        objective: str = "units",
    ) -> DealReview:
        """As `alloc review`. `prices` and `rules` bound what the same money would have bought."""
        budget = {"weekly": 0, "objective": objective}
        campaign = self._frame.campaign("review", budget=budget, prices=prices, rules=rules)
        inspection = self._learning.inspection(campaign, None)
        history = inspection.sound_history()
        start, end = (None if day is None else as_day(day) for day in (first, last))
        found = review(campaign, history, self._learning.model(campaign, history), start, end)
        found = found.with_validation(inspection.notes, inspection.figures["rows_set_aside"])

        def totals(columns: Sequence[str]) -> pd.DataFrame:
            labels = period_labels(campaign, Published(), None, columns)
            return self._frame.with_own_values(campaign, found.with_labels(labels).by(*columns))

        total = found.total
        return DealReview(
            self._frame.with_own_values(campaign, found.deals()),
            total.spend,
            total.gross_gain,
            total.net_gain.value,
            total.net_gain.ends,
            found.notes,
            (*summary_of(campaign, found), ESTIMATED),
            totals,
        )

    def _shown(self) -> tuple[Sequence[str], pd.DataFrame]:
        figures = self._figures
        headline = (
            f"A {self._model.kind} model of {counted(figures['segments'], 'segment')}, from "
            f"{counted(figures['rows'], 'row')} dated {figures['first_date']} to "
            f"{figures['last_date']}. Validation set aside {figures['rows_set_aside']:,}. The "
            f"next week starts on {self.next_week}."
        )
        return [headline, *self.notes], self.set_aside

    def _first_day(self, week: Day | None) -> date:
        first = self.next_week if week is None else as_day(week)
        require_week_start(self._campaign, first)
        return first

    def _known(self, campaign: Campaign, week: date) -> tuple[History, Model]:
        history = self._learning.inspection(campaign, week).sound_history()
        return history, self._learning.model(campaign, history)

    def _inputs(self, campaign: Campaign, week: date) -> tuple[History, PlanningInputs]:
        history, model = self._known(campaign, week)
        with blank_store(campaign) as no_earlier_plans:
            return history, weekly_inputs(campaign, week, no_earlier_plans, history, model, {})

    def _offers(self, campaign: Campaign, week: Day | None) -> Offers:
        first = self._first_day(week)
        return curves_of_week(campaign, first, *self._known(campaign, first))

    def _by_offer(self, offers: Offers, figures: pd.DataFrame) -> pd.DataFrame:
        keys = key_columns(self._campaign.data.segment, offers.segment)
        keys = self._frame.with_own_values(self._campaign, keys)
        table = with_own_columns(pd.concat([offers.date, keys], axis=1), figures)
        return table.reset_index(drop=True)
