"""One segment in one week: its price, its curve, and the sales behind the curve."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from alloc_lib.errors import StoreError
from alloc_lib.history.keys import LABEL
from alloc_lib.report.week import Week
from alloc_lib.store import Store
from alloc_lib.store.revisions import Revision


@dataclass(frozen=True)
class Segment:
    revision: Revision
    row: dict[str, Any]
    """Its row of the plan, with the curve that the revision priced it on."""
    labels: dict[str, str]
    account: dict[str, Any]
    observed: pd.DataFrame | None
    """The sales that the weekly plan knew; None once that history has been pruned."""
    trail: list[tuple[Revision, dict[str, Any]]]


def segment_of(week: Week, store: Store, segment: str, revision: Revision | None) -> Segment | None:
    """As in `revision`; or, with none given, as in force on the segment's period."""
    source = revision or week.current
    if source is None or (opening := store.revisions.curves(source.weekly_id, segment)).empty:
        return None
    day = opening["date"].iloc[0].date()
    prices = {each.id: store.revisions.price_of(each.id, day, segment) for each in week.revisions}
    trail = [(each, price) for each in week.revisions if (price := prices[each.id])]
    in_force = next((each.publication for each in week.periods if each.date == day), None)
    wanted = revision.id if revision else in_force and in_force.revision_id
    for chosen, price in trail:
        if chosen.id == wanted:
            row = store.revisions.curves(chosen.id, segment).iloc[0].to_dict() | price
            # A readjustment corrects the slope, but not the figures that go with it.
            for name in ("b_low", "b_high", "elasticity"):
                row[name] *= row["b"] / opening["b"].iloc[0]
            return Segment(
                chosen,
                row,
                {k.removeprefix(LABEL): v for k, v in row.items() if k.startswith(LABEL)},
                next(each for each in chosen.details["accounts"] if each["pot"] == row["pot"]),
                _observed(store, chosen, segment),
                trail,
            )
    return None


def _observed(store: Store, revision: Revision, segment: str) -> pd.DataFrame | None:
    try:
        validation = store.validations.get(store.revisions.get(revision.weekly_id).validation_id)
        sales = store.validations.sales_of(validation.history_id or "", segment)
    except StoreError:
        return None
    return sales[sales["has_price"]]
