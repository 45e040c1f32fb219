"""Ids made from content, so that equal inputs meet at one record in any store."""

import hashlib
import json
from typing import Any

import pandas as pd


def fingerprint(*parts: Any) -> str:
    """Sixteen hex digits that stand for the given frames and JSON-like values."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, pd.DataFrame):
            digest.update(json.dumps([list(part.columns), len(part)]).encode())
            digest.update(pd.util.hash_pandas_object(part, index=False).to_numpy().tobytes())
        else:
            digest.update(json.dumps(part, sort_keys=True, default=str).encode())
    return digest.hexdigest()[:16]
