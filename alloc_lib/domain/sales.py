"""The tables of a validated sales history."""

from dataclasses import dataclass

import numpy as np

from alloc_lib.domain.segments import COVARIATE, LABEL
from alloc_lib.domain.typed_frame import Dates, Flags, Numbers, Texts, TypedFrame


class PeriodSales(TypedFrame):
    """One row for each segment and period, sorted by both."""

    PREFIXES = (COVARIATE,)

    segment = Texts()
    key = Texts()
    date = Dates()
    """The period's first day."""
    source_date = Dates()
    """The period's latest date as the source writes it."""
    units = Numbers()
    price = Numbers()
    base_price = Numbers()
    closing_base_price = Numbers()
    """The base price on the period's last day, if the period shows one."""
    reported = Flags()
    """False for a gap that was filled with zero sales."""
    has_price = Flags()
    """False where the price is only assumed."""
    base_changed = Flags(optional=True)
    """Where base prices are inferred, this one was seen to change."""
    unit_cost = Numbers(optional=True)
    floor = Numbers(optional=True)
    market_size = Numbers(optional=True)
    capacity = Numbers(optional=True)
    sold_out = Flags(optional=True)
    """The segment ran out, so its units are only a lower bound on demand."""
    zero_truncated = Flags(optional=True)
    """The price is known only if something sold. With no units, it is a stand-in."""


class KeyLabels(TypedFrame):
    """One row for each key, with the values of the columns that describe it."""

    PREFIXES = (LABEL,)

    key = Texts()


class LiveSales(TypedFrame):
    """The sales that the ledger charges, one row for each segment, day and price."""

    segment = Texts()
    date = Dates()
    """The period's first day."""
    day = Dates()
    price = Numbers()
    base_price = Numbers()
    is_fit = Flags()
    """False for rows that validation set aside. They are charged all the same."""
    units = Numbers()


class PriceList(TypedFrame):
    """The user's price list: one row for each key and starting date."""

    PREFIXES = (LABEL,)

    key = Texts()
    valid_from = Dates()
    base_price = Numbers()
    unit_cost = Numbers()
    floor = Numbers()
    listed = Texts()
    """The prices allowed, with spaces between; or blank, for any price."""
    capacity = Numbers(np.nan)


class PlannedCovariates(TypedFrame):
    """The covariates that the user plans, by period and by whichever labels the file has."""

    PREFIXES = (LABEL, COVARIATE)

    date = Dates()


class Events(TypedFrame):
    """Holidays and the user's events, one row a day. A blank label stands for every value."""

    PREFIXES = (LABEL,)

    date = Dates()
    name = Texts()
    in_lieu = Flags(default=False)
    """A day off for a holiday that fell on another day. Shops may close, but it is no peak."""


@dataclass(frozen=True)
class SideFiles:
    """The files beside the sales, as they were when a run validated them."""

    price_list: PriceList | None = None
    planned_covariates: PlannedCovariates | None = None
    events: Events | None = None


class PublishedPrices(TypedFrame):
    """Prices that a campaign published, as far as reading its sales needs them."""

    date = Dates()
    segment = Texts()
    base_price = Numbers()
    price = Numbers()
    live = Flags()
