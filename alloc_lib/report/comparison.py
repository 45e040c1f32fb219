"""Scenarios side by side: as one HTML file, and as the page's form for another budget."""

from dataclasses import replace
from typing import Any

from alloc_lib.campaign import Campaign
from alloc_lib.domain.comparison import WeekComparison
from alloc_lib.report.desk import Desk, too_large
from alloc_lib.report.formats import render
from alloc_lib.report.forms import FormError, read_budget
from alloc_lib.report.query import Query
from alloc_lib.report.week import Week

_FIELD_NAMES = {
    "weekly": "Budget for the week",
    "total": "Total for the budget period",
    "min_profit": "Profit floor",
    "min_roi": "ROI floor",
}


def comparison_file(campaign: Campaign, comparison: WeekComparison) -> str:
    """Self-contained: it asks nothing of any server."""
    return render(
        "comparison_file.html", campaign=campaign, money=campaign.money, comparison=comparison
    )


def what_if_view(week: Week, query: Query, desk: Desk) -> dict[str, Any]:
    """The form, and below it whatever answers the budget in the address."""
    campaign, money = week.campaign, week.campaign.money
    budget, plans = campaign.budget, tuple(each.id for each in week.revisions if each.is_weekly)
    key = budget.rule_key
    stated = budget.stated_for(week.first_day)
    spelled = "{:g}".format if key == "min_roi" else money.amount
    context: dict[str, Any] = {
        "has_plan": bool(plans),
        "field_name": _FIELD_NAMES[key],
        "stated": spelled(stated),
        "setting": f"budget.{key}={stated:.15g}",
        "answer": too_large(week.size),
        "error": None,
        "comparison": None,
    }
    if not (plans and query.budget):
        return context
    try:
        figure = read_budget(query.budget, key, money)
    except FormError as error:
        return context | {"error": error}
    answer = context["answer"] or desk.try_budget(campaign, week.first_day, figure, plans)
    context["setting"] = f"budget.{key}={figure:.15g}"
    if not isinstance(answer, WeekComparison):
        return context | {"answer": answer}
    names = f"As it is, with {spelled(stated)}", f"With {spelled(figure)}"
    named = (replace(each, name=name) for each, name in zip(answer.scenarios, names, strict=True))
    return context | {"comparison": replace(answer, scenarios=tuple(named))}
