"""What a fitted model hands back. Each shows as a few sentences and a table, in Jupyter too."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from html import escape

import pandas as pd

_ROWS_SHOWN = 10


class Displayed(ABC):
    @abstractmethod
    def _shown(self) -> tuple[Sequence[str], pd.DataFrame | None]:
        """Paragraphs, and the table whose first rows follow them."""

    def __repr__(self) -> str:
        return "\n".join(self._shown()[0])

    def _repr_html_(self) -> str:
        paragraphs, table = self._shown()
        parts = [f"<p>{escape(each)}</p>" for each in paragraphs]
        if table is not None and len(table):
            head = table.head(_ROWS_SHOWN)
            parts.append(head.to_html(index=False, na_rep="", float_format="{:,.2f}".format))
            if len(table) > len(head):
                parts.append(f"<p>The first {len(head)} of {len(table):,} rows.</p>")
        # Without these classes, Jupyter takes the text between two dollar signs for mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


@dataclass(frozen=True, repr=False, eq=False)
class WeekPlan(Displayed):
    """A week's prices. Every figure is the model's estimate."""

    week: date
    prices: pd.DataFrame
    """With the columns of `alloc plan --out`."""
    expected_units: float
    expected_spend: float
    gross_gain: float
    net_gain: float
    net_gain_interval: tuple[float, float] | None
    flags: tuple[str, ...]
    """How it is far from past sales, if it is. The command would wait for an approval."""
    explanation: str
    _headline: str

    def _shown(self) -> tuple[Sequence[str], pd.DataFrame]:
        flags = [f"Flagged: {flag}" for flag in self.flags]
        largest = self.prices.sort_values("expected_spend", ascending=False, kind="stable")
        return [self._headline, *flags, self.explanation], largest


@dataclass(frozen=True, repr=False, eq=False)
class DealReview(Displayed):
    """What past deals spent and, as estimates, what they earned."""

    deals: pd.DataFrame
    """With the columns of `alloc review --out`."""
    spend: float
    gross_gain: float
    net_gain: float
    net_gain_interval: tuple[float, float] | None
    notes: tuple[str, ...]
    _summary: tuple[str, ...]
    _totals: Callable[[Sequence[str]], pd.DataFrame]

    def by(self, column: str | list[str], *more: str) -> pd.DataFrame:
        """Totals by any columns of the history, or by "date", "month" or "depth"."""
        return self._totals([*([column] if isinstance(column, str) else column), *more])

    def _shown(self) -> tuple[Sequence[str], pd.DataFrame]:
        hidden = ["gross_gain", "revenue_gain", "profit_low", "profit_high"]
        table = self.deals.drop(columns=hidden).dropna(axis="columns", how="all")
        return [*self._summary, *self.notes], table


@dataclass(frozen=True, repr=False, eq=False)
class BacktestScores(Displayed):
    """How forecasts did on dates that the model had not seen. The scores are `alloc backtest`'s."""

    rmae: float
    bias: float
    spend_error: float
    rows: pd.DataFrame

    def _shown(self) -> tuple[Sequence[str], pd.DataFrame]:
        return [
            f"On {len(self.rows):,} test rows: RMAE {self.rmae:.3f}, bias {self.bias:+.1%}, error "
            f"in total spend {self.spend_error:+.1%}."
        ], self.rows
