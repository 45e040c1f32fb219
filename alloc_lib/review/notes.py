"""What a reader should know of a review's estimates."""

from alloc_lib.campaign import Campaign
from alloc_lib.domain.review import KEEP, DealPeriods
from alloc_lib.history.files.names import names_a_place
from alloc_lib.pricing.planner import gross_note
from alloc_lib.response import Model
from alloc_lib.response.features import UNPLANNED
from alloc_lib.review.past_offers import PastOffers
from alloc_lib.review.verdicts import surely_lose_profit
from alloc_lib.wording import counted


def notes_on(
    campaign: Campaign, model: Model, offers: PastOffers, periods: DealPeriods
) -> list[str]:
    data = campaign.data
    if not len(periods):
        return ["No price in these dates was below its base price."]
    notes = [note for note in model.notes if not note.startswith(UNPLANNED)]
    if not all(map(names_a_place, data.segment)):
        notes.append(gross_note(offers, campaign))
    if data.infers_base_price:
        notes.append(
            "With base prices inferred, even the spend is an estimate. Name a column in [data] "
            "base_price if there is one."
        )
    if data.covariates:
        notes.append(
            "A gain is that of the discount alone. It leaves out the effect, and the cost, of "
            f"{' and '.join(data.covariates)}."
        )
    else:
        notes.append(
            "Displays and adverts that came with the deals count as the discounts' own gain. If "
            "the history has them, list them in [data] covariates."
        )
    if data.unit_cost and (unknown := periods.deal[periods.profit.isna()].nunique()):
        rival = "" if data.substitutes is None else ", or whose rivals have none"
        deals = counted(unknown, "deal")
        notes.append(f"Profit leaves out {deals} with no {data.unit_cost}{rival}.")
    notes.append(_kept_at_a_loss(campaign, periods))
    if campaign.prices.price_list:
        notes.append("The same money is not held to the price list, which is for coming weeks.")
    if sold_out := int((offers.sold_out & offers.is_deal).sum()):
        did = "sold out" if data.sold_out or data.capacity else "seem to have sold out"
        notes.append(f"Deals {did} in {counted(sold_out, 'period')}, which capped their gain.")
    return list(filter(None, notes))


def _kept_at_a_loss(campaign: Campaign, periods: DealPeriods) -> str:
    kept = periods[periods.verdict == KEEP]
    loses = surely_lose_profit(kept)
    if not loses.any():
        return ""
    loss = -kept.profit[kept.deal.isin(loses.index[loses])].sum()
    return (
        f"Of the deals that are kept for the {campaign.budget.objective} that they gained, "
        f"{loses.sum():,} surely lost profit: an estimated {campaign.money.estimate(loss)} in all. "
        'To have them stopped, set [budget] objective = "margin".'
    )
