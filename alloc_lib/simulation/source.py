"""The simulated chain of cinemas as a campaign's source of sales, for `[data] simulation`."""

from datetime import date

from alloc_lib.campaign import Campaign
from alloc_lib.history.base_prices.published import PriceRecord
from alloc_lib.history.files import Table, table_from_frame
from alloc_lib.history.sources.sales import SalesSource
from alloc_lib.simulation.cinemas import SimulatedMarket


class SimulatedSource(SalesSource):
    trades_on_demand = True

    def __init__(self, campaign: Campaign) -> None:
        super().__init__(campaign)
        assert campaign.data.simulation is not None
        self._market = SimulatedMarket(**dict(campaign.data.simulation))

    def read(self, ours: PriceRecord, since: date | None, until: date | None) -> Table:
        end = self.traded_until(until or date.min)
        sales = self._market.sales(end, ours.charged_prices(), since=since)
        return table_from_frame(sales, "the simulated market")

    def traded_until(self, cutoff: date) -> date:
        return max(cutoff, self._market.promotions_end)
