"""Results as plain JSON values."""

import math
from dataclasses import fields, is_dataclass
from datetime import date
from typing import Any


def as_json(value: Any) -> Any:
    """JSON has no dates, NaN or infinity: they become ISO text and null."""
    if is_dataclass(value):
        public = (field.name for field in fields(value) if not field.name.startswith("_"))
        return {name: as_json(getattr(value, name)) for name in public}
    if isinstance(value, dict):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    if hasattr(value, "item"):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
