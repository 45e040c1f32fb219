"""What a period's missing and short rows say of demand."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import pandas as pd

from alloc_lib.domain.ledger import NO_SALES, UNKNOWN
from alloc_lib.domain.offers import PricedOffers
from alloc_lib.history import History
from alloc_lib.response.sales import flag_of

_FEW_UNITS = 4
"""With fewer than this expected, a period without a sale is common."""


@dataclass(frozen=True)
class Zeros:
    by_chance: list[str]
    """The segments whose gap the history takes for a period without a sale."""
    sold_out: list[str]
    is_closed: bool

    @classmethod
    def of(cls, history: History, period: date) -> Self:
        rows = history.rows[history.rows["date"] == pd.Timestamp(period)]
        is_out, segment = flag_of(rows, "sold_out"), rows["segment"]
        return cls(
            by_chance=segment[~rows["reported"] & ~is_out].tolist(),
            sold_out=segment[is_out].tolist(),
            is_closed=period in history.coverage.closed,
        )

    @property
    def terms(self) -> list[list[str]]:
        """What an entry's fingerprint must cover."""
        return [self.by_chance, self.sold_out] if self.by_chance or self.sold_out else []

    def statuses(self, plan: PricedOffers, cost: pd.Series, if_missing: str) -> pd.Series:
        """The status of each row of the plan, should it have no sales.

        A slow seller's gaps are zeros. Were only its sales set against the forecast, every week
        would seem to beat that by far.
        """
        statuses = pd.Series(if_missing, plan.index)
        if if_missing != UNKNOWN or self.is_closed:
            return statuses
        is_slow = plan.segment.isin(self.by_chance) | (plan.demand.units(cost) < _FEW_UNITS)
        return statuses.mask(is_slow, NO_SALES)
