"""Where the lift of the prices on a page comes from."""

from dataclasses import dataclass

from alloc_lib.domain.lift import Estimate, LiftSplit, split_lift, with_corrected_intervals
from alloc_lib.domain.offers import Offers, PricedOffers
from alloc_lib.report.week import Week
from alloc_lib.store import Store
from alloc_lib.store.revisions import Revision


@dataclass(frozen=True)
class LiftPart:
    name: str
    style: str
    units: Estimate
    share: float
    """Of the gross lift."""


@dataclass(frozen=True)
class ShownLift:
    split: LiftSplit
    gross_note: str

    @property
    def parts(self) -> list[LiftPart]:
        """They add up to the gross lift. There are none if that is nothing."""
        split, gross = self.split, self.split.gross.value
        if gross <= 0:
            return []
        net, premiums = split.net, split.lost_to_premiums
        ends = (None if end is None else end + premiums for end in (net.low, net.high))
        parts = [
            ("New", "new", Estimate(net.value + premiums, *ends)),
            ("Taken from rivals", "rivals", split.from_rivals),
            ("Borrowed from later", "later", split.from_later),
        ]
        return [LiftPart(name, style, units, units.value / gross) for name, style, units in parts]


def stored_lift(revision: Revision | None) -> ShownLift | None:
    """None too for a plan that an earlier release stored."""
    if revision is None or revision.summary.lift is None:
        return None
    return ShownLift(revision.summary.lift, revision.summary.gross_note)


def lift_in_force(week: Week, store: Store) -> ShownLift | None:
    """Each period counts by the revision that is in force on it."""
    last = stored_lift(week.current)
    is_one_plan = {each.revision_id for each in week.publications} == {
        each.weekly_id for each in week.publications[-1:]
    }
    if last is None or (is_one_plan and len(week.publications) == len(week.periods)):
        return last
    plan = plan_in_force(week, store)
    return ShownLift(split_lift(plan, plan.cost), last.gross_note)


def plan_in_force(week: Week, store: Store) -> PricedOffers:
    plan = store.revisions.plan_in_force(week.publications)
    if not any(each.is_readjustment for each in week.publications):
        return plan
    weekly_ids = {each.weekly_id for each in week.publications}
    return with_corrected_intervals(plan, Offers.concat(map(store.revisions.offers, weekly_ids)))
