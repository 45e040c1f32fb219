"""What past deals spent and earned. Spend is what happened; every gain is an estimate.

`steps.analyses.review` makes a `Review`: `review_deals` from the source, and `review_stored` from
the history and model of the latest stored plan.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Self

import numpy as np
import pandas as pd

from alloc_lib.domain.deal_labels import LabelledSales
from alloc_lib.domain.lift import Z_90, Estimate
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.segments import LABEL, label_names, with_own_columns
from alloc_lib.domain.typed_frame import Dates, Numbers, Texts, TypedFrame
from alloc_lib.errors import AllocError
from alloc_lib.wording import counted, nearest

STOP, KEEP, SLIGHT = "stop", "keep", "slight"
"""The verdicts. A slight discount is too small to be a deal, but its money counts in totals."""


class DealPeriods(TypedFrame):
    """One row for each period of each deal. All its figures add up over rows."""

    PREFIXES = (LABEL,)

    deal = Numbers()
    """The same for all periods of one unbroken run of discounts on one key."""
    key = Texts()
    date = Dates()
    verdict = Texts(KEEP)
    units = Numbers()
    base_price = Numbers()
    price = Numbers()
    spend = Numbers()
    gross_gain = Numbers()
    net_gain = Numbers()
    revenue_gain = Numbers()
    profit = Numbers()
    """Both are net, and after the spend. Profit is NaN without its own and its rivals' costs."""
    slope_error = Numbers()
    substitution_error = Numbers()
    wear_error = Numbers()
    """What one standard error in each does to the net gain. All deals share these errors."""
    key_error = Numbers()
    deal_error = Numbers()
    """The standard errors that only a key's rows share, and only a deal's."""
    margin = Numbers()
    """Base price less unit cost; NaN where the profit is."""


_GOING_WITH_SPEND = (
    *("spend", "gross_gain", "net_gain", "revenue_gain", "profit"),
    *("slope_error", "substitution_error", "wear_error", "key_error", "deal_error"),
)


@dataclass(frozen=True)
class DealTotals:
    deals: int
    units: float
    spend: float
    gross_gain: float
    net_gain: Estimate
    cost_per_extra_sale: float | None
    """None where nothing was gained."""
    revenue_gain: float
    profit: Estimate | None
    """Of the deals whose unit cost is known; None if none is."""


@dataclass(frozen=True)
class SameMoney:
    """Each week's real spend, given to the optimiser under the campaign's rules."""

    spend: float
    """Less than the real spend where the rules leave no use for it all."""
    net_gain: Estimate
    revenue_gain: float
    profit: float | None
    plans: Offers | None = field(default=None, repr=False, compare=False)
    """Every week's offers, with the discounts that it chose."""

    @property
    def cost_per_extra_sale(self) -> float | None:
        return self.net_gain.cost_of_each(self.spend)


@dataclass(frozen=True)
class Review:
    first: date
    last: date
    """The first days of the first and last periods that it covers."""
    period_days: int
    segment_columns: tuple[str, ...]
    periods: DealPeriods
    same_money: SameMoney | None
    notes: tuple[str, ...]
    """What a reader should know before acting on it, in sentences."""
    divided: DealPeriods | None = None
    """`periods`, with a row for each value of a label that changes within one."""

    @property
    def columns(self) -> list[str]:
        """All that `by` takes."""
        own = [name.removeprefix(LABEL) for name in label_names(self.periods.frame)]
        return [*own, *(name for name in GROUPINGS if name not in own)]

    @property
    def coarsest_column(self) -> str:
        """The user's column with the fewest values, but more than one: the first to total by."""
        counts = self.periods.frame[label_names(self.periods.frame)].nunique()
        varied = counts[counts > 1].sort_values(kind="stable")
        return varied.index[0].removeprefix(LABEL) if len(varied) else "month"

    @property
    def total(self) -> DealTotals:
        return _totals(self.periods)

    @property
    def to_stop(self) -> DealTotals:
        """What stopping these deals would have saved, and lost."""
        return _totals(self.periods[self.periods.verdict == STOP])

    def with_labels(self, sales: LabelledSales | None) -> Self:
        """With more columns to take totals by. A deal is listed under its costliest value."""
        if sales is None:
            return self
        rows = self.periods.frame.merge(sales.shares_of(self.periods.frame), on=["key", "date"])
        share = rows["spend_share"]
        divided = rows.assign(
            **{name: rows[name] * share for name in _GOING_WITH_SPEND},
            units=rows["units"] * rows["unit_share"],
            verdict=rows["verdict"].where(share > 0, SLIGHT),
        )
        periods = rows.drop_duplicates(["key", "date"], ignore_index=True)
        return replace(self, periods=DealPeriods(periods), divided=DealPeriods(divided))

    def with_validation(self, notes: Sequence[str], set_aside: int) -> Self:
        """With what validation found in the history, which includes all that it left out."""
        rows = counted(set_aside, "row")
        left_out = f"Validation set aside {rows} of the history, which are not counted."
        return replace(self, notes=(*self.notes, *notes, *[left_out] * bool(set_aside)))

    def by(self, *columns: str) -> pd.DataFrame:
        """For each value of `columns`: deals, `FIGURES` and spend_to_stop.

        The largest spend comes first, except that dates, months and depths alone are in order.
        """
        periods = self.divided or self.periods
        names = pd.DataFrame({name: self._values_of(periods, name) for name in columns})
        group = names.groupby(list(names)).ngroup()
        table = _sums(periods, group)
        table["spend_to_stop"] = (periods.spend * (periods.verdict == STOP)).groupby(group).sum()
        table = _labelled(names.groupby(group).first(), table)
        if any(LABEL + name in periods.frame for name in columns):
            table = table.sort_values("spend", ascending=False, kind="stable")
        return table.reset_index(drop=True)

    def _values_of(self, periods: DealPeriods, column: str) -> pd.Series:
        if LABEL + column in periods.frame:
            return periods.frame[LABEL + column]
        if column in GROUPINGS:
            return GROUPINGS[column](periods)
        meant = nearest(column, self.columns)
        raise AllocError(
            f"The review has no column {column!r}. "
            + (f"Did you mean {meant}?" if meant else f"It has {', '.join(self.columns)}.")
        )

    def deals(self) -> pd.DataFrame:
        """Each deal's labels, first_day, last_day, depth, verdict and `FIGURES`.

        The deals to stop come first. Within a verdict, the largest spend does.
        """
        periods = self.periods
        by_deal = periods.frame.groupby("deal")
        figures = _sums(periods, periods.deal).drop(columns="deals")
        about = pd.DataFrame(
            {
                "first_day": by_deal["date"].min(),
                "last_day": by_deal["date"].max() + pd.Timedelta(days=self.period_days - 1),
                "depth": _depths(periods).groupby(periods.deal).mean(),
                "verdict": by_deal["verdict"].first(),
            }
        )
        names = label_names(periods.frame)
        labels = by_deal[names].first().rename(columns=lambda name: name.removeprefix(LABEL))
        rank = about["verdict"].map({STOP: 0, KEEP: 1, SLIGHT: 2})
        table = _labelled(labels, about.join(figures))
        return table.iloc[np.lexsort((-figures["spend"], rank))].reset_index(drop=True)


