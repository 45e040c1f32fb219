"""A review in a few sentences."""

from datetime import timedelta

from alloc_lib.campaign import Campaign
from alloc_lib.domain.lift import Estimate
from alloc_lib.domain.review import DealTotals, Review, SameMoney
from alloc_lib.wording import about, counted, interval

ESTIMATED = (
    "Spend is what happened. Every gain is an estimate from past sales; only an experiment can "
    "measure one. The ranges are 90% intervals."
)


def summary_of(campaign: Campaign, review: Review) -> list[str]:
    """Paragraphs: what the deals bought, those to stop, and what the same money could buy."""
    money, total, stop = campaign.money, review.total, review.to_stop
    end = review.last + timedelta(review.period_days - 1)
    simulated = "simulated " if campaign.data.is_simulated else ""
    opening = (
        f"From {review.first} to {end}, {counted(total.deals, f'{simulated}deal')} gave away "
        f"{money.amount(total.spend)}."
    )
    if not total.spend:
        return [opening]
    losers = "" if campaign.data.substitutes is None else "other products and "
    paragraphs = [
        f"{opening} They sold an estimated {about(total.gross_gain)} more units. Less what "
        f"{losers}later weeks lost, that is {_bought(campaign, total)}. "
        f"{_earned(campaign, total.revenue_gain, total.profit)}"
    ]
    if stop.deals:
        paragraphs.append(
            f"Stop {counted(stop.deals, 'deal')}: they took {money.amount(stop.spend)}, which is "
            f"{stop.spend / total.spend:.0%} of the spend, for an estimated "
            f"{_bought(campaign, stop)}."
        )
    else:
        paragraphs.append("No deal clearly lost revenue, or did clearly worse than the rest.")
    if same := review.same_money:
        profit = None if same.profit is None else Estimate(same.profit)
        paragraphs.append(
            f"Given each week's money under the campaign's rules, the optimiser would have spent "
            f"{money.amount(same.spend)} for an estimated {_bought(campaign, same)}. "
            f"{_earned(campaign, same.revenue_gain, profit, 'would have ')} That is a "
            "counterfactual, judged by the curves that the optimiser planned on."
        )
    return paragraphs


def _bought(campaign: Campaign, totals: DealTotals | SameMoney) -> str:
    each = totals.cost_per_extra_sale
    cost = f", at {campaign.money.estimate(each)} each" if each else ""
    return f"{_units(totals.net_gain)} extra sales{cost}"


def _units(gain: Estimate) -> str:
    ends = interval(gain.low, gain.high)
    return about(gain.value, gain.low, gain.high) + (f" ({ends})" if ends else "")


def _earned(campaign: Campaign, revenue: float, profit: Estimate | None, would: str = "") -> str:
    money = campaign.money
    text = f"Revenue {would}changed by an estimated {money.estimate(revenue)}"
    if profit is None:
        return f"{text}."
    ends = money.interval(profit.low, profit.high)
    shown = money.estimate(profit.value, profit.low, profit.high)
    return f"{text}, and profit by {shown}{f' ({ends})' if ends else ''}."
