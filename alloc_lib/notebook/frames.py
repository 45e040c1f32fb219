"""Between the user's DataFrame and the library's own tables."""

from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.campaign.fields import listed
from alloc_lib.campaign.loading import campaign_from
from alloc_lib.errors import CampaignError, DataError
from alloc_lib.history.files import table_from_frame
from alloc_lib.history.sources.lookups import file_format

Day = date | str | pd.Period
"""A date, a Timestamp, or text such as "2027-01-04"."""

_NOT_DATA = (
    *("name", "currency", "timezone", "week_start", "holidays", "plan_ahead_days"),
    *("data_lag_days", "model", "validation"),
)
UNBOUNDED = {"max_discount": 0.99}
"""For `[prices]`, where none are given. The curves' evidence still bounds every discount."""


class UserFrame:
    """A history as it was handed over, and the keys that say what it means."""

    def __init__(self, frame: pd.DataFrame, keys: dict[str, Any]) -> None:
        self._frame = as_table(frame, "fit")
        self._top = {"name": "notebook"} | {key: keys[key] for key in _NOT_DATA if key in keys}
        self._data = {key: value for key, value in keys.items() if key not in _NOT_DATA}
        _refuse_misplaced(keys)
        self._folder = Path.cwd()

    def campaign(self, caller: str, **tables: dict[str, Any] | None) -> Campaign:
        """With `tables` as in a campaign file. `caller` is named in any fault."""
        document = {"budget": {"weekly": 0}, "prices": UNBOUNDED, "data": self._data} | self._top
        document |= {name: table for name, table in tables.items() if table is not None}
        return campaign_from(
            _as_in_a_file(document), caller, folder=self._folder, frame=lambda: self._frame
        )

    def with_own_values(self, campaign: Campaign, table: pd.DataFrame) -> pd.DataFrame:
        """Our tables hold segments as text. This gives back the frame's own, so that they merge."""
        own = {}
        for name in table.columns.intersection(list(campaign.label_columns)):
            if name in self._frame.columns:
                values = self._frame[[name]].drop_duplicates()
                text = table_from_frame(values, name, file_format(campaign)).text(name)
                by_text = values[name].set_axis(text)[~text.duplicated().to_numpy()]
                if table[name].isin(by_text.index).all():
                    own[name] = by_text[table[name].to_numpy()].set_axis(table.index)
        return table.assign(**own)


def _as_in_a_file(value: Any) -> Any:
    """Labels and figures taken from a frame have NumPy's types, and may be numbers as keys."""
    if isinstance(value, dict):
        return {
            str(key) if isinstance(key, int | np.integer) else key: _as_in_a_file(each)
            for key, each in value.items()
        }
    if isinstance(value, list | tuple | np.ndarray | pd.Series | pd.Index):
        return list(map(_as_in_a_file, value))
    return value.item() if isinstance(value, np.number | np.bool_) else value


def _refuse_misplaced(keys: dict[str, Any]) -> None:
    for key, value in keys.items():
        if key in ("path", "url", "connection", "query", "simulation"):
            raise CampaignError(f"fit: the sales are the DataFrame, so take {key} out.")
        if key in ("budget", "prices", "rules"):
            raise CampaignError(f"fit: {key} changes nothing that is learnt. Give it to plan.")
        if any(isinstance(each, pd.DataFrame) for each in listed(value)):
            remedy = "Merge it into the sales" if key == "lookups" else "Save it, and give its path"
            raise CampaignError(f"fit: {key} takes a file, not a DataFrame. {remedy}.")


def as_table(frame: object, caller: str) -> pd.DataFrame:
    """A copy that later edits do not reach, with any named index as columns."""
    if not isinstance(frame, pd.DataFrame):
        raise DataError(
            f"{caller} takes a pandas DataFrame, and was given a {type(frame).__name__}. Read or "
            "convert it first."
        )
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return (frame.reset_index(named) if named else frame).reset_index(drop=True).copy()


def as_day(day: Day) -> date:
    try:
        if isinstance(day, pd.Period):
            return day.start_time.date()
        if isinstance(day, str):
            return date.fromisoformat(day)
        if isinstance(day, date | np.datetime64) and not pd.isna(day):
            return pd.Timestamp(day).date()
    except ValueError:
        pass
    raise CampaignError(f'{day!r} is not a date. Write it as "2027-01-31".')
