"""Puts offers to `pace`, which knows only plain frames and own curves."""

from dataclasses import replace

import pandas as pd

from alloc_lib.campaign import PlanSettings
from alloc_lib.domain.demand import Floats
from alloc_lib.domain.offers import ElapsedOffers, Offers
from alloc_lib.domain.plan import WeekOpening
from alloc_lib.pacing import Pace, pace


def pace_offers(
    remaining: Offers,
    earlier: ElapsedOffers,
    opening: WeekOpening,
    settings: PlanSettings,
    budget: float | None,
) -> Pace:
    """As `pace`. Its `curves` have the columns of `Offers`."""
    paced = pace(
        _crowded(remaining),
        _crowded(earlier),
        _past_forecasts(opening),
        budget=budget,
        risk=settings.overrun_risk,
        is_peak_week=opening.is_peak_week,
    )
    return replace(
        paced, curves=paced.curves.assign(size=paced.curves["size"] / _crowding(remaining))
    )


def _crowding(offers: Offers) -> Floats:
    return offers.demand.crowding(offers.cost.fillna(0.0))


def _crowded(offers: Offers) -> pd.DataFrame:
    """Each size takes in its shelf's discounts in force."""
    return offers.frame.assign(size=offers.size * _crowding(offers))


def _past_forecasts(opening: WeekOpening) -> pd.DataFrame:
    past = pd.DataFrame([vars(each) for each in opening.past])
    return past.astype({"week": "datetime64[s]", "date": "datetime64[s]"}) if len(past) else past
