"""What the optimiser would have bought with each week's real spend."""

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.campaign.money import Budget
from alloc_lib.domain.demand import Floats
from alloc_lib.domain.lift import money_gains, split_lift
from alloc_lib.domain.offers import WEEKS_REMEMBERED, Offers
from alloc_lib.domain.pools import WHOLE, Pool
from alloc_lib.domain.review import SameMoney
from alloc_lib.errors import InfeasibleError
from alloc_lib.history.keys import week_starts
from alloc_lib.history.terms import in_whole_ticks
from alloc_lib.pricing.allowed_prices import AllowedPrices
from alloc_lib.pricing.optimiser import Optimiser
from alloc_lib.progress import Progress
from alloc_lib.review.past_offers import PastOffers
from alloc_lib.rules import rules_of


def same_money(
    campaign: Campaign, past: PastOffers, usual: Floats, progress: Progress
) -> SameMoney:
    """Plan the weeks in order, so that limits on long deals hold over our own earlier ones.

    Args:
        usual: The units of each row at base price, without its period's luck, which the optimiser
            must not be able to use.

    Raises:
        InfeasibleError: In some week, no prices keep the rules on that week's spend.
    """
    stated = campaign.budget
    budget = Budget(weekly=0.0, objective=stated.objective, group_caps=stated.group_caps)
    rules = rules_of(campaign.model_copy(update={"budget": budget}))
    offers = Offers(past.frame).replace(
        size=usual / past.demand.share(0.0), base_price=in_whole_ticks(campaign, past.base_price)
    )
    weeks = week_starts(campaign, past.date)
    spends = (past.cost.clip(lower=0) * past.units).groupby(weeks).sum()
    memory, planned = _OwnDeals(offers), []
    for done, (week, spend) in enumerate(spends.items()):
        progress("Planning the same money", done, len(spends))
        ours = memory.recalled(offers[(weeks == week) & (offers.base_price > 0)].renumbered())
        cost: Floats = np.zeros(len(ours))
        if spend > 0:
            try:
                allowed = AllowedPrices(ours, rules)
                choice = Optimiser(ours, allowed, rules, is_thorough=False).best(Pool(WHOLE, spend))
            except InfeasibleError:
                raise InfeasibleError(
                    f"No prices keep them on the {campaign.money.amount(spend)} that the week of "
                    f"{week:%Y-%m-%d} spent. Check [prices] pin, or leave that week out."
                ) from None
            cost = allowed.costs(choice.ticks)
        planned.append(ours.replace(cost=cost))
        memory.add(planned[-1])
    plans = Offers.concat(planned)
    revenue, profit = money_gains(plans, plans.cost)
    spent = float(plans.demand.spend(plans.cost).sum())
    return SameMoney(spent, split_lift(plans, plans.cost).net, revenue, profit, plans)


class _OwnDeals:
    """What the rules must remember of the optimiser's earlier weeks. It starts fully rested."""

    def __init__(self, offers: Offers) -> None:
        depths = (offers.recent_discount / offers.base_price).groupby(offers.segment)
        self._recent_depth = depths.first()
        self._run = pd.Series(0.0, offers.key.unique())
        self._rested = self._run * np.nan

    def recalled(self, offers: Offers) -> Offers:
        return offers.replace(
            recent_discount=offers.segment.map(self._recent_depth) * offers.base_price,
            weeks_on_deal=offers.key.map(self._run),
            weeks_rested=offers.key.map(self._rested),
        )

    def add(self, plan: Offers) -> None:
        depth = (plan.cost.clip(lower=0) / plan.base_price).set_axis(plan.segment)
        depth = depth.reindex(self._recent_depth.index, fill_value=0.0)
        self._recent_depth += (depth - self._recent_depth) / WEEKS_REMEMBERED
        on_deal = (plan.cost > 0).groupby(plan.key).any().reindex(self._run.index, fill_value=False)
        self._run = (self._run + 1).where(on_deal, 0.0)
        self._rested = (self._rested + 1).mask(on_deal, 0.0)
