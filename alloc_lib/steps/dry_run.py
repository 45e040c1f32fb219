"""`--dry-run`: the real steps, on a copy of the store that is then thrown away."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import sqlalchemy as sa

from alloc_lib.campaign import Campaign
from alloc_lib.campaign.options import Export
from alloc_lib.store import Store
from alloc_lib.store.copying import copy_campaign


@contextmanager
def scratch_copy(campaign: Campaign, store: Store) -> Iterator[tuple[Campaign, Store]]:
    """The same campaign, with a temporary store and a temporary export folder."""
    with TemporaryDirectory(prefix="alloc-dry-run-") as folder:
        url = sa.URL.create("sqlite", database=str(Path(folder) / "alloc.db"))
        copy = Store(campaign.name, url)
        copy_campaign(campaign.name, store, copy)
        yield campaign.model_copy(update={"export": Export(folder=folder)}), copy
