"""One line of a week's standing: its verdict, or something that needs a person."""

from dataclasses import dataclass
from typing import Literal

Level = Literal["bad", "warn", "good", "quiet"]


@dataclass(frozen=True)
class Item:
    level: Level
    title: str
    text: str = ""
    view: str | None = None
    """The view of the week that says more."""
    url: str | None = None
    """Or the place in Airflow that does."""
