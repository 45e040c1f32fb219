"""A budget period's pacing and its draft calendar, as text and as JSON."""

import json
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from alloc_lib.cli.output import Output
from alloc_lib.currency import Money
from alloc_lib.domain.budget_period import DraftWeek

if TYPE_CHECKING:
    from alloc_lib.report.budget_period import PeriodPacing


def say_pacing(output: Output, pacing: "PeriodPacing", style: Money) -> None:
    money = partial(style.amount, among=pacing.total)
    period, spent = pacing.period, "an estimated " * pacing.is_estimate + money(pacing.spent)
    output.say(
        f"Budget period {period.first_day} to {period.last_day}, week {pacing.number} of "
        f"{period.weeks}: {pacing.state.title}",
        "bold",
    )
    output.say(
        f"Of the total of {money(pacing.total)}, {spent} is spent. With what is still expected, "
        f"{money(abs(pacing.left))} is {'left' if pacing.left >= 0 else 'overspent'} after this "
        f"week. {pacing.state.text}".rstrip()
    )
    if pacing.draft:
        output.say("A draft of the later weeks. Each is planned afresh on what is then left.")
    output.table(
        [
            {
                "week": str(each.week),
                "draft spend": money(each.spend),
                "deals": "not forecast" if each.deals is None else f"{each.deals:,}",
                "holidays and events": ", ".join(each.occasions),
            }
            for each in pacing.draft
        ]
    )


def pacing_figures(pacing: "PeriodPacing") -> dict[str, Any]:
    return {
        "start": pacing.period.first_day,
        "last_day": pacing.period.last_day,
        "weeks": pacing.period.weeks,
        "week_number": pacing.number,
        "total": pacing.total,
        "spent": pacing.spent,
        "projected": pacing.projected,
        "left": pacing.left,
        "reserve": pacing.reserve,
        "estimate": pacing.is_estimate,
        "on_track": pacing.state.level == "good",
        "state": pacing.state.title,
        "by_week": pacing.weeks,
        "draft": draft_figures(pacing.draft),
    }


def draft_figures(draft: Iterable[DraftWeek]) -> list[dict[str, Any]]:
    return [
        vars(each) | {"largest_deals": [json.loads(key) for key in each.largest_deals]}
        for each in draft
    ]
