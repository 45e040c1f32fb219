"""What every group of tables shares: one campaign's rows, and frames in and out."""

from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import sqlalchemy as sa

from alloc_lib.errors import StoreError
from alloc_lib.store.database import Database
from alloc_lib.store.engines import insert_rows, select_rows

_ARROW_TYPES = {sa.Date: pa.date32(), sa.Double: pa.float64(), sa.Boolean: pa.bool_()}


class Records:
    def __init__(self, database: Database, campaign: str) -> None:
        self._database = database
        self._campaign = campaign

    def _select(self, table: sa.Table, *columns: Any) -> sa.Select:
        return sa.select(*(columns or [table])).where(table.c.campaign == self._campaign)

    def _all(self, query: sa.Select) -> list[dict[str, Any]]:
        with self._database.transaction() as connection:
            return [dict(row) for row in connection.execute(query).mappings()]

    def _first(self, query: sa.Select) -> dict[str, Any] | None:
        return next(iter(self._all(query.limit(1))), None)

    def _by_id(self, table: sa.Table, record_id: str, *columns: Any) -> dict[str, Any]:
        row = self._first(self._select(table, *columns).where(table.c.id == record_id))
        if row is None:
            raise StoreError(
                f"{table.name} in {self._database.name} holds no {record_id!r} for "
                f"{self._campaign}. Check the id, and that all workers share ALLOC_DATABASE_URL; "
                "if it was pruned, run again from validate."
            )
        return row

    def _has(self, table: sa.Table, record_id: str) -> bool:
        return bool(self._first(self._select(table, table.c.id).where(table.c.id == record_id)))

    def _add_once(self, table: sa.Table, record_id: str, **values: Any) -> bool:
        """Add a record, unless equal inputs have added it before."""
        with self._database.transaction(write=True) as connection:
            if self._has(table, record_id):
                return False
            connection.execute(
                table.insert(), {"id": record_id, "campaign": self._campaign, **values}
            )
            return True

    def _add_rows(self, table: sa.Table, rows: pd.DataFrame) -> None:
        arrow = pa.Table.from_pandas(rows[[c.name for c in table.c]], preserve_index=False)
        if "date" in table.c:
            iso_dates = arrow["date"].cast(pa.date32()).cast(pa.string())
            arrow = arrow.set_column(arrow.column_names.index("date"), "date", iso_dates)
        with self._database.transaction(write=True) as connection:
            insert_rows(connection, table, arrow)

    def _frame(self, query: sa.Select) -> pd.DataFrame:
        """Typed by the query, so that an empty result has the same types as a full one."""
        schema = pa.schema(
            (column.name, _ARROW_TYPES.get(type(column.type), pa.string()))
            for column in query.selected_columns
        )
        with self._database.transaction() as connection:
            return to_frame(select_rows(connection, query, schema))


def pack(frame: pd.DataFrame) -> bytes:
    return frame.to_parquet(index=False, compression="zstd", write_page_checksum=True)


def unpack(content: bytes, **only: object) -> pd.DataFrame:
    """The rows whose columns have the values in `only`. A value of None asks for any."""
    return to_frame(unpack_table(content, **only))


def unpack_table(content: bytes, **only: object) -> pa.Table:
    filters = [(name, "==", value) for name, value in only.items() if value is not None]
    try:
        return pq.read_table(
            pa.BufferReader(content), filters=filters or None, page_checksum_verification=True
        )
    except (pa.ArrowException, OSError) as error:
        raise StoreError(f"A table in the store is damaged ({error}). Restore a backup.") from None


def to_frame(table: pa.Table) -> pd.DataFrame:
    frame = table.to_pandas(date_as_object=False)
    # Column by column: `astype` on the frame would take every other column apart too.
    for name in [name for name, kind in frame.dtypes.items() if kind.kind == "M"]:
        frame[name] = frame[name].astype("datetime64[s]")
    return frame
