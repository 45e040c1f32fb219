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
    with blank_store(campaign) as copy, TemporaryDirectory(prefix="alloc-exports-") as folder:
        copy_campaign(campaign.name, store, copy)
        yield campaign.model_copy(update={"export": Export(folder=folder)}), copy


@contextmanager
def blank_store(campaign: Campaign) -> Iterator[Store]:
    """One that holds nothing, and is thrown away."""
    with TemporaryDirectory(prefix="alloc-dry-run-") as folder:
        url = sa.URL.create("sqlite", database=str(Path(folder) / "alloc.db"))
        yield Store(campaign.name, url)
