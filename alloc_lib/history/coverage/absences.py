"""Why a steady seller has no rows: it was delisted, or its shop has not reported."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from alloc_lib.campaign import Campaign
from alloc_lib.domain.segments import key_columns

Flags = NDArray[np.bool_]

MATERIAL_SHARE = 0.05
"""Of the usual segments. Some always come and go."""
_USUAL_DAYS = 28
_CHANCE = 0.01
_PERIODS_TO_SEEM_STEADY = 16
"""A slow seller often sells in four weeks running."""
_LEAST_UNITS_MISSED = 10
_PRODUCT_GONE_DAYS, _KEY_GONE_DAYS = 3, 8


@dataclass(frozen=True)
class Absences:
    off_sale: pd.Series
    """By period, the keys that lately sold and have no row since they were taken off sale."""
    unreported: pd.Series
    """By period, the share of the usual keys whose whole shop is silent."""
    delisted: pd.Series
    """By key, the first period without sales, for those that are off sale in the latest one."""


@dataclass(frozen=True)
class _Spells:
    """For each series and period, the run of periods without sales that it lies in."""

    is_unusual: Flags  # the series sold too steadily before for this to be chance
    start: NDArray[np.int32]
    end: NDArray[np.int32]  # the next period with sales, or the number of periods


def absences_in(campaign: Campaign, rows: pd.DataFrame, accepted: Flags, step: int) -> Absences:
    """Judge each key's gaps in `rows`: key (categorical), date, units and price.

    A product that is missing everywhere is soon taken as off sale, and a single key after a week.
    A whole shop never is, unless an operator has accepted the week.

    Args:
        accepted: For each date of `rows`, in order, whether its week is accepted.
        step: The days in a period of `rows`.
    """
    column, periods = pd.factorize(rows["date"], sort=True)
    row, keys = pd.factorize(rows["key"], sort=True)
    cell, shape = row * len(periods) + column, (len(keys), len(periods))
    units = np.bincount(cell, rows["units"].fillna(1).clip(lower=0), np.prod(shape)).reshape(shape)
    has_row = np.bincount(cell, minlength=np.prod(shape)).reshape(shape) > 0
    day = np.asarray((periods - periods[0]).days)
    window = _USUAL_DAYS // step

    def lasts(spells: _Spells, days: int) -> Flags:
        return spells.is_unusual & (day[spells.end - 1] + step - day[spells.start] >= days)

    def by_group(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
        return pd.DataFrame(values).groupby(groups).sum().to_numpy()

    spells = _spells(units, window)
    is_long = lasts(spells, _KEY_GONE_DAYS)
    is_silent = is_gone = np.zeros(shape, bool)
    if len(campaign.data.segment) > 1:
        product, shop = _products_and_shops(campaign, keys, rows["price"].groupby(row).median())
        is_gone = lasts(_spells(by_group(product, units), window), _PRODUCT_GONE_DAYS)[product]
        is_silent = _spells(by_group(shop, units + has_row), window).is_unusual[shop] & ~is_gone
    accepted_so_far = np.r_[0, np.cumsum(accepted)]
    is_accepted = accepted_so_far[spells.end] > accepted_so_far[spells.start]
    is_off_sale = is_gone | (is_long & (is_accepted | ~is_silent))

    has_sold = spells.start > 0
    age = day - day[spells.start]
    usual = np.maximum(1, pd.Series(has_row.sum(axis=0)).rolling(window, 1).max().to_numpy())
    # After three weeks, the usual count of keys has fallen by itself.
    excused = is_off_sale & ~has_row & has_sold & (age < _USUAL_DAYS - 7)
    is_priced = has_sold & (age < 7 * campaign.data.on_sale_weeks)
    awaited = is_silent & ~is_off_sale & is_priced
    # Rows of no sales, still written, show an empty shelf and not yet a product that has gone.
    is_out_of_stock = has_row & (age < _USUAL_DAYS - 7)
    delisted = (is_off_sale & has_sold & ~is_out_of_stock)[:, -1]
    if delisted.sum() < MATERIAL_SHARE * usual[-1]:
        delisted[:] = False
    return Absences(
        off_sale=pd.Series(excused.sum(axis=0), index=periods),
        unreported=pd.Series(awaited.sum(axis=0) / usual, index=periods),
        delisted=pd.Series(periods[spells.start[delisted, -1]], index=keys[delisted].astype("str")),
    )


def _spells(units: np.ndarray, window: int) -> _Spells:
    sells, count = units > 0, units.shape[1]
    number = np.arange(count, dtype=np.int32)
    start = np.minimum(np.maximum.accumulate(np.where(sells, number + 1, 0), axis=1), number)
    end = np.minimum.accumulate(np.where(sells, number, count)[:, ::-1], axis=1)[:, ::-1]

    def mean_before(values: np.ndarray, window: int) -> np.ndarray:
        sums = np.pad(np.cumsum(values, axis=1), ((0, 0), (1, 0)))
        first = np.maximum(0, start - window)
        total = np.take_along_axis(sums, start, 1) - np.take_along_axis(sums, first, 1)
        return total / np.maximum(1, start - first)

    length = end - start
    steadiness = np.minimum(mean_before(sells, window), mean_before(sells, _PERIODS_TO_SEEM_STEADY))
    is_unusual = ~sells & ((1 - steadiness) ** length < _CHANCE)
    missed = mean_before(units, window) * length
    return _Spells(is_unusual & (missed >= _LEAST_UNITS_MISSED), start, end)


def _products_and_shops(
    campaign: Campaign, keys: pd.Index, prices: pd.Series
) -> tuple[np.ndarray, np.ndarray]:
    """Codes for each key. The product is the segment column that says most about the price."""
    labels = key_columns(campaign.data.segment, pd.Series(keys.astype("str")))
    level = np.log(prices.where(prices > 0))

    def unexplained(name: str) -> float:
        spread = level.groupby(labels[name]).var().mean()
        return np.inf if np.isnan(spread) else spread

    # Where prices do not tell, the product is the last column, as in store x product.
    product = min(reversed(labels.columns), key=unexplained)
    shop = labels.groupby(labels.columns.drop(product).tolist()).ngroup()
    return pd.factorize(labels[product])[0], shop.to_numpy()
