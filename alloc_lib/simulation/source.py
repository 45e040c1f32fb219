"""A simulated market as a campaign's source of sales, for `[data] simulation`."""

from datetime import date
from functools import lru_cache

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.campaign.simulation import Simulation
from alloc_lib.domain.segments import key_columns
from alloc_lib.history.base_prices.published import PriceRecord
from alloc_lib.history.files import Table, table_from_frame
from alloc_lib.history.sources.sales import SalesSource
from alloc_lib.simulation.cinemas import SimulatedMarket
from alloc_lib.simulation.grocers.chain import GroceryChain

_STORES = 6


class SimulatedSource(SalesSource):
    trades_on_demand = True

    def __init__(self, campaign: Campaign) -> None:
        super().__init__(campaign)
        assert campaign.data.simulation is not None
        self.market = market_of(campaign.data.simulation)

    def read(self, ours: PriceRecord, since: date | None, until: date | None) -> Table:
        end = self.traded_until(until or date.min)
        sales = self.market.sales(end, self.charged(ours), since=since)
        return table_from_frame(sales, "the simulated market")

    def traded_until(self, cutoff: date) -> date:
        return max(cutoff, self.market.promotions_end)

    def charged(self, ours: PriceRecord) -> pd.DataFrame:
        """Our live prices, as the market takes them."""
        prices = ours.charged_prices()
        if isinstance(self.market, SimulatedMarket):
            return prices
        items = key_columns(self.campaign.data.segment, prices["segment"])
        return items.join(prices[["date", "price"]])


@lru_cache(maxsize=4)
def market_of(simulation: Simulation) -> SimulatedMarket | GroceryChain:
    shared = simulation.start, simulation.weeks, simulation.seed
    if simulation.market == "grocer":
        return GroceryChain(simulation.stores or _STORES, *shared)
    return SimulatedMarket(simulation.cinemas, *shared)
