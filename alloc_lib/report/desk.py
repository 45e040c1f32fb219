"""What the page needs from whoever works out reviews and other budgets for it."""

from dataclasses import dataclass
from datetime import date
from typing import Protocol

from alloc_lib.campaign import Campaign
from alloc_lib.domain.comparison import WeekComparison
from alloc_lib.domain.review import Review

MOST_SEGMENTS = 10_000


@dataclass(frozen=True)
class Waiting:
    is_started: bool
    """If not, another question is being worked out, and this one must be asked again."""


@dataclass(frozen=True)
class Refused:
    reason: str
    suits_command: bool = False
    """Whether the command would do it all the same."""


class Desk(Protocol):
    """It answers within seconds. `plans` are the ids of those that an answer rests on."""

    def review(
        self, campaign: Campaign, first: date, last: date, plans: tuple[str, ...]
    ) -> Review | Waiting | Refused: ...

    def try_budget(
        self, campaign: Campaign, week: date, figure: float, plans: tuple[str, ...]
    ) -> WeekComparison | Waiting | Refused: ...


def too_large(segments: int) -> Refused | None:
    if segments <= MOST_SEGMENTS:
        return None
    return Refused(
        f"This campaign has {segments:,} segments, and the page works on at most "
        f"{MOST_SEGMENTS:,}, so that Airflow stays responsive.",
        suits_command=True,
    )
