"""What is on sale in a coming week, and on which terms."""

from datetime import date

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.domain.offers import Offers, SaleTerms
from alloc_lib.domain.segments import is_among, label_names
from alloc_lib.errors import DataError
from alloc_lib.history.history import History
from alloc_lib.history.terms import terms_of_sale
from alloc_lib.response.sales import flag_of

_LONGEST_SILENCE = pd.Timedelta(weeks=26)


def offers_of_week(
    campaign: Campaign, history: History, week: date, earlier: SaleTerms | None = None
) -> SaleTerms:
    """The segments that sold lately or are in the price list, on each of their periods.

    Args:
        earlier: As for `terms_of_sale`.
    """
    rows, terms = history.rows, terms_of_sale(campaign, history, week, earlier)
    on_sale = is_among(terms.segment, _still_selling(campaign, rows))
    on_sale &= ~terms.key.isin(history.coverage.delisted)
    offered = terms.frame[on_sale | terms.is_listed]
    offers = SaleTerms(offered.sort_values(["date", "segment"], ignore_index=True))

    whole_tick = f"base price of a whole tick ({campaign.prices.tick:g})"
    _require(offers, offers.base_price.notna(), "base price", "Give it one in the price list.")
    _require(offers, offers.base_price > 0, whole_tick, "Lower [prices] tick.")
    if campaign.data.unit_cost and campaign.budget.counts_profit:
        has_cost = offers.unit_cost.notna() | offers.matches(campaign.prices.exclude)
        remedy = f"Fill in {campaign.data.unit_cost} for it, or exclude it under [prices]."
        _require(offers, has_cost, "unit cost", remedy)
    if (planned := history.side_files.planned_covariates) is None:
        return offers
    on = ["date", *label_names(planned.frame)]
    return SaleTerms(offers.frame.merge(planned.frame, how="left", on=on))


def on_todays_terms(campaign: Campaign, history: History, offers: Offers) -> Offers:
    """A plan's rows with the base prices, floors, capacities and listed prices that hold now."""
    if not len(offers):
        return offers
    week = campaign.week_of(offers.date.min().date())
    now = terms_of_sale(campaign, history, week, offers).aligned_to(offers.segment)
    # A daily run sees fewer weeks, so a base price that it only infers is no news.
    is_news = now.is_shown.eq(True) & (now.base_price > 0)
    is_delisted = offers.key.isin(history.coverage.delisted) & ~now.is_listed.eq(True)
    has_list = history.side_files.price_list is not None
    capacity = now.capacity
    if campaign.data.capacity and "capacity" in history.rows:
        is_seen = is_among(offers.segment, history.rows.loc[history.rows["reported"], "segment"])
        capacity = capacity.fillna(offers.capacity.mask(is_seen))
    return offers.with_base_price(now.base_price.where(is_news, offers.base_price)).replace(
        size=offers.size.mask(is_delisted, 0.0),
        unit_cost=now.unit_cost.fillna(offers.unit_cost),
        floor=now.floor.fillna(offers.floor),
        capacity=capacity,
        listed=now.listed.fillna(offers.listed),
        feed_base_price=now.feed_base_price.fillna(offers.feed_base_price) if has_list else np.nan,
        listed_base_price=now.listed_base_price,
    )


def _still_selling(campaign: Campaign, rows: pd.DataFrame) -> pd.Series:
    """The segments that sold lately and, unless the campaign sets that span, the slow sellers."""
    age, has_sold = rows["date"].max() - rows["date"], rows["units"] > 0
    counts = has_sold & (age < pd.Timedelta(weeks=campaign.data.on_sale_weeks))
    if "on_sale_weeks" not in campaign.data.model_fields_set:
        lately = rows.loc[has_sold & (age <= _LONGEST_SILENCE), "segment"]
        is_quiet = (age < pd.Timedelta(weeks=1)) & ~has_sold & ~flag_of(rows, "sold_out")
        counts |= is_quiet & is_among(rows["segment"], lately)
    return rows.loc[counts, "segment"].drop_duplicates()


def _require(offers: SaleTerms, is_sound: pd.Series, what: str, remedy: str) -> None:
    if not is_sound.all():
        lacking = offers.segment[~is_sound]
        others = f" (nor have {len(lacking) - 1:,} more)" if len(lacking) > 1 else ""
        raise DataError(f"The segment {lacking.iloc[0]} has no {what}{others}. {remedy}")
