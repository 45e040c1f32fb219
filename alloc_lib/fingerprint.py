"""Ids made from content, so that equal inputs meet at one record in any store."""

import hashlib
import json
from typing import Any

import numpy as np
import pandas as pd

_MANY_ROWS = 10_000


def fingerprint(*parts: Any) -> str:
    """Sixteen hex digits that stand for the given frames and JSON-like values."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, pd.DataFrame):
            digest.update(json.dumps([list(part.columns), len(part)]).encode())
            digest.update(row_hashes(part).tobytes())
        else:
            digest.update(json.dumps(part, sort_keys=True, default=str).encode())
    return digest.hexdigest()[:16]


def row_hashes(frame: pd.DataFrame) -> np.ndarray:
    if len(frame) > _MANY_ROWS:
        # A category hashes as its text does, without making a Python string for every row.
        frame = frame.copy(deep=False)
        for position in np.flatnonzero(frame.dtypes == "str").tolist():
            codes, texts = pd.factorize(frame.iloc[:, position])
            frame.isetitem(position, pd.Categorical.from_codes(codes, texts))
    return pd.util.hash_pandas_object(frame, index=False).to_numpy()
