"""What each period would have sold with no discount on its shelf.

Two estimates are blended. One divides the real sales by the lift that the curve gives, so a good
or slow week is not put down to the deal. The other is the level of the ordinary weeks nearby, so
a deal that flopped is seen to have. The second counts for more where deals' results are seen to
scatter more widely than ordinary weeks' do.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import convolve1d
from scipy.optimize import nnls

from alloc_lib.domain.demand import Floats
from alloc_lib.review.past_offers import PastOffers

WEEKS_NEARBY = 12
_HALF_LIFE_WEEKS = 4
_LARGEST_RATIO = 4.0
"""A stray row counts as no more than so many times its forecast when the scatter is measured."""
_UNITS_OF_AN_ORDINARY_DATE = 300
"""A date's own level is shrunk towards the usual one, as if by so many units of sales."""
_FEWEST_ROWS = 30
_WIDEST_SCATTER = 1.0
"""Deals' effects are taken to differ by no more than their own size. The rest is noise."""


@dataclass(frozen=True)
class Baseline:
    units: Floats
    error: Floats
    """The standard error of `units` that comes from how this one deal went."""
    usual: Floats
    """The same, without the luck of the period itself."""

    def __getitem__(self, rows: np.ndarray) -> "Baseline":
        return Baseline(self.units[rows], self.error[rows], self.usual[rows])


def baseline_of(offers: PastOffers, deal: np.ndarray) -> Baseline:
    """`deal` numbers the runs of rows that are judged together."""
    demand, cost, sold = offers.demand, offers.cost.to_numpy(), offers.units.to_numpy()
    lift, own_effect = demand.relative_units(cost, 0.0), np.log(demand.own_lift(cost))
    is_deal, is_sold_out = offers.is_deal.to_numpy(), offers.sold_out.to_numpy()
    # Where a price is known only if something sold, the rows that we see are the lucky ones.
    is_fair = ~(is_sold_out | offers.zero_truncated.to_numpy())
    level, weeks = _ordinary_level(offers, demand.units(cost), is_fair & ~is_deal)
    nearby, by_curve = level * demand.units(0.0), sold / lift
    is_known = is_fair & (nearby > 0)

    expected = np.where(is_known, nearby * lift, 0.0)
    steady, counting, of_deals = _scatter(sold, expected, weeks, own_effect, is_deal)
    of_run = np.bincount(deal, expected)[deal].clip(min=1e-9)
    noise = (steady + counting / of_run) * (1 + 1 / weeks)
    signal = of_deals * own_effect**2 * is_deal
    weight = is_known * signal / (signal + noise + 1e-12)
    units = (1 - weight) * by_curve + weight * nearby
    # Sales that ran out show less than the lift, so the curve would put the baseline too low.
    units = np.where(is_sold_out & is_deal, nearby.clip(by_curve, np.fmax(sold, by_curve)), units)
    usual = np.where(nearby > 0, nearby, by_curve)
    return Baseline(units, units * np.sqrt(signal * (1 - weight)), usual)


def _ordinary_level(
    offers: PastOffers, forecast: Floats, is_ordinary: np.ndarray
) -> tuple[Floats, Floats]:
    """Sales over forecast in a row's other ordinary weeks, and how many weeks that is worth."""
    segment, day = pd.factorize(offers.segment)[0], pd.factorize(offers.date)[0]
    week = ((offers.date - offers.date.min()).dt.days // 7).to_numpy()
    distance = np.abs(np.arange(-WEEKS_NEARBY, WEEKS_NEARBY + 1))
    kernel = 0.5 ** (distance / _HALF_LIFE_WEEKS) * (distance > 0)

    def near(values: Floats, weights: Floats = kernel) -> Floats:
        table = np.zeros((segment.max() + 1, week.max() + 1))
        table[segment, week] = values * is_ordinary
        return convolve1d(table, weights, mode="constant")[segment, week]

    sold = offers.units.to_numpy()
    level = near(sold) / near(forecast).clip(min=1e-12)
    on_date = (
        np.bincount(day, each * is_ordinary * (level > 0)) for each in (sold, level * forecast)
    )
    real, due = (each + _UNITS_OF_AN_ORDINARY_DATE for each in on_date)
    ones = np.ones(len(sold))
    weeks = near(ones) ** 2 / near(ones, kernel**2).clip(min=1e-12)
    return level * (real / due)[day], weeks.clip(min=1)


def _scatter(
    sold: Floats, expected: Floats, weeks: Floats, own_effect: Floats, is_deal: np.ndarray
) -> tuple[float, float, float]:
    """The variance of sales over forecast, by the method of moments, in three parts.

    They are a constant, a multiple of one over the units expected, and for deals a multiple of the
    square of their log lift.
    """
    is_known = expected > 0
    ordinary, deals = is_known & ~is_deal, is_known & is_deal
    if min(ordinary.sum(), deals.sum()) < _FEWEST_ROWS:
        return 1.0, 1.0, 0.0
    expected = expected.clip(min=1e-9)
    square = (np.minimum(sold / expected, _LARGEST_RATIO) - 1) ** 2
    terms = np.column_stack([np.ones(len(sold)), 1 / expected]) * (1 + 1 / weeks)[:, None]
    weight = 1 / (0.1 + 1 / expected)
    design, target = (terms * weight[:, None])[ordinary], (square * weight)[ordinary]
    # Where all sell alike, the two parts cannot be told apart. A last row leans to Poisson counts.
    lean = target.std()
    parts = nnls(np.vstack([design, [0, lean]]), np.append(target, lean))[0]
    excess, size = (square - terms @ parts)[deals], own_effect[deals] ** 2
    excess, scale = weight[deals] * excess, weight[deals] @ size + 1e-12
    # Less one standard error, so that chance alone seldom shows a scatter.
    of_deals = (excess.sum() - excess.std() * np.sqrt(len(excess))) / scale
    return parts[0], parts[1], float(np.clip(of_deals, 0, _WIDEST_SCATTER))
