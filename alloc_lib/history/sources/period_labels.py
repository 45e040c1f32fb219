"""Any columns of the source, for each key and period. They may change from period to period."""

from collections.abc import Sequence
from datetime import date

from alloc_lib.campaign import Campaign
from alloc_lib.domain.deal_labels import LabelledSales
from alloc_lib.domain.review import GROUPINGS
from alloc_lib.domain.segments import LABEL
from alloc_lib.errors import DataError
from alloc_lib.history.base_prices.published import Published
from alloc_lib.history.sources.rows import source_rows, with_lookups
from alloc_lib.history.sources.sales import source_of
from alloc_lib.wording import nearest


def period_labels(
    campaign: Campaign, priced: Published, until: date | None, wanted: Sequence[str]
) -> LabelledSales | None:
    """The sales by those of the `wanted` columns that a history does not keep, if there are any."""
    kept = (*campaign.label_columns, "date")
    if not (columns := [name for name in wanted if name not in kept]):
        return None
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
    labels = {LABEL + name: source.text(name) for name in columns}
    rows = source_rows(campaign, source).assign(**labels)
    rows = rows[~rows["duplicate"]]
    rows = rows.assign(
        key=rows["key"].astype("str"),
        takings=rows["units"] * rows["price"],
        markdown=rows["units"] * (rows.get("base_price", rows["price"]) - rows["price"]),
    )
    sums = rows.groupby(["key", "date", *labels], as_index=False)[["units", "takings", "markdown"]]
    return LabelledSales(sums.sum())
