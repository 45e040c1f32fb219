"""The long tables of a history, kept so that each run stores only its new and restated days."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from alloc_lib.fingerprint import fingerprint, row_hashes
from alloc_lib.store.records import Records, pack, to_frame, unpack_table
from alloc_lib.store.tables import history_parts

DaysByPart = dict[str, list[str]]
"""Where a table's rows are: for each part's id, the days to take from it."""

_MOST_SMALL_PARTS = 16
_DAYS_IN_A_LARGE_PART = 8


class SortColumns(NamedTuple):
    series: str
    day: str


SORTED_BY = {
    "rows": SortColumns("segment", "date"),
    "live_sales": SortColumns("segment", "date"),
    "day_prices": SortColumns("key", "day"),
}


class HistoryParts(Records):
    """A part holds the days that one run added, and lists each with a fingerprint of its rows."""

    def add(self, name: str, frame: pd.DataFrame) -> DaysByPart:
        """Call it in the transaction that stores the history, or pruning could take a part."""
        number, days = pd.factorize(frame[SORTED_BY[name].day], sort=True)
        wanted = _fingerprints(frame, number, [f"{day:%Y-%m-%d}" for day in days])
        found = self._already_stored(wanted)
        # Reading is slow from many small parts, so they are merged now and then.
        small = [part for part, held in found.items() if len(held) < _DAYS_IN_A_LARGE_PART]
        if len(small) >= _MOST_SMALL_PARTS:
            found = {part: held for part, held in found.items() if part not in small}
        stored = {day for held in found.values() for day in held}
        if new := {day: mark for day, mark in wanted.items() if day not in stored}:
            is_new = np.array([day in new for day in wanted])[number]
            part = fingerprint(self._campaign, new)
            self._add_once(history_parts, part, days=new, content=pack(frame[is_new]))
            found[part] = list(new)
        return found

    def table(
        self,
        name: str,
        own: bytes,
        parts: DaysByPart,
        segment: str | None = None,
    ) -> pd.DataFrame:
        """All its rows, or those of one segment.

        Args:
            own: What the history holds itself: just the columns, or before format 0006 all rows.
        """
        order, pieces = SORTED_BY[name], [unpack_table(own, segment=segment)]
        for part, days in parts.items():
            stored = self._by_id(history_parts, part)
            rows = unpack_table(stored["content"], segment=segment)
            if len(days) < len(stored["days"]):
                due = pa.array(days).cast(pa.date32())
                rows = rows.filter(pc.is_in(rows[order.day].cast(pa.date32()), due))
            pieces.append(rows)
        pieces = [each for each in pieces if len(each)] or pieces[:1]
        return to_frame(_merged(pieces, order) if pieces[1:] else pieces[0])

    def _already_stored(self, wanted: dict[str, str]) -> DaysByPart:
        """Each day comes from the part that has most of those wanted."""
        columns = history_parts.c
        query = self._select(history_parts, columns.id, columns.days).order_by(columns.id)
        holds = {
            row["id"]: [day for day, mark in row["days"].items() if wanted.get(day) == mark]
            for row in self._all(query)
        }
        smallest_first = sorted(holds, key=lambda part: len(holds[part]))
        part_of = {day: part for part in smallest_first for day in holds[part]}
        found = defaultdict(list)
        for day, part in sorted(part_of.items()):
            found[part].append(day)
        return dict(found)


def parts_used(by_history: Iterable[dict[str, DaysByPart] | None]) -> set[str]:
    return {part for tables in by_history for parts in (tables or {}).values() for part in parts}


def _fingerprints(frame: pd.DataFrame, number: np.ndarray, days: list[str]) -> dict[str, str]:
    """Of each day's rows, in their order, with the columns' names and types."""
    hashes = row_hashes(frame)[np.argsort(number, kind="stable")]
    columns = repr([(name, str(kind)) for name, kind in frame.dtypes.items()]).encode()
    by_day = np.split(hashes, np.bincount(number).cumsum())
    marks = (hashlib.sha256(columns + each.tobytes()).hexdigest()[:16] for each in by_day)
    return dict(zip(days, marks, strict=False))


def _merged(pieces: list[pa.Table], order: SortColumns) -> pa.Table:
    """The sort is stable, so rows of one series and day keep their order."""
    rows = pa.concat_tables(pieces, promote_options="permissive")
    series = pc.dictionary_encode(rows[order.series]).combine_chunks()
    rank = pc.rank(series.dictionary).to_numpy().astype(np.int64)[series.indices.to_numpy()]
    day = rows[order.day].to_numpy().astype("datetime64[D]").astype(np.int64)
    return rows.take(np.argsort(rank * (np.ptp(day) + 1) + day, kind="stable"))
