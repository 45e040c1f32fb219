"""Whether a weekly plan needs a person's approval, and what they decided."""

import logging
from collections.abc import Iterable

from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.domain.offers import PlanPrices
from alloc_lib.errors import NotReadyError
from alloc_lib.publishing.export import first_open_day
from alloc_lib.publishing.precedence import OpenDays, periods_taken
from alloc_lib.rules import rules_of
from alloc_lib.store import Store
from alloc_lib.store.publications import Publication
from alloc_lib.store.revisions import Revision
from alloc_lib.wording import money

log = logging.getLogger(__name__)

APPROVED, NOT_NEEDED = "approved", "not_needed"
WAITING, REJECTED, TIMED_OUT = "waiting", "rejected", "timed_out"


def is_approved(campaign: Campaign, weekly: Revision) -> bool:
    return campaign.approval is None or weekly.decision in (APPROVED, NOT_NEEDED)


def refuse_open_flags(campaign: Campaign, store: Store, taken: Iterable[Publication]) -> None:
    """No price goes live from a flagged weekly plan, or its readjustments, until it is approved."""
    for weekly_id in {each.weekly_id for each in taken if each.days.live}:
        weekly = store.revisions.get(weekly_id)
        if weekly.has_open_flags:
            raise NotReadyError(
                f"The plan for the week of {weekly.week} is flagged and not approved, so its "
                f"prices do not go live. {weekly.summary.flag_text} To accept it, answer the "
                f"approve task of {campaign.name}_weekly, clearing it if it has ended, or run "
                f"`alloc plan` with --week {weekly.week} --approve."
            )


def request_approval(campaign: Campaign, store: Store, revision_id: str) -> str | None:
    """The figures to decide on, as Markdown; or None if the plan may be published as it is."""
    revision = store.revisions.get(revision_id)
    is_held = revision.has_open_flags and _would_go_live(campaign, store, revision)
    if is_approved(campaign, revision) and not is_held:
        return None
    plan = store.revisions.prices(revision_id)
    standing = _standing_prices(store, revision)
    before = standing.aligned_to(plan.segment).price.fillna(plan.base_price)
    moves = (plan.price - before).abs()
    turnover = (plan.base_price * plan.expected_units).sum()
    change = (moves * plan.expected_units).sum() / turnover if turnover else 0.0
    threshold = campaign.approval.above_change if campaign.approval and not is_held else None
    if threshold is not None and change <= threshold and revision.decision != REJECTED:
        store.revisions.record_decision(revision_id, NOT_NEEDED, None)
        log.info("No approval is needed: prices move by %.1f%% on average.", 100 * change)
        return None
    store.revisions.record_decision(revision_id, WAITING, None)
    last_spend = last_units = "no plan last week"
    if len(standing):
        last_spend = f"last plan: {money(standing.expected_spend.sum())}"
        last_units = f"last plan: {standing.expected_units.sum():,.0f}"
    figures = {
        rules_of(campaign).budget.title: money(revision.summary.limit),
        "Expected spend": f"{money(revision.expected_spend)} ({last_spend})",
        "Expected units": f"{revision.expected_units:,.0f} ({last_units})",
        "Segments discounted": f"{(plan.cost > 0).sum():,} of {len(plan):,}",
        "Deepest discount": f"{(plan.cost / plan.base_price).max():.0%}",
        "Prices that change": f"{(moves > 0).sum():,}; over all sales, by {change:.1%} on average",
    }
    if (lift := revision.summary.lift) and lift.explain():
        figures["Gain"] = f"{lift.explain()} {revision.summary.gross_note}".strip()
    lines = [f"- **{name}:** {figure}" for name, figure in figures.items()]
    if comparison := revision.summary.comparison:
        lines += [f"- **Against past sales:** {comparison.explanation}"]
        lines = [*(f"- **Flagged:** {flag.text}" for flag in comparison.flags), *lines]
    source = " The data is simulated." if campaign.data.is_simulated else ""
    return "\n".join(
        [f"Revision `{revision_id}`, for the week of {revision.week}.{source}", "", *lines]
    )


def decide(store: Store, revision_id: str, decision: str, by: str | None) -> None:
    store.revisions.record_decision(revision_id, decision, by)
    log.info(
        "Revision %s: %s%s.", revision_id, decision.replace("_", " "), f" by {by}" if by else ""
    )


def _would_go_live(campaign: Campaign, store: Store, revision: Revision) -> bool:
    """A backfill or a shadow run would not. A stop is passed over, since it may be lifted."""
    if not campaign.live_days(revision.week):
        return False
    open_days = OpenDays(campaign, first_open_day(campaign, store, revision.week), stops=[])
    taken = periods_taken(revision, store.publications.in_force(revision.week), open_days)
    return any(each.days.live for each in taken)


def _standing_prices(store: Store, revision: Revision) -> PlanPrices:
    """The weekly plan that this one follows: an earlier one for its week, or else last week's."""
    in_force = store.publications.in_force(revision.week - WEEK, revision.week + WEEK)
    last = in_force[max(in_force)].weekly_id if in_force else ""
    return store.revisions.prices(last)
