"""Forecasts at prices that are already chosen, whoever chose them."""

import pandas as pd

from alloc_lib.domain.comparison import Forecast
from alloc_lib.domain.lift import money_gains, split_lift
from alloc_lib.domain.offers import Offers, PricedOffers
from alloc_lib.domain.pools import WHOLE


def at_prices(offers: Offers, prices: "pd.Series[float]") -> PricedOffers:
    """An offer with no price keeps its base price. None is in an experiment, or explores."""
    offers = Offers(offers.frame).replace(
        pool=WHOLE, experiment_depth=float("nan"), explored_price=float("nan")
    )
    price = prices.fillna(offers.base_price)
    cost = (offers.base_price - price).round(10)
    units = offers.demand.units(cost.to_numpy())
    rows = offers.frame.assign(price=price, cost=cost, held_by="")
    return PricedOffers(rows.assign(expected_units=units, expected_spend=cost * units))


def forecast_of(rows: PricedOffers) -> Forecast:
    cost = rows.cost.to_numpy()
    lift = split_lift(rows, cost)
    return Forecast(
        len(rows),
        int((cost > 0).sum()),
        float(rows.expected_units.sum()),
        float(rows.expected_spend.sum()),
        lift.gross.value,
        lift.net,
        *money_gains(rows, cost),
    )
