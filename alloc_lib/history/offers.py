"""What is on sale in a coming week: one row a segment and period, with its base price."""

from datetime import date

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.errors import DataError
from alloc_lib.history.history import History
from alloc_lib.history.keys import is_excluded
from alloc_lib.history.side_files import planned_covariates
from alloc_lib.history.terms import terms_of_sale


def offers_of_week(
    campaign: Campaign, history: History, week: date, earlier: pd.DataFrame | None = None
) -> pd.DataFrame:
    """The segments that sold lately or are in the price list, on each of their periods.

    Columns: those of `terms_of_sale`, and any planned covariates.
    """
    rows, offers = history.rows, terms_of_sale(campaign, history, week, earlier)
    window_start = rows["date"].max() - pd.Timedelta(weeks=campaign.data.on_sale_weeks)
    sold_lately = rows.loc[(rows["date"] > window_start) & (rows["units"] > 0), "segment"]
    on_sale = offers["segment"].isin(sold_lately.unique())
    on_sale &= ~offers["key"].isin(history.coverage.delisted)
    offers = offers[on_sale | offers["is_listed"]].drop(columns=["is_listed", "is_shown"])
    offers = offers.sort_values(["date", "segment"], ignore_index=True)

    tick = campaign.prices.tick
    _require(offers, offers["base_price"].notna(), "base price", "Give it one in the price list.")
    _require(
        offers,
        offers["base_price"] > 0,
        f"base price of a whole tick ({tick:g})",
        "Lower [prices] tick.",
    )
    needs_margin = campaign.budget.objective == "margin" or campaign.budget.rule == "min_profit"
    if campaign.data.unit_cost and needs_margin:
        remedy = f"Fill in {campaign.data.unit_cost} for it, or exclude it under [prices]."
        _require(
            offers, offers["unit_cost"].notna() | is_excluded(campaign, offers), "unit cost", remedy
        )
    if (planned := planned_covariates(campaign, offers)) is not None:
        offers = pd.concat([offers, planned], axis=1)
    return offers


def _require(offers: pd.DataFrame, is_sound: pd.Series, what: str, remedy: str) -> None:
    if not is_sound.all():
        lacking = offers.loc[~is_sound, "segment"]
        others = f" (nor have {len(lacking) - 1:,} more)" if len(lacking) > 1 else ""
        raise DataError(f"The segment {lacking.iloc[0]} has no {what}{others}. {remedy}")
