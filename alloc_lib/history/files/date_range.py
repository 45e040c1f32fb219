"""The dates that a run needs of a source which can leave the others unread."""

from datetime import date, timedelta
from typing import NamedTuple, Self


class DateRange(NamedTuple):
    start: date = date(1900, 1, 1)
    end: date = date(2200, 1, 1)
    """The first day after it."""

    @classmethod
    def around(cls, since: date | None, until: date | None) -> Self:
        """A day wider each way, since the source may date its rows in another time zone."""
        return cls(
            since - timedelta(1) if since else ALL_DATES.start,
            until + timedelta(1) if until else ALL_DATES.end,
        )

    def widened(self, days: int) -> "DateRange":
        return DateRange(self.start - timedelta(days), self.end + timedelta(days))

    def overlaps(self, other: "DateRange") -> bool:
        return self.start < other.end and other.start < self.end


ALL_DATES = DateRange()
