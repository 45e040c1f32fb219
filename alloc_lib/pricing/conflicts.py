"""Rules that conflict, named in the words of the campaign file."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from alloc_lib.allocation.tied.plans import TieConflictError
from alloc_lib.domain.demand import Floats
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.segments import segment_name
from alloc_lib.errors import InfeasibleError
from alloc_lib.pricing.allowed_prices import AllowedPrices
from alloc_lib.pricing.price_lines import PriceLines
from alloc_lib.rules import RULES, key_of
from alloc_lib.rules.chain import (
    ChainRule,
    DailyChanges,
    KeepOrder,
    MinDiscount,
    PriceTogether,
    ShareOnDeal,
)
from alloc_lib.rules.fixed_prices import Pins
from alloc_lib.wording import counted

PINS_STAND_APART = (
    "The pins cannot be kept together with the [rules] that tie prices to them. For the rest of "
    "the week they stand, and no other price follows them."
)
_PIN = key_of(Pins.name)


@contextmanager
def naming_conflicts(offers: Offers, allowed: AllowedPrices) -> Iterator[None]:
    """Make a solver's refusal name the rules behind it, and a segment."""
    try:
        yield
    except TieConflictError as conflict:
        raise _refusal(conflict, offers, allowed) from None
    except InfeasibleError as error:
        ties = allowed.ties
        is_tied = ties.shares_line | (ties.ladder >= 0)
        if not (allowed.is_pinned & is_tied & (allowed.limits.fixed < allowed.base)).any():
            raise
        raise InfeasibleError(
            f"{error} That counts the prices that [rules] tie to a pin."
        ) from None


def _refusal(conflict: TieConflictError, offers: Offers, allowed: AllowedPrices) -> InfeasibleError:
    """Base prices keep every tie, so it is always a pin that the ties cannot bear."""
    rows = conflict.rows
    if conflict.rule == "line":
        rule, cause = PriceTogether.name, _why_no_follower(rows, offers, allowed)
    elif conflict.rule == "ladder":
        cheaper, dearer = (_name(offers, row) for row in rows)
        rule = KeepOrder.name
        limit = _limit_on(rows[0], offers, allowed)
        cause = f"{dearer} would be the cheaper, unless {cheaper} went lower too. {limit}"
    else:
        rule = conflict.rule
        cause = (
            f"the pins put {counted(len(rows), 'segment')} of one group on deal, such as "
            f"{_name(offers, rows[0])}, which is more than its share."
        )
    return InfeasibleError(
        f"{_PIN} conflicts with {key_of(rule)}: {cause} Change the pins, or the rule."
    )


def settled_conflicts(offers: Offers, allowed: AllowedPrices, ticks: Floats) -> Iterator[str]:
    """A sentence for each clash that these prices have settled in one rule's favour."""
    limits, is_free = allowed.limits, np.isnan(allowed.limits.fixed)
    on_deal = ticks < allowed.base

    def sentence(text: str, rows: np.ndarray) -> Iterator[str]:
        if rows.any():
            count = counted(offers.key[rows].nunique(), "segment")
            yield text.format(segments=f"{count}, such as {_name(offers, rows.argmax())}")

    for name, rule in RULES.items():
        if issubclass(rule, ChainRule):
            is_overridden = (limits.lowest_by == name) & (ticks < limits.lowest)
            if rule is MinDiscount:
                is_overridden = on_deal & (ticks > allowed.dearest_deal)
            text = f"{_PIN} overrides {key_of(name)} for {{segments}}."
            yield from sentence(text, allowed.is_pinned & is_overridden)

    has_no_deal = is_free & (limits.lowest < allowed.base) & (limits.lowest > allowed.dearest_deal)
    for name in np.unique(limits.lowest_by[has_no_deal]):
        text = f"{key_of(MinDiscount.name)} and {key_of(name)} leave no deal for {{segments}}."
        yield from sentence(text, has_no_deal & (limits.lowest_by == name))
    could_deal = is_free & (allowed.cheapest < allowed.base)
    if allowed.ties.has_lines and (stuck := could_deal & PriceLines(allowed).has_no_deal()).any():
        text = f"{key_of(PriceTogether.name)} leaves no deal for {{segments}}."
        for said in sentence(text, stuck):
            yield f"{said} {_least_room(int(stuck.argmax()), offers, allowed)}"
    for quota in allowed.ties.quotas:
        if quota.rule == ShareOnDeal.name:
            text = (
                f"{key_of(quota.rule)} leaves no deal for {{segments}}: a group that it shares is "
                "too small for even one. Widen share_within, or raise the share."
            )
            line = allowed.ties.line
            is_barred = np.bincount(line, quota.most[quota.group] == 0)[line] > 0
            yield from sentence(text, could_deal & is_barred)
        elif (quota.used(allowed.costs(ticks)) > quota.most).any():
            share = quota.counts(allowed.costs(ticks)).mean()
            yield (
                f"This plan changes {share:.1%} of the published prices. On some days that is more "
                f"than {key_of(DailyChanges.name)}, since the budget or another rule needs it."
            )


def _least_room(row: int, offers: Offers, allowed: AllowedPrices) -> str:
    """Of the line of `row`, the member whose deepest deal is the shallowest, and what holds it."""
    members = np.flatnonzero(allowed.ties.line == allowed.ties.line[row])
    depths = 1 - allowed.cheapest[members] / allowed.base[members]
    tightest = members[depths.argmin()]
    room = f"at most {depths.min():.0%} off" if depths.min() > 0 else "no deal"
    return (
        f"In its group, {key_of(allowed.limits.lowest_by[tightest])} and the prices allowed "
        f"leave {_name(offers, tightest)} {room}."
    )


def _why_no_follower(rows: np.ndarray, offers: Offers, allowed: AllowedPrices) -> str:
    lines, fixed = PriceLines(allowed), allowed.nearest(allowed.base)[:, None]
    leader = lines.leaders[0]
    needed = lines.following(leader, fixed)
    is_refused = ~allowed.allows(needed)[rows, 0] | (needed[rows, 0] == allowed.base[rows])
    is_refused &= rows != leader[rows]
    row = rows[is_refused.argmax()]
    return (
        f"{_name(offers, leader[row])} is pinned at {allowed.money(fixed[leader[row], 0]):g}, and "
        f"{_name(offers, row)} cannot follow it to {allowed.money(needed[row, 0]):g}. "
        f"{_limit_on(row, offers, allowed, needed[row, 0])}"
    )


def _limit_on(row: int, offers: Offers, allowed: AllowedPrices, ticks: float = -np.inf) -> str:
    """What keeps one offer from a price; by default, from going lower."""
    limits, name = allowed.limits, _name(offers, row)
    if limits.fixed_by[row]:
        return (
            f"{key_of(limits.fixed_by[row])} holds {name} at {allowed.money(limits.fixed[row]):g}."
        )
    causes = {
        limits.lowest_by[row]: ticks < limits.lowest[row],
        limits.highest_by[row]: ticks > limits.highest[row],
        MinDiscount.name: allowed.dearest_deal[row] < ticks < allowed.base[row],
        "price_list" if row in limits.listed else "endings": True,
    }
    return f"{key_of(next(rule for rule, holds in causes.items() if holds))} forbids it."


def _name(offers: Offers, row: int | np.integer) -> str:
    return segment_name(offers.key.iloc[int(row)])
