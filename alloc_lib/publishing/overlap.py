"""Two live campaigns must not price one product: a shop can charge only one of their prices."""

from dataclasses import dataclass
from datetime import date, timedelta

from alloc_lib.books.other_campaigns import priced_elsewhere
from alloc_lib.campaign import Campaign
from alloc_lib.domain.segments import segment_name
from alloc_lib.rules.fixed_prices import NOT_OURS_TO_PRICE
from alloc_lib.store import Store
from alloc_lib.store.publications import InForce, Publication
from alloc_lib.wording import counted


@dataclass(frozen=True)
class Overlap:
    other: str
    first_day: date
    is_certain: bool
    """Both campaigns read the same sales. Otherwise, only their ids and base prices agree."""
    message: str


def overlaps(
    campaign: Campaign, store: Store, taken: list[Publication], in_force: InForce
) -> list[Overlap]:
    """The other campaigns with which the `taken` publications would newly share a product."""
    found: dict[str, Overlap] = {}
    for publication in taken:
        days = _newly_priced_days(store, publication, in_force.get(publication.date))
        if not (days and store.publications.other_live_campaigns(min(days) - timedelta(6))):
            continue
        plan = store.revisions.plan(publication.revision_id, publication.date)
        ours = plan.frame.loc[~plan.held_by.isin(NOT_OURS_TO_PRICE), ["key", "base_price"]]
        theirs = priced_elsewhere(campaign, store, ours["key"], days)
        shared = theirs.frame.merge(ours, on="key", suffixes=("", "_ours"))
        for other in sorted(set(shared["campaign"])):
            rows = shared[shared["campaign"] == other]
            is_certain = bool(rows["reads_same_source"].any())
            if is_certain or (rows["base_price"] == rows["base_price_ours"]).mean() > 0.5:
                example = segment_name(rows["key"].min())
                first_day = rows["day"].min().date()
                message = (
                    f"{campaign.name} and {other} {'would' if is_certain else 'seem to'} both "
                    f"price {counted(rows['key'].nunique(), 'product')} from {first_day}, such as "
                    f"{example}, and both be charged for their discounts. "
                    + (_REFUSED.format(campaign.name, other) if is_certain else _ALLOWED)
                )
                found.setdefault(other, Overlap(other, first_day, is_certain, message))
    return list(found.values())


_REFUSED = (
    "So the plan of {0} is not published. Exclude them under [prices] in one campaign, or end {1} "
    "with ends_on or `alloc stop`; then run {0} again from validate."
)
_ALLOWED = (
    "They read different sales, so both are published. If they are the same shops, exclude those "
    "products in one campaign. If not, give one a store of its own with ALLOC_DATABASE_URL."
)


def report_overlap(store: Store, overlap: Overlap) -> None:
    """Tell the other campaign too, if its prices are now in doubt."""
    store.notices.warn(overlap.first_day, "overlap", overlap.message)
    if not overlap.is_certain:
        other = store.other_live_campaigns(date.min)[overlap.other]
        other.notices.add(overlap.first_day, "overlap", overlap.message)


def _newly_priced_days(store: Store, new: Publication, old: Publication | None) -> frozenset[date]:
    """The days to check for an overlap: those on which `new` prices something that `old` did not.

    A mere readjustment is never held up, since it may be what stops an overspend.
    """
    if old is None or old.weekly_id != new.weekly_id:
        return new.days.live
    before, now = (store.revisions.get(each.revision_id).settings.prices for each in (old, new))
    return new.days.live - (old.days.live if before.exclude == now.exclude else frozenset())
