"""Any columns of the source, for each key and period. They may change from period to period."""

from collections.abc import Sequence
from datetime import date

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.domain.review import GROUPINGS
from alloc_lib.domain.segments import LABEL, key_ids
from alloc_lib.errors import DataError
from alloc_lib.history.base_prices.published import Published
from alloc_lib.history.keys import period_starts
from alloc_lib.history.sources.rows import with_lookups
from alloc_lib.history.sources.sales import source_of
from alloc_lib.wording import nearest


def period_labels(
    campaign: Campaign, priced: Published, until: date | None, wanted: Sequence[str]
) -> pd.DataFrame | None:
    """key, date, and a label for each column that a history does not keep; None if it keeps all.

    Where the rows of a period differ, the one that sold the most counts.
    """
    if not (columns := [name for name in wanted if name not in campaign.label_columns]):
        return None
    data = campaign.data
    source = with_lookups(campaign, source_of(campaign).read(priced.own, None, until))
    if not (columns := [name for name in columns if source.has(name) or name not in GROUPINGS]):
        return None
    for column in columns:
        if not source.has(column):
            meant = nearest(column, source.columns)
            raise DataError(
                f"Neither {source.main.name} nor a lookup has a column {column!r}. "
                + (f"Did you mean {meant}?" if meant else f"They have {', '.join(source.columns)}.")
            )
    rows = pd.DataFrame({LABEL + name: source.text(name) for name in columns})
    keys = key_ids(pd.DataFrame({name: source.text(name) for name in data.segment}))
    rows = rows.assign(
        key=keys.astype("str"),
        date=period_starts(campaign, source.dates(data.date)),
        units=source.numbers(data.units),
    )
    rows = rows.sort_values(["units", *(LABEL + name for name in columns)], na_position="first")
    return rows.drop_duplicates(["key", "date"], keep="last").drop(columns="units")
