"""What each unit's past says about it: the figures that it is screened and matched on."""

from dataclasses import dataclass

import numpy as np

from alloc_lib.errors import DataError
from alloc_lib.experiment.arrays import Flags, Floats, divide, mean_where
from alloc_lib.experiment.panel import UnitPanel

_LOOKBACK_DAYS = {1: 13 * 7, 7: 52 * 7}
_LEAST_PERIODS = 2
# A unit's slope counts half once its squared discount moves add up to this (one of 10 points).
_SLOPE_SHRINKAGE = 0.01


@dataclass(frozen=True)
class UnitFeatures:
    """One row a unit. Paths and profiles are in logs, net of the unit's and the period's level."""

    missing: Floats
    selling_lately: Flags
    volume: Floats
    volatility: Floats
    weekly_path: Floats
    weekday_profile: Floats
    share: Floats | None
    response: Floats | None


def describe(panel: UnitPanel) -> UnitFeatures:
    panel = _recent_complete_periods(panel)
    trading = panel.trading()
    age = panel.days[-1] - panel.days
    surprise = _net_of_levels(np.log1p(panel.sales), trading)

    def means_by(labels: np.ndarray) -> Floats:
        member = (labels[:, None] == np.unique(labels)).astype(float)
        return divide(surprise @ member, trading @ member, 0)

    return UnitFeatures(
        missing=1 - trading.mean(axis=1),
        selling_lately=np.nansum(panel.sales[:, age < max(7, 2 * panel.period_days)], axis=1) > 0,
        volume=mean_where(panel.sales, trading),
        volatility=np.sqrt(mean_where(surprise**2, trading)),
        weekly_path=means_by(age // 7),
        weekday_profile=means_by(age % 7),
        share=_share(panel, trading) if "market_size" in panel.values else None,
        response=_response(panel, surprise, trading) if "discount" in panel.values else None,
    )


def _recent_complete_periods(panel: UnitPanel) -> UnitPanel:
    """A period that most units missed is the feed's fault, and counts against none of them."""
    panel = panel.during(panel.days > panel.days[-1] - _LOOKBACK_DAYS[panel.period_days])
    reporting = (panel.sales > 0).sum(axis=0)
    panel = panel.during(reporting > np.median(reporting) / 2)
    if len(panel.days) < _LEAST_PERIODS:
        raise DataError(
            f"Matching needs sales on at least {_LEAST_PERIODS} dates, and the history has "
            f"{len(panel.days)}. Give it more: eight weeks or so match well."
        )
    return panel


def _net_of_levels(matrix: Floats, counted: Flags) -> Floats:
    for axis in (1, 0, 1):
        matrix = matrix - np.expand_dims(mean_where(matrix, counted, axis), axis)
    return np.where(counted, matrix, 0)


def _share(panel: UnitPanel, trading: Flags) -> Floats:
    size = panel.values["market_size"]
    known = trading & (size > 0)
    return divide(mean_where(panel.sales, known), mean_where(size, known))


def _response(panel: UnitPanel, surprise: Floats, trading: Flags) -> Floats:
    """The slope of log sales on discount, shrunk to the common one where prices seldom moved."""
    discount = panel.values["discount"]
    move = _net_of_levels(discount, trading & ~np.isnan(discount))
    covariance, variance = (move * surprise).sum(axis=1), (move**2).sum(axis=1)
    common = covariance.sum() / (variance.sum() + _SLOPE_SHRINKAGE)
    return (covariance + _SLOPE_SHRINKAGE * common) / (variance + _SLOPE_SHRINKAGE)
