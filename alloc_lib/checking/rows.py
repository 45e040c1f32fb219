"""A plan's rows as plain Python values, with their forecasts worked out afresh."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, fields
from datetime import date
from decimal import Decimal

from alloc_lib.domain.offers import PricedOffers
from alloc_lib.domain.segments import LABEL, label_names, segment_name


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
    capacity: float
    size: float
    a: float
    b: float
    shelf: str
    shelf_share: float
    substitution: float
    lowest_seen: float
    highest_seen: float
    recent_discount: float
    highest_recent_seen: float
    weeks_on_deal: float
    weeks_rested: float
    excluded_below: float
    excluded_above: float
    experiment_depth: float
    explored_price: float
    published_price: float
    outside_campaign: bool

    exact_price: Decimal = field(init=False)
    exact_base: Decimal = field(init=False)
    discount: float = field(init=False)
    units: float = field(init=False)
    spend: float = field(init=False)

    @property
    def name(self) -> str:
        return segment_name(self.segment)

    @property
    def is_finite(self) -> bool:
        curve = self.size, self.a, self.b, self.shelf_share, self.substitution
        return all(map(math.isfinite, (self.price, self.base_price, *curve)))

    def matches(self, selector: dict[str, tuple[str, ...]]) -> bool:
        return all(self.labels[column] in values for column, values in selector.items())


def rows_of(plan: PricedOffers) -> list[Row]:
    frame, names = plan.frame, label_names(plan.frame)
    short = [name.removeprefix(LABEL) for name in names]
    by_row = zip(*(frame[name].tolist() for name in names), strict=True)
    labels = [dict(zip(short, values, strict=True)) for values in by_row]
    columns = [frame[each.name].tolist() for each in fields(Row)[1:] if each.init]
    return [Row(*values) for values in zip(labels, *columns, strict=True)]


def work_out(rows: list[Row]) -> None:
    """Fill in each row's last five fields, at the joint prices of its shelf. All must be finite."""
    shelves = defaultdict(list)
    for row in rows:
        row.exact_price, row.exact_base = exact(row.price), exact(row.base_price)
        row.discount = float(row.exact_base - row.exact_price)
        row.units = wanted(row, row.discount)
        if row.units > row.capacity:
            row.units = row.capacity
        if row.substitution:
            shelves[row.shelf, row.date, row.pool].append(row)
    for shelf in shelves.values():
        # Premiums may raise the shelf's other sales only until one of them could pass its capacity.
        room = min(map(_room, shelf))
        least = max(room, 1) ** (-1 / shelf[0].substitution)
        lift = 1 + math.fsum(row.shelf_share * (max(_own_lift(row), least) - 1) for row in shelf)
        for row in shelf:
            row.units /= lift**row.substitution
    for row in rows:
        row.spend = row.units * row.discount


def wanted(row: Row, discount: float) -> float:
    """What its own curve would sell, with no rivals and no capacity."""
    return row.size * math.exp(_log_share(row, discount))


def _room(row: Row) -> float:
    """Its capacity, as a share of its whole market."""
    return row.capacity / row.size if row.capacity >= 0 and row.size > 0 else math.inf


def _own_lift(row: Row) -> float:
    if not (room := _room(row)):
        return 1.0
    now, at_base = (min(_log_share(row, each), math.log(room)) for each in (row.discount, 0))
    return math.exp(now - at_base)


def _log_share(row: Row, discount: float) -> float:
    utility = row.a + row.b * discount
    return min(utility, 0) - math.log1p(math.exp(-abs(utility)))


def exact(amount: float) -> Decimal:
    return Decimal(repr(float(amount)))
