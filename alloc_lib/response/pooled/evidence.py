"""What a history's rows show of demand, which is not always the units that they state."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import gammaincc

from alloc_lib.response.pooled.levels import Levels
from alloc_lib.response.pooled.panel import Panel
from alloc_lib.response.sales import Sales, days_of, flag_of, is_unpriced_zero
from alloc_lib.response.wild_cells import wild_rows
from alloc_lib.response.zero_truncation import chance_of_sale, orders_per_unit, sensitivity

PASSES = 2
FEWEST_ZEROS_MISSED = 7
PERIODS_TO_SHOW_A_BASE_PRICE = 12


class Evidence:
    """A history in order, without wild cells and periods in which there was nothing to sell."""

    def __init__(self, sales: Sales) -> None:
        rows, is_wild = sales.rows, wild_rows(sales)
        self.wild = rows[is_wild]
        is_void = (
            is_wild | (flag_of(rows, "sold_out") & (rows["units"] == 0)) | _lacks_its_zeros(rows)
        )
        self.rows = rows[~is_void] if is_void.any() else rows
        if sales.base_price_inferred:
            self.rows = _with_first_base_prices_in_hindsight(self.rows)
        self.sales = sales if self.rows is rows else replace(sales, rows=self.rows)
        self.panel = Panel(self.sales, days_of(rows).max(initial=0) + 1)
        """Its units in a sold-out period are those of the latest `estimate_lost_sales`."""
        self._sold_out = np.flatnonzero(flag_of(self.rows, "sold_out"))
        self._is_unpriced = is_unpriced_zero(self.rows)
        self._is_truncated = flag_of(self.rows, "zero_truncated") & ~self._is_unpriced
        self.priced = np.flatnonzero(~self._is_unpriced) if self._is_unpriced.any() else slice(None)
        """The rows that show the effect of a price."""

    def estimate_lost_sales(self, levels: Levels, expected: np.ndarray) -> None:
        """Put the mean demand, given that it reached the units sold, in each sold-out period."""
        out = self._sold_out
        sold = self.rows["units"].to_numpy(float)[out]
        units = self.panel.units.copy()
        units[out] = np.maximum(units[out], expected[out])
        for _ in range(PASSES if len(out) else 0):
            filtered = levels.follow(self.panel.with_units(units), expected)
            mean, shape = filtered.forecast[out], 1 / filtered.own.variance[out]
            reached, beyond = (gammaincc(shape + n, shape * sold / mean) for n in (0, 1))
            units[out] = np.maximum(sold, mean * beyond / reached.clip(min=1e-200))
            self.panel = self.panel.with_units(units)

    def with_unpriced_effects(self, effect: np.ndarray) -> np.ndarray:
        """`effect`, with an estimate for the zeros whose price and covariates are unknown.

        Each sale stands for as many zeros as were to be expected beside it, which are fewer where
        its discount made a sale likely.
        """
        panel = self.panel
        for _ in range(PASSES if self._is_unpriced.any() else 0):
            level = panel.total(panel.units) / panel.total(effect).clip(min=1e-9)
            chance = chance_of_sale(self._orders_per_unit * level[panel.segment] * effect)
            zeros = self._is_truncated * (1 / chance.clip(min=0.02) - 1 + 1e-9)
            total, count = (panel.total(each)[panel.segment] for each in (zeros * effect, zeros))
            effect = np.divide(
                total, count, out=effect.copy(), where=self._is_unpriced & (count > 0)
            )
        return effect

    def of_prices(self, expected: np.ndarray) -> tuple[Panel, np.ndarray, np.ndarray]:
        """The `priced` rows as a panel, their expected units, and how far those follow demand.

        A row that is there only because it sold is expected to sell more, and varies less than
        such a count would. Its units are scaled up to those of a count that is as precise.
        """
        units, follows = self.panel.units, np.ones(len(expected))
        if self._is_truncated.any():
            orders = self._orders_per_unit * expected
            follows = np.where(self._is_truncated, sensitivity(orders), 1)
            expected = expected / np.where(self._is_truncated, chance_of_sale(orders), 1) / follows
            units = units / follows
        priced = self.priced
        return self._priced_panel.with_units(units[priced]), expected[priced], follows[priced]

    @cached_property
    def _priced_panel(self) -> Panel:
        if not self._is_unpriced.any():
            return self.panel
        return Panel(replace(self.sales, rows=self.rows.iloc[self.priced]), self.panel.end)

    @cached_property
    def _orders_per_unit(self) -> np.ndarray:
        return orders_per_unit(self.sales)[self.panel.segment]


def _with_first_base_prices_in_hindsight(rows: pd.DataFrame) -> pd.DataFrame:
    """A history that opens on a deal has no earlier price to infer its base price from."""
    segment = pd.factorize(rows["segment"])[0]
    is_early = rows.groupby(segment).cumcount() < PERIODS_TO_SHOW_A_BASE_PRICE
    settled = rows["base_price"].where(is_early).groupby(segment).transform("last")
    return rows.assign(base_price=rows["base_price"].mask(is_early, settled))


def _lacks_its_zeros(rows: pd.DataFrame) -> np.ndarray:
    """Slow sellers' sales in a period that is not all in. Alone, they would look like a boom."""
    is_slow, is_zero = flag_of(rows, "zero_truncated"), is_unpriced_zero(rows)
    if not is_zero.any():
        return is_zero
    date = pd.factorize(rows["date"])[0]
    due = np.bincount(date, is_slow) * is_zero.sum() / is_slow.sum()
    return is_slow & ((np.bincount(date, is_zero) == 0) & (due >= FEWEST_ZEROS_MISSED))[date]
