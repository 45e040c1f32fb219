"""The comparison as a whole: its figures, its flags, and the sentences that give them."""

from datetime import date
from statistics import median

from alloc_lib.campaign import PlanSettings
from alloc_lib.domain.offers import PricedOffers
from alloc_lib.domain.plausibility import SalesComparison, SalesRecord
from alloc_lib.pricing.plausibility.forecast import forecast_flag
from alloc_lib.pricing.plausibility.gain import cost_flag, gain_flag
from alloc_lib.pricing.plausibility.past_weeks import FEWEST_WEEKS, PastWeeks, past_weeks
from alloc_lib.wording import amount, counted, quantity


def compare_with_sales(
    week: date, plan: PricedOffers, record: SalesRecord, settings: PlanSettings, is_peak_week: bool
) -> SalesComparison:
    past = past_weeks(week, plan, record)
    at_base = plan.demand.units(0.0)
    expected, baseline = float(plan.expected_units.sum()), float(at_base.sum())
    extra = plan.demand.net_gain(plan.cost.clip(lower=0))
    cost = price = None
    if extra.sum() > 0:
        cost = float(plan.expected_spend[plan.cost > 0].sum() / extra.sum())
        price = float((extra * plan.base_price).sum() / extra.sum())
    flags = [
        forecast_flag(baseline, past, is_peak_week),
        gain_flag(plan, record.sales, past),
        # Whoever sets max_marginal_cost has said what an extra sale is worth.
        None if settings.budget.max_marginal_cost else cost_flag(plan),
    ]
    sentences = [
        f"The forecast is {quantity(expected)} units, or {quantity(baseline)} at base prices.",
        *_describe(past),
    ]
    if cost and price:
        sentences.append(
            f"An extra sale costs {amount(cost)} on average, against a base price of "
            f"{amount(price)}."
        )
    return SalesComparison(
        expected_units=expected,
        baseline_units=baseline,
        recent=past.recent,
        last_year=past.same_week_last_year,
        extra_sale_cost=cost,
        discounted_base_price=price,
        explanation=" ".join(sentences),
        flags=tuple(filter(None, flags)),
    )


def _describe(past: PastWeeks) -> list[str]:
    if len(past.recent) < FEWEST_WEEKS:
        recent = (
            f"With {counted(len(past.recent), 'whole week')} of recent sales, there are too few "
            "to judge it by."
        )
    else:
        sold = [each.units for each in past.recent]
        recent = (
            f"The same segments sold {quantity(min(sold))} to {quantity(max(sold))} in the last "
            f"{len(sold)} whole weeks, with a median of {quantity(median(sold))}, or "
            f"{quantity(median(each.baseline_units for each in past.recent))} at base prices."
        )
    if same := past.same_week_last_year:
        return [
            recent,
            f"The same week last year, that of {same.week}, sold {quantity(same.units)}.",
        ]
    return [recent, "The same week last year has no sales to compare with."]