FIGURES = (
    *("units", "spend", "gross_gain", "net_gain", "net_gain_low", "net_gain_high"),
    *("cost_per_extra_sale", "revenue_gain", "profit", "profit_low", "profit_high"),
)
"""Intervals are of 90%. A figure that is not known is NaN."""


def _labelled(labels: pd.DataFrame, figures: pd.DataFrame) -> pd.DataFrame:
    """The labels come first. One that is named like a figure takes the suffix `_label`."""
    both = with_own_columns(figures, labels, "label")
    return both[[*both.columns[figures.shape[1] :], *figures.columns]]


def _depths(periods: DealPeriods) -> pd.Series:
    return 1 - periods.price / periods.base_price


def _depth_bands(periods: DealPeriods) -> pd.Series:
    tens = (_depths(periods).round(2) * 10 + 1e-9).astype(int).clip(upper=9)
    return tens.map({n: f"{10 * n} to {10 * n + 9}% off" for n in range(10)}).astype("str")


GROUPINGS = {
    "date": lambda periods: periods.date.dt.strftime("%Y-%m-%d"),
    "month": lambda periods: periods.date.dt.strftime("%Y-%m"),
    "depth": _depth_bands,
}
"""What totals can be taken by, besides the user's columns. A date is a period's first day."""


def standard_errors(periods: DealPeriods, groups: pd.Series, worth: pd.Series | float) -> pd.Series:
    """Of each group's net gain, when one unit of a row is worth `worth`."""
    shared = periods.frame[["slope_error", "substitution_error", "wear_error"]]
    variance = (shared.mul(worth, axis=0).groupby(groups).sum(min_count=1) ** 2).sum(
        axis=1, skipna=False
    )
    for error, within in (periods.key_error, periods.key), (periods.deal_error, periods.deal):
        variance += ((error * worth).groupby([groups, within]).sum() ** 2).groupby(level=0).sum()
    return variance**0.5


def _sums(periods: DealPeriods, groups: pd.Series) -> pd.DataFrame:
    added = ["units", "spend", "gross_gain", "net_gain", "revenue_gain", "profit"]
    table = periods.frame[added].groupby(groups).sum(min_count=1)
    for name, worth in ("net_gain", 1.0), ("profit", periods.margin):
        reach = Z_90 * standard_errors(periods, groups, worth)
        table[f"{name}_low"], table[f"{name}_high"] = table[name] - reach, table[name] + reach
    table["cost_per_extra_sale"] = table["spend"] / table["net_gain"].where(table["net_gain"] > 0)
    table["deals"] = periods.deal.where(periods.verdict != SLIGHT).groupby(groups).nunique()
    return table[["deals", *FIGURES]]


def _totals(periods: DealPeriods) -> DealTotals:
    if not len(periods):
        return DealTotals(0, 0.0, 0.0, 0.0, Estimate(0.0), None, 0.0, None)
    sums = _sums(periods, pd.Series(0, periods.index)).iloc[0].dropna().to_dict()

    def estimate(name: str) -> Estimate:
        return Estimate(sums[name], sums.get(f"{name}_low"), sums.get(f"{name}_high"))

    return DealTotals(
        int(sums["deals"]),
        sums["units"],
        sums["spend"],
        sums["gross_gain"],
        estimate("net_gain"),
        sums.get("cost_per_extra_sale"),
        sums["revenue_gain"],
        estimate("profit") if "profit" in sums else None,
    )
