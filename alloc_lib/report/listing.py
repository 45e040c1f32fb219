"""One page of a long table. Filtering and sorting come first, so they reach all its rows."""

import re
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from alloc_lib.domain.segments import LABEL, label_names
from alloc_lib.history.files.names import candidates
from alloc_lib.report.query import NoSuchPageError, Query

ROWS_ON_A_PAGE = 50
ROWS_WORTH_A_FILTER = 20
ROWS_IN_A_FILE = 20_000
GROUPS_IN_A_FILE = 1000
_DIGITS = re.compile(r"\d+")


@dataclass(frozen=True)
class Listing:
    rows: list[dict[Hashable, Any]]
    page: int
    first: int
    matching: int
    total: int
    sort: str


@dataclass(frozen=True)
class GroupTotals:
    columns: list[str]
    chosen: str
    listings: dict[str, Listing]
    """Of the chosen column; and in a file, which has no server to ask, of the others too."""


def listing(found: pd.DataFrame, total: int, query: Query, size: int, usual: str) -> Listing:
    """`found` are the rows that the query keeps. `usual` is their order unless it asks for one."""
    sort = query.sort or usual
    if (column := sort.removeprefix("-")) not in found:
        raise NoSuchPageError(f"This table cannot be sorted by {column!r}.")
    page = max(1, min(query.page, (len(found) - 1) // size + 1))
    first = size * (page - 1)
    ordered = found.sort_values(column, ascending=sort == column, kind="stable", key=_sortable)
    rows = ordered.iloc[first : first + size].to_dict("records")
    return Listing(rows, page, first, len(found), total, sort)


def totals_by(
    columns: list[str], chosen: str, of_column: Callable[[str, int], Listing], in_file: bool
) -> GroupTotals:
    """`of_column` takes a column, and the most rows to list."""
    size = GROUPS_IN_A_FILE if in_file else ROWS_ON_A_PAGE
    listings = {column: of_column(column, size) for column in (columns if in_file else [chosen])}
    return GroupTotals(columns, chosen, listings)


def totals_listing(table: pd.DataFrame, query: Query, size: int, usual: str = "-spend") -> Listing:
    """Of groups with a `name` and a `spend`. Each gets its `share`, and its `bar`'s length."""
    spend = table["spend"].clip(lower=0)
    table = table.assign(share=spend / (spend.sum() or 1), bar=spend / (spend.max() or 1))
    found = table[is_wanted(table[["name"]], Query(words=query.words))]
    return listing(found, len(table), query, size, usual)


def labels_of(rows: pd.DataFrame) -> pd.DataFrame:
    """The label columns as text, under the user's own names."""
    labels = rows[label_names(rows)].astype("str").fillna("")
    return labels.rename(columns=lambda name: name.removeprefix(LABEL))


def with_about(page: Listing, context: pd.DataFrame) -> Listing:
    """Each row gets `about`: the labels that `context` has at the index in its `row`."""
    about = context.loc[[each["row"] for each in page.rows]].to_numpy().tolist()
    texts = (" · ".join(filter(None, labels)) for labels in about)
    rows = [each | {"about": text} for each, text in zip(page.rows, texts, strict=True)]
    return replace(page, rows=rows)


def is_wanted(labels: pd.DataFrame, query: Query, *more: pd.Series) -> pd.Series:
    """The rows that have the query's value, and each of its words in a label or in `more`."""
    wanted = pd.Series(True, labels.index)
    if query.value:
        wanted &= labels[chosen_column(labels, query)] == query.value
    if words := query.words.lower().split():
        text = pd.Series("", labels.index, dtype="str")
        for column in (*(labels[name] for name in labels), *more):
            text = text + "\n" + column
        text = text.str.lower()
        for word in words:
            wanted &= text.str.contains(word, regex=False)
    return wanted


def chosen_column(labels: pd.DataFrame, query: Query, others: Iterable[str] = ()) -> str:
    """By default the category, or else the label that makes the fewest groups."""
    if query.by in (*labels.columns, *others):
        return query.by
    if query.by:
        raise NoSuchPageError(f"This table has no column {query.by!r}.")
    counts = labels.nunique()
    telling = list(counts[counts > 1].sort_values(kind="stable").index.astype(str))
    return str([*candidates("category", telling), *telling, *labels.columns][0])


def _sortable(values: pd.Series) -> pd.Series:
    """Text is compared whatever its case, and store 9 comes before store 10."""
    if not pd.api.types.is_string_dtype(values):
        return values
    padded = {
        text: _DIGITS.sub(lambda run: run[0].zfill(20), text.casefold()) for text in values.unique()
    }
    return values.map(padded)
