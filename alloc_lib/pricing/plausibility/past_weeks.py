"""The earlier weeks that a plan is compared with, made like for like."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from alloc_lib.domain.calendar import WEEK
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.plausibility import RECENT_WEEKS, ComparedWeek, Counterparts, SalesRecord
from alloc_lib.domain.segments import is_among
from alloc_lib.pricing.plausibility.off_sale import off_sale_spells

FEWEST_WEEKS = 3
_RECENT_WITHIN = 26 * WEEK


@dataclass(frozen=True)
class PastWeeks:
    week: date
    """The one being planned."""
    recent: tuple[ComparedWeek, ...]
    last_year: tuple[ComparedWeek, ...]
    """The same week, and one either side."""
    usual_last_year: tuple[ComparedWeek, ...]
    """The weeks before those three; or after them, where the history begins too late."""
    same_events: tuple[ComparedWeek, ...]
    counterparts: Counterparts

    @property
    def same_week_last_year(self) -> ComparedWeek | None:
        year_ago = self.counterparts.year_ago
        return next((each for each in self.last_year if each.week == year_ago), None)


def past_weeks(week: date, offers: Offers, record: SalesRecord) -> PastWeeks:
    sales, whole, like = record.sales, record.whole_weeks, record.counterparts
    traded, then = sorted({*whole, *record.short_weeks}), like.year_ago
    demand, base_price = offers.demand, offers.base_price.to_numpy()
    absent = off_sale_spells(sales, offers.segment, traded)
    baseline = demand.units(0.0).sum()

    def restated(weeks: Iterable[date]) -> tuple[ComparedWeek, ...]:
        """Each week's units, scaled by the forecast at base prices over that at its own prices."""
        found = []
        for each in weeks:
            sold = sales[sales.week == pd.Timestamp(each)]
            cost = sold.aligned_to(offers.segment).depth.fillna(0.0).to_numpy() * base_price
            # A giveaway lies far off the curve, and would swamp the week.
            cost = np.clip(
                cost, offers.lowest_seen.clip(upper=0), offers.highest_seen.clip(lower=0)
            )
            left_out = absent.during(each)
            forecast = demand.units(cost)[~is_among(offers.segment, left_out).to_numpy()].sum()
            units, comparable = (
                sold.units.sum(),
                sold.units[~is_among(sold.segment, left_out)].sum(),
            )
            restated_units = comparable * baseline / forecast if forecast > 0 else units
            found.append(ComparedWeek(each, float(units), float(restated_units)))
        return tuple(found)

    recent = [each for each in whole if week - each <= _RECENT_WITHIN][-RECENT_WEEKS:]
    last_year = [each for each in traded if abs(each - then) <= WEEK]
    usual = [each for each in whole if each < then - WEEK][-RECENT_WEEKS:]
    if len(usual) < FEWEST_WEEKS:
        usual += [each for each in whole if each > then + WEEK][: RECENT_WEEKS - len(usual)]
    return PastWeeks(
        week,
        recent=restated(recent),
        last_year=restated(last_year),
        usual_last_year=restated(usual if last_year else []),
        same_events=restated([each for each in traded if each in like.same_events][-FEWEST_WEEKS:]),
        counterparts=like,
    )
