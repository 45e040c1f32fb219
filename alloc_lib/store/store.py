"""One campaign's part of the store."""

from copy import copy
from datetime import date

import sqlalchemy as sa

from alloc_lib import connections, environment
from alloc_lib.errors import StoreError
from alloc_lib.store.database import Database
from alloc_lib.store.experiments import Experiments
from alloc_lib.store.findings import Findings
from alloc_lib.store.ledger import Ledger
from alloc_lib.store.models import Models
from alloc_lib.store.notices import Notices
from alloc_lib.store.prior_prices import StatedPriorPrices
from alloc_lib.store.publications import Publications
from alloc_lib.store.revisions import Revisions
from alloc_lib.store.stops import Stops
from alloc_lib.store.validations import Validations


class Store:
    """Opens the database, creating or upgrading its tables as needed."""

    def __init__(self, campaign_name: str, url: str | sa.URL | None = None) -> None:
        self.database = Database(url) if url else _configured_database()
        self._open(campaign_name)

    def other_live_campaigns(self, first: date) -> dict[str, "Store"]:
        """The parts of the other campaigns that have live prices for a period from `first` on."""
        others = {name: copy(self) for name in self.publications.other_live_campaigns(first)}
        for name, other in others.items():
            other._open(name)
        return others

    def _open(self, campaign_name: str) -> None:
        self.validations = Validations(self.database, campaign_name)
        self.models = Models(self.database, campaign_name)
        self.revisions = Revisions(self.database, campaign_name)
        self.publications = Publications(self.database, campaign_name)
        self.prior_prices = StatedPriorPrices(self.database, campaign_name)
        self.stops = Stops(self.database, campaign_name)
        self.ledger = Ledger(self.database, campaign_name)
        self.experiments = Experiments(self.database, campaign_name)
        self.findings = Findings(self.database, campaign_name)
        self.notices = Notices(self.database, campaign_name)


def _configured_database() -> Database:
    owner, url = "ALLOC_DATABASE_URL", environment.database_url() or _local_url()
    if connection_id := environment.database_connection():
        owner = "ALLOC_DATABASE_CONNECTION"
        reached = connections.connection(connection_id, owner).database()
        url = reached.url if isinstance(reached, sa.Engine) else reached
    is_sqlite = str(url).startswith("sqlite")
    if is_sqlite and not environment.is_one_host() and (executor := connections.remote_executor()):
        raise StoreError(
            f"The store is a SQLite file, but {executor} may run each task on another host, with "
            "a ledger of its own. Give every part of Airflow one PostgreSQL database, in "
            "ALLOC_DATABASE_URL or ALLOC_DATABASE_CONNECTION. If they all share one host and one "
            "disk, set ALLOC_ONE_HOST=true instead."
        )
    return Database(url, owner)


def _local_url() -> sa.URL:
    """Never spelled as text, in which a ? or a %20 in a folder's name would mean something else."""
    return sa.URL.create("sqlite", database=str(environment.home() / "alloc.db"))
