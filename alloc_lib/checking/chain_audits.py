"""The audits of the `[rules]` table. That of `max_daily_changes` is in `daily_changes.py`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import groupby

from alloc_lib.campaign import PlanSettings
from alloc_lib.checking.registry import PRICE_AUDITS, TIE_AUDITS, TiedRows, audits
from alloc_lib.checking.rows import Row, exact

_NOISE_IN_TICKS = Decimal("1e-5")


@audits(PRICE_AUDITS, "min_discount")
def min_discount(settings: PlanSettings, row: Row) -> str | None:
    least = exact(settings.rules.min_discount or 0)
    is_shallow = 0 < row.exact_base - row.exact_price < least * row.exact_base - _noise(settings)
    return f"a deal of less than {least:.0%} off {row.exact_base}" if is_shallow else None


@audits(PRICE_AUDITS, "run_length")
def run_length(settings: PlanSettings, row: Row) -> str | None:
    most = settings.rules.max_weeks_on_deal
    is_too_long = most and row.discount > 0 and row.weeks_on_deal + 1 > most
    return f"on deal for more than {most} weeks running" if is_too_long else None


@audits(PRICE_AUDITS, "rest_weeks")
def rest_weeks(settings: PlanSettings, row: Row) -> str | None:
    least = settings.rules.rest_weeks or 0
    is_too_soon = row.discount > 0 and 0 < row.weeks_rested < least
    return f"on deal again after less than {least} weeks of rest" if is_too_soon else None


@audits(TIE_AUDITS, "price_together")
def price_together(settings: PlanSettings, plan: TiedRows) -> Iterator[str]:
    ours = (row for row in plan.tied if not _is_not_ours(settings, row))
    for group in _tied_groups(ours, settings.rules.price_together):
        price_at: dict[Decimal, Row] = {}
        for row in group:
            if (other := price_at.setdefault(row.exact_base, row)).exact_price != row.exact_price:
                yield f"{_both(other, row)} share a base price, and must share their price"
                break
        else:
            pinned = {row.exact_base: row for row in group if is_pinned(settings, row)}
            leaders = (pinned or price_at).values()
            free = [row for base, row in price_at.items() if base not in pinned]
            if not any(all(_follows(settings, row, lead) for row in free) for lead in leaders):
                yield f"{_both(group[0], group[-1])} and their group have no one percentage off"


@audits(TIE_AUDITS, "keep_order")
def keep_order(settings: PlanSettings, plan: TiedRows) -> Iterator[str]:
    for group in _tied_groups(plan.tied, settings.rules.keep_order):
        dearest_below: Row | None = None
        group.sort(key=lambda row: (row.exact_base, row.exact_price))
        for _, level in groupby(group, lambda row: row.exact_base):
            cheapest, *others = level
            if dearest_below and cheapest.exact_price < dearest_below.exact_price:
                yield f"{_both(cheapest, dearest_below)} are not in the order of their base prices"
            dearest_below = (others or [cheapest])[-1]
        for row in group:
            below, above = row.excluded_below, row.excluded_above
            has_passed = row.price < below < row.base_price or row.base_price < above < row.price
            if has_passed and not is_pinned(settings, row):
                yield f"{row.name} at {row.price} has passed an excluded segment's price"


@audits(TIE_AUDITS, "share_on_deal")
def share_on_deal(settings: PlanSettings, plan: TiedRows) -> Iterator[str]:
    if (share := settings.rules.max_share_on_deal) is None:
        return
    tied = set(map(id, plan.tied))
    for group in grouped(plan.rows, settings.rules.share_within, by_pool=True):
        deals = [row for row in group if row.discount > 0]
        is_only_pins = tied.isdisjoint(map(id, deals))
        if len(deals) > exact(share) * len(group) + _NOISE_IN_TICKS and not is_only_pins:
            yield (
                f"{len(deals)} of the {len(group)} segments in the group of {deals[0].name} are "
                f"on deal on {deals[0].date:%Y-%m-%d}, which is more than {share:.0%}"
            )


def is_pinned(settings: PlanSettings, row: Row) -> bool:
    is_named = any(row.matches(pin.where) for pin in settings.prices.pin)
    return is_named and not _is_not_ours(settings, row)


def grouped(
    rows: Iterable[Row], columns: Sequence[str] | None, by_pool: bool = False
) -> list[list[Row]]:
    """By date and these columns. With None, the rule is not set, and there are no groups."""
    groups = defaultdict(list)
    for row in rows if columns is not None else ():
        labels = (row.labels[column] for column in columns or ())
        groups[row.date, by_pool and row.pool, *labels].append(row)
    return list(groups.values())


def _tied_groups(rows: Iterable[Row], columns: Sequence[str] | None) -> list[list[Row]]:
    """A row with a blank in one of the columns is tied to no other."""
    groups = grouped(rows, columns)
    return [each for each in groups if all(each[0].labels[name] for name in columns or ())]


def _follows(settings: PlanSettings, row: Row, leader: Row) -> bool:
    """Whether no price that `row` could show is nearer to the leader's percentage off."""
    if row.exact_price.compare(row.exact_base) != leader.exact_price.compare(leader.exact_base):
        return False
    target = row.exact_base * leader.exact_price / leader.exact_base
    prices = settings.prices
    if row.listed:
        others = list(map(Decimal, row.listed.split()))
    else:
        step = exact(prices.ending_modulus if prices.endings else prices.tick)
        cycles = [(target // step + each) * step for each in (-1, 0, 1)]
        others = [cycle + exact(ending) for cycle in cycles for ending in prices.endings or [0]]
    nearest = min(abs(each - target) for each in (*others, row.exact_base))
    return abs(row.exact_price - target) <= nearest + _noise(settings)


def _is_not_ours(settings: PlanSettings, row: Row) -> bool:
    return row.outside_campaign or any(map(row.matches, settings.prices.exclude))


def _both(one: Row, other: Row) -> str:
    return f"on {one.date:%Y-%m-%d}, {one.name} at {one.price} and {other.name} at {other.price}"


def _noise(settings: PlanSettings) -> Decimal:
    return _NOISE_IN_TICKS * exact(settings.prices.tick)
