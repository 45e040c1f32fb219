"""What each period of a week has spent, and is expected to spend."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache

from alloc_lib.campaign import Campaign
from alloc_lib.store import Store
from alloc_lib.store.ledger import Settlement
from alloc_lib.store.publications import InForce, Publication


@dataclass(frozen=True)
class Period:
    date: date
    length: int
    publication: Publication | None = None
    settlement: Settlement | None = None
    """Only one for the prices now in force. It may be incomplete."""
    is_replay: bool = False
    planned: float = 0.0
    """The spend that the revision in force expects, were it live on every day."""
    pace: float = 1.0
    """How the latest readjustment has corrected that forecast."""

    @property
    def is_settled(self) -> bool:
        found = self.settlement
        return bool(found and found.complete and not found.totals.pending_segments)

    @property
    def live_share(self) -> float:
        return self.live_share_from(0)

    def live_share_from(self, days_in: int) -> float:
        """The share of the period's days that are this late in it, and have our discounts."""
        if self.is_replay or self.publication is None:
            return (self.length - days_in) / self.length
        first = self.date + timedelta(days_in)
        return sum(day >= first for day in self.publication.days.live) / self.length

    @property
    def days_reported(self) -> int:
        if self.settlement is None:
            return 0
        reported = self.settlement.totals.days_reported
        return self.length if reported is None else reported

    @property
    def expected(self) -> float:
        return self.planned * self.pace * self.live_share

    @property
    def spent(self) -> float:
        return self.settlement.totals.spend if self.settlement else 0.0

    @property
    def held_back(self) -> float:
        """What was planned for days and products that are only assumed to have sold nothing."""
        return self.settlement.totals.held_back if self.settlement else 0.0

    @property
    def spend(self) -> float:
        """What is spent, and what the segments and days that have not reported are expected to."""
        unreported = self.live_share_from(self.days_reported)
        pending = self.settlement.totals.pending_spend if self.settlement else 0.0
        to_come = pending * (self.live_share - unreported) + self.planned * unreported
        return self.spent + self.pace * to_come


def is_live_week(campaign: Campaign, week: date, publications: Iterable[Publication]) -> bool:
    """Whether the week's money is real, so that its days without our prices cost nothing.

    Any other week is a replay, and is charged what its plans would have spent.
    """
    is_due = bool(campaign.live_days(week))
    return any(each.live or (is_due and each.before_sales) for each in publications)


def periods_of(
    campaign: Campaign,
    store: Store,
    week: date,
    in_force: InForce,
    ledger: Mapping[date, Settlement],
    *,
    with_settled_plans: bool = True,
) -> list[Period]:
    """Every period of `week`, given the publications of that week alone.

    Args:
        with_settled_plans: Whether settled periods get their `planned`, which is slow to read.
    """
    is_replay = not is_live_week(campaign, week, in_force.values())
    planned = cache(store.revisions.spend_by_period)
    periods = []
    for day in campaign.periods_from(week):
        publication, settlement = in_force.get(day), ledger.get(day)
        if publication is None:
            periods.append(Period(day, campaign.period_days))
            continue
        revision_id = publication.revision_id
        if settlement and (settlement.revision_id != revision_id or settlement.live == is_replay):
            settlement = None
        period = Period(day, campaign.period_days, publication, settlement, is_replay)
        if with_settled_plans or not period.is_settled or period.days_reported < period.length:
            period = replace(period, planned=planned(revision_id).get(day, 0.0))
        periods.append(period)
    return periods
