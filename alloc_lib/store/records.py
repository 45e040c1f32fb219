"""What every group of tables shares: one campaign's rows, and frames in and out."""

import io
from typing import Any

import pandas as pd
import pyarrow as pa
import sqlalchemy as sa

from alloc_lib.errors import StoreError
from alloc_lib.store.database import Database
from alloc_lib.store.engines import insert_rows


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
        kinds = {sa.Date: "datetime64[s]", sa.Double: "float64", sa.Boolean: "bool"}
        types = {c.name: kinds.get(type(c.type), "str") for c in query.selected_columns}
        with self._database.transaction() as connection:
            # pandas probes each row for attributes, which is slow on SQLAlchemy's own.
            rows = list(map(tuple, connection.execute(query).all()))
        return pd.DataFrame.from_records(rows, columns=list(types)).astype(types)


def pack(frame: pd.DataFrame) -> bytes:
    return frame.to_parquet(index=False, compression="zstd", write_page_checksum=True)


def unpack(content: bytes, segment: str | None = None) -> pd.DataFrame:
    """The whole table, or only one segment's rows."""
    only = None if segment is None else [("segment", "==", segment)]
    try:
        frame = pd.read_parquet(io.BytesIO(content), filters=only, page_checksum_verification=True)
    except (pa.ArrowException, OSError) as error:
        raise StoreError(f"A table in the store is damaged ({error}). Restore a backup.") from None
    return frame.astype(dict.fromkeys(frame.select_dtypes("datetime"), "datetime64[s]"))
