"""The offers of the planned week and of later ones, each with its curve."""

from contextlib import suppress
from dataclasses import replace
from datetime import date

import pandas as pd

from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.domain.offers import Offers, PlanPrices, SaleTerms
from alloc_lib.domain.segments import covariate_names, label_names
from alloc_lib.errors import DataError
from alloc_lib.history import History
from alloc_lib.history.offers import offers_of_week
from alloc_lib.inputs.excluded_neighbours import with_excluded_neighbours
from alloc_lib.response import Model


def with_curves(
    campaign: Campaign, terms: SaleTerms, history: History, model: Model, planned: PlanPrices | None
) -> Offers:
    """Those of `terms` that are not excluded. `planned` comes from `earlier_discounts`."""
    is_excluded = terms.matches(campaign.prices.exclude)
    # An excluded segment still loses sales to its neighbours, so it counts in their shelf.
    rows = (terms[~is_excluded] if campaign.data.substitutes is None else terms).frame
    sales = history.sales(campaign, rows[["segment", "key", "date", *label_names(rows)]])
    sales = replace(sales, planned=None if planned is None else planned.frame)
    curves = model.curves(rows[["segment", "date", "base_price", *covariate_names(rows)]], sales)
    offers = Offers(pd.concat([rows, curves], axis=1))[~is_excluded[rows.index]].renumbered()
    return with_excluded_neighbours(campaign, offers, terms[is_excluded])


def curves_of_later_weeks(
    campaign: Campaign,
    weeks: list[date],
    history: History,
    model: Model,
    earlier: SaleTerms | None,
    planned: PlanPrices | None,
) -> list[Offers]:
    """The offers of `weeks`, up to the first that cannot be forecast. Its own run will say why.

    Their wear is that of the discounts given so far, fading as the weeks pass.
    """
    terms: list[SaleTerms] = []
    files = history.side_files
    is_dated = files.price_list is not None or files.planned_covariates is not None
    with suppress(DataError):
        for week in weeks:
            if terms and not is_dated:  # the same terms, which are slow to work out
                on_sale = terms[-1].replace(date=(terms[-1].date + WEEK).dt.as_unit("s"))
            else:
                on_sale = offers_of_week(campaign, history, week, earlier)
            if on_sale.matches(campaign.prices.exclude).all():
                break
            terms.append(on_sale)
    if not terms:
        return []
    try:
        offers = with_curves(campaign, SaleTerms.concat(terms), history, model, planned)
    except DataError:
        return []
    number = (offers.date - pd.Timestamp(weeks[0])).dt.days // 7
    return [offers[number == each].renumbered() for each in range(len(terms))]
