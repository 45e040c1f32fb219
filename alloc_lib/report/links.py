"""Where the views are: at addresses on a server, or at anchors in one file."""

from dataclasses import dataclass
from datetime import date
from urllib.parse import urlencode


@dataclass(frozen=True)
class Links:
    """The addresses of one week's views under `root`."""

    root: str
    campaign: str
    week: date

    def view(self, name: str = "summary", **query: object) -> str:
        path = f"{self.root}/{self.campaign}/{self.week}/{name}"
        given = {key: value for key, value in query.items() if value}
        return f"{path}?{urlencode(given)}" if given else path

    def of_week(self, week: date, name: str) -> str:
        return Links(self.root, self.campaign, week).view(name)


@dataclass(frozen=True)
class Anchors:
    """A file has each view once, and the segments listed; any other link is left as text."""

    segments: list[str]

    def view(self, name: str = "summary", **query: object) -> str | None:
        if name == "segment":
            segment = str(query["id"])
            return f"#segment-{self.segments.index(segment)}" if segment in self.segments else None
        return None if any(query.values()) else f"#{name}"
