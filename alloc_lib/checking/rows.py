"""A plan's rows as plain Python values, with their forecasts worked out afresh."""

import math
from dataclasses import dataclass, field, fields
from datetime import date
from decimal import Decimal

from alloc_lib.domain.offers import PricedOffers
from alloc_lib.domain.segments import LABEL, label_names


@dataclass(slots=True)
class Row:
    """The fields are the columns of `PricedOffers` that audits read."""

    labels: dict[str, str]
    date: date
    segment: str
    pool: str
    held_by: str
    base_price: float
    price: float
    cost: float
    expected_units: float
    expected_spend: float
    unit_cost: float
    floor: float
    listed: str
    size: float
    a: float
    b: float
    lowest_seen: float
    highest_seen: float
    experiment_depth: float
    explored_price: float
    outside_campaign: bool

    exact_price: Decimal = field(init=False)
    exact_base: Decimal = field(init=False)
    discount: float = field(init=False)
    units: float = field(init=False)
    spend: float = field(init=False)

    @property
    def is_finite(self) -> bool:
        return all(map(math.isfinite, (self.price, self.base_price, self.size, self.a, self.b)))

    def work_out(self) -> None:
        """Fill in the last five fields. The row must be finite."""
        self.exact_price, self.exact_base = exact(self.price), exact(self.base_price)
        self.discount = float(self.exact_base - self.exact_price)
        utility = self.a + self.b * self.discount
        self.units = self.size * (math.exp(min(utility, 0)) / (1 + math.exp(-abs(utility))))
        self.spend = self.units * self.discount

    def matches(self, selector: dict[str, tuple[str, ...]]) -> bool:
        return all(self.labels[column] in values for column, values in selector.items())


def rows_of(plan: PricedOffers) -> list[Row]:
    frame, names = plan.frame, label_names(plan.frame)
    short = [name.removeprefix(LABEL) for name in names]
    by_row = zip(*(frame[name].tolist() for name in names), strict=True)
    labels = [dict(zip(short, values, strict=True)) for values in by_row]
    columns = [frame[each.name].tolist() for each in fields(Row)[1:] if each.init]
    return [Row(*values) for values in zip(labels, *columns, strict=True)]


def exact(amount: float) -> Decimal:
    return Decimal(repr(float(amount)))
