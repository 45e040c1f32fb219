"""The source of a campaign's sales."""

from abc import ABC, abstractmethod
from datetime import date
from pathlib import Path
from pkgutil import resolve_name

from alloc_lib.campaign import Campaign
from alloc_lib.fingerprint import fingerprint
from alloc_lib.history.base_prices.published import PriceRecord
from alloc_lib.history.files import DateRange, Table, read_table, table_from_frame
from alloc_lib.history.sources.lookups import file_format
from alloc_lib.history.sources.rows import required_columns
from alloc_lib.history.sources.sql import read_query
from alloc_lib.remote import location

# By the `[data]` key that asks for each. They are loaded by name, so one can live in any package.
_SOURCES = {
    "path": f"{__name__}:FileSource",
    "query": f"{__name__}:QuerySource",
    "simulation": "alloc_lib.simulation.source:SimulatedSource",
}


class SalesSource(ABC):
    trades_on_demand = False
    """Whether it makes its sales as they are read, at the prices that we have published.

    Such a source has no clock of its own, and no other campaign sells in it.
    """

    def __init__(self, campaign: Campaign) -> None:
        self.campaign = campaign

    @abstractmethod
    def read(self, ours: PriceRecord, since: date | None, until: date | None) -> Table:
        """The sales of those dates, and maybe of others. `ours` is what we have published."""

    def traded_until(self, cutoff: date) -> date | None:
        """The first day with no sales, if it is known without reading them.

        Args:
            cutoff: How far the latest run with live prices has read.
        """
        return None

    @property
    def identity(self) -> str:
        """The same for two campaigns that read the same sales."""
        data = self.campaign.data
        place = data.path.resolve() if isinstance(data.path, Path) else data.path
        connection = data.connection if data.query else None  # any login sees the same files
        owner = self.campaign.name if self.trades_on_demand else None
        return fingerprint(place, data.url, connection, data.query, owner)


class FileSource(SalesSource):
    def read(self, ours: PriceRecord, since: date | None, until: date | None) -> Table:
        campaign = self.campaign
        assert campaign.data.path is not None
        return read_table(
            location(campaign.data.path, campaign.data.connection),
            file_format(campaign),
            wanted=list(required_columns(campaign)),
            dates=DateRange.around(since, until),
        )


class QuerySource(SalesSource):
    def read(self, ours: PriceRecord, since: date | None, until: date | None) -> Table:
        return read_query(self.campaign.data, file_format(self.campaign), since, until)


class FrameSource(SalesSource):
    def read(self, ours: PriceRecord, since: date | None, until: date | None) -> Table:
        assert self.campaign.data.frame is not None
        frame = self.campaign.data.frame()
        return table_from_frame(frame, "the DataFrame", file_format(self.campaign))


def source_of(campaign: Campaign) -> SalesSource:
    if campaign.data.frame:
        return FrameSource(campaign)
    (key,) = campaign.data.given(*_SOURCES)
    source: SalesSource = resolve_name(_SOURCES[key])(campaign)
    return source
