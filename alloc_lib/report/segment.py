"""One segment in one week: its price, its shelf, its curve, and the sales behind the curve."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from alloc_lib.domain.demand import Demand, Floats
from alloc_lib.domain.lift import split_lift, with_corrected_intervals
from alloc_lib.domain.offers import PricedOffers
from alloc_lib.domain.plan import PoolSummary
from alloc_lib.domain.sales import PeriodSales
from alloc_lib.domain.segments import LABEL, label_names
from alloc_lib.errors import StoreError
from alloc_lib.report.lift import ShownLift
from alloc_lib.report.week import Week
from alloc_lib.store import Store
from alloc_lib.store.revisions import Revision

RIVALS_LISTED = 15
_SMALL_DISCOUNT = 1e-4


@dataclass(frozen=True)
class Segment:
    revision: Revision
    row: dict[str, Any]
    """Its row of the revision's `PricedOffers`."""
    shelf: PricedOffers
    """That row, and those of its rivals in the same period."""
    labels: dict[str, str]
    pool: PoolSummary
    observed: PeriodSales | None
    """The sales that the weekly plan knew; None once that history has been pruned."""
    trail: list[tuple[Revision, float]]
    """Its price in each of the week's revisions."""

    def units_at(self, prices: Iterable[float], slope: float) -> Floats:
        """Its own units at each price, with its rivals at their planned prices."""
        demand, is_own = self._demand, self._is_own
        demand = replace(demand, b=np.where(is_own, slope, demand.b))
        costs = (self._costs(self.row["base_price"] - price) for price in prices)
        return np.array([demand.units(cost)[is_own].item() for cost in costs])

    @property
    def response(self) -> float:
        """The per cent that 1% off adds to its units, at base price."""
        small = self._costs(_SMALL_DISCOUNT * self.row["base_price"])
        lift = self._demand.relative_units(small, self._costs(0.0))[self._is_own].item()
        return float(lift - 1) / _SMALL_DISCOUNT

    @cached_property
    def lift(self) -> ShownLift | None:
        """Of its own discount, with its rivals at their planned prices."""
        summary = self.revision.summary
        if summary.lift is None or self.row["cost"] <= 0:
            return None
        split = split_lift(self.shelf, self.shelf.cost, self._costs(0.0))
        return ShownLift(split, summary.gross_note)

    @property
    def shelf_name(self) -> str:
        shared = self.revision.settings.data.substitutes or ()
        return " · ".join(f"{name}: {self.labels[name]}" for name in shared) or "all segments"

    @property
    def rivals(self) -> list[dict[Hashable, Any]]:
        """The rows of those that sell most, each with the units that this price `takes` from it."""
        demand, shelf = self._demand, self.shelf
        takes = demand.units(self._costs(0.0)) - demand.units(shelf.cost.to_numpy())
        rivals = shelf.frame.assign(takes=takes)[~self._is_own]
        context = [LABEL + name for name in self.revision.settings.data.context]
        telling = [name for name in context if name in rivals and shelf.frame[name].nunique() > 1]
        rivals[telling] = rivals[telling].fillna("")
        return [
            row | {"about": " · ".join(row[name] for name in telling if row[name])}
            for row in rivals.nlargest(RIVALS_LISTED, "expected_units").to_dict("records")
        ]

    @cached_property
    def _demand(self) -> Demand:
        return self.shelf.demand

    @cached_property
    def _planned_costs(self) -> Floats:
        return self.shelf.cost.to_numpy()

    @cached_property
    def _is_own(self) -> np.ndarray:
        return (self.shelf.segment == self.row["segment"]).to_numpy()

    def _costs(self, own: float) -> Floats:
        return np.where(self._is_own, own, self._planned_costs)


def segment_of(week: Week, store: Store, segment: str, revision: Revision | None) -> Segment | None:
    """As in `revision`; or, with none given, as in force on the segment's period."""
    source = revision or week.current
    if source is None or not len(weekly := store.revisions.offers(source.weekly_id, None, segment)):
        return None
    day = weekly.date.iloc[0].date()
    prices = {each.id: store.revisions.price_of(each.id, day, segment) for each in week.revisions}
    trail = [(each, price) for each in week.revisions if (price := prices[each.id])]
    in_force = next((each.publication for each in week.periods if each.date == day), None)
    wanted = revision.id if revision else in_force and in_force.revision_id
    chosen = next((each for each, _ in trail if each.id == wanted), None)
    if chosen is None:
        return None
    shelf = _shelf_of(store, chosen, day, segment)
    row: dict[str, Any] = dict(shelf.frame[shelf.segment == segment].iloc[0])
    labels = {name.removeprefix(LABEL): row[name] for name in label_names(shelf.frame)}
    pool = next(each for each in chosen.summary.pools if each.pool.name == row["pool"])
    return Segment(chosen, row, shelf, labels, pool, _observed(store, chosen, segment), trail)


def _shelf_of(store: Store, revision: Revision, day: date, segment: str) -> PricedOffers:
    def rows(revision_id: str) -> PricedOffers:
        own = store.revisions.plan(revision_id, day, segment)
        name = own.shelf.iloc[0]
        return store.revisions.shelf(revision_id, day, name) if name else own

    shelf = rows(revision.id)
    return (
        shelf if revision.is_weekly else with_corrected_intervals(shelf, rows(revision.weekly_id))
    )


def _observed(store: Store, revision: Revision, segment: str) -> PeriodSales | None:
    try:
        validation = store.validations.get(store.revisions.get(revision.weekly_id).validation_id)
        sales = store.validations.sales_of(validation.history_id or "", segment)
    except StoreError:
        return None
    return sales[sales.has_price]
