"""One segment in one week: its price, its curve, and the sales behind the curve."""

from dataclasses import dataclass
from typing import Any

from alloc_lib.domain.demand import Demand
from alloc_lib.domain.plan import PoolSummary
from alloc_lib.domain.sales import PeriodSales
from alloc_lib.domain.segments import LABEL, label_names
from alloc_lib.errors import StoreError
from alloc_lib.report.week import Week
from alloc_lib.store import Store
from alloc_lib.store.revisions import Revision


@dataclass(frozen=True)
class Segment:
    revision: Revision
    row: dict[str, Any]
    """Its row of the revision's `PricedOffers`."""
    demand: Demand
    labels: dict[str, str]
    pool: PoolSummary
    observed: PeriodSales | None
    """The sales that the weekly plan knew; None once that history has been pruned."""
    trail: list[tuple[Revision, float]]
    """Its price in each of the week's revisions."""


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
    plan = store.revisions.plan(chosen.id, day, segment)
    row: dict[str, Any] = dict(plan.frame.iloc[0])
    # A readjustment corrects the slope, but not the figures that go with it.
    for name in ("b_low", "b_high", "elasticity"):
        row[name] *= row["b"] / weekly.b.iloc[0]
    labels = {name.removeprefix(LABEL): row[name] for name in label_names(plan.frame)}
    pool = next(each for each in chosen.summary.pools if each.pool.name == row["pool"])
    return Segment(chosen, row, plan.demand, labels, pool, _observed(store, chosen, segment), trail)


def _observed(store: Store, revision: Revision, segment: str) -> PeriodSales | None:
    try:
        validation = store.validations.get(store.revisions.get(revision.weekly_id).validation_id)
        sales = store.validations.sales_of(validation.history_id or "", segment)
    except StoreError:
        return None
    return sales[sales.has_price]
