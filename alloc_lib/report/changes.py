"""What a revision changed, against the plan that it followed."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from alloc_lib.campaign import WEEK, PlanSettings
from alloc_lib.report.week import Week
from alloc_lib.store import Store
from alloc_lib.store.revisions import Revision

MOVES_LISTED = 25


@dataclass(frozen=True)
class Changes:
    before: Revision
    after: Revision
    cheaper: int
    dearer: int
    same: int
    added: int
    dropped: int
    spend_before: float
    settings: list[tuple[str, Any, Any]]
    moves: list[dict[Hashable, Any]]


def changes_of(week: Week, store: Store, after: Revision) -> Changes | None:
    before = _followed(week, store, after)
    if before is None:
        return None
    old, new = (store.revisions.prices(each.id).frame for each in (before, after))
    if before.week == after.week:
        old = old[old["date"] >= new["date"].min()]
    both = new.merge(old, on="segment", suffixes=("", "_before"))
    step = both["price"] - both["price_before"]
    moved = both.assign(shift=both["expected_spend"] - both["expected_spend_before"])[step != 0]
    largest = moved.loc[moved["shift"].abs().nlargest(MOVES_LISTED).index] if len(moved) else moved
    was, now = _flat(before.settings), _flat(after.settings)
    return Changes(
        before,
        after,
        cheaper=int((step < 0).sum()),
        dearer=int((step > 0).sum()),
        same=int((step == 0).sum()),
        added=len(new) - len(both),
        dropped=len(old) - len(both),
        spend_before=float(old["expected_spend"].sum()),
        settings=[(k, was.get(k), now.get(k)) for k in was | now if was.get(k) != now.get(k)],
        moves=largest.to_dict("records"),
    )


def _followed(week: Week, store: Store, after: Revision) -> Revision | None:
    """The revision to compare `after` with: the last published one of the same kind."""
    for earlier in reversed(week.revisions[: week.revisions.index(after)]):
        is_kin = earlier.is_weekly if after.is_weekly else earlier.weekly_id == after.weekly_id
        if is_kin and store.publications.was_published(earlier.id):
            return earlier
    last_week = store.publications.in_force(week.first_day - WEEK, week.first_day)
    return store.revisions.get(last_week[max(last_week)].weekly_id) if last_week else None


def _flat(settings: PlanSettings) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for table, content in settings.as_json().items():
        if isinstance(content, dict):
            flat |= {f"[{table}] {key}": value for key, value in content.items()}
        else:
            flat[table] = content
    return flat
