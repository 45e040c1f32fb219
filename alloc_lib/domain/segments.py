"""How keys and segments are named.

A key is the JSON list of the segment columns' values, such as `["001","tea"]`. At weekly grain that
is the segment too. At daily grain a segment is a key with the weekday's name added.
"""

import json
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

# These prefixes keep the user's column names apart from our own.
LABEL = "label:"
COVARIATE = "covariate:"

_ENCODER = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"))


def key_ids(columns: pd.DataFrame) -> pd.Series:
    """Each row's key, or NA where a part of it is blank. Categories are in sorted order."""
    codes = columns.groupby(list(columns), sort=False, observed=True).ngroup()
    distinct = columns[~codes.duplicated()].itertuples(index=False)
    ids = pd.Categorical(pd.array([_encode(row) if all(row) else None for row in distinct], "str"))
    return pd.Series(ids.take(codes.to_numpy()), index=columns.index)


def key_columns(names: Sequence[str], ids: pd.Series) -> pd.DataFrame:
    """Keys or segments split back into the segment columns, which are called `names`."""
    codes, distinct = pd.factorize(ids)
    values = [parts[: len(names)] for parts in json.loads(f"[{','.join(distinct.tolist())}]")]
    return pd.DataFrame(values, columns=list(names), dtype="str").take(codes).set_axis(ids.index)


def positions_in(known: pd.Index, ids: pd.Series) -> np.ndarray:
    """Where each id stands among the distinct `known` ones, or -1.

    pandas' own `get_indexer` and `isin` would make a Python string of each.
    """
    both = pd.concat([pd.Series(known, dtype="str"), ids.astype("str")], ignore_index=True)
    own, found = np.split(pd.factorize(both)[0], [len(known)])
    if len(own) and own[-1] != len(own) - 1:
        raise ValueError("A segment is listed twice, or is blank.")
    return np.where(found < len(known), found, -1)


def is_among(ids: pd.Series, others: pd.Series | pd.Index) -> pd.Series:
    known = pd.Index(others.dropna().unique())
    return pd.Series(positions_in(known, ids) >= 0, ids.index)


def with_own_columns(table: pd.DataFrame, ours: pd.DataFrame, suffix: str = "plan") -> pd.DataFrame:
    """Add our columns to a table that has the user's. Where names clash, ours takes the suffix."""
    names = list(table.columns)
    for name in ours.columns:
        while name in names:
            name = f"{name}_{suffix}"
        names.append(name)
    return pd.concat([table, ours], axis=1).set_axis(names, axis="columns")


def label_names(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame.columns if name.startswith(LABEL)]


def covariate_names(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame.columns if name.startswith(COVARIATE)]


def segment_name(segment: str) -> str:
    return " · ".join(json.loads(segment))


def _encode(values: Iterable[str]) -> str:
    return _ENCODER.encode(list(values))
